"""Rough positions, kept beside the members of each tree, so that a range query seldom has to read a place.

A cell is a column and a row of a 65,536 by 65,536 grid, packed in 32 bits. Only a place that shares its column or row
with an edge of the query's box needs its exact position.
"""

from typing import NamedTuple

import numpy as np

from tregion.arrays import Array
from tregion.kernels.jit import builder, kernel, signed, unsigned
from tregion.kernels.search import Search
from tregion.queries import Box

_BITS = 16
_LAST = (1 << _BITS) - 1

Window = tuple[int, int, int, int]  # The columns and rows of a box's west, south, east and north edges.


class Grid(NamedTuple):
    """The rectangle that the grid of cells covers."""

    west: float
    south: float
    width: float
    height: float


def grid_over(bounds: Box) -> Grid:
    """Return the grid that covers these bounds, with a width or height of 1 where the bounds have none."""
    west, south, east, north = bounds
    return Grid(west, south, east - west or 1.0, north - south or 1.0)


@builder
def cells_of(grid: Grid, x: Array, y: Array) -> Array:
    """Return the grid cell of each position, with its column in the high 16 bits and its row in the low 16."""
    cells = np.empty(len(x), np.uint32)
    for at in range(len(x)):
        cells[at] = _step(x[at], grid.west, grid.width) << _BITS | _step(y[at], grid.south, grid.height)
    return cells


@kernel
def window_of(grid: Grid, query: Search) -> Window:
    """Return the grid columns and rows in which the four edges of the query's box lie."""
    west, east = _step(query.west, grid.west, grid.width), _step(query.east, grid.west, grid.width)
    return west, _step(query.south, grid.south, grid.height), east, _step(query.north, grid.south, grid.height)


@kernel
def cells_in_view(cells: Array, first: int, count: int, window: Window) -> tuple[int, int]:
    """Return two bit masks of `count` cells from `first` on: the cells that meet the window, and those inside it."""
    west, south, east, north = window
    meeting = inside = 0
    for step in range(count):
        cell = signed(cells[unsigned(first) + unsigned(step)])
        column, row = cell >> _BITS, cell & _LAST
        margin = min(column - west, east - column, row - south, north - row)
        meeting, inside = meeting | (margin >= 0) << step, inside | (margin > 0) << step
    return meeting, inside


@kernel
def _step(value: float, low: float, extent: float) -> int:
    """Return the grid column or row of a coordinate, clamped to the grid.

    However the arithmetic rounds, the result never falls as `value` grows.
    """
    return int(min(max((value - low) / extent, 0.0), 1.0) * _LAST)
