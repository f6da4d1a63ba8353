"""The places in key order, and again for each common prefix as a packed tree with boxes and greatest scores.

    objects         all places in key order, then a copy of each common prefix's places in spatial order
    prefixes[n]     for trie node n: its run in key order, its greatest score, and its tree's top group if any
    groups          FANOUT sibling boxes side by side, so that one vectorised loop tests them all

There is one spatial order for all trees: score tier first, then a Hilbert curve. A tree's places are
therefore a subsequence of its parent's, and no tree needs a sort of its own. The tiers give the few
high scores boxes of their own, where they would otherwise loosen the bound of every box.
"""

from typing import NamedTuple

import numpy as np

from tregion import Places
from tregion.arrays import Array, Record, offsets_of
from tregion.structures.hilbert import LEVELS, hilbert_positions
from tregion.structures.jit import builder, kernel
from tregion.structures.key_order import arrange_keys, key_order
from tregion.structures.objects import BLOCK, Objects
from tregion.structures.search import round_up
from tregion.structures.trie import ROOT, Trie, build_trie, children

FANOUT = 16
NO_TREE = -1
_TIER_QUANTILES = (1 - 1 / 8, 1 - 1 / 64, 1 - 1 / 512)
_PREFIX = np.dtype([("start", np.int32), ("stop", np.int32), ("tree", np.int32), ("max_score", np.float32)])

# The children of a bottom group are blocks of the objects from `start` to `stop`. Else they are those groups.
_GROUP = np.dtype(
    [(field, np.float32, FANOUT) for field in ("west", "south", "east", "north", "max_score")]
    + [("start", np.int64), ("stop", np.int64), ("is_bottom", np.int64)]
)


class Layout(NamedTuple):
    trie: Trie
    prefixes: Array
    groups: Array
    objects: Objects


@kernel
def child_count(group: Record) -> int:
    return (group.stop - group.start + BLOCK - 1) // BLOCK if group.is_bottom else group.stop - group.start


@kernel
def block_of(group: Record, slot: int) -> tuple[int, int]:
    return group.start + slot * BLOCK, min(group.start + (slot + 1) * BLOCK, group.stop)


def build_layout(places: Places, scan_up_to: int) -> Layout:
    order = key_order(places.keys)
    trie, runs = build_trie(arrange_keys(places.keys, order))
    sizes = runs["stop"] - runs["start"]
    common = np.flatnonzero(sizes > scan_up_to)
    copies = len(places) + offsets_of(sizes[common])  # Where each common prefix's copy starts.

    # Until the copies are dealt, the ids are positions in key order.
    objects = Objects(np.empty(copies[-1], np.int32), *(np.empty(copies[-1]) for _ in range(3)))
    by_key = Objects(np.arange(len(order)), places.x[order], places.y[order], places.scores[order])
    spatial = np.argsort(_spatial_keys(places)[order]) if len(common) else order[:0]
    for column, source in zip(objects, by_key, strict=True):
        column[: len(order)], column[len(order) : len(order) + len(spatial)] = source, source[spatial]
    cursors = np.full(len(runs), NO_TREE)
    cursors[common] = copies[:-1]
    _deal(trie, runs, objects, cursors, np.empty(len(order), np.int32))
    objects = objects._replace(ids=order[objects.ids])

    prefixes = np.empty(len(runs), _PREFIX)
    prefixes["start"], prefixes["stop"], prefixes["tree"] = runs["start"], runs["stop"], NO_TREE
    groups = np.empty(_group_count(sizes[common]), _GROUP)
    layout = Layout(trie, prefixes, groups, objects)
    _pack_trees(layout, common, copies)
    _fill_max_scores(layout)
    return layout


def _spatial_keys(places: Places) -> Array:
    edges = np.quantile(places.scores[:: 1 + len(places) // 100_000], _TIER_QUANTILES, method="lower")
    return np.searchsorted(edges, places.scores) << 2 * LEVELS | hilbert_positions(places)


def _group_count(sizes: Array) -> int:
    total, counts = 0, -(-sizes.astype(np.int64) // (BLOCK * FANOUT))
    while len(counts):
        total, counts = total + int(counts.sum()), -(-counts[counts > 1] // FANOUT)
    return total


@builder
def _deal(trie: Trie, runs: Array, objects: Objects, cursors: Array, child_of: Array) -> None:
    """Pass each common prefix's places on to its common children, keeping their order."""
    for node in range(len(runs)):
        first, last = children(trie, node)
        if cursors[node] == NO_TREE or first == last:
            continue
        for child in range(first, last):
            for key in range(runs[child].start, runs[child].stop):
                child_of[key] = child
        size = runs[node].stop - runs[node].start
        start = cursors[node] if node == ROOT else cursors[node] - size  # Its cursor has run to its end.
        for at in range(start, start + size):
            child = child_of[objects.ids[at]]
            to = cursors[child]
            if to != NO_TREE:
                objects.ids[to], objects.scores[to] = objects.ids[at], objects.scores[at]
                objects.x[to], objects.y[to] = objects.x[at], objects.y[at]
                cursors[child] = to + 1


@builder
def _pack_trees(index: Layout, common: Array, copies: Array) -> None:
    used = 0
    for tree in range(len(common)):
        start, stop, span = copies[tree], copies[tree + 1], BLOCK * FANOUT
        while span > FANOUT or stop - start > 1:  # A level at a time, from the bottom.
            level_start = used
            for first in range(start, stop, span):
                group = index.groups[used]
                group.start, group.stop, group.is_bottom = first, min(first + span, stop), span > FANOUT
                for slot in range(FANOUT):
                    _fit_box(index, group, slot)
                used += 1
            start, stop, span = level_start, used, FANOUT
        index.prefixes[common[tree]].tree = start


@kernel
def _fit_box(index: Layout, group: Record, slot: int) -> None:
    """An unused slot gets a box that is inside out."""
    west = south = np.inf
    east = north = max_score = -np.inf
    if group.is_bottom:
        objects, (start, stop) = index.objects, block_of(group, slot)
        for at in range(start, stop):
            west, east = min(west, objects.x[at]), max(east, objects.x[at])
            south, north = min(south, objects.y[at]), max(north, objects.y[at])
            max_score = max(max_score, objects.scores[at])
    elif slot < child_count(group):
        below = index.groups[group.start + slot]
        for at in range(FANOUT):
            west, east = min(west, below.west[at]), max(east, below.east[at])
            south, north = min(south, below.south[at]), max(north, below.north[at])
            max_score = max(max_score, below.max_score[at])
    group.west[slot], group.south[slot] = -round_up(-west), -round_up(-south)
    group.east[slot], group.north[slot], group.max_score[slot] = round_up(east), round_up(north), round_up(max_score)


@builder
def _fill_max_scores(index: Layout) -> None:
    for node in range(len(index.prefixes) - 1, -1, -1):
        prefix, (first, last), best = index.prefixes[node], children(index.trie, node), 0.0
        for at in range(prefix.start, prefix.stop if first == last else 0):
            best = max(best, index.objects.scores[at])
        for child in range(first, last):
            best = max(best, index.prefixes[child].max_score)
        prefix.max_score = round_up(best)
