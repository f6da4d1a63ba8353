"""Positions along a Hilbert curve over the box around the places."""

import numpy as np

from tregion.arrays import Array
from tregion.kernels.jit import builder
from tregion.places import Places

LEVELS = 24  # Each pair of bits of a position, from the top, names one quadrant.


def hilbert_positions(places: Places) -> Array:
    """Return each place's position along a Hilbert curve that fills the bounding box of the places."""
    west, south, east, north = places.bounds
    last_cell = (1 << LEVELS) - 1
    width = east - west or 1
    height = north - south or 1
    columns = ((places.x - west) / width * last_cell).astype(np.int32)
    rows = ((places.y - south) / height * last_cell).astype(np.int32)
    positions = np.empty(len(places), np.int64)
    _walk_curve(columns, rows, positions)
    return positions


@builder
def _walk_curve(columns: Array, rows: Array, positions: Array) -> None:
    """Write to `positions` the position along the Hilbert curve of each grid cell in `columns` and `rows`."""
    for place in range(len(positions)):
        column, row, position = np.int64(columns[place]), np.int64(rows[place]), np.int64(0)
        for level in range(LEVELS - 1, -1, -1):
            right, up = (column >> level) & 1, (row >> level) & 1
            position = position << 2 | (3 * right) ^ up
            # In the lower quadrants the curve is transposed, and in the right one reflected too.
            reflect, transpose = -(right & (1 - up)), (column ^ row) & (up - 1)
            column, row = column ^ reflect ^ transpose, row ^ reflect ^ transpose
        positions[place] = position
