"""Finding all the active nodes, keystroke by keystroke (Tregion paper, section 5.3), in a trie with one letter a node.

A node is active if its path is within `tau` edits of what has been typed. The active set for one more letter follows
from the set before it, as in Ji, Li, Li and Feng (2009). In a `PATH` here, `row` is the node's number of edits, and
`depth` is the number of letters typed.

The sets are numbered, and `marks[-1]` is the number of the set that is being made. `marks[n]` holds the number of the
last set that had node n, and in its low bits the node's slot in that set.
"""

from typing import Any

import numpy as np

from tregion.arrays import Array
from tregion.kernels.jit import kernel
from tregion.kernels.search import Found, Search
from tregion.structures.active_nodes import Filter, Walk, find_active, new_walk
from tregion.structures.key_order import END
from tregion.structures.trie import NO_NODE, ROOT, Trie, children, find_child

_SLOT_BITS = 31  # The low bits of a mark, which hold the slot.


def new_walk_for(nodes: int, topmost: bool) -> Walk:
    """Allocate the working memory for finding only the topmost active nodes, or else all the active nodes."""
    walk = new_walk(nodes)
    if topmost:
        return walk
    return walk._replace(marks=np.zeros(nodes + 1, np.int64))


@kernel
def active_nodes(trie: Trie, query: Search, found: Found, walk: Walk, admits: Filter, context: Any) -> int:
    """Write the active nodes of the query's text to `walk.active`, and return their number.

    A walk with marks gets all the active nodes, from `propagate`, and any other only the topmost, from `find_active`.
    Without typos there is at most one active node, either way.
    """
    if query.tau and len(walk.marks):
        return propagate(trie, query, found, walk, admits, context)
    return find_active(trie, query, found, walk, admits, context)


@kernel
def is_active(walk: Walk, query: Search, node: int) -> bool:
    """Tell whether a node that lies below an active node was itself found active by the last `active_nodes`."""
    return query.tau > 0 and len(walk.marks) > 0 and walk.marks[node] >> _SLOT_BITS == walk.marks[-1]


@kernel
def propagate(trie: Any, query: Search, found: Found, walk: Walk, admits: Filter, context: Any) -> int:
    """Write all the active nodes, nested ones too, to `walk.active`, and return their number.

    The set is updated for one letter of the text at a time, starting from `walk.origin` or else from the root. A node
    for which `admits(context, node)` is false is skipped, with its whole subtree.
    """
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
    """Add each admitted child of `node` to the new active set, with `edits` edits. Return the set's new size."""
    first, last = children(trie, node)
    for child in range(first, last):
        if trie.letters[child] != END and admits(context, child):
            size = _keep(new, size, child, edits, found)
    return size


@kernel
def _keep(new: tuple[Array, Array, int, int], size: int, node: int, edits: int, found: Found) -> int:
    """Add a node to the new active set, and return the set's new size.

    A node that is already in the set keeps the fewest edits with which it has been reached.
    """
    paths, marks, since, typed = new
    if marks[node] >> _SLOT_BITS == marks[-1]:
        path = paths[marks[node] & ((1 << _SLOT_BITS) - 1)]
        path.row = min(path.row, edits)
        return size
    found.state.nodes += (marks[node] >> _SLOT_BITS <= since) & (node != ROOT)
    marks[node] = marks[-1] << _SLOT_BITS | size
    paths[size].node, paths[size].row, paths[size].depth = node, edits, typed
    return size + 1
