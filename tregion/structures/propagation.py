"""All the active nodes, propagated keystroke by keystroke (section 5.3), in a trie with one letter a node.

A node is active if its path is within `tau` edits of what has been typed. Those for one more letter follow from those
before it, as in Ji, Li, Li and Feng (2009). In a `PATH` here, `row` is that number of edits and `depth` the number of
letters typed. `marks[n]` tells where node n stands in the set that is being made: the last mark counts all the sets.
"""

from typing import Any

import numpy as np

from tregion.arrays import Array
from tregion.kernels.jit import kernel
from tregion.kernels.search import Found, Search
from tregion.structures.active_nodes import Filter, Walk, find_active, new_walk
from tregion.structures.key_order import END
from tregion.structures.trie import NO_NODE, ROOT, Trie, children, find_child

_SLOT_BITS = 31


def new_walk_for(nodes: int, topmost: bool) -> Walk:
    return new_walk(nodes) if topmost else new_walk(nodes)._replace(marks=np.zeros(nodes + 1, np.int64))


@kernel
def active_nodes(trie: Trie, query: Search, found: Found, walk: Walk, admits: Filter, context: Any) -> int:
    """As `find_active`, but all of them if the walk has marks. Without typos there is one at most, either way."""
    if query.tau and len(walk.marks):
        return propagate(trie, query, found, walk, admits, context)
    return find_active(trie, query, found, walk, admits, context)


@kernel
def is_active(walk: Walk, query: Search, node: int) -> bool:
    """After `active_nodes`, for a node below an active one."""
    return query.tau > 0 and len(walk.marks) > 0 and walk.marks[node] >> _SLOT_BITS == walk.marks[-1]


@kernel
def propagate(trie: Any, query: Search, found: Found, walk: Walk, admits: Filter, context: Any) -> int:
    """Fill `walk.active` and return its size. A node that fails `admits(context, node)` is cut off."""
    marks, origin, tau = walk.marks, walk.origin, query.tau
    first = origin[0].depth if len(origin) else 0
    if marks[-1] > 1 << 31:  # The count of sets would overflow its bits.
        marks[:] = 0
    since, size = marks[-1], 0
    before = after = walk.active
    for typed in range(first, len(query.text) + 1):
        # The two arrays take turns, so that the last set is made in `walk.active`.
        before, after = after, walk.waiting if (len(query.text) - typed) & 1 else walk.active
        marks[-1] += 1
        new, count, size = (after, marks, since, typed), size, 0
        for slot in range(len(origin) if typed == first else 0):
            size = _keep(new, size, origin[slot].node, origin[slot].row, found)
        if typed == first and not len(origin):
            size = _keep(new, size, ROOT, 0, found)
        for slot in range(count):  # The new letter matches a child.
            child = find_child(trie, before[slot].node, query.text[typed - 1])
            if child != NO_NODE and admits(context, child):
                size = _keep(new, size, child, before[slot].row, found)
        for edits in range(0 if typed == first and len(origin) else tau):  # Letters were left out, below that child.
            for slot in range(size):
                if after[slot].row == edits:
                    size = _keep_children(trie, new, size, after[slot].node, edits + 1, found, admits, context)
        for slot in range(count):
            node, edits = before[slot].node, before[slot].row + 1
            if edits <= tau:  # The new letter is one too many, or it stands for another.
                size = _keep(new, size, node, edits, found)
                size = _keep_children(trie, new, size, node, edits, found, admits, context)
    return size


@kernel
def _keep_children(
    trie: Any, new: Any, size: int, node: int, edits: int, found: Found, admits: Filter, context: Any
) -> int:
    first, last = children(trie, node)
    for child in range(first, last):
        if trie.letters[child] != END and admits(context, child):
            size = _keep(new, size, child, edits, found)
    return size


@kernel
def _keep(new: tuple[Array, Array, int, int], size: int, node: int, edits: int, found: Found) -> int:
    """Put a node in the set, with the fewest edits by which it is reached. Returns the size of the set."""
    paths, marks, since, typed = new
    if marks[node] >> _SLOT_BITS == marks[-1]:
        path = paths[marks[node] & ((1 << _SLOT_BITS) - 1)]
        path.row = min(path.row, edits)
        return size
    found.state.nodes += (marks[node] >> _SLOT_BITS <= since) & (node != ROOT)
    marks[node] = marks[-1] << _SLOT_BITS | size
    paths[size].node, paths[size].row, paths[size].depth = node, edits, typed
    return size + 1
