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
    """Its message is the reason. It has none if the figure was simply not asked for."""


def arrange(results: Results, figure: Figure, view: View = EVERYTHING) -> Grid:
    grid = [plots_of(results, panel, view.algorithms) for panel in figure.panels]
    grid = _lettered([row for row in grid if row and row[0].curves])
    letters = [plot.letter for row in grid for plot in row]
    if view.panels and letters:
        refuse_unknown(f"the figure {figure.title!r} has no panel", view.panels, letters)
        grid = _lettered([kept for row in grid if (kept := [plot for plot in row if plot.letter in view.panels])])
    dots = [dot for plot in flat(grid) for dot in plot.dots]
    if not dots or any(dot.missing == NOT_MEASURED for dot in dots):
        raise NothingToDrawError
    if all(dot.missing for dot in dots):
        raise NothingToDrawError(dots[0].missing)
    if all(len(row) == 1 for row in grid):  # With one data set, the panels stand side by side.
        return in_rows([row[0] for row in grid], 2 if len(grid) == 4 else 3)
    return grid


def points_of(results: Results, grid: Grid) -> pd.DataFrame:
    """Exactly those that are drawn."""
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
    return [plot for row in grid for plot in row]


def in_rows(plots: list[Plot], columns: int) -> Grid:
    return [plots[first : first + columns] for first in range(0, len(plots), columns)]


def _lettered(grid: Grid) -> Grid:
    letters = iter([*string.ascii_lowercase, *map(str, range(27, len(flat(grid)) + 1))])
    return [[plot._replace(letter=next(letters)) for plot in row] for row in grid]


def _rounded(value: Any) -> Any:
    return float(f"{value:.6g}") if isinstance(value, float) else value
