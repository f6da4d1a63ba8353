"""Tregion's index structure (section 4) as flat arrays.

objects                 the data object array: by region, then by key
links[n].list_start     n's region list is `entries` from here to the next node's start
links[n].bits           n's region bit array is this row of `bits`. With SameAsParent, the parent's row
entries                 <region, maximum static score, start, stop>, by falling score in each list
bits                    region r is bit r % 64 of block r // 64
regions, blocks         the rectangle of each region, and the one around each block's regions
"""

from typing import NamedTuple

import numpy as np

from tregion.arrays import Array
from tregion.kernels.jit import kernel
from tregion.structures.active_nodes import Walk
from tregion.structures.objects import Objects, prefetch_object
from tregion.structures.scans import Scanner
from tregion.structures.trie import Trie

BLOCK_BITS = 64
LINK = np.dtype([("list_start", np.int32), ("bits", np.int32)])
ENTRY = np.dtype([("region", np.int32), ("max_score", np.float32), ("start", np.int32), ("stop", np.int32)])
SEARCHING = 0  # The number of the timed phase that comes before result fetching.
_RUNS_AHEAD = 8


class Prunings(NamedTuple):
    """The settings of the top-k prunings: region level (section 5.2.2), subtree (5.2.3) and active node (5.3)."""

    region: bool
    subtree: bool
    active_node: bool
    by_bit_arrays: bool  # Region level pruning as in Algorithm 5, or else by each region's bound.
    probe_above: int  # Children are probed only where a run has more places than this for each child.


class Layout(NamedTuple):
    """The arrays of a built Tregion index, which the module's docstring describes."""

    trie: Trie
    links: Array
    entries: Array
    bits: Array
    objects: Objects
    regions: Array
    blocks: Array
    prunings: Prunings


class Scratch(NamedTuple):
    """The working memory of one Tregion query."""

    walk: Walk
    frontier: Array  # A heap of active nodes, greatest Eq. 4 bound first.
    status: Array  # The region status of a range query, or the bit array b of Algorithm 5.
    live_blocks: Array  # The numbers of the blocks of `status` that are not all zero.
    farthest: Array  # A heap of regions, farthest from the query first.
    scanner: Scanner


@kernel
def region_list(index: Layout, node: int) -> tuple[int, int]:
    """Return the start and the stop of a node's region list in `index.entries`."""
    return index.links[node].list_start, index.links[node + 1].list_start


@kernel
def prefetch_runs(index: Layout, first: int, last: int) -> None:
    """Start loading into the processor's cache the first place of each of the first few entries of a region list."""
    for position in range(first, min(last, first + _RUNS_AHEAD)):
        prefetch_object(index.objects, index.entries[position].start)


@kernel
def bit_of(region: int) -> tuple[int, int]:
    """Return where a region's bit is in a region bit array: the number of its 64-bit block, and its mask there."""
    return region >> 6, 1 << (region & 63)
