"""How well a repeated run agrees with the first, by the paired ratios that both have."""

import math
from typing import Any

from tregion.experiments.analysis import labels, statistics
from tregion.experiments.analysis.claims.rule import MARGIN
from tregion.experiments.analysis.comparisons import pairs_of
from tregion.experiments.analysis.estimates import Quantity
from tregion.experiments.analysis.results import Results
from tregion.experiments.analysis.statistics import Interval
from tregion.experiments.suites.cells import FIELD_OF, axes_of
from tregion.experiments.suites.points import Point


def agreement_of(first: Results, again: Results) -> list[str]:
    """Return lines that say how many ratios agree between two runs, and that name each ratio which is reversed."""
    before = _ratios(first)
    both = [(*found, before[key][2]) for key, found in _ratios(again).items() if key in before]
    if not both:
        return [f"This run has no paired ratio in common with the one in {first.folder}."]
    agreeing = sum(abs(math.log(now.middle / then.middle)) <= math.log(MARGIN) for _, _, now, then in both)
    reversals = [
        f"Reversed: {one.index_name} took {labels.number(then.middle)} times as long as {other.index_name}, "
        f"and now takes {labels.number(now.middle)} times as long, for {_where(one)}."
        for one, other, now, then in both
        if {_side(now), _side(then)} == {"faster", "slower"}
    ]
    summary = (
        f"Beside the run in {first.folder}: {agreeing:,} of {labels.counted(len(both), 'paired ratio')} agree "
        f"within {MARGIN - 1:.0%}, and {len(reversals) or 'none'} {'are' if len(reversals) > 1 else 'is'} reversed."
    )
    return [summary, *reversals]


def _ratios(results: Results) -> dict[Any, tuple[Point, Point, Interval]]:
    """Find the ratio of each two indexes in each cell in which they took turns, from the first race that has both."""
    found: dict[Any, tuple[Point, Point, Interval]] = {}
    for first, second, group in pairs_of(results):
        one, other = sorted([first, second], key=lambda point: point.index_key)
        ratio = results.estimates.ratio(Quantity(one), Quantity(other), group)
        if ratio.is_paired:
            found.setdefault((one.index_key, other.index_key, one.cell), (one, other, ratio.interval))
    return found


def _side(ratio: Interval) -> statistics.Outcome:
    """Judge a ratio by its interval. One heat gives no interval, so then the ratio must be far from 1."""
    return statistics.outcome(ratio if ratio.is_bounded else Interval(1, 1 / MARGIN, MARGIN).times(ratio.middle))


def _where(point: Point) -> str:
    """Put a point's queries and data into words."""
    assert point.cell is not None
    values = {name: getattr(point.cell, FIELD_OF[name]) for name in axes_of(point.cell.query)}
    axes = axes_of(point.cell.query)
    said = [
        labels.setting(name, value)
        for name, value in values.items()
        if value is not None and (axes[name].in_captions == "always" or value != axes[name].default)
    ]
    return f"{point.cell.query} queries with {', '.join(said)} on {point.objects:,} places of {point.dataset}"
