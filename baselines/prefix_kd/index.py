"""Searching prefix-kd: a common prefix through its own tree, and any other by a scan of its run."""

from typing import Annotated, NamedTuple

import numpy as np

from baselines.prefix_kd.layout import FANOUT, NO_TREE, Layout, block_of, build_layout, child_count
from tregion import Places
from tregion.arrays import Array, Record
from tregion.structures.active_nodes import Walk, admit_all, find_active, new_walk
from tregion.structures.frontier import new_frontier, pop, push
from tregion.structures.jit import kernel, lowest_bit
from tregion.structures.objects import offer_run, report_run
from tregion.structures.search import Found, Search, length, upper_bound
from tregion.structures.top_k import would_enter
from tregion.structures.trie_index import TrieIndex


class Scratch(NamedTuple):
    walk: Walk
    frontier: Array  # Slot s of group g waits as g * FANOUT + s, and trie node n as ~n.
    bounds: Array
    stack: Array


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
        group, meeting = index.groups[stack[size]], 0
        found.state.nodes += 1
        for slot in range(FANOUT):
            across = (group.west[slot] <= query.east) & (query.west <= group.east[slot])
            meeting |= (across & (group.south[slot] <= query.north) & (query.south <= group.north[slot])) << slot
        while meeting:
            slot = lowest_bit(meeting)
            if group.is_bottom:
                start, stop = block_of(group, slot)
                report_run(index.objects, start, stop, query, found)
            else:
                stack[size] = group.start + slot
                size += 1
            meeting &= meeting - 1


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
            below, start, stop = prefix.tree, prefix.start, prefix.stop
        else:
            group, slot = index.groups[item // FANOUT], item % FANOUT
            below, (start, stop) = NO_TREE if group.is_bottom else group.start + slot, block_of(group, slot)
        if below == NO_TREE:
            offer_run(index.objects, start, stop, query, found)
            continue
        found.state.nodes += 1
        hopeful = _bound_boxes(index.groups[below], query, found, scratch.bounds)
        while hopeful:
            waiting = push(frontier, waiting, scratch.bounds[lowest_bit(hopeful)], below * FANOUT + lowest_bit(hopeful))
            hopeful &= hopeful - 1


@kernel
def _bound_boxes(group: Record, query: Search, found: Found, bounds: Array) -> int:
    """Fill in the group's bounds, and return a bit for each that would enter."""
    hopeful, floor = 0, found.state.floor
    for slot in range(child_count(group)):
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

    def __init__(self, places: Places, *, scan_up_to: Annotated[int, range(1, 2**31)] = 512) -> None:
        super().__init__(places)
        self.arrays = build_layout(places, scan_up_to)

    def new_scratch(self) -> Scratch:
        nodes, groups = self._node_count(), len(self.arrays.groups)
        return Scratch(new_walk(nodes), new_frontier(nodes + groups * FANOUT), np.empty(FANOUT), np.empty(groups + 1, np.int64))
