"""Results of format 1, which timed each index alone and once. They are judged by the rules they were published under.

Their times count as one unpaired heat, so no ratio has an interval. `low_us` and `high_us` span the passes.
"""

import math

from tregion.experiments.analysis.estimates import FETCH, Estimates, Key, Pair, Quantity, value_in
from tregion.experiments.analysis.statistics import Interval, overall
from tregion.experiments.suites.points import Point

_MARGIN = 1.1


class Spreads(Estimates):
    caveat = (
        "Unpaired: these results have no heats, so their ratios have no intervals. "
        "Bars show the spread of the passes, and not the machine's drift between indexes."
    )
    rule = (
        "These results are unpaired: they have no heats, so a drift in the machine's speed may have decided a close "
        f"call. One time beats another if their spreads do not overlap and they differ by over {_MARGIN - 1:.0%}."
    )

    def is_timed(self, point: Point, group: str) -> bool:
        return True

    def steady(self, key: Key, column: str, group: str = "") -> Interval:
        """Only the mean time has ends."""
        row = self._summaries[key]
        middle = value_in(row, column)
        if column in ("mean_us", FETCH) and not math.isnan(row["low_us"]):
            return Interval(row["mean_us"], row["low_us"], row["high_us"]).times(middle / row["mean_us"])
        return Interval(middle, middle, middle)

    def deciding_ratio(self, pairs: list[Pair]) -> Interval:
        ours = overall([self.steady(one.key, one.column) for one, _, _ in pairs])
        theirs = overall([self.steady(other.key, other.column) for _, other, _ in pairs])
        return ratio_of_spreads(ours, theirs)

    def deciding_value(self, value: Interval) -> Interval:
        return Interval(value.middle, value.middle, value.middle)

    def adds_less(self, one: list[Quantity], other: list[Quantity]) -> Interval:
        ratio = ratio_of_spreads(self._added(*other), self._added(*one))
        return Interval(ratio.low - 1, ratio.low - 1, ratio.low - 1)

    def _added(self, *times: Quantity) -> Interval:
        first, second = (self.steady(time.key, time.column) for time in times)
        return Interval(max(second.middle - first.middle, 1e-9), second.low - first.high, second.high - first.low)


def ratio_of_spreads(one: Interval, other: Interval) -> Interval:
    """Exact, or 1 if the two are not apart."""
    fast, slow = sorted([one, other])
    ratio = one.middle / other.middle
    shown = ratio if fast.high < slow.low and fast.middle * _MARGIN < slow.middle else 1.0
    return Interval(ratio, shown, shown)
