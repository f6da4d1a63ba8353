"""All that differs in results of an older format. Loading applies it, so that nothing else asks for the format."""

import math
from pathlib import Path

import pandas as pd

from tregion.experiments.analysis.estimates import FETCH, Estimates, Key, Pair, value_in
from tregion.experiments.analysis.statistics import Interval, overall
from tregion.experiments.files import read_json_if_whole
from tregion.experiments.suites.cells import AXES, FIELD_OF
from tregion.experiments.suites.parameters import Parameters, cell_of
from tregion.experiments.suites.points import Point
from tregion.queries import KINDS

_MARGIN = 1.1
_FIRST_WITH_SCENARIOS = 5


def predates_scenarios(folder: Path) -> bool:
    """Tell whether a folder holds results from a release that judged the claims by the earlier rules."""
    run = read_json_if_whole(folder / "run.json")
    return isinstance(run, dict) and run.get("format", _FIRST_WITH_SCENARIOS) < _FIRST_WITH_SCENARIOS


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
        """Reduce a value's interval to its middle, so that the value alone decides whether a target is met."""
        return Interval(value.middle, value.middle, value.middle)


def ratio_of_spreads(one: Interval, other: Interval) -> Interval:
    """Return the ratio of two times, as an interval whose ends say whether the difference counts.

    Both ends are the ratio itself if the spreads do not overlap and the times differ by more than the margin. Otherwise
    both ends are 1.
    """
    fast, slow = sorted([one, other])
    ratio = one.middle / other.middle
    shown = ratio if fast.high < slow.low and fast.middle * _MARGIN < slow.middle else 1.0
    return Interval(ratio, shown, shown)
