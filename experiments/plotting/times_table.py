"""The table that papers print: algorithms down, the swept values across, and the least time in bold."""

import math
from typing import Any

from tregion.experiments.analysis import labels
from tregion.experiments.analysis.results import Results
from tregion.experiments.analysis.statistics import Interval
from tregion.experiments.plotting.captions import apart, data_apart, shared_by, title_of
from tregion.experiments.plotting.curves import Curve, Dot, Plot, plots_of
from tregion.experiments.plotting.few_queries import few_queries_in, shows_means_of_queries
from tregion.experiments.plotting.headings import joined, part_names
from tregion.experiments.plotting.plots import y_label
from tregion.experiments.plotting.remarks import details_of, forms_in, remarks_on
from tregion.experiments.plotting.tables import Spanned, Tabular, Worded, explain_marks, marked_if_few
from tregion.experiments.suites.model import Panel
from tregion.experiments.suites.panel_kinds import TableWording

_UNKNOWN = Interval(*[float("nan")] * 3)


def times_of(results: Results, panels: list[Panel], axis: str, chosen: set[str] | None) -> Tabular:
    """Make a table of the values of the panels that sweep `axis`, with a block of rows for each plot.

    The panels must all be of one kind, such as query time or speed-up.
    """
    plots = [plot for panel in panels if panel.axis == axis for plot in plots_of(results, panel, chosen) if plot.curves]
    values = list(dict.fromkeys(value for plot in plots for value in plot.panel.values))
    kind = panels[0].kind
    look = kind.table
    assert look is not None
    is_one_set = len({plot.dataset["name"] for plot in plots}) < 2
    blocks = [title_of("" if is_one_set else data_apart(plot, plots), apart(plot, plots)) for plot in plots]
    parts = part_names([(block,) for block in blocks])
    blocks = list(map(joined, blocks, parts))

    # The blocks get a column only if they have names.
    has_blocks = any(blocks)
    leading = ["Setting", "Algorithm"] if has_blocks else ["Algorithm"]
    first = len(leading)  # The first column of values.
    rows: list[list[Any]] = []
    bold: set[tuple[int, int]] = set()
    for plot, block in zip(plots, blocks, strict=True):
        cells = [_intervals(plot, curve, values) for curve in plot.curves]
        bold |= {(len(rows) + row, first + column) for row, column in _best(look.best, plot.curves, cells)}
        for curve in plot.curves:
            for which, line in _lines(plot, curve, values, look).items():
                label = curve.label + which
                rows.append([block, label, *line] if has_blocks else [label, *line])

    settings = [labels.setting(axis, value) for value in values]
    ends = [f"{setting}{end}" for setting in settings for end in ("", " low", " high")]
    details = details_of(results, plots)
    remarks = [look.remark, *forms_in(results, plots), *remarks_on(results, plots, blocks), *details]
    sentences = [*shared_by(plots), *(f"{one}." for one in remarks), explain_marks(rows), *few_queries_in(plots)]
    caption = " ".join(filter(None, [*sentences, results.estimates.caveat]))
    texts = [f"{value:g}" if isinstance(value, float) else str(value) for value in values]
    return Tabular(
        look.title or "".join(y_label(results, plot) for plot in plots[:1]),
        caption,
        [*leading, *(f"{setting} ({look.unit})" for setting in settings)],
        rows,
        frozenset(bold),
        Spanned(f"{look.quantity} ({look.unit}) by {labels.wording_of(axis).short_label}", texts),
        [*leading, *ends] if kind.is_speed_up else None,
        first - 1,
        tuple(details),
    )


def _lines(plot: Plot, curve: Curve, values: list[Any], look: TableWording) -> dict[str, list[Any]]:
    """Make the table rows of one curve, each under the text that follows the curve's label, such as ", median".

    A value that the curve's panel does not sweep is left blank.
    """
    dots = dict(zip(plot.panel.values, curve.dots, strict=True))
    blank = Worded(_UNKNOWN if plot.panel.kind.is_speed_up else _UNKNOWN.middle, "")
    return {
        which: [_cell(plot, dots[value], field) if value in dots else blank for value in values]
        for which, field in look.rows.items()
    }


def _cell(plot: Plot, dot: Dot, field: str) -> Any:
    """Make the cell for one field of a point: its number, marked if it rests on few queries, or why it has none."""
    number = getattr(dot, field)
    cell = Interval(dot.middle, dot.low, dot.high) if plot.panel.kind.is_speed_up else number
    if math.isnan(number):
        return Worded(cell, dot.gap)
    return marked_if_few(cell, dot.queries) if shows_means_of_queries(plot) else cell


def _intervals(plot: Plot, curve: Curve, values: list[Any]) -> list[Interval]:
    """List a curve's value and bar at each of the table's swept values, with NaNs where its panel has no point."""
    at = {
        value: Interval(dot.middle, dot.low, dot.high) for value, dot in zip(plot.panel.values, curve.dots, strict=True)
    }
    return [at.get(value, _UNKNOWN) for value in values]


def _best(choose: Any, curves: list[Curve], cells: list[list[Interval]]) -> list[tuple[int, int]]:
    """Find the row and column of each column's best value among the exact indexes, to be printed in bold.

    `choose` is `min` or `max`, or None for no bold. All the values that print the same as the best are included.
    """
    if choose is None:
        return []
    found = []
    for column, own in enumerate(zip(*cells, strict=True)):
        exact = {row: cell.middle for row, cell in enumerate(own) if curves[row].is_exact and cell.middle > 0}
        best = labels.number(choose(exact.values()) if exact else 0)
        found += [(row, column) for row, value in exact.items() if labels.number(value) == best]
    return found
