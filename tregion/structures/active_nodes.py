"""Finding the topmost active nodes (Tregion paper, section 5.3): trie nodes whose path is within `tau` edits of a text.

An active node below another is not kept, so no place is fetched twice. Each active node carries its edit row. When the
text grows, every new active node lies below an old one, and the old rows still hold. So the walk goes on from the old
nodes exactly as it would from the root.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from tregion.arrays import Array
from tregion.kernels.jit import kernel
from tregion.kernels.search import Found, Search
from tregion.structures import edit_rows
from tregion.structures.key_order import END
from tregion.structures.letter_sets import may_supply, still_needed
from tregion.structures.trie import NO_NODE, ROOT, Trie, children, find_child, tail

# A path of `depth` letters that ends `used` letters into the tail of `node`.
PATH = np.dtype([("row", np.int64), ("node", np.int32), ("used", np.int16), ("depth", np.int16)])
_FEW_CHILDREN = 4  # Up to this many, trying each child is cheaper than looking letters up.

Filter = Callable[[Any, int], bool]  # Given a context and a node, it tells whether the walk may enter the node.


class Walk(NamedTuple):
    """The working memory of a search for active nodes. Its first three arrays hold `PATH` records."""

    origin: Array  # The active nodes of a prefix of the text. Empty to start from the root.
    waiting: Array  # The queue of paths to visit.
    active: Array  # The result.
    marks: Array  # Empty, unless all the active nodes are wanted: see `propagation.py`.


def new_walk(nodes: int) -> Walk:
    """Allocate the working memory for finding the topmost active nodes in a trie of `nodes` nodes."""
    return Walk(np.empty(0, PATH), np.empty(nodes + 1, PATH), np.empty(nodes + 1, PATH), np.empty(0, np.int64))


@kernel
def admit_all(_context: Any, _node: int) -> bool:
    """Accept every node. This is the `Filter` of a walk that prunes nothing by position."""
    return True


@kernel
def find_active(trie: Trie, query: Search, found: Found, walk: Walk, admits: Filter, context: Any) -> int:
    """Write the topmost active nodes of the query's text to `walk.active`, and return their number.

    A node for which `admits(context, node)` is false is skipped, with its whole subtree.
    """
    if query.tau == 0:
        return _follow_text(trie, query, found, walk, admits, context)
    queued = len(walk.origin)
    for slot in range(queued):
        walk.waiting[slot] = walk.origin[slot]
    if queued == 0:
        queued = add_path(walk.waiting, 0, ROOT, 0, 0, edit_rows.first_row(query.tau))
    # First in, first out: the trie is laid out breadth first, so this reads it front to back.
    visited = active = 0
    while visited < queued:
        path = walk.waiting[visited]
        visited += 1
        if not admits(context, path.node):
            continue
        start, stop = tail(trie, path.node)
        row, depth = edit_rows.follow_letters(query, path.row, path.depth, trie.tails, start + path.used, stop)
        if edit_rows.is_match(query, row, depth):
            active = add_path(walk.active, active, path.node, path.used + depth - path.depth, depth, row)
        elif row:
            queued = _queue_children(trie, query, walk.waiting, queued, path.node, depth, row)
    found.state.nodes += visited - (len(walk.origin) == 0)  # The root does not count.
    return active


@kernel
def add_path(paths: Array, size: int, node: int, used: int, depth: int, row: int) -> int:
    """Append a path to the first `size` of `paths` unless its edit row is dead (0), and return the new size."""
    path = paths[size]
    path.node, path.used, path.depth, path.row = node, used, depth, row
    return size + (row != 0)


@kernel
def _queue_children(trie: Trie, query: Search, waiting: Array, queued: int, node: int, depth: int, row: int) -> int:
    """Append to `waiting` the children of `node` that can still lead to a match, and return the queue's new size."""
    (first, last), needed = children(trie, node), still_needed(trie.letter_sets, query, row, depth)
    if edit_rows.is_spent(query, row) and last - first > _FEW_CHILDREN:
        positions = edit_rows.live_positions(query, row, depth)
        while positions:
            letter, positions = edit_rows.wanted_letter(query, positions, depth)
            child = find_child(trie, node, letter)
            if child != NO_NODE and may_supply(trie.letter_sets, child, needed):
                queued = add_path(waiting, queued, child, 0, depth + 1, edit_rows.next_row(query, row, depth, letter))
        return queued
    for child in range(first, last):
        letter = trie.letters[child]
        if may_supply(trie.letter_sets, child, needed) and letter != END:
            queued = add_path(waiting, queued, child, 0, depth + 1, edit_rows.next_row(query, row, depth, letter))
    return queued


@kernel
def _follow_text(trie: Trie, query: Search, found: Found, walk: Walk, admits: Filter, context: Any) -> int:
    """Follow the text down the trie with no typos (Algorithms 1 and 3), and return the number of active nodes.

    There is only one path, so that number is 0 or 1. The active node is written to `walk.active`.
    """
    node, used, depth = ROOT, 0, 0
    if len(walk.origin):
        node, used, depth = walk.origin[0].node, walk.origin[0].used, walk.origin[0].depth
    while node != NO_NODE and admits(context, node):
        start, stop = tail(trie, node)
        while depth < len(query.text) and start + used < stop:
            if trie.tails[start + used] != query.text[depth]:
                return 0
            used, depth = used + 1, depth + 1
        if depth == len(query.text):
            return add_path(walk.active, 0, node, used, depth, 1)
        node, used, depth = find_child(trie, node, query.text[depth]), 0, depth + 1
        found.state.nodes += 1
    return 0
