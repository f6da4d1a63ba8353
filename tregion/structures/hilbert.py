"""Positions along a Hilbert curve over the box around the places."""

import numpy as np

from tregion.arrays import Array
from tregion.kernels.jit import builder
from tregion.places import Places

LEVELS = 24  # Each pair of bits of a position, from the top, names one quadrant.


def hilbert_positions(places: Places) -> Array:
    west, south, east, north = places.bounds
    last_cell = (1 << LEVELS) - 1
    columns = ((places.x - west) / (east - west or 1) * last_cell).astype(np.int32)
    rows = ((places.y - south) / (north - south or 1) * last_cell).astype(np.int32)
    positions = np.empty(len(places), np.int64)
    _walk_curve(columns, rows, positions)
    return positions


@builder
def _walk_curve(columns: Array, rows: Array, positions: Array) -> None:
    for place in range(len(positions)):
        column, row, position = np.int64(columns[place]), np.int64(rows[place]), np.int64(0)
        for level in range(LEVELS - 1, -1, -1):
            right, up = (column >> level) & 1, (row >> level) & 1
            position = position << 2 | (3 * right) ^ up
            # In the lower quadrants the curve is transposed, and in the right one reflected too.
            reflect, transpose = -(right & (1 - up)), (column ^ row) & (up - 1)
            column, row = column ^ reflect ^ transpose, row ^ reflect ^ transpose
        positions[place] = position
