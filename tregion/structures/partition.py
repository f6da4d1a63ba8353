"""Partitions of space into regions: closed rectangles that tile it, empty ones included."""

import heapq
import math
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tregion.arrays import Array
from tregion.kernels.search import BOX_FIELDS
from tregion.places import Places
from tregion.queries import Box, checked_box

Method = Literal["quadtree", "grid"]
REGION_COUNTS = range(1, 65537)


class Partition(NamedTuple):
    """A division of space into regions, with the region that each place is in."""

    boxes: Array  # The rectangle of each region.
    region_of: Array  # The region number of each place.


def partition_space(places: Places, method: Method, regions: int, extent: Box | None = None) -> Partition:
    """Cut `extent` into at most `regions` regions, by a grid or a quadtree, and assign each place to its region.

    `extent` defaults to the bounding box of the places, and must contain them all.
    """
    space = places.bounds if extent is None else checked_box("extent", extent)
    west, south, east, north = places.bounds
    if len(places) and not (space[0] <= west and space[1] <= south and east <= space[2] and north <= space[3]):
        raise ValueError(f"extent {space} must contain the places, which span {places.bounds}")
    if method == "grid":
        return _grid(places, space, regions)
    return _quadtree(places, space, regions)


def partition_by(places: Places, numbers: ArrayLike) -> Partition:
    """Build a partition from a region number for each place, as a subclass's `assign_regions` gives them.

    Each distinct number gets a region, which is the bounding box of its places. These boxes need not tile space, and
    may overlap.
    """
    numbers = np.asarray(numbers)
    if numbers.shape != (len(places),) or (numbers.dtype.kind not in "iub" and len(places)):
        found = f"{numbers.dtype} of shape {numbers.shape}"
        raise ValueError(f"assign_regions must give a whole number for each of {len(places)} places, not {found}")
    if not len(places):
        return _grid(places, places.bounds, 1)
    distinct, region_of = np.unique(numbers, return_inverse=True)
    if len(distinct) not in REGION_COUNTS:
        raise ValueError(f"assign_regions gave {len(distinct):,} regions; the limit is {REGION_COUNTS[-1]:,}")
    order = np.argsort(region_of)
    starts = np.searchsorted(region_of[order], range(len(distinct)))
    boxes = np.empty(len(distinct), BOX_FIELDS)
    for low, high, values in (("west", "east", places.x[order]), ("south", "north", places.y[order])):
        boxes[low] = np.minimum.reduceat(values, starts)
        boxes[high] = np.maximum.reduceat(values, starts)
    return Partition(boxes, region_of.astype(np.int32))


def _grid(places: Places, space: Box, regions: int) -> Partition:
    """Cut `space` into the largest square grid that has at most `regions` cells.

    The cells are numbered in rows from the south-west, as in Fig. 2 of the Tregion paper.
    """
    side = math.isqrt(regions)
    west, south, east, north = space
    across = np.linspace(west, east, side + 1)
    up = np.linspace(south, north, side + 1)
    boxes = [(across[i], up[j], across[i + 1], up[j + 1]) for j in range(side) for i in range(side)]
    column = np.searchsorted(across[1:-1], places.x, side="right")
    row = np.searchsorted(up[1:-1], places.y, side="right")
    return Partition(np.array(boxes, BOX_FIELDS), (row * side + column).astype(np.int32))


class _Leaf(NamedTuple):
    """A leaf of the quadtree that is being built. Leaves sort fullest first, so that a heap gives the next to split."""

    priority: int  # Minus its number of places, or 0 if splitting cannot part them.
    path: tuple[int, ...]  # The quadrants that lead to it from the root.
    box: Box
    ids: Array


def _quadtree(places: Places, space: Box, regions: int) -> Partition:
    """Cut `space` into at most `regions` quadtree leaves, by splitting the fullest leaf again and again.

    The result is the quadtree with the least leaf capacity that fits in so many regions.
    """
    leaves = [_Leaf(-len(places), (), space, np.arange(len(places), dtype=np.int32))]
    while len(leaves) + 3 <= regions and leaves[0].priority < 0:
        leaf = heapq.heappop(leaves)
        for part in _quarters(places, leaf) or [leaf._replace(priority=0)]:
            heapq.heappush(leaves, part)
    leaves.sort(key=lambda leaf: leaf.path)
    region_of = np.empty(len(places), np.int32)
    for region, leaf in enumerate(leaves):
        region_of[leaf.ids] = region
    return Partition(np.array([leaf.box for leaf in leaves], BOX_FIELDS), region_of)


def _quarters(places: Places, leaf: _Leaf) -> list[_Leaf]:
    """Split a leaf into its four quadrants. Return an empty list if all its places lie on one point."""
    x, y = places.x[leaf.ids], places.y[leaf.ids]
    if x.min() == x.max() and y.min() == y.max():
        return []
    west, south, east, north = leaf.box
    across = (west, (west + east) / 2, east)
    up = (south, (south + north) / 2, north)
    quarter_of = (x >= across[1]).view(np.int8) + 2 * (y >= up[1]).view(np.int8)
    quarters = []
    for quarter in range(4):
        j, i = divmod(quarter, 2)
        ids = leaf.ids[np.flatnonzero(quarter_of == quarter)]
        box = (across[i], up[j], across[i + 1], up[j + 1])
        quarters.append(_Leaf(-len(ids), (*leaf.path, quarter), box, ids))
    return quarters
