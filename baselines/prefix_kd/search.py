"""Searching prefix-kd: a common prefix through its own tree, and any other by a scan of its run."""

from tregion.arrays import Array, Record
from tregion.baselines.prefix_kd import space_first
from tregion.baselines.prefix_kd.boxes import bound_boxes, boxes_in_view
from tregion.baselines.prefix_kd.cells import window_of
from tregion.baselines.prefix_kd.jump import find_hits, verify
from tregion.baselines.prefix_kd.layout import BLOCK, FANOUT, NO_TREE, Layout, Scratch, members_in
from tregion.baselines.prefix_kd.members import report_in_view, report_run_of
from tregion.baselines.prefix_kd.prefix_tables import has_probes
from tregion.kernels.bits import lowest_bit, prefetch, prefetch_run
from tregion.kernels.jit import kernel
from tregion.kernels.search import Found, Search, upper_bound
from tregion.kernels.top_k import would_enter
from tregion.structures.active_nodes import Walk, admit_all, find_active
from tregion.structures.frontier import pop, push
from tregion.structures.objects import Objects, offer_run, report_run

_AHEAD = 2  # A range query prefetches this many active nodes ahead.
# A top-k query prefetches only this many active nodes. It opens most of a few, but only few of many.
_FIRST_ACTIVE = 32


@kernel
def search_range(index: Layout, query: Search, found: Found, scratch: Scratch) -> None:
    """Answer a range query by tiles if that is cheaper, and otherwise from each active node's tree or run of places."""
    if space_first.answers_range(index, query, found, scratch):
        return
    active = _find_active(index, query, found, scratch)
    for slot in range(active):
        _prefetch_places(index, scratch.walk.active[min(slot + _AHEAD, active - 1)].node)
        prefix = index.prefixes[scratch.walk.active[slot].node]
        if prefix.tree == NO_TREE:
            report_run(index.objects, prefix.start, prefix.stop, query, found)
        else:
            _report_tree(index, prefix.tree, query, found, scratch.queue)


@kernel
def _find_active(index: Layout, query: Search, found: Found, scratch: Scratch) -> int:
    """Write the query's active nodes to `scratch.walk.active`, and return how many there are.

    If the prefix tables serve the query, jump as far as they reach, and walk the trie only from there.
    """
    walk, active = scratch.walk, 0
    hits = find_hits(index.tables, query, found, scratch.jump) if has_probes(len(query.text), query.tau) else -1
    if hits >= 0:
        active, unfinished = verify(index.tables, index.trie, query, found, scratch.jump, hits, walk.active)
        walk = Walk(scratch.jump.unfinished[:unfinished], walk.waiting, walk.active[active:], walk.marks)
    if hits < 0 or len(walk.origin):
        active += find_active(index.trie, query, found, walk, admit_all, None)
    for slot in range(active):
        prefetch(index.prefixes, scratch.walk.active[slot].node)
    return active


@kernel
def _prefetch_places(index: Layout, node: int) -> None:
    """Prefetch the top group of a trie node's tree, or the node's first places if it has no tree."""
    prefix = index.prefixes[node]
    if prefix.tree == NO_TREE:
        for at in range(prefix.start, min(prefix.stop, prefix.start + BLOCK), 2):
            prefetch(index.objects.x, at)
    else:
        prefetch(index.groups, prefix.tree)


@kernel
def _report_tree(index: Layout, top: int, query: Search, found: Found, queue: Array) -> None:
    """Report the places in the query's box from the packed tree whose top group is `top`.

    The walk is breadth first, so that a group or a block has arrived from memory by the time its turn comes.
    """
    queue[0], done, size, window = top, 0, 1, window_of(index.grid, query)
    while done < size:
        number, done = queue[done], done + 1
        if number < 0:
            start, stop = members_in(index.groups[~number // FANOUT], ~number % FANOUT)
            report_in_view(index, start, stop, -1, window, query, found)
            continue
        group = index.groups[number]
        found.state.nodes += 1
        meeting, inside = boxes_in_view(group, query)
        edge = meeting & ~inside
        while edge:
            slot = lowest_bit(edge)
            if group.span == BLOCK:
                queue[size] = ~(number * FANOUT + slot)
                prefetch_run(index.member_cells, group.start + slot * BLOCK, group.start + slot * BLOCK + BLOCK - 1)
                prefetch_run(index.member_ids, group.start + slot * BLOCK, group.start + slot * BLOCK + BLOCK - 1)
            else:
                queue[size] = group.first_child + slot
                prefetch(index.groups, queue[size])
            size, edge = size + 1, edge & (edge - 1)
        while inside:
            start, stop = members_in(group, lowest_bit(inside))
            report_run_of(index, start, stop, found)
            inside &= inside - 1


@kernel
def search_top_k(index: Layout, query: Search, found: Found, scratch: Scratch) -> None:
    """Answer a top-k query by tiles if that is cheaper, and otherwise best first over all the active nodes' trees."""
    if space_first.answers_top_k(index, query, found, scratch):
        return
    frontier, waiting = scratch.frontier, 0
    for slot in range(_find_active(index, query, found, scratch)):
        node = scratch.walk.active[slot].node
        if query.tau and slot < _FIRST_ACTIVE:
            _prefetch_places(index, node)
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
        hopeful = bound_boxes(group, query, found, scratch.bounds)
        while hopeful:
            if group.span == BLOCK:
                prefetch(index.members, group.start + lowest_bit(hopeful) * BLOCK)
            waiting = push(frontier, waiting, scratch.bounds[lowest_bit(hopeful)], below * FANOUT + lowest_bit(hopeful))
            hopeful &= hopeful - 1


@kernel
def _gather(index: Layout, group: Record, slot: int, block: Objects) -> int:
    """Copy the places of one lowest box of a group into `block`, and return how many there are.

    With no branch between the reads from memory, their waits overlap.
    """
    objects, (start, stop) = index.objects, members_in(group, slot)
    for step in range(stop - start):
        at = index.members[start + step]
        block.ids[step], block.scores[step] = objects.ids[at], objects.scores[at]
        block.x[step], block.y[step] = objects.x[at], objects.y[at]
    return stop - start
