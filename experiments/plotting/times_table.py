"""The table that papers print: algorithms down, the swept values across, and the least time in bold."""

from typing import Any

from tregion.experiments.analysis import Results, labels
from tregion.experiments.analysis.statistics import CONFIDENCE, Interval
from tregion.experiments.plotting.captions import apart, data_apart, shared_by
from tregion.experiments.plotting.curves import Curve, Plot, plots_of
from tregion.experiments.plotting.plots import y_label
from tregion.experiments.plotting.remarks import forms_in, remarks_on
from tregion.experiments.plotting.tables import Spanned, Tabular
from tregion.experiments.suites.model import Panel

_UNKNOWN = Interval(*[float("nan")] * 3)


def times_of(results: Results, panels: list[Panel], axis: str, chosen: set[str] | None) -> Tabular:
    """Of those panels that sweep this axis, each a block of rows. For speed-ups it has these, with their intervals."""
    plots = [plot for panel in panels if panel.axis == axis for plot in plots_of(results, panel, chosen) if plot.curves]
    values = list(dict.fromkeys(value for plot in plots for value in plot.panel.values))
    is_one_set, are_ratios = len({plot.dataset["name"] for plot in plots}) < 2, panels[0].show == "speed-up"
    blocks = [
        ", ".join(filter(None, [apart(plot, plots), "" if is_one_set else data_apart(plot, plots)])) for plot in plots
    ]

    rows, bold, first = list[list[Any]](), set[tuple[int, int]](), 2 if any(blocks) else 1
    for plot, block in zip(plots, blocks, strict=True):
        intervals = [_cells(plot, curve, values) for curve in plot.curves]
        times = [[cell.middle for cell in own] for own in intervals]
        bold |= {(len(rows) + row, first + column) for row, column in _least(plot.curves, times) if not are_ratios}
        cells: list[Any] = intervals if are_ratios else times
        for curve, own in zip(plot.curves, cells, strict=True):
            rows.append([*[block, curve.label][-first:], *own])

    settings, leading = [labels.setting(axis, value) for value in values], ["Setting", "Algorithm"][-first:]
    title, unit, rule = "Mean query time", " (µs)", "The least time of an exact index is in bold"
    spanning, csv_header = "Time (µs)", None
    if are_ratios and plots:
        title, unit, spanning = y_label(results, plots[0]), " (×)", "Speed-up (×)"
        rule = f"Each is the baseline's time over the other's on the same queries, with a {CONFIDENCE:.0%} interval"
        csv_header = [*leading, *(f"{setting}{end}" for setting in settings for end in ("", " low", " high"))]
    remarks = [rule, *forms_in(results, plots), *remarks_on(results, plots, blocks)]
    caption = " ".join([*shared_by(results, plots), *(f"{one}." for one in remarks), results.estimates.caveat]).strip()
    texts = [f"{value:g}" if isinstance(value, float) else str(value) for value in values]
    spanned = Spanned(f"{spanning} by {labels.SHORT_AXES.get(axis, axis)}", texts)
    header = [*leading, *(setting + unit for setting in settings)]
    return Tabular(title, caption, header, rows, frozenset(bold), spanned, csv_header, first - 1)


def _cells(plot: Plot, curve: Curve, values: list[Any]) -> list[Interval]:
    at = {
        value: Interval(dot.middle, dot.low, dot.high) for value, dot in zip(plot.panel.values, curve.dots, strict=True)
    }
    return [at.get(value, _UNKNOWN) for value in values]


def _least(curves: list[Curve], times: list[list[float]]) -> list[tuple[int, int]]:
    """Times that print alike are all bold."""
    found = []
    for column, own in enumerate(zip(*times, strict=True)):
        exact = {row: time for row, time in enumerate(own) if curves[row].is_exact and time > 0}
        least = labels.number(min(exact.values(), default=0))
        found += [(row, column) for row, time in exact.items() if labels.number(time) == least]
    return found
