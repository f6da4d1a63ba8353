"""What a rule may read: the measurements of one data set, with their intervals read one way."""

from enum import Enum
from typing import Any, NamedTuple

from tregion.experiments.analysis.claims.readings import Reading
from tregion.experiments.analysis.estimates import FETCH, Quantity
from tregion.experiments.analysis.labels import number
from tregion.experiments.analysis.results import Results
from tregion.experiments.analysis.statistics import MARGIN, Interval
from tregion.experiments.suites.algorithm_spec import AlgorithmSpec
from tregion.experiments.suites.cells import Cell
from tregion.experiments.suites.parameters import Parameters, cell_of
from tregion.experiments.suites.points import Dataset, Point
from tregion.queries import Kind

NOT_MEASURED, TOO_FEW = "not measured", "under 12M places"
_COUNTERS = ("nodes", "entries", "places")


class UntestedError(Exception):
    pass


class Lean(Enum):
    FOR = 1
    NEITHER = 0
    AGAINST = -1

    def read(self, interval: Interval) -> float:
        """A value that the claim would have large."""
        middle = min(max(interval.middle, interval.low), interval.high)
        return {Lean.FOR: interval.high, Lean.NEITHER: middle, Lean.AGAINST: interval.low}[self]


class Measure(NamedTuple):
    """A time, or some other column, of one point."""

    results: Results
    lean: Lean
    quantity: Quantity
    where: str
    paired: list[int]  # Its evidence's record of the queries behind each ratio that was taken.

    @property
    def middle(self) -> float:
        return self.results.estimates.value(self.quantity).middle

    @property
    def contrary(self) -> "Measure":
        """For a value or a gain that the claim would have small."""
        return self._replace(lean=Lean(-self.lean.value))

    @property
    def value(self) -> float:
        estimates = self.results.estimates
        return self.lean.read(estimates.deciding_value(estimates.value(self.quantity)))

    def of(self, column: str) -> "Measure":
        return self._replace(quantity=self.quantity._replace(column=column))

    def gain_over(self, other: "Measure") -> float:
        """How many times as small as the other it is."""
        if self.quantity.column == "index_bytes":  # The same in every heat, so one is enough.
            return other.middle / self.middle
        self.paired.append(self.results.estimates.paired_queries(self.quantity, other.quantity))
        return self.lean.read(self.results.estimates.deciding_ratio([(other.quantity, self.quantity, None)]))

    def beats(self, other: "Measure") -> bool:
        return self.gain_over(other) > MARGIN

    def work(self, group: str | None = None) -> str:
        """Its time and counters in one race, as that race's figure plots them. Empty for a build."""
        point, is_fetch = self.quantity.point, self.quantity.column == FETCH
        if point.cell is None:
            return ""
        columns = [FETCH if is_fetch else "mean_us", *(f"work_{name}" for name in _COUNTERS)]
        time, *counts = (self.results.estimates.value(Quantity(point, column), group).middle for column in columns)
        counted = [f"{number(count)} {name}" for name, count in zip(_COUNTERS, counts, strict=True) if count > 1e-9]
        return ", ".join([f"{point.spec} at {self.where}: {number(time)} µs{' of fetching' * is_fetch}", *counted])

    def work_beside(self, other: "Measure") -> str:
        """With the two times whose quotient is the factor, where those are not the ones that are plotted."""
        estimates, both = self.results.estimates, [self.quantity, other.quantity]
        group = estimates.group_of(both, None)
        text = "; ".join(filter(None, [self.work(group), other.work(group)]))
        plotted, paired = [estimates.value(one, group).middle for one in both], estimates.paired_times(*both)
        if paired and list(map(number, paired)) != list(map(number, plotted)):
            text += f". The factor is over the queries that both answered: {' and '.join(map(number, paired))} µs"
        return text


def adds_less(one: tuple[Measure, Measure], other: tuple[Measure, Measure]) -> bool:
    """From the first of its times to the second, does one add fewer microseconds than the other?"""
    margin = one[0].results.estimates.adds_less([time.quantity for time in one], [time.quantity for time in other])
    return one[0].lean.read(margin) > 0


class Evidence:
    def __init__(self, results: Results, dataset: Dataset, lean: Lean, reading: Reading) -> None:
        self._results, self._dataset, self._lean, self.reading = results, dataset, lean, reading
        self.objects, self.rulebook = results.experiment.objects(dataset), results.rulebook
        self.times: list[Quantity] = []  # Those that the rule asked for.
        self.paired: list[int] = []

    def time(self, algorithm: str, query: Kind, size: float = 1, **parameters: Any) -> Measure:
        """At the papers' default parameters. `algorithm` names only the options that the claim itself changes."""
        where = [f"{name} {value}" for name, value in (parameters | ({"size": size} if size != 1 else {})).items()]
        if query == "keyword":
            parameters["pick"] = self.reading.pick
        parameters.setdefault("length", self.reading.length)
        parameters |= {name: getattr(self.reading, name) for name in ("scores", "max_edits", "origin", "typos")}
        cell = cell_of(query, Parameters(**parameters))
        measure = self._measure(algorithm, size, cell, "mean_us", ", ".join([query, *where]))
        self.times.append(measure.quantity)
        return measure

    def built(self, algorithm: str, column: str) -> Measure:
        return self._measure(algorithm, 1, None, column, "its build")

    def _measure(self, algorithm: str, size: float, cell: Cell | None, column: str, where: str) -> Measure:
        name, _, options, _ = AlgorithmSpec.parse(algorithm)
        options |= self.reading.options_of(name)
        point = Point(self._dataset["name"], max(round(self.objects * size), 1), algorithm, name, options, cell)
        row = self._results.measurement(point)
        if row is None:
            raise UntestedError(NOT_MEASURED)
        if row["status"] != "ok":
            raise UntestedError(f"{algorithm}: {row['status']}")
        return Measure(self._results, self._lean, Quantity(point, column), where, self.paired)
