"""Finding the heats behind a point or a pair of points, and putting them to the statistics."""

import math
from collections import defaultdict
from typing import Any, NamedTuple

from tregion.experiments.analysis import statistics
from tregion.experiments.analysis.columns import AGAINST, Row, key_of
from tregion.experiments.analysis.statistics import CONFIDENCE, MARGIN, Interval
from tregion.experiments.suites.points import Point

FETCH = "fetch_us"  # No column of a table: the mean time, times the share of it that went to fetching.
WORK = "work"  # Nor is this: the nodes, entries and places of a query, summed.

Key = tuple[Any, ...]  # An index, and a cell or None.


class Quantity(NamedTuple):
    point: Point
    column: str = "mean_us"

    @property
    def key(self) -> Key:
        return self.point.index_key, self.point.cell


class Ratio(NamedTuple):
    interval: Interval
    is_paired: bool
    by_heat: list[float]


Pair = tuple[Quantity, Quantity, str | None]  # And the race in which they are wanted.


class Estimates:
    """An index can be timed in several races. Where none is named, the first that has all that is asked is used."""

    caveat = ""  # What a reader of any figure or table must be told.
    rule = (
        f"One time beats another if it is smaller by over {MARGIN - 1:.0%}. Each claim is judged twice, with every "
        f"{CONFIDENCE:.0%} interval read for it and then against it. If the two verdicts differ, it is unresolved."
    )

    def __init__(self, summaries: dict[Key, Row], by_heat: list[Row], pairs: list[Row]) -> None:
        self._summaries = summaries
        self._heats: dict[Key, dict[str, dict[int, Row]]] = defaultdict(dict)
        for row in sorted(by_heat, key=lambda row: row["heat"]):
            self._heats[key_of(row)].setdefault(row["group"], {})[int(row["heat"])] = row
        self._pairs: dict[Key, float] = {}  # One's mean time, on the queries that another answered too.
        self._queries: dict[Key, int] = defaultdict(int)
        for row in pairs:
            (index, cell), where = key_of(row), (row["group"], row["heat"])
            against = (*index[:2], *(row[column] for column in AGAINST))
            self._queries[row["group"], cell, frozenset([index, against])] += int(row["queries"])
            self._pairs[*where, cell, index, against] = row["mean_us"]
            self._pairs[*where, cell, against, index] = row["against_us"]
        self._steady: dict[tuple[str, str], tuple[dict[Key, Interval], float]] = {}
        self._ratios: dict[Key, Ratio] = {}  # The claims ask for each many times.

    def is_timed(self, point: Point, group: str) -> bool:
        return group in self._heats[Quantity(point).key]

    def by_heat(self, quantity: Quantity, group: str | None = None) -> list[float]:
        rows = self._heats[quantity.key].get(self.group_of([quantity], group), {}).values()
        return [value_in(row, quantity.column) for row in rows or [self._summaries[quantity.key]]]

    def value(self, quantity: Quantity, group: str | None = None) -> Interval:
        """With the machine's drift in it."""
        return statistics.geometric_mean(self.by_heat(quantity, group))

    def steady(self, key: Key, column: str, group: str) -> Interval:
        """With the drift taken out that its whole group shared. This is what error bars show."""
        found = self._without_drift(group, column)[0].get(key)
        return found or statistics.geometric_mean([value_in(row, column) for row in self._heats[key][group].values()])

    def drift(self, group: str) -> float:
        """The machine's speed in the group's fastest heat over that in its slowest. NaN if it cannot be told."""
        return self._without_drift(group, "mean_us")[1]

    def ratio(self, one: Quantity, other: Quantity, group: str | None = None) -> Ratio:
        """Heat by heat where the two took turns, and then over the queries that both answered."""
        key = one.key, one.column, other.key, other.column, group
        if key not in self._ratios:
            self._ratios[key] = self._ratio(one, other, group)
        return self._ratios[key]

    def _ratio(self, one: Quantity, other: Quantity, group: str | None) -> Ratio:
        shared = self.group_of([one, other], group)
        ours, theirs = (self._heats[quantity.key].get(shared, {}) for quantity in (one, other))
        found = [self._in_heat(one, ours[heat], other, theirs[heat]) for heat in ours if heat in theirs]
        if found:
            ratios = [ratio for ratio, _ in found]
            return Ratio(statistics.geometric_mean(ratios), all(is_paired for _, is_paired in found), ratios)
        apart = self.by_heat(one, group), self.by_heat(other, group)
        return Ratio(statistics.unpaired_ratio(*apart), False, [a / b for a, b in zip(*apart, strict=False)])

    def paired_times(self, one: Quantity, other: Quantity) -> list[float]:
        """Their times on the queries that both answered, whose quotient is their ratio. Empty if they have none."""
        group = self.group_of([one, other], None)
        ours, theirs = (self._heats[quantity.key].get(group, {}) for quantity in (one, other))
        heats = [self._paired(one, ours[heat], other, theirs[heat]) for heat in ours if heat in theirs]
        return [statistics.geometric_mean(times).middle for times in zip(*heats, strict=False)]

    def paired_queries(self, one: Quantity, other: Quantity) -> int:
        """How many queries both answered, over all the heats of their ratio. 0 if it is not of one cell's queries."""
        indexes = frozenset([one.point.index_key, other.point.index_key])
        is_one_cell = one.point.cell == other.point.cell
        return self._queries[self.group_of([one, other], None), one.point.cell, indexes] if is_one_cell else 0

    def overall(self, pairs: list[Pair]) -> Ratio:
        """The geometric mean of the pairs' ratios."""
        ratios = [self.ratio(*pair) for pair in pairs]
        if len(ratios) == 1:
            return ratios[0]
        interval = statistics.over_points([ratio.by_heat for ratio in ratios])
        return Ratio(interval, all(ratio.is_paired for ratio in ratios), [])

    def deciding_ratio(self, pairs: list[Pair]) -> Interval:
        """What a rank or a claim is decided by. Results without heats have other rules for this and the next two."""
        return self.overall(pairs).interval

    def deciding_value(self, value: Interval) -> Interval:
        return value

    def adds_less(self, one: list[Quantity], other: list[Quantity]) -> Interval:
        """Above 0 if, from the first of its two times to the second, one adds less than the other."""
        heats = zip(*(self.by_heat(time) for time in (*one, *other)), strict=False)
        return statistics.mean([(d - c) - (b - a) for a, b, c, d in heats])

    def _in_heat(self, one: Quantity, ours: Row, other: Quantity, theirs: Row) -> tuple[float, bool]:
        mine, its = self._paired(one, ours, other, theirs) or (
            value_in(ours, one.column),
            value_in(theirs, other.column),
        )
        have_met = self._pair_key(one, other, ours) in self._pairs and one.point.cell == other.point.cell
        return mine / (its or math.nan), have_met or ours["part"] == theirs["part"]

    def _paired(self, one: Quantity, ours: Row, other: Quantity, theirs: Row) -> list[float]:
        are_times = {one.column, other.column} <= {"mean_us", FETCH} and one.point.cell == other.point.cell
        if not are_times or self._pair_key(one, other, ours) not in self._pairs:
            return []
        sides = (one, other, ours), (other, one, theirs)
        return [
            value_in(row, a.column) / row["mean_us"] * self._pairs[self._pair_key(a, b, row)] for a, b, row in sides
        ]

    @staticmethod
    def _pair_key(one: Quantity, other: Quantity, row: Row) -> Key:
        return row["group"], row["heat"], one.point.cell, one.point.index_key, other.point.index_key

    def group_of(self, quantities: list[Quantity], wanted: str | None) -> str:
        first, *others = (self._heats[quantity.key] for quantity in quantities)
        shared = [group for group in first if all(group in groups for groups in others)]
        return wanted if wanted and wanted in shared else next(iter(shared), "")

    def _without_drift(self, group: str, column: str) -> tuple[dict[Key, Interval], float]:
        if (group, column) not in self._steady:
            series = {
                key: [value_in(row, column) for row in groups[group].values()]
                for key, groups in self._heats.items()
                if group in groups
            }
            most = max(map(len, series.values()), default=0)
            whole = {key: values for key, values in series.items() if len(values) == most > 1 and sum(values) > 0}
            intervals, drift = statistics.without_drift(list(whole.values())) if whole else ([], math.nan)
            self._steady[group, column] = dict(zip(whole, intervals, strict=True)), drift
        return self._steady[group, column]


def value_in(row: Row, column: str) -> float:
    if column == FETCH:
        return value_in(row, "mean_us") * value_in(row, "fetch_share")
    if column == WORK:
        return sum(count for name in ("nodes", "entries", "places") if (count := value_in(row, f"work_{name}")) > 0)
    return math.nan if row.get(column) is None else float(row[column])
