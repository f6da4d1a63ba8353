"""Laying out one figure: a row for each panel of the suite, a column for each data set, legends and notes."""

import math
import string
import textwrap
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.lines import Line2D

from experiments.drawing.curves import NOT_MEASURED, Reading, curves_of, explain_gaps
from experiments.drawing.plots import Plot, draw_plot
from experiments.drawing.remarks import remarks_on
from experiments.results import Results, labels
from experiments.results.estimates import Quantity
from experiments.statistics import CONFIDENCE
from experiments.suites.model import Figure

_PANEL_INCHES = (2.55, 2.05)


class NothingToDrawError(Exception):
    """Its message is the reason. It has none if the figure was simply not asked for."""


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
                draw_plot(results, plot, axes, letters[id(plot)], named_y=axes is axes_row[0] or _is_mixed(row))
            for axes in axes_row[len(row) :]:
                axes.set_visible(False)
        _add_legends(part, band, axes_grid[0], width)
    if notes:
        parts[-1].text(0.01, 0.95, "\n".join(notes), va="top", fontsize=6.5, color="0.25")
    return canvas


def _arrange(results: Results, figure: Figure, chosen: set[str] | None) -> list[list[Plot]]:
    grid = [
        [Plot(panel, data, curves_of(results, panel, data, chosen)) for data in results.experiment.datasets_of(panel)]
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


def _series_of(plot: Plot) -> list[str]:
    return [curve.label for curve in plot.curves]


def _is_mixed(row: list[Plot]) -> bool:
    return len({plot.panel.show for plot in row}) > 1


def _legend_bands(grid: list[list[Plot]]) -> list[list[list[Plot]]]:
    """Neighbouring rows with the same series share a legend."""
    bands: list[list[list[Plot]]] = []
    for row in grid:
        if bands and all(_series_of(plot) == _series_of(bands[-1][0][0]) for plot in [*bands[-1][0], *row]):
            bands[-1].append(row)
        else:
            bands.append([row])
    return bands


def _legend_columns(plot: Plot, inches: float) -> int:
    """The most columns that fit, evened out over the rows."""
    names = _series_of(plot)
    rows = math.ceil(len(names) / max(int(inches / (0.45 + 0.055 * max(map(len, names)))), 1))
    return math.ceil(len(names) / rows)


def _shares_legend(row: list[Plot]) -> bool:
    return all(_series_of(plot) == _series_of(row[0]) for plot in row)


def _band_height(band: list[list[Plot]], width: float) -> float:
    inches = width if _shares_legend(band[0]) else width / len(band[0])
    legend_rows = max(math.ceil(len(plot.curves) / _legend_columns(plot, inches)) for plot in band[0])
    taller = 1.3 if max(len(plot.curves) for plot in band[0]) > 6 else 1
    return len(band) * _PANEL_INCHES[1] * taller + 0.17 * legend_rows + 0.3


def _add_legends(part: Any, band: list[list[Plot]], top_axes: list[Axes], width: float) -> None:
    def entries(plot: Plot, inches: float) -> dict[str, Any]:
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


def _notes(results: Results, plots: list[Plot], letters: dict[int, str]) -> list[str]:
    panels_with: dict[str, str] = {}
    for plot in plots:
        notes = explain_gaps(plot.panel, plot.curves) + remarks_on(results, plot.panel, plot.curves)
        builds = {curve.label: results.build(curve.readings[0].point) or {} for curve in plot.curves}
        estimated = [label for label, build in builds.items() if build.get("size_from") == "resident memory"]
        if estimated and plot.panel.show == "trade-off":
            notes.append(f"{labels.listed(estimated)}: size is the growth in resident memory")
        for note in notes:
            panels_with[note] = panels_with.get(note, "") + letters[id(plot)]
    notes = [f"{where}{note}." for note, where in panels_with.items()]
    drawn = [reading for plot in plots for curve in plot.curves for reading in curve.drawn]
    machines = {machine for reading in drawn for machine in reading.row["machine"].split("; ")}
    if len(machines) > 1:
        notes.append(
            f"Times come from {len(machines)} kinds of machine, and do not compare: {'; '.join(sorted(machines))}."
        )
    return [*notes, _method(results, drawn, has_bars=any(plot.panel.show != "latency" for plot in plots))]


def _method(results: Results, drawn: list[Reading], has_bars: bool) -> str:
    if not results.has_heats:
        return "Unpaired: these results have no heats, and the bars do not show the machine's drift between indexes."
    heats = min(len(results.estimates.by_heat(Quantity(reading.point), reading.group)) for reading in drawn)
    if heats == 1:
        return "One heat gives no intervals."
    text = f"Bars: {CONFIDENCE:.0%} intervals over {heats} heats" if has_bars else f"{heats} heats"
    drifts = [drift for group in {r.group for r in drawn} if (drift := results.estimates.drift(group)) > 0]
    if drifts:
        text += f", less the drift that they share. The machine's speed moved by {max(drifts) - 1:.0%} between heats"
    if (results.heats["part"][results.heats["group"].isin({reading.group for reading in drawn})] > 1).any():
        text += ". The indexes did not fit in memory together, so some are unpaired"
    return f"{text}."
