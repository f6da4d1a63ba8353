"""Drawing one panel of a figure for one data set."""

import math
import textwrap
from itertools import pairwise
from typing import Any, NamedTuple

from matplotlib import ticker
from matplotlib.axes import Axes

from experiments.drawing.curves import Curve
from experiments.results import Results, labels
from experiments.suites.model import SIZE, Panel
from experiments.suites.points import Dataset

_Y_LABELS = {
    "time": "Query time (µs)",
    "trade-off": "Query time (µs), geometric mean",
    "recall": "Query time (µs)",
    "fetch": "Fetching time (µs)",
    "latency": "Single call, median (µs)",
}


class Plot(NamedTuple):
    panel: Panel
    dataset: Dataset
    curves: list[Curve]


def draw_plot(results: Results, plot: Plot, axes: Axes, letter: str, named_y: bool) -> None:
    panel, title = plot.panel, labels.dataset_title(plot.dataset, results.experiment.objects(plot.dataset))
    axes.set_title("\n".join([*textwrap.wrap(letter + title, 38), _settings(plot)]))
    if named_y:
        axes.set_ylabel("Keystroke time (µs)" if _is_typing(plot) else _Y_LABELS[panel.show])
    if not any(curve.drawn for curve in plot.curves):
        axes.set(xticks=[], yticks=[])
        axes.text(0.5, 0.5, "no measurements", ha="center", va="center", transform=axes.transAxes, color="0.4")
        return
    if panel.show == "trade-off":
        _draw_trade_off(results, plot, axes)
    elif panel.show == "recall":
        _draw_recall(plot, axes)
    else:
        _draw_sweep(plot, axes)
    axes.set_yscale("log")
    axes.set_ylim(_widened(axes.get_ylim(), 10))  # So that noise does not look like a trend.
    _plain_log_ticks(axes.yaxis, axes.get_ylim())


def _draw_sweep(plot: Plot, axes: Axes) -> None:
    values = [reading.x for reading in plot.curves[0].readings]
    is_numeric = all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)
    positions = values if is_numeric else list(range(len(values)))
    order = sorted(range(len(values)), key=positions.__getitem__)
    for layer, curve in enumerate(plot.curves):
        x, readings = [positions[at] for at in order], [curve.readings[at] for at in order]
        axes.plot(x, [math.nan if r.missing else r.middle for r in readings], zorder=50 - layer, **curve.style.line())
        lows = [math.nan if r.missing else r.low for r in readings]
        axes.vlines(x, lows, [r.high for r in readings], color=curve.style.colour, linewidth=0.8, zorder=2)
    ascending = sorted(positions)
    if len(values) > 2 and ascending[0] > 0 and all(b / a >= 1.9 for a, b in pairwise(ascending)):
        axes.set_xscale("log")
    texts = [labels.compact(v) if plot.panel.axis == SIZE else f"{v:g}" if is_numeric else str(v) for v in values]
    step = math.ceil(len(values) / 11)
    axes.set_xticks(positions[::step], texts[::step])
    axes.xaxis.set_minor_locator(ticker.NullLocator())
    is_position = _is_typing(plot) and plot.panel.axis == "length"
    axes.set_xlabel("Position in the word" if is_position else labels.AXES.get(plot.panel.axis, plot.panel.axis))


def _draw_trade_off(results: Results, plot: Plot, axes: Axes) -> None:
    """One marker for each algorithm that has all its points: a mean over fewer would not compare."""
    for curve in plot.curves:
        build = results.build(curve.readings[0].point)
        if build and len(curve.drawn) == len(curve.readings):
            megabytes = max(build["index_bytes"], 1) / 1e6
            middle, low, high = curve.overall
            axes.plot([megabytes], [middle], **curve.style.line())
            axes.vlines([megabytes], low, high, color=curve.style.colour, linewidth=0.8)
    axes.set_xscale("log")
    axes.margins(0.1)
    axes.set_xlim(_widened(axes.get_xlim(), 5.5))  # Two ticks at least, or Matplotlib crowds in its own.
    _plain_log_ticks(axes.xaxis, axes.get_xlim())
    axes.set_xlabel("Index size (MB)")


def _draw_recall(plot: Plot, axes: Axes) -> None:
    """A line for each series through the sweep's values, which are written beside it. Exact indexes stand at 1."""
    for curve in plot.curves:
        readings = list({(r.point.index_key, r.point.cell): r for r in curve.drawn}.values())
        recalls = [1 if curve.is_exact else reading.row["recall"] for reading in readings]
        axes.plot(recalls, [reading.middle for reading in readings], **curve.style.line())
        lows, highs = [reading.low for reading in readings], [reading.high for reading in readings]
        axes.vlines(recalls, lows, highs, color=curve.style.colour, linewidth=0.8)
        for recall, reading in zip(recalls, readings, strict=True) if len(readings) > 1 else ():
            where: dict[str, Any] = {"xytext": (-3, 4), "textcoords": "offset points", "ha": "right"}
            axes.annotate(str(reading.x), (recall, reading.middle), fontsize=6.5, color=curve.style.colour, **where)
    axes.margins(0.15)
    axes.set_xticks([tick for tick in axes.get_xticks() if max(axes.get_xlim()[0], 0) <= tick <= 1.0001])
    axes.set_xlabel(f"Recall, at each {labels.AXES.get(plot.panel.axis, plot.panel.axis)}")


def _widened(limits: tuple[float, float], factor: float) -> tuple[float, float]:
    """The limits of a log axis, spanning at least `factor`."""
    low, high = limits
    stretch = math.sqrt(max(factor * low / high, 1))
    return low / stretch, high * stretch


def _plain_log_ticks(axis: Any, limits: tuple[float, float]) -> None:
    decades = math.log10(limits[1] / limits[0])
    axis.set_major_locator(ticker.LogLocator(subs=(1,) if decades > 2.2 else (1, 2, 5), numticks=12))
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:,.0f}" if value >= 1000 else f"{value:g}"))
    axis.set_minor_formatter(ticker.NullFormatter())


def _is_typing(plot: Plot) -> bool:
    return all(reading.point.cell and reading.point.cell.typing for curve in plot.curves for reading in curve.readings)


def _settings(plot: Plot) -> str:
    """The kind of query, and the parameters that all the panel's points share."""
    cells = [reading.point.cell for curve in plot.curves for reading in curve.readings]
    parts = [plot.panel.query.capitalize()]
    for name in ("words", "length", "range", "k", "alpha", "tau", "origin", "pick"):
        values = {getattr(cell, name) for cell in cells}
        is_quiet = values <= {"target", "uniform"} or (
            name == "tau" and (values == {0} or plot.panel.query == "keyword")
        )
        if len(values) == 1 and None not in values and name != plot.panel.axis and not is_quiet:
            parts.append(labels.setting(name, values.pop()))
    return ", ".join(parts)
