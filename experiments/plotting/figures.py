"""Laying out one figure: a row for each panel of the suite, a column for each data set, legends and notes.

Text keeps its size whatever the width. A row that does not fit goes on in the next.
"""

import math
import string
import textwrap
from collections import defaultdict
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation

from experiments.analysis import Results
from experiments.errors import UserError
from experiments.plotting.curves import NOT_MEASURED, curves_of
from experiments.plotting.figure_notes import notes_on
from experiments.plotting.plots import Plot, draw_plot, marks_of, scale_y, title_lines, y_label
from experiments.plotting.style import text_scale
from experiments.plotting.view import EVERYTHING, View
from experiments.suites.model import Figure

_PANEL_INCHES, _NARROWEST_INCHES, _WITH_A_LEGEND_INCHES = 2.6, 1.6, 2.2
_LINE_INCHES = 0.135
_SHARED_STRETCH = 30  # Panels share a scale unless it would span this many times more than the widest of their own.

Grid = list[list[Plot]]


class NothingToDrawError(Exception):
    """Its message is the reason. It has none if the figure was simply not asked for."""


def arrange(results: Results, figure: Figure, view: View = EVERYTHING) -> Grid:
    grid = [
        [
            Plot(panel, one, curves_of(results, panel, one, view.algorithms))
            for one in results.experiment.datasets_of(panel)
        ]
        for panel in figure.panels
    ]
    grid = _lettered([row for row in grid if row and row[0].curves])
    letters = [plot.letter for row in grid for plot in row]
    if view.panels and letters:
        if unknown := [letter for letter in view.panels if letter not in letters]:
            raise UserError(f"the figure {figure.title!r} has no panel {unknown[0]!r}; it has {', '.join(letters)}")
        grid = _lettered([kept for row in grid if (kept := [plot for plot in row if plot.letter in view.panels])])
    readings = [reading for row in grid for plot in row for curve in plot.curves for reading in curve.readings]
    if not readings or any(reading.missing == NOT_MEASURED for reading in readings):
        raise NothingToDrawError
    if all(reading.missing for reading in readings):
        raise NothingToDrawError(readings[0].missing)
    if all(len(row) == 1 for row in grid):  # With one data set, the panels stand side by side.
        return _in_rows([row[0] for row in grid], 2 if len(grid) == 4 else 3)
    return grid


def points_of(results: Results, grid: Grid) -> pd.DataFrame:
    """Exactly those that are drawn."""
    rows = [
        [plot.letter, plot.dataset["name"], curve.label, *(_rounded(value) for value in mark[:4])]
        for plot in flat(grid)
        for curve in plot.curves
        for mark in marks_of(results, plot.panel, curve)
    ]
    return pd.DataFrame(rows, columns=["panel", "dataset", "series", "x", "y", "low", "high"], dtype=object)


def draw_figure(results: Results, grid: Grid, view: View = EVERYTHING) -> Canvas:
    plots, columns, scale = flat(grid), max(map(len, grid)), text_scale()
    width = view.inches or max(_PANEL_INCHES * columns, 3.5) * (1.2 if columns == 2 else 1)
    narrowest = _NARROWEST_INCHES if all(map(_shares_legend, grid)) else _WITH_A_LEGEND_INCHES
    if columns > (fitting := max(int(width / (narrowest * scale)), 1)):
        columns = math.ceil(columns / math.ceil(columns / fitting))
    bands = _legend_bands([part for row in grid for part in _in_rows(row, columns)])
    inches, notes = width / columns, notes_on(results, plots) if view.notes else []
    titles = {plot.letter: title_lines(results, plot, len(plots) > 1, inches) for plot in plots}
    lines = [line for note in notes for line in textwrap.wrap(note, int(width * 17.5 / scale))]
    heights = [_band_height(band, width, inches, max(map(len, titles.values()))) for band in bands]
    heights += [0.92 * _LINE_INCHES * scale * len(lines) + 0.06] if lines else []

    canvas, placed = Canvas(figsize=(width, sum(heights)), layout="constrained"), dict[str, Axes]()
    parts = canvas.subfigures(len(heights), 1, height_ratios=heights, squeeze=False)[:, 0]
    for band, part in zip(bands, parts, strict=False):
        axes_grid = part.subplots(len(band), columns, squeeze=False)
        for row, axes_row in zip(band, axes_grid, strict=True):
            for plot, axes in zip(row, axes_row, strict=False):
                draw_plot(results, plot, placed.setdefault(plot.letter, axes), inches)
                axes.set_title("\n".join(titles[plot.letter]))
                if axes is axes_row[0] or len({y_label(results, other) for other in row}) > 1:
                    axes.set_ylabel(textwrap.fill(y_label(results, plot), int(25 / scale) + 4))
            for axes in axes_row[len(row) :]:
                axes.set_visible(False)
        _add_legends(part, band, axes_grid[0], width, len(titles[band[0][0].letter]))
    for row in grid:
        _share_scales(results, row, placed)
    if lines:
        parts[-1].text(0.01, 0.97, "\n".join(lines), va="top", fontsize="small", color="0.25")
    return canvas


def flat(grid: Grid) -> list[Plot]:
    return [plot for row in grid for plot in row]


def _in_rows(plots: list[Plot], columns: int) -> Grid:
    return [plots[first : first + columns] for first in range(0, len(plots), columns)]


def _lettered(grid: Grid) -> Grid:
    letters = iter([*string.ascii_lowercase, *map(str, range(27, len(flat(grid)) + 1))])
    return [[plot._replace(letter=next(letters)) for plot in row] for row in grid]


def _rounded(value: Any) -> Any:
    return float(f"{value:.6g}") if isinstance(value, float) else value


def _share_scales(results: Results, row: list[Plot], placed: dict[str, Axes]) -> None:
    alike = defaultdict(list)
    for plot in row:
        if placed[plot.letter].get_yscale() == "log":
            alike[y_label(results, plot)].append(plot)
    for plots in alike.values():
        lows, highs = zip(*(placed[plot.letter].get_ylim() for plot in plots), strict=True)
        widest = max(high / low for low, high in zip(lows, highs, strict=True))
        for sharing in [plots] if max(highs) / min(lows) <= _SHARED_STRETCH * widest else _in_rows(plots, 1):
            scale_y([placed[plot.letter] for plot in sharing], sharing[0])


def _series_of(plot: Plot) -> list[tuple[str, Any]]:
    return [(curve.label, curve.style) for curve in plot.curves]


def _legend_bands(grid: Grid) -> list[Grid]:
    """Neighbouring rows with the same series share a legend."""
    bands: list[Grid] = []
    for row in grid:
        if bands and _shares_legend([*bands[-1][0], *row]):
            bands[-1].append(row)
        else:
            bands.append([row])
    return bands


def _legend_columns(plot: Plot, inches: float) -> int:
    """The most columns that fit, evened out over the rows."""
    lengths = [len(curve.label) for curve in plot.curves]
    for rows in range(1, len(lengths)):
        columns = math.ceil(len(lengths) / rows)
        if sum(0.45 + 0.066 * length for length in sorted(lengths)[-columns:]) * text_scale() <= inches + 0.05:
            return columns
    return 1


def _shares_legend(row: list[Plot]) -> bool:
    return all(_series_of(plot) == _series_of(row[0]) for plot in row)


def _band_height(band: Grid, width: float, inches: float, title_lines: int) -> float:
    room = width if _shares_legend(band[0]) else inches
    legend_rows = max(math.ceil(len(plot.curves) / _legend_columns(plot, room)) for plot in band[0])
    plotted = min(max(0.55 * inches, 1.1), 1.5 + 0.1 * max(inches - 3.5, 0)) * (
        1.4 if len(band[0][0].curves) > 6 else 1
    )
    line = _LINE_INCHES * text_scale()
    return len(band) * (plotted + line * (title_lines + 3.6)) + 1.25 * line * legend_rows + 0.15


def _add_legends(part: Any, band: Grid, top_axes: list[Axes], width: float, title_lines: int) -> None:
    def entries(plot: Plot, inches: float) -> dict[str, Any]:
        return {
            "handles": [Line2D([], [], **curve.style.line()) for curve in plot.curves],
            "labels": [curve.label for curve in plot.curves],
            "ncols": _legend_columns(plot, inches),
        } | {"handlelength": 2.9, "columnspacing": 0.8, "handletextpad": 0.35, "borderaxespad": 0.2, "borderpad": 0.1}

    if _shares_legend(band[0]):
        part.legend(loc="outside upper center", **entries(band[0][0], width))
        return
    for plot, axes in zip(band[0], top_axes, strict=False):
        above_title = ScaledTranslation(-0.1, _LINE_INCHES * text_scale() * title_lines + 0.08, part.dpi_scale_trans)
        where = {"bbox_to_anchor": (0.5, 1), "bbox_transform": axes.transAxes + above_title}
        axes.legend(loc="lower center", **where | entries(plot, width / len(top_axes) - 0.3))
