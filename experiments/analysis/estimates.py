"""Looking up the heats behind a point or a pair of points, and computing means and ratios from them."""

import math
from collections import defaultdict
from typing import Any, NamedTuple

from tregion.experiments.analysis import statistics
from tregion.experiments.analysis.columns import AGAINST, Row, key_of
from tregion.experiments.analysis.statistics import Interval
from tregion.experiments.suites.points import Point

# These two columns are computed, and no table stores them.
FETCH = "fetch_us"  # The mean time, multiplied by the share of it that went to fetching.
WORK = "work"  # The nodes, entries and places of a query, summed.

Key = tuple[Any, ...]  # An index, and a cell or None.


class Quantity(NamedTuple):
    """One measured column of one point, such as its mean query time or its build time."""

    point: Point
    column: str = "mean_us"

    @property
    def key(self) -> Key:
        """The index and the cell of the point, by which its rows are found."""
        return self.point.index_key, self.point.cell


class Ratio(NamedTuple):
    """The ratio of two quantities: its confidence interval, whether it is paired, and its value in each heat."""

    interval: Interval
    is_paired: bool
    by_heat: list[float]


Pair = tuple[Quantity, Quantity, str | None]  # Two quantities, and the race in which to compare them.


class Estimates:
    """The means, ratios and confidence intervals of a run, computed from its rows for each heat.

    An index can be timed in several races, and `group` names one. If no race is named, the first that timed all the
    quantities in question is used.
    """

    caveat = ""  # What a reader of any figure or table must be told.

    def __init__(self, summaries: dict[Key, Row], by_heat: list[Row], pairs: list[Row]) -> None:
        self._summaries = summaries
        self._heats: dict[Key, dict[str, dict[int, Row]]] = defaultdict(dict)
        for row in sorted(by_heat, key=lambda row: row["heat"]):
            self._heats[key_of(row)].setdefault(row["group"], {})[int(row["heat"])] = row
        self._pairs: dict[Key, float] = {}  # An index's mean time, on the queries that a rival answered too.
        self._queries: dict[Key, int] = defaultdict(int)
        for row in pairs:
            index, cell = key_of(row)
            where = row["group"], row["heat"]
            against = (*index[:2], *(row[column] for column in AGAINST))
            self._queries[row["group"], cell, frozenset([index, against])] += int(row["queries"])
            self._pairs[*where, cell, index, against] = row["mean_us"]
            self._pairs[*where, cell, against, index] = row["against_us"]
        self._steady: dict[tuple[str, str], tuple[dict[Key, Interval], float]] = {}
        self._ratios: dict[Key, Ratio] = {}  # A cache, since the claims ask for each ratio many times.

    def is_timed(self, point: Point, group: str) -> bool:
        """Tell whether the race `group` has any heat for this point."""
        return group in self._heats[Quantity(point).key]

    def by_heat(self, quantity: Quantity, group: str | None = None) -> list[float]:
        """List a quantity's value in each heat of a race. If it has no heats, list only its summary value."""
        rows = self._heats[quantity.key].get(self.group_of([quantity], group), {}).values()
        return [value_in(row, quantity.column) for row in rows or [self._summaries[quantity.key]]]

    def value(self, quantity: Quantity, group: str | None = None) -> Interval:
        """Return a quantity's geometric mean over the heats, with an interval that includes the machine's drift."""
        return statistics.geometric_mean(self.by_heat(quantity, group))

    def steady(self, key: Key, column: str, group: str) -> Interval:
        """Return a column's geometric mean over the heats, with an interval that leaves out the machine's drift.

        The drift is the change of speed between heats that the whole race shared. Error bars show this interval.
        """
        found = self._without_drift(group, column)[0].get(key)
        return found or statistics.geometric_mean([value_in(row, column) for row in self._heats[key][group].values()])

    def drift(self, group: str) -> float:
        """Return the machine's speed in a race's fastest heat over that in its slowest, or NaN if it is unknown."""
        return self._without_drift(group, "mean_us")[1]

    def ratio(self, one: Quantity, other: Quantity, group: str | None = None) -> Ratio:
        """Return the ratio of `one` to `other`, and remember it for later calls.

        If the two were in the same race, the ratio is taken heat by heat, and for query times over the queries that
        both answered. Otherwise it is the unpaired ratio of their means.
        """
        key = one.key, one.column, other.key, other.column, group
        if key not in self._ratios:
            self._ratios[key] = self._ratio(one, other, group)
        return self._ratios[key]

    def _ratio(self, one: Quantity, other: Quantity, group: str | None) -> Ratio:
        """Compute the ratio of `one` to `other` from the heats that they share, or unpaired if they share none."""
        shared = self.group_of([one, other], group)
        ours, theirs = (self._heats[quantity.key].get(shared, {}) for quantity in (one, other))
        found = [self._in_heat(one, ours[heat], other, theirs[heat]) for heat in ours if heat in theirs]
        if found:
            ratios = [ratio for ratio, _ in found]
            return Ratio(statistics.geometric_mean(ratios), all(is_paired for _, is_paired in found), ratios)
        apart = self.by_heat(one, group), self.by_heat(other, group)
        return Ratio(statistics.unpaired_ratio(*apart), False, [a / b for a, b in zip(*apart, strict=False)])

    def paired_queries(self, one: Quantity, other: Quantity, group: str | None = None) -> int:
        """Count the queries that both indexes answered, over all heats. The count is 0 if their cells differ."""
        indexes = frozenset([one.point.index_key, other.point.index_key])
        is_one_cell = one.point.cell == other.point.cell
        return self._queries[self.group_of([one, other], group), one.point.cell, indexes] if is_one_cell else 0

    def overall(self, pairs: list[Pair]) -> Ratio:
        """Return the geometric mean of the ratios of several pairs, with its confidence interval."""
        ratios = [self.ratio(*pair) for pair in pairs]
        if len(ratios) == 1:
            return ratios[0]
        interval = statistics.over_points([ratio.by_heat for ratio in ratios])
        return Ratio(interval, all(ratio.is_paired for ratio in ratios), [])

    def deciding_ratio(self, pairs: list[Pair]) -> Interval:
        """Return the interval of the pairs' overall ratio, by which a rank is decided.

        Results without heats override this method and `deciding_value` with rules of their own.
        """
        return self.overall(pairs).interval

    def deciding_value(self, value: Interval) -> Interval:
        """Return the interval that decides whether a value meets its target, which here is the value's own."""
        return value

    def _in_heat(self, one: Quantity, ours: Row, other: Quantity, theirs: Row) -> tuple[float, bool]:
        """Return the ratio of two quantities in one heat, and whether the two indexes took turns in that heat."""
        values = self._paired(one, ours, other, theirs)
        if not values:
            values = [value_in(ours, one.column), value_in(theirs, other.column)]
        numerator, denominator = values
        have_met = self._pair_key(one, other, ours) in self._pairs and one.point.cell == other.point.cell
        return numerator / (denominator or math.nan), have_met or ours["part"] == theirs["part"]

    def _paired(self, one: Quantity, ours: Row, other: Quantity, theirs: Row) -> list[float]:
        """Return two indexes' mean times in one heat on the queries that both answered, or [] if none are stored."""
        are_times = {one.column, other.column} <= {"mean_us", FETCH} and one.point.cell == other.point.cell
        if not are_times or self._pair_key(one, other, ours) not in self._pairs:
            return []
        sides = (one, other, ours), (other, one, theirs)
        return [
            value_in(row, a.column) / row["mean_us"] * self._pairs[self._pair_key(a, b, row)] for a, b, row in sides
        ]

    @staticmethod
    def _pair_key(one: Quantity, other: Quantity, row: Row) -> Key:
        """Return the key of the mean time of `one` on the queries that it shares with `other`, in the heat of `row`."""
        return row["group"], row["heat"], one.point.cell, one.point.index_key, other.point.index_key

    def group_of(self, quantities: list[Quantity], wanted: str | None) -> str:
        """Name a race that timed all the quantities: `wanted` if it did, or else the first that did, or else ""."""
        first, *others = (self._heats[quantity.key] for quantity in quantities)
        shared = [group for group in first if all(group in groups for groups in others)]
        return wanted if wanted and wanted in shared else next(iter(shared), "")

    def _without_drift(self, group: str, column: str) -> tuple[dict[Key, Interval], float]:
        """Return the drift-free interval of a column for each index and cell of a race, and the size of the drift.

        Only the indexes and cells that have a value in every heat take part. The result is remembered.
        """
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
    """Read a number from a row, or NaN if it is missing. The columns `FETCH` and `WORK` are computed from others."""
    if column == FETCH:
        return value_in(row, "mean_us") * value_in(row, "fetch_share")
    if column == WORK:
        counts = [value_in(row, f"work_{name}") for name in ("nodes", "entries", "places")]
        return sum(count for count in counts if count > 0)
    return math.nan if row.get(column) is None else float(row[column])
