"""The places in key order, and for each common prefix a packed tree with boxes and greatest scores.

    objects         the places in key order. The columns interleave, so one place is one read from memory
    prefixes[n]     for trie node n: its run of objects, its greatest score, and its tree's top group if any
    members         each common prefix's places in spatial order, as positions in `objects`
    member_ids      the members' ids, so that a box inside the query's box is reported without reading its places
    member_cells    the members' rough positions on `grid`, which spare most other places from being read
    groups          FANOUT sibling boxes side by side, so that one vectorised loop tests them all
    slices          for typos, the first letters of the keys in the order of the root's tree
    budgets         for each number of edits, how many tiles of the slices cost as much as walking the trie
    tables          for one or two typos, the trie's first levels in hash tables. Empty until they are first needed

A prefix is common if it has more than `scan_up_to` places. A block is the BLOCK members under one lowest box of a tree.

There is one spatial order for all trees: score tier first, then a Hilbert curve. A tree's places are
therefore a subsequence of its parent's, and no tree needs a sort of its own. The tiers give the few
high scores boxes of their own, where they would otherwise loosen the bound of every box.
"""

from typing import NamedTuple

import numpy as np

from tregion import Places
from tregion.arrays import Array, Record, offsets_of
from tregion.baselines.prefix_kd.budgets import tile_budgets
from tregion.baselines.prefix_kd.cells import Grid, cells_of, grid_over
from tregion.baselines.prefix_kd.jump import Jump
from tregion.baselines.prefix_kd.prefix_tables import Tables, no_tables
from tregion.baselines.prefix_kd.slices import Pattern, Slices, build_slices
from tregion.kernels.bits import lowest_bit, prefetch
from tregion.kernels.jit import builder, kernel
from tregion.kernels.search import round_up
from tregion.structures.active_nodes import Walk
from tregion.structures.hilbert import LEVELS, hilbert_positions
from tregion.structures.key_order import arrange_keys, key_order
from tregion.structures.objects import Objects, arrange
from tregion.structures.trie import ROOT, Trie, build_trie, children

FANOUT = 16
BLOCK = 16
NO_TREE = -1
_TIER_QUANTILES = (1 - 1 / 8, 1 - 1 / 64, 1 - 1 / 512)
_OBJECT = np.dtype([("x", np.float64), ("y", np.float64), ("scores", np.float64), ("ids", np.int64)])
_PREFIX = np.dtype([("start", np.int32), ("stop", np.int32), ("tree", np.int32), ("max_score", np.float32)])

# A group covers the members from `start` to `stop`, `span` of them for each box. Below its boxes are the
# groups from `first_child` on, unless `span` is BLOCK.
_GROUP = np.dtype(
    [(field, np.float32, FANOUT) for field in ("west", "south", "east", "north", "max_score")]
    + [(field, np.int64) for field in ("start", "stop", "span", "first_child")]
)


class Layout(NamedTuple):
    """The arrays of a prefix-kd index, as the module's docstring describes them."""

    trie: Trie
    prefixes: Array
    groups: Array
    members: Array
    member_ids: Array
    member_cells: Array
    grid: Grid
    objects: Objects
    slices: Slices
    budgets: Array
    tables: Tables


class Scratch(NamedTuple):
    """The working memory of one prefix-kd search."""

    walk: Walk
    frontier: Array  # Slot s of group g waits as g * FANOUT + s, and trie node n as ~n.
    bounds: Array
    queue: Array  # The groups that a range query has yet to open. Block s of group g waits as ~(g * FANOUT + s).
    block: Objects
    pattern: Pattern
    matched: Array  # A bit for each key of one tile.
    tiles: Array
    jump: Jump


@kernel
def box_count(group: Record) -> int:
    """Return how many of the group's FANOUT boxes are in use."""
    return ((group.stop - group.start - 1) >> lowest_bit(group.span)) + 1  # A span is a power of two.


@kernel
def members_in(group: Record, slot: int) -> tuple[int, int]:
    """Return the start and stop of the run of members that one box of a group covers."""
    return group.start + slot * group.span, min(group.start + (slot + 1) * group.span, group.stop)


def build_layout(places: Places, scan_up_to: int) -> Layout:
    """Build the arrays of a prefix-kd index, with a tree for each prefix that has more than `scan_up_to` places."""
    order = key_order(places.keys)
    keys = arrange_keys(places.keys, order)
    trie, runs = build_trie(keys)
    sizes = runs["stop"] - runs["start"]
    common = np.flatnonzero(sizes > scan_up_to)
    starts = offsets_of(sizes[common])
    records = np.empty(len(order) + 2, _OBJECT)  # With two spare records, no column ever counts as contiguous.
    objects = Objects(*(records[column] for column in Objects._fields))
    for column, source in zip(objects, arrange(places, order), strict=True):
        column[: len(order)] = source
        column[len(order) :] = 0

    members = np.empty(starts[-1], np.int32)
    cursors = np.full(len(runs), NO_TREE)
    cursors[common] = starts[:-1]
    if len(common):
        members[: len(order)] = np.argsort(spatial_keys(places)[order])
    _deal(trie, runs, members, cursors, np.empty(len(order), np.int32))

    prefixes = np.empty(len(runs), _PREFIX)
    prefixes["start"], prefixes["stop"] = runs["start"], runs["stop"]
    prefixes["tree"] = NO_TREE
    groups = np.empty(_group_count(sizes[common]), _GROUP)
    grid = grid_over(places.bounds)
    cells = cells_of(grid, places.x, places.y)[order][members]
    slices = build_slices(keys, members[: len(order)])
    budgets = tile_budgets(trie, keys)
    layout = Layout(trie, prefixes, groups, members, order[members], cells, grid, objects, slices, budgets, no_tables())
    _pack_trees(layout, common, starts)
    _fill_max_scores(layout)
    return layout


def spatial_keys(places: Places) -> Array:
    """Return a sort key for each place that orders the places by tier of score, and then along a Hilbert curve."""
    edges = np.quantile(places.scores[:: 1 + len(places) // 100_000], _TIER_QUANTILES, method="lower")
    return np.searchsorted(edges, places.scores) << 2 * LEVELS | hilbert_positions(places)


def _group_count(sizes: Array) -> int:
    """Return the total number of groups in packed trees with these numbers of places."""
    total = 0
    counts = -(-sizes.astype(np.int64) // (BLOCK * FANOUT))
    while len(counts):
        total += int(counts.sum())
        counts = -(-counts[counts > 1] // FANOUT)
    return total


@builder
def _deal(trie: Trie, runs: Array, members: Array, cursors: Array, child_of: Array) -> None:
    """Fill `members` by passing each common prefix's places on to its common children, in the same spatial order."""
    for node in range(len(runs)):
        first, last = children(trie, node)
        if cursors[node] == NO_TREE or first == last:
            continue
        for child in range(first, last):
            for key in range(runs[child].start, runs[child].stop):
                child_of[key] = child
        size = runs[node].stop - runs[node].start
        start = cursors[node] if node == ROOT else cursors[node] - size  # Any other node's cursor is at its end.
        for at in range(start, start + size):
            child = child_of[members[at]]
            if cursors[child] != NO_TREE:
                members[cursors[child]] = members[at]
                cursors[child] += 1


@builder
def _pack_trees(index: Layout, common: Array, starts: Array) -> None:
    """Build the packed tree of each common prefix in `index.groups`, and record the tree's top group."""
    used = 0
    for tree in range(len(common)):
        start, stop, span, child = starts[tree], starts[tree + 1], BLOCK, 0
        while span == BLOCK or span < stop - start:  # A level at a time, from the bottom.
            level_start = used
            for first in range(start, stop, span * FANOUT):
                group = index.groups[used]
                group.start, group.stop = first, min(first + span * FANOUT, stop)
                group.span, group.first_child = span, child
                for slot in range(box_count(group)):
                    _fit_box(index, group, slot)
                used, child = used + 1, child + FANOUT
            span, child = span * FANOUT, level_start
        index.prefixes[common[tree]].tree = used - 1


@kernel
def _fit_box(index: Layout, group: Record, slot: int) -> None:
    """Set one box of a group to the bounds and the greatest score of the places or boxes below it, rounded outwards."""
    west = south = np.inf
    east = north = max_score = -np.inf
    if group.span == BLOCK:
        objects, (start, stop) = index.objects, members_in(group, slot)
        for member in range(start, stop):
            at = index.members[member]
            prefetch(objects.x, index.members[min(member + 2 * BLOCK, len(index.members) - 1)])
            west, east = min(west, objects.x[at]), max(east, objects.x[at])
            south, north = min(south, objects.y[at]), max(north, objects.y[at])
            max_score = max(max_score, objects.scores[at])
    else:
        below = index.groups[group.first_child + slot]
        for at in range(box_count(below)):
            west, east = min(west, below.west[at]), max(east, below.east[at])
            south, north = min(south, below.south[at]), max(north, below.north[at])
            max_score = max(max_score, below.max_score[at])
    group.west[slot], group.south[slot] = -round_up(-west), -round_up(-south)
    group.east[slot], group.north[slot], group.max_score[slot] = round_up(east), round_up(north), round_up(max_score)


@builder
def _fill_max_scores(index: Layout) -> None:
    """Give each trie node's prefix the greatest score of its places."""
    for node in range(len(index.prefixes) - 1, -1, -1):
        prefix, (first, last), best = index.prefixes[node], children(index.trie, node), 0.0
        for at in range(prefix.start, prefix.stop if first == last else 0):
            best = max(best, index.objects.scores[at])
        for child in range(first, last):
            best = max(best, index.prefixes[child].max_score)
        prefix.max_score = round_up(best)
