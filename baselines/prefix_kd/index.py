"""Searching prefix-kd: a common prefix through its own tree, and any other by a scan of its run."""

from typing import Annotated, NamedTuple

import numpy as np

from baselines.prefix_kd.layout import BLOCK, FANOUT, NO_TREE, Layout, box_count, build_layout, members_in
from tregion import Places
from tregion.arrays import Array, Record
from tregion.kernels.bits import lowest_bit, prefetch
from tregion.kernels.jit import kernel
from tregion.kernels.search import Found, Search, in_box, length, report, upper_bound
from tregion.kernels.top_k import would_enter
from tregion.structures.active_nodes import Walk, admit_all, find_active, new_walk
from tregion.structures.frontier import new_frontier, pop, push
from tregion.structures.objects import Objects, offer_run, report_run
from tregion.structures.trie_index import TrieIndex


class Scratch(NamedTuple):
    walk: Walk
    frontier: Array  # Slot s of group g waits as g * FANOUT + s, and trie node n as ~n.
    bounds: Array
    stack: Array
    block: Objects


@kernel
def search_range(index: Layout, query: Search, found: Found, scratch: Scratch) -> None:
    for slot in range(find_active(index.trie, query, found, scratch.walk, admit_all, None)):
        prefix = index.prefixes[scratch.walk.active[slot].node]
        if prefix.tree == NO_TREE:
            report_run(index.objects, prefix.start, prefix.stop, query, found)
        else:
            _report_tree(index, prefix.tree, query, found, scratch.stack)


@kernel
def _report_tree(index: Layout, top: int, query: Search, found: Found, stack: Array) -> None:
    stack[0], size = top, 1
    while size:
        size -= 1
        group = index.groups[stack[size]]
        found.state.nodes += 1
        meeting, inside = _test_boxes(group, query)
        edge = meeting & ~inside
        if group.span == BLOCK:
            _prefetch_blocks(index, group, edge)
        while inside:
            _report_all(index, members_in(group, lowest_bit(inside)), found)
            inside &= inside - 1
        while edge:
            if group.span == BLOCK:
                _report_inside(index, members_in(group, lowest_bit(edge)), query, found)
            else:
                stack[size] = group.first_child + lowest_bit(edge)
                prefetch(index.groups, stack[size])
                size += 1
            edge &= edge - 1


@kernel
def _test_boxes(group: Record, query: Search) -> tuple[int, int]:
    """A bit for each box that meets the query's, and for each that lies inside it."""
    meeting = inside = 0
    for slot in range(box_count(group)):
        west, south, east, north = group.west[slot], group.south[slot], group.east[slot], group.north[slot]
        meeting |= (
            (west <= query.east) & (query.west <= east) & (south <= query.north) & (query.south <= north)
        ) << slot
        inside |= (in_box(query, west, south) & in_box(query, east, north)) << slot
    return meeting, inside


@kernel
def _prefetch_blocks(index: Layout, group: Record, slots: int) -> None:
    while slots:
        start, stop = members_in(group, lowest_bit(slots))
        for member in range(start, stop):
            prefetch(index.objects.x, index.members[member])
        slots &= slots - 1


@kernel
def _report_all(index: Layout, members: tuple[int, int], found: Found) -> None:
    ids, room = index.member_ids[members[0] : members[1]], found.ids[found.state.size :]
    for step in range(len(ids)):
        room[step] = ids[step]
    found.state.size += len(ids)


@kernel
def _report_inside(index: Layout, members: tuple[int, int], query: Search, found: Found) -> None:
    start, stop = members
    found.state.places += stop - start
    for member in range(start, stop):
        if in_box(query, index.objects.x[index.members[member]], index.objects.y[index.members[member]]):
            report(found, index.member_ids[member])


@kernel
def search_top_k(index: Layout, query: Search, found: Found, scratch: Scratch) -> None:
    """Best first, over the boxes of all the active nodes' trees at once."""
    frontier, waiting = scratch.frontier, 0
    for slot in range(find_active(index.trie, query, found, scratch.walk, admit_all, None)):
        node = scratch.walk.active[slot].node
        waiting = push(frontier, waiting, upper_bound(query, index.prefixes[node].max_score, 0.0), ~node)
    while waiting and would_enter(found, frontier[0].bound):
        item, waiting = pop(frontier, waiting)
        if item < 0:
            prefix = index.prefixes[~item]
            below = prefix.tree
            if below == NO_TREE:
                offer_run(index.objects, prefix.start, prefix.stop, query, found)
                continue
        else:
            group, slot = index.groups[item // FANOUT], item % FANOUT
            below = group.first_child + slot
            if group.span == BLOCK:
                offer_run(scratch.block, 0, _gather(index, group, slot, scratch.block), query, found)
                continue
        found.state.nodes += 1
        group = index.groups[below]
        hopeful = _bound_boxes(group, query, found, scratch.bounds)
        while hopeful:
            if group.span == BLOCK:
                prefetch(index.members, group.start + lowest_bit(hopeful) * BLOCK)
            waiting = push(frontier, waiting, scratch.bounds[lowest_bit(hopeful)], below * FANOUT + lowest_bit(hopeful))
            hopeful &= hopeful - 1


@kernel
def _gather(index: Layout, group: Record, slot: int, block: Objects) -> int:
    """Copy a block's places together. With no branch between them, the reads from memory overlap."""
    objects, (start, stop) = index.objects, members_in(group, slot)
    for step in range(stop - start):
        at = index.members[start + step]
        block.ids[step], block.scores[step] = objects.ids[at], objects.scores[at]
        block.x[step], block.y[step] = objects.x[at], objects.y[at]
    return stop - start


@kernel
def _bound_boxes(group: Record, query: Search, found: Found, bounds: Array) -> int:
    """Fill in the group's bounds, and return a bit for each that would enter."""
    hopeful, floor = 0, found.state.floor
    for slot in range(box_count(group)):
        across = max(group.west[slot] - query.x, query.x - group.east[slot], 0.0)
        up = max(group.south[slot] - query.y, query.y - group.north[slot], 0.0)
        bounds[slot] = upper_bound(query, group.max_score[slot], length(across, up))
        hopeful |= (bounds[slot] >= floor) << slot
    return hopeful


class PrefixKD(TrieIndex):
    """A packed spatial tree for each common prefix, and a scan for the rest. This project's method."""

    name = "prefix-kd"
    label = "prefix-kd"
    kernels = {"range": search_range, "top-k": search_top_k}

    def __init__(self, places: Places, *, scan_up_to: Annotated[int, range(1, 2**31)] = 128) -> None:
        super().__init__(places)
        self.arrays = build_layout(places, scan_up_to)

    def new_scratch(self) -> Scratch:
        nodes, groups = self._node_count(), len(self.arrays.groups)
        block = Objects(np.empty(BLOCK, np.int32), np.empty(BLOCK), np.empty(BLOCK), np.empty(BLOCK))
        frontier, stack = new_frontier(nodes + groups * FANOUT), np.empty(groups + 1, np.int64)
        return Scratch(new_walk(nodes), frontier, np.empty(FANOUT), stack, block)
