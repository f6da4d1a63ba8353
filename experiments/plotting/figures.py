"""The plots of one figure: a row for each panel of the suite, and a column for each data set."""

import string
from typing import Any

import pandas as pd

from tregion.experiments.analysis.results import Results
from tregion.experiments.errors import refuse_unknown
from tregion.experiments.plotting.curves import NOT_MEASURED, Plot, plots_of
from tregion.experiments.plotting.plots import marks_of
from tregion.experiments.plotting.view import EVERYTHING, View
from tregion.experiments.suites.model import Figure

Grid = list[list[Plot]]


class NothingToDrawError(Exception):
    """A figure has no points to draw. The message says why, and is empty if the figure was simply not asked for."""


def arrange(results: Results, figure: Figure, view: View = EVERYTHING) -> Grid:
    """Make the plots of a figure that the view asks for, give them letters, and arrange them in rows.

    Raise `NothingToDrawError` if any point was not measured, or if no point has a value.
    """
    grid = [plots_of(results, panel, view.algorithms) for panel in figure.panels]
    grid = _lettered([row for row in grid if row and row[0].curves])
    letters = [plot.letter for row in grid for plot in row]
    if view.panels and letters:
        refuse_unknown(f"the figure {figure.title!r} has no panel", view.panels, letters)
        kept = [[plot for plot in row if plot.letter in view.panels] for row in grid]
        grid = _lettered([row for row in kept if row])
    dots = [dot for plot in flat(grid) for dot in plot.dots]
    if not dots or any(dot.missing == NOT_MEASURED for dot in dots):
        raise NothingToDrawError
    if all(dot.missing for dot in dots):
        raise NothingToDrawError(dots[0].missing)
    if all(len(row) == 1 for row in grid):  # With one data set, the panels stand side by side.
        return in_rows([row[0] for row in grid], 2 if len(grid) == 4 else 3)
    return grid


def points_of(results: Results, grid: Grid) -> pd.DataFrame:
    """Make the table for a figure's CSV file, which has exactly the points that are drawn."""
    rows = [
        [
            plot.letter,
            plot.dataset["name"],
            f"{curve.label} ({mark.setting})" if mark.setting else curve.label,
            *(_rounded(value) for value in mark[:4]),
        ]
        for plot in flat(grid)
        for curve in plot.curves
        for mark in marks_of(results, plot.panel, curve)
    ]
    return pd.DataFrame(rows, columns=["panel", "dataset", "series", "x", "y", "low", "high"], dtype=object)


def flat(grid: Grid) -> list[Plot]:
    """List the plots of a grid, row by row."""
    return [plot for row in grid for plot in row]


def in_rows(plots: list[Plot], columns: int) -> Grid:
    """Split a list of plots into rows of at most `columns`."""
    return [plots[first : first + columns] for first in range(0, len(plots), columns)]


def _lettered(grid: Grid) -> Grid:
    """Give each plot its letter, in reading order. After "z" the plots get numbers."""
    letters = iter([*string.ascii_lowercase, *map(str, range(27, len(flat(grid)) + 1))])
    return [[plot._replace(letter=next(letters)) for plot in row] for row in grid]


def _rounded(value: Any) -> Any:
    """Round a float to six significant digits, and return any other value as it is."""
    return float(f"{value:.6g}") if isinstance(value, float) else value
