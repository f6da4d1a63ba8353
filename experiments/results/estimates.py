"""Finding the heats behind a point or a pair of points, and putting them to the statistics."""

import math
from collections import defaultdict
from typing import Any, NamedTuple

from experiments import statistics
from experiments.results.columns import AGAINST, Row, key_of
from experiments.statistics import Interval
from experiments.suites.points import Point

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


class Estimates:
    """An index can be timed in several groups. Where none is named, the first that has all that is asked is used."""

    def __init__(self, summaries: dict[Key, Row], by_heat: list[Row] | None, pairs: list[Row]) -> None:
        self._summaries, self._has_heats = summaries, by_heat is not None
        self._heats: dict[Key, dict[str, dict[int, Row]]] = defaultdict(dict)
        for row in sorted(by_heat or [], key=lambda row: row["heat"]):
            self._heats[key_of(row)].setdefault(row["group"], {})[int(row["heat"])] = row
        self._pairs: dict[Key, float] = {}
        for row in pairs:
            (index, cell), where = key_of(row), (row["group"], row["heat"])
            against = (*index[:2], *(row[column] for column in AGAINST))
            self._pairs[*where, cell, index, against] = row["mean_us"] / row["against_us"]
            self._pairs[*where, cell, against, index] = row["against_us"] / row["mean_us"]
        self._steady: dict[tuple[str, str], tuple[dict[Key, Interval], float]] = {}

    def is_timed(self, point: Point, group: str) -> bool:
        return not self._has_heats or group in self._heats[Quantity(point).key]

    def by_heat(self, quantity: Quantity, group: str | None = None) -> list[float]:
        rows = self._heats[quantity.key].get(self._group([quantity], group), {}).values()
        return [_value(row, quantity.column) for row in rows or [self._summaries[quantity.key]]]

    def value(self, quantity: Quantity, group: str | None = None) -> Interval:
        """With the machine's drift in it."""
        if not self._has_heats:
            return self._stored(quantity.key, quantity.column)
        return statistics.geometric_mean(self.by_heat(quantity, group))

    def steady(self, key: Key, column: str, group: str) -> Interval:
        """With the drift taken out that its whole group shared. This is what error bars show."""
        if not self._has_heats:
            return self._stored(key, column)
        found = self._without_drift(group, column)[0].get(key)
        return found or statistics.geometric_mean([_value(row, column) for row in self._heats[key][group].values()])

    def drift(self, group: str) -> float:
        """The machine's speed in the group's fastest heat over that in its slowest. NaN if it cannot be told."""
        return self._without_drift(group, "mean_us")[1]

    def ratio(self, one: Quantity, other: Quantity, group: str | None = None) -> Ratio:
        """Heat by heat where the two took turns, and then over the queries that both answered."""
        if not self._has_heats:
            return Ratio(statistics.ratio_of_spreads(self.value(one), self.value(other)), False, [])
        shared = self._group([one, other], group)
        ours, theirs = (self._heats[quantity.key].get(shared, {}) for quantity in (one, other))
        found = [self._in_heat(one, ours[heat], other, theirs[heat]) for heat in ours if heat in theirs]
        if found:
            ratios = [ratio for ratio, _ in found]
            return Ratio(statistics.geometric_mean(ratios), all(is_paired for _, is_paired in found), ratios)
        apart = self.by_heat(one, group), self.by_heat(other, group)
        return Ratio(statistics.unpaired_ratio(*apart), False, [a / b for a, b in zip(*apart, strict=False)])

    def _stored(self, key: Key, column: str) -> Interval:
        """Without heats, only the mean time has ends."""
        row = self._summaries[key]
        middle = _value(row, column)
        if column in ("mean_us", FETCH) and not math.isnan(row["low_us"]):
            return Interval(row["mean_us"], row["low_us"], row["high_us"]).times(middle / row["mean_us"])
        return Interval(middle, middle, middle)

    def _in_heat(self, one: Quantity, ours: Row, other: Quantity, theirs: Row) -> tuple[float, bool]:
        ratio = _value(ours, one.column) / (_value(theirs, other.column) or math.nan)
        key = ours["group"], ours["heat"], one.point.cell, one.point.index_key, other.point.index_key
        if one.point.cell != other.point.cell or key not in self._pairs:
            return ratio, ours["part"] == theirs["part"]
        if {one.column, other.column} <= {"mean_us", FETCH}:
            ratio *= self._pairs[key] / (ours["mean_us"] / theirs["mean_us"])
        return ratio, True

    def _group(self, quantities: list[Quantity], wanted: str | None) -> str:
        first, *others = (self._heats[quantity.key] for quantity in quantities)
        shared = [group for group in first if all(group in groups for groups in others)]
        return wanted if wanted and wanted in shared else next(iter(shared), "")

    def _without_drift(self, group: str, column: str) -> tuple[dict[Key, Interval], float]:
        if (group, column) not in self._steady:
            series = {
                key: [_value(row, column) for row in groups[group].values()]
                for key, groups in self._heats.items()
                if group in groups
            }
            most = max(map(len, series.values()), default=0)
            whole = {key: values for key, values in series.items() if len(values) == most > 1 and sum(values) > 0}
            intervals, drift = statistics.without_drift(list(whole.values())) if whole else ([], math.nan)
            self._steady[group, column] = dict(zip(whole, intervals, strict=True)), drift
        return self._steady[group, column]


def _value(row: Row, column: str) -> float:
    if column == FETCH:
        return _value(row, "mean_us") * _value(row, "fetch_share")
    if column == WORK:
        return sum(count for name in ("nodes", "entries", "places") if (count := _value(row, f"work_{name}")) > 0)
    return math.nan if row.get(column) is None else float(row[column])
