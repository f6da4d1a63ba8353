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
from matplotlib.font_manager import FontProperties
from matplotlib.layout_engine import ConstrainedLayoutEngine

from tregion.experiments.analysis import Results
from tregion.experiments.errors import UserError
from tregion.experiments.plotting.curves import NOT_MEASURED, curves_of
from tregion.experiments.plotting.figure_notes import notes_on
from tregion.experiments.plotting.legends import Legend, legend_of, wrapped
from tregion.experiments.plotting.plots import Plot, draw_plot, marks_of, scale_y, title_lines, y_label
from tregion.experiments.plotting.style import text_scale
from tregion.experiments.plotting.view import EVERYTHING, View
from tregion.experiments.suites.model import Figure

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
    dots = [dot for row in grid for plot in row for curve in plot.curves for dot in curve.dots]
    if not dots or any(dot.missing == NOT_MEASURED for dot in dots):
        raise NothingToDrawError
    if all(dot.missing for dot in dots):
        raise NothingToDrawError(dots[0].missing)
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
    small = FontProperties(size="small")
    lines = [line for note in notes for line in wrapped(note, 0.98 * width, small)]
    legends = [_legends_of(band[0], width, inches) for band in bands]
    heights = []
    for band, own in zip(bands, legends, strict=True):
        heights.append(max(legend.height for legend in own.values()) + 0.05)
        heights.append(_band_height(band, inches, max(map(len, titles.values()))))
    heights += [0.92 * _LINE_INCHES * scale * len(lines) + 0.06] if lines else []

    canvas, placed = Canvas(figsize=(width, sum(heights)), layout=ConstrainedLayoutEngine(hspace=0)), dict[str, Axes]()
    parts = iter(canvas.subfigures(len(heights), 1, height_ratios=heights, squeeze=False)[:, 0])
    for band, own in zip(bands, legends, strict=True):
        strip = next(parts)
        for middle, legend in own.items():
            strip.legend(loc="lower center", bbox_to_anchor=(middle / width, 0), **legend.options)
        for row, axes_row in zip(band, next(parts).subplots(len(band), columns, squeeze=False), strict=True):
            for plot, axes in zip(row, axes_row, strict=False):
                draw_plot(results, plot, placed.setdefault(plot.letter, axes), inches)
                axes.set_title("\n".join(titles[plot.letter]))
                if axes is axes_row[0] or len({y_label(results, other) for other in row}) > 1:
                    axes.set_ylabel(textwrap.fill(y_label(results, plot), int(25 / scale) + 4))
            for axes in axes_row[len(row) :]:
                axes.set_visible(False)
    for row in grid:
        _share_scales(results, row, placed)
    if lines:
        next(parts).text(0.01, 0.97, "\n".join(lines), va="top", fontproperties=small, color="0.25")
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


def _shares_legend(row: list[Plot]) -> bool:
    return all(_series_of(plot) == _series_of(row[0]) for plot in row)


def _legends_of(row: list[Plot], width: float, inches: float) -> dict[float, Legend]:
    """By their middles, in inches from the left."""
    if _shares_legend(row):
        return {width / 2: legend_of(row[0].curves, width)}
    return {(at + 0.5) * inches: legend_of(plot.curves, inches) for at, plot in enumerate(row)}


def _band_height(band: Grid, inches: float, title_lines: int) -> float:
    plotted = min(max(0.55 * inches, 1.1), 1.5 + 0.1 * max(inches - 3.5, 0))
    if len(band[0][0].curves) > 6:
        plotted *= 1.4
    return len(band) * (plotted + _LINE_INCHES * text_scale() * (title_lines + 3.6)) + 0.1
