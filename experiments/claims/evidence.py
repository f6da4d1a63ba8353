"""What a rule may read: the measurements of one data set, at the papers' default parameters."""

from typing import Any, NamedTuple

from experiments.algorithm_spec import AlgorithmSpec
from experiments.drawing.labels import number
from experiments.points import Dataset, Point, cell_of
from experiments.results import Results, Row
from experiments.suite import Parameters
from tregion.queries import Kind

# Two jobs run minutes apart, so they can differ by more than the passes of either one do.
MARGIN = 1.1


class UntestedError(Exception):
    pass


class Time(NamedTuple):
    who: str
    where: str
    middle: float
    low: float
    high: float
    row: Row

    def beats(self, other: "Time") -> bool:
        """Faster by more than the spread, and by more than the margin."""
        return self.high < other.low and self.middle * MARGIN < other.middle

    def ties(self, other: "Time") -> bool:
        return not self.beats(other) and not other.beats(self)

    def gain_over(self, other: "Time") -> float:
        """How many times as fast. A difference inside the spread is no difference."""
        return 1.0 if self.ties(other) else other.middle / self.middle

    def fetching(self) -> "Time":
        share = self.row["fetch_share"]
        return self._replace(middle=self.middle * share, low=self.low * share, high=self.high * share)

    def work(self) -> str:
        counts = {name: self.row.get(f"work_{name}", 0) for name in ("nodes", "entries", "places")}
        counted = ", ".join(f"{number(count)} {name}" for name, count in counts.items() if count > 0)
        return f"{self.who} at {self.where}: {number(self.middle)} µs, {counted}"


class Evidence:
    def __init__(self, results: Results, dataset: Dataset) -> None:
        self._results, self._dataset = results, dataset
        self.objects = results.experiment.objects(dataset)

    def time(self, algorithm: str, query: Kind, size: float = 1, **parameters: Any) -> Time:
        """`algorithm` names only the options that differ from the defaults."""
        point = self._point(algorithm, size)._replace(cell=cell_of(query, Parameters(**parameters)))
        row = _usable(self._results.measurement(point), algorithm)
        where = [f"{name} {value}" for name, value in (parameters | ({"size": size} if size != 1 else {})).items()]
        return Time(algorithm, ", ".join([query, *where]), row["mean_us"], row["low_us"], row["high_us"], row)

    def built(self, algorithm: str, column: str) -> float:
        return float(_usable(self._results.build(self._point(algorithm, 1)), algorithm)[column])

    def _point(self, algorithm: str, size: float) -> Point:
        name, _, options = AlgorithmSpec.parse(algorithm)
        return Point(self._dataset["name"], max(round(self.objects * size), 1), algorithm, name, options, None)


def _usable(row: Row | None, algorithm: str) -> Row:
    if row is None:
        raise UntestedError("not measured")
    if row["status"] != "ok":
        raise UntestedError(f"{algorithm}: {row['status']}")
    return row
