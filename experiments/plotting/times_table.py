"""The table that papers print: algorithms down, the swept values across, and the least time in bold."""

from typing import Any

from tregion.experiments.analysis import Results, labels
from tregion.experiments.plotting.curves import Curve, curves_of, explain_gaps
from tregion.experiments.plotting.plots import Plot, settings_of
from tregion.experiments.plotting.remarks import remarks_on
from tregion.experiments.plotting.tables import Spanned, Tabular
from tregion.experiments.suites.model import Figure


def times_of(results: Results, figure: Figure, axis: str, chosen: set[str] | None) -> Tabular:
    """Of the figure's panels that sweep this axis. Each of them is a block of rows."""
    experiment = results.experiment
    plots = [
        Plot(panel, dataset, curves_of(results, panel, dataset, chosen))
        for panel in figure.timed
        for dataset in experiment.datasets_of(panel)
        if panel.axis == axis
    ]
    plots = [plot for plot in plots if plot.curves]
    values = list(dict.fromkeys(value for plot in plots for value in plot.panel.values))
    about = [[*settings_of(plot), _data_of(results, plot)] for plot in plots]
    shared = [part for part in about[0] if all(part in other for other in about)] if plots else []
    blocks = [", ".join(part for part in own if part not in shared) for own in about]

    rows, bold, remarks = list[list[Any]](), set[tuple[int, int]](), []
    first = 2 if any(blocks) else 1
    for plot, block in zip(plots, blocks, strict=True):
        times = [_times(plot, curve, values) for curve in plot.curves]
        bold |= {(len(rows) + row, first + column) for row, column in _least(plot.curves, times)}
        rows += [[block, curve.label][-first:] + own for curve, own in zip(plot.curves, times, strict=True)]
        gaps = explain_gaps(plot.panel, plot.curves)
        remarks += [f"With {block}, {gap}" if block else gap for gap in gaps]
        remarks += remarks_on(results, plot.panel, plot.curves, with_times=False)

    texts = [f"{value:g}" if isinstance(value, float) else str(value) for value in values]
    header = ["Setting", "Algorithm"][-first:] + [f"{labels.setting(axis, value)} (µs)" for value in values]
    caption = [", ".join(shared), "The least time of an exact index is in bold", *dict.fromkeys(remarks)]
    sentences = " ".join([*(f"{sentence}." for sentence in caption if sentence), results.estimates.caveat]).strip()
    spanned = Spanned(f"Time (µs) by {labels.SHORT_AXES.get(axis, axis)}", texts)
    return Tabular("Mean query time", sentences, header, rows, frozenset(bold), spanned)


def _data_of(results: Results, plot: Plot) -> str:
    return "on " + labels.dataset_title(plot.dataset, results.experiment.objects(plot.dataset)).replace(", ", " of ")


def _times(plot: Plot, curve: Curve, values: list[Any]) -> list[float]:
    """NaN where there is none."""
    at = dict(zip(plot.panel.values, curve.dots, strict=True))
    return [at[value].middle if value in at else float("nan") for value in values]


def _least(curves: list[Curve], times: list[list[float]]) -> list[tuple[int, int]]:
    """Times that print alike are all bold."""
    found = []
    for column, own in enumerate(zip(*times, strict=True)):
        exact = {row: time for row, time in enumerate(own) if curves[row].is_exact and time > 0}
        least = labels.number(min(exact.values(), default=0))
        found += [(row, column) for row, time in exact.items() if labels.number(time) == least]
    return found
