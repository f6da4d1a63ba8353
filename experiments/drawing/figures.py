"""Drawing one figure: a row for each panel of the suite, and a column for each data set."""

import math
import string
import textwrap
from itertools import pairwise
from statistics import geometric_mean
from typing import Any, NamedTuple

from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.lines import Line2D

from experiments.drawing import labels
from experiments.drawing.curves import NOT_MEASURED, Curve, curves_of, explain_gaps
from experiments.points import Dataset
from experiments.results import Results
from experiments.suite import SIZE, Figure, Panel

_PANEL_INCHES = (2.55, 2.05)
_Y_LABELS = {
    "time": "Query time (µs)",
    "trade-off": "Query time (µs), geometric mean",
    "fetch": "Fetching time (µs)",
    "latency": "Single call, median (µs)",
}


class NothingToDrawError(Exception):
    """Its message is the reason. It has none if the figure was simply not asked for."""


class _Plot(NamedTuple):
    panel: Panel
    dataset: Dataset
    curves: list[Curve]


def draw_figure(results: Results, figure: Figure, chosen: set[str] | None) -> Canvas:
    grid = _arrange(results, figure, chosen)
    plots = [plot for row in grid for plot in row]
    columns = max(map(len, grid))
    width = max(_PANEL_INCHES[0] * columns, 3.5) * (1.2 if columns == 2 else 1)
    letters = dict(zip(map(id, plots), _letters(len(plots)), strict=True))
    notes = [line for note in _notes(results, plots, letters) for line in textwrap.wrap(note, int(width * 19))]
    bands = _legend_bands(grid)
    heights = [_band_height(band, width) for band in bands] + ([0.13 * len(notes) + 0.05] if notes else [])

    canvas = Canvas(figsize=(width, sum(heights)), layout="constrained")
    parts = canvas.subfigures(len(heights), 1, height_ratios=heights, squeeze=False)[:, 0]
    for band, part in zip(bands, parts, strict=False):
        axes_grid = part.subplots(len(band), columns, squeeze=False)
        for row, axes_row in zip(band, axes_grid, strict=True):
            for plot, axes in zip(row, axes_row, strict=False):
                _draw_plot(results, plot, axes, letters[id(plot)], named_y=axes is axes_row[0] or _is_mixed(row))
            for axes in axes_row[len(row) :]:
                axes.set_visible(False)
        _add_legends(part, band, axes_grid[0], width)
    if notes:
        parts[-1].text(0.01, 0.95, "\n".join(notes), va="top", fontsize=6.5, color="0.25")
    return canvas


def _arrange(results: Results, figure: Figure, chosen: set[str] | None) -> list[list[_Plot]]:
    grid = [
        [_Plot(panel, data, curves_of(results, panel, data, chosen)) for data in results.experiment.datasets_of(panel)]
        for panel in figure.panels
    ]
    grid = [row for row in grid if row[0].curves]
    readings = [reading for row in grid for plot in row for curve in plot.curves for reading in curve.readings]
    if not readings or any(reading.missing == NOT_MEASURED for reading in readings):
        raise NothingToDrawError
    if all(reading.missing for reading in readings):
        raise NothingToDrawError(readings[0].missing)
    if all(len(row) == 1 for row in grid):  # With one data set, the panels stand side by side.
        per_row = 2 if len(grid) == 4 else 3
        return [[row[0] for row in grid[first : first + per_row]] for first in range(0, len(grid), per_row)]
    return grid


def _letters(count: int) -> list[str]:
    names = [*string.ascii_lowercase, *map(str, range(27, count + 1))]
    return [f"({name}) " for name in names[:count]] if count > 1 else [""]


def _series_of(plot: _Plot) -> list[str]:
    return [curve.label for curve in plot.curves]


def _is_mixed(row: list[_Plot]) -> bool:
    return len({plot.panel.show for plot in row}) > 1


def _legend_bands(grid: list[list[_Plot]]) -> list[list[list[_Plot]]]:
    """Neighbouring rows with the same series share a legend."""
    bands: list[list[list[_Plot]]] = []
    for row in grid:
        if bands and all(_series_of(plot) == _series_of(bands[-1][0][0]) for plot in [*bands[-1][0], *row]):
            bands[-1].append(row)
        else:
            bands.append([row])
    return bands


def _legend_columns(plot: _Plot, inches: float) -> int:
    """The most columns that fit, evened out over the rows."""
    names = _series_of(plot)
    rows = math.ceil(len(names) / max(int(inches / (0.45 + 0.055 * max(map(len, names)))), 1))
    return math.ceil(len(names) / rows)


def _shares_legend(row: list[_Plot]) -> bool:
    return all(_series_of(plot) == _series_of(row[0]) for plot in row)


def _band_height(band: list[list[_Plot]], width: float) -> float:
    inches = width if _shares_legend(band[0]) else width / len(band[0])
    legend_rows = max(math.ceil(len(plot.curves) / _legend_columns(plot, inches)) for plot in band[0])
    taller = 1.3 if max(len(plot.curves) for plot in band[0]) > 6 else 1
    return len(band) * _PANEL_INCHES[1] * taller + 0.17 * legend_rows + 0.3


def _add_legends(part: Any, band: list[list[_Plot]], top_axes: list[Axes], width: float) -> None:
    def entries(plot: _Plot, inches: float) -> dict[str, Any]:
        handles = [Line2D([], [], **curve.style.line()) for curve in plot.curves]
        layout = {
            "ncols": _legend_columns(plot, inches),
            "handlelength": 2.6,
            "columnspacing": 1.1,
            "handletextpad": 0.5,
        }
        return {"handles": handles, "labels": _series_of(plot)} | layout

    if _shares_legend(band[0]):
        part.legend(loc="outside upper center", **entries(band[0][0], width))
        return
    for plot, axes in zip(band[0], top_axes, strict=False):
        axes.legend(loc="lower center", bbox_to_anchor=(0.45, 1.2), **entries(plot, width / len(band[0])))


def _draw_plot(results: Results, plot: _Plot, axes: Axes, letter: str, named_y: bool) -> None:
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
    else:
        _draw_sweep(plot, axes)
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    stretch = math.sqrt(max(10 * low / high, 1))  # At least a decade, so that noise does not look like a trend.
    axes.set_ylim(low / stretch, high * stretch)
    _plain_log_ticks(axes.yaxis, axes.get_ylim())


def _draw_sweep(plot: _Plot, axes: Axes) -> None:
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


def _draw_trade_off(results: Results, plot: _Plot, axes: Axes) -> None:
    """One marker for each algorithm that has all its points: a mean over fewer would not compare."""
    for curve in plot.curves:
        build = results.build(curve.readings[0].point)
        if build and len(curve.drawn) == len(curve.readings):
            megabytes = max(build["index_bytes"], 1) / 1e6
            middle, low, high = (
                geometric_mean(getattr(r, part) for r in curve.drawn) for part in ("middle", "low", "high")
            )
            axes.plot([megabytes], [middle], **curve.style.line())
            axes.vlines([megabytes], low, high, color=curve.style.colour, linewidth=0.8)
    axes.set_xscale("log")
    axes.margins(0.1)
    low, high = axes.get_xlim()
    axes.set_xlim(min(low, high / 3), high)
    _plain_log_ticks(axes.xaxis, axes.get_xlim())
    axes.set_xlabel("Index size (MB)")


def _plain_log_ticks(axis: Any, limits: tuple[float, float]) -> None:
    decades = math.log10(limits[1] / limits[0])
    axis.set_major_locator(ticker.LogLocator(subs=(1,) if decades > 2.2 else (1, 2, 5), numticks=12))
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:,.0f}" if value >= 1000 else f"{value:g}"))
    axis.set_minor_formatter(ticker.NullFormatter())


def _is_typing(plot: _Plot) -> bool:
    return all(reading.point.cell and reading.point.cell.typing for curve in plot.curves for reading in curve.readings)


def _settings(plot: _Plot) -> str:
    """The kind of query, and the parameters that all the panel's points share."""
    cells = [reading.point.cell for curve in plot.curves for reading in curve.readings]
    parts = [plot.panel.query.capitalize()]
    for name in ("words", "length", "range", "k", "alpha", "tau"):
        values = {getattr(cell, name) for cell in cells}
        is_quiet = name == "tau" and (values == {0} or plot.panel.query == "keyword")
        if len(values) == 1 and None not in values and name != plot.panel.axis and not is_quiet:
            parts.append(labels.setting(name, values.pop()))
    return ", ".join(parts)


def _notes(results: Results, plots: list[_Plot], letters: dict[int, str]) -> list[str]:
    panels_with: dict[str, str] = {}
    for plot in plots:
        notes = explain_gaps(plot.panel, plot.curves)
        builds = {curve.label: results.build(curve.readings[0].point) or {} for curve in plot.curves}
        estimated = [label for label, build in builds.items() if build.get("size_from") == "resident memory"]
        if estimated and plot.panel.show == "trade-off":
            notes.append(f"{labels.listed(estimated)}: size is the growth in resident memory")
        for note in notes:
            panels_with[note] = panels_with.get(note, "") + letters[id(plot)]
    notes = [f"{where}{note}." for note, where in panels_with.items()]
    machines = {reading.row["machine"] for plot in plots for curve in plot.curves for reading in curve.drawn}
    if len(machines) > 1:
        notes.append(
            f"Times come from {len(machines)} kinds of machine, and do not compare: {'; '.join(sorted(machines))}."
        )
    return notes
