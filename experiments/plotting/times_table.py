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
from tregion.experiments.plotting.remarks import forms_in, remarks_on
from tregion.experiments.plotting.tables import Spanned, Tabular, Worded, explain_marks, marked_if_few
from tregion.experiments.suites.model import Panel
from tregion.experiments.suites.panel_kinds import TableWording

_UNKNOWN = Interval(*[float("nan")] * 3)


def times_of(results: Results, panels: list[Panel], axis: str, chosen: set[str] | None) -> Tabular:
    """Of those panels that sweep this axis, each a block of rows. They all show the same thing."""
    plots = [plot for panel in panels if panel.axis == axis for plot in plots_of(results, panel, chosen) if plot.curves]
    values = list(dict.fromkeys(value for plot in plots for value in plot.panel.values))
    kind = panels[0].kind
    look = kind.table
    assert look is not None
    is_one_set = len({plot.dataset["name"] for plot in plots}) < 2
    blocks = [title_of("" if is_one_set else data_apart(plot, plots), apart(plot, plots)) for plot in plots]
    parts = part_names([(block,) for block in blocks])
    blocks = list(map(joined, blocks, parts))

    rows, bold, first = list[list[Any]](), set[tuple[int, int]](), 2 if any(blocks) else 1
    for plot, block in zip(plots, blocks, strict=True):
        cells = [_cells(plot, curve, values) for curve in plot.curves]
        bold |= {(len(rows) + row, first + column) for row, column in _best(look.best, plot.curves, cells)}
        for curve in plot.curves:
            for which, line in _lines(plot, curve, values, look).items():
                rows.append([*[block, curve.label + which][-first:], *line])

    settings, leading = [labels.setting(axis, value) for value in values], ["Setting", "Algorithm"][-first:]
    ends = [f"{setting}{end}" for setting in settings for end in ("", " low", " high")]
    remarks = [look.remark, *forms_in(results, plots), *remarks_on(results, plots, blocks)]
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
    )


def _lines(plot: Plot, curve: Curve, values: list[Any], look: TableWording) -> dict[str, list[Any]]:
    """Make the rows of one curve, by what follows its label. A value that its panel does not sweep is left blank."""
    dots = dict(zip(plot.panel.values, curve.dots, strict=True))
    blank = Worded(_UNKNOWN if plot.panel.kind.is_speed_up else _UNKNOWN.middle, "")
    return {
        which: [_cell(plot, dots[value], field) if value in dots else blank for value in values]
        for which, field in look.rows.items()
    }


def _cell(plot: Plot, dot: Dot, field: str) -> Any:
    number = getattr(dot, field)
    cell = Interval(dot.middle, dot.low, dot.high) if plot.panel.kind.is_speed_up else number
    if math.isnan(number):
        return Worded(cell, dot.gap)
    return marked_if_few(cell, dot.queries) if shows_means_of_queries(plot) else cell


def _cells(plot: Plot, curve: Curve, values: list[Any]) -> list[Interval]:
    at = {
        value: Interval(dot.middle, dot.low, dot.high) for value, dot in zip(plot.panel.values, curve.dots, strict=True)
    }
    return [at.get(value, _UNKNOWN) for value in values]


def _best(choose: Any, curves: list[Curve], cells: list[list[Interval]]) -> list[tuple[int, int]]:
    """Values that print alike are all bold."""
    found = []
    for column, own in enumerate(zip(*cells, strict=True) if choose else ()):
        exact = {row: cell.middle for row, cell in enumerate(own) if curves[row].is_exact and cell.middle > 0}
        best = labels.number(choose(exact.values()) if exact else 0)
        found += [(row, column) for row, value in exact.items() if labels.number(value) == best]
    return found
