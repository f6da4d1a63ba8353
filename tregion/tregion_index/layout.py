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
SEARCHING = 0  # The phase before result fetching.
_RUNS_AHEAD = 8


class Prunings(NamedTuple):
    region: bool
    subtree: bool
    active_node: bool
    by_bit_arrays: bool  # Region level pruning as in Algorithm 5, or else by each region's bound.
    probe_above: int  # Children are probed only where a run has more places than this for each.


class Layout(NamedTuple):
    trie: Trie
    links: Array
    entries: Array
    bits: Array
    objects: Objects
    regions: Array
    blocks: Array
    prunings: Prunings


class Scratch(NamedTuple):
    walk: Walk
    frontier: Array
    status: Array  # The region status.
    live_blocks: Array  # The numbers of its blocks that are not all zero.
    farthest: Array  # A frontier of regions.
    scanner: Scanner


@kernel
def region_list(index: Layout, node: int) -> tuple[int, int]:
    return index.links[node].list_start, index.links[node + 1].list_start


@kernel
def prefetch_runs(index: Layout, first: int, last: int) -> None:
    """Have the processor load where the first runs of a region list start."""
    for position in range(first, min(last, first + _RUNS_AHEAD)):
        prefetch_object(index.objects, index.entries[position].start)


@kernel
def bit_of(region: int) -> tuple[int, int]:
    """A region's block, and its mask in that block."""
    return region >> 6, 1 << (region & 63)
