"""All that differs in results of an older format. Loading applies it, so that nothing else asks for the format."""

import math
from typing import NamedTuple

import pandas as pd

from tregion.experiments.analysis.estimates import FETCH, Estimates, Key, Pair, Quantity, value_in
from tregion.experiments.analysis.statistics import Interval, overall
from tregion.experiments.suites.cells import AXES, FIELD_OF
from tregion.experiments.suites.parameters import Parameters, cell_of
from tregion.experiments.suites.points import Point
from tregion.queries import KINDS

_MARGIN = 1.1
_MISSES = ("partly", "fails", "unresolved")


class Rulebook(NamedTuple):
    """The rules by which claims are judged. A stored run must keep its verdicts, so each format has its own rules."""

    has_published_forms: bool = True  # Without them, the papers' figures measured the tuned forms with additions off.
    far: float = 2  # A factor that is more than this many times the greatest claimed does not agree with the claim.
    undecided_if_small: tuple[str, ...] = ("holds", *_MISSES)  # The grades that too little data cannot give.
    counts_equal_lengths_once: bool = True
    grades_square_roots: bool = True  # Also for a factor that is claimed at several points.
    asks_what_was_tried: bool = True  # A miss is final only if the choices that bear most on it were tried.
    k_of_alpha_sweep: int = 32  # The only k that the RegionTrie paper's text names.


RULEBOOKS = dict.fromkeys((1, 2), Rulebook(False, math.inf, (), False, False, False, 10))
RULEBOOKS[3] = Rulebook(undecided_if_small=_MISSES, asks_what_was_tried=False)


def with_later_columns(table: pd.DataFrame, format_: int) -> pd.DataFrame:
    """Add to a table of texts the column of each axis that it is too old to have, with that axis's default."""
    if "query" not in table.columns:
        return table
    later = {}
    for name, axis in AXES.items():
        # An axis can be added without a new format, so folders of its first format may lack it too.
        may_be_missing = format_ <= axis.first_format and axis.first_format > 1
        if may_be_missing and FIELD_OF[name] not in table.columns:
            defaults = {kind: getattr(cell_of(kind, Parameters()), FIELD_OF[name]) for kind in KINDS}
            texts = {kind: "" if value is None else str(value) for kind, value in defaults.items()}
            later[FIELD_OF[name]] = table["query"].map(texts).astype(str)
    return table.assign(**later)


class Spreads(Estimates):
    """The estimates for results without heats, which rest on the spread of the passes.

    Format 1 timed each index alone and once. That counts as one unpaired heat, so no ratio has an interval. The columns
    `low_us` and `high_us` span the passes.
    """

    caveat = (
        "Unpaired: these results have no heats, so their ratios have no intervals. "
        "The bar of a mean time shows the spread of the passes, and not the machine's drift between indexes."
    )
    rule = (
        "These results are unpaired: they have no heats, so a drift in the machine's speed may have decided a close "
        f"call. One time beats another if their spreads do not overlap and they differ by over {_MARGIN - 1:.0%}."
    )

    def is_timed(self, point: Point, group: str) -> bool:
        return True

    def steady(self, key: Key, column: str, group: str = "") -> Interval:
        """Return a column's stored value. A mean time gets the spread of the passes as its interval."""
        row = self._summaries[key]
        middle = value_in(row, column)
        if column in ("mean_us", FETCH) and not math.isnan(row["low_us"]):
            return Interval(row["mean_us"], row["low_us"], row["high_us"]).times(middle / row["mean_us"])
        return Interval(middle, middle, middle)

    def deciding_ratio(self, pairs: list[Pair]) -> Interval:
        """Return the pairs' overall ratio, which counts as 1 unless the spreads of the two sides are apart."""
        ours = overall([self.steady(one.key, one.column) for one, _, _ in pairs])
        theirs = overall([self.steady(other.key, other.column) for _, other, _ in pairs])
        return ratio_of_spreads(ours, theirs)

    def deciding_value(self, value: Interval) -> Interval:
        """Reduce a value's interval to its middle, so that the value alone decides a claim."""
        return Interval(value.middle, value.middle, value.middle)

    def adds_less(self, one: list[Quantity], other: list[Quantity]) -> Interval:
        """Return a value above 0 if the time of `one` grows clearly less than that of `other`, given the spreads."""
        ratio = ratio_of_spreads(self._added(*other), self._added(*one))
        return Interval(ratio.low - 1, ratio.low - 1, ratio.low - 1)

    def _added(self, *times: Quantity) -> Interval:
        """Return the second of two times minus the first, with the widest range that their spreads allow."""
        first, second = (self.steady(time.key, time.column) for time in times)
        return Interval(max(second.middle - first.middle, 1e-9), second.low - first.high, second.high - first.low)


def ratio_of_spreads(one: Interval, other: Interval) -> Interval:
    """Return the ratio of two times, as an interval whose ends say whether the difference counts.

    Both ends are the ratio itself if the spreads do not overlap and the times differ by more than the margin. Otherwise
    both ends are 1.
    """
    fast, slow = sorted([one, other])
    ratio = one.middle / other.middle
    shown = ratio if fast.high < slow.low and fast.middle * _MARGIN < slow.middle else 1.0
    return Interval(ratio, shown, shown)
