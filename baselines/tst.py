"""A ternary search tree: a text-only index.

Each node has a letter and links to lower, equal and higher nodes. A key ends at a node whose letter is
END. That node's `equal` is the key's number, and the key's places start at `key_starts[number]`.
"""

from typing import NamedTuple

import numpy as np

from tregion import Places
from tregion.arrays import Array
from tregion.kernels.compiled_index import CompiledIndex
from tregion.kernels.jit import builder, kernel
from tregion.kernels.search import Found, Search
from tregion.structures import edit_rows
from tregion.structures.active_nodes import PATH, add_path
from tregion.structures.key_order import END, Keys, arrange_keys, key_order, letter_at
from tregion.structures.objects import Objects, Scan, arrange, offer_run, report_run
from tregion.structures.trie import shared_lengths

_NONE = 0  # No link leads to the root, so the root's number can stand for no link.
_NODE = np.dtype([(field, np.int32) for field in ("letter", "lower", "equal", "higher")])
_LOWER, _EQUAL, _HIGHER = range(3)
_TASK = np.dtype([(field, np.int32) for field in ("start", "stop", "depth", "parent", "side")])


class Layout(NamedTuple):
    """The arrays of a ternary search tree, as the module's docstring describes them."""

    nodes: Array
    key_starts: Array
    objects: Objects


class Scratch(NamedTuple):
    """The two stacks that a search of the tree works with."""

    paths: Array  # Nodes to try, each with the edit row of the letters before it.
    subtree: Array  # Nodes to visit while a matching subtree is collected.


@kernel
def search_range(index: Layout, query: Search, found: Found, scratch: Scratch) -> None:
    _scan_matches(index, query, found, scratch, report_run)


@kernel
def search_top_k(index: Layout, query: Search, found: Found, scratch: Scratch) -> None:
    _scan_matches(index, query, found, scratch, offer_run)


@kernel
def _scan_matches(index: Layout, query: Search, found: Found, scratch: Scratch, scan: Scan) -> None:
    """Find each subtree whose prefix matches the text, and call `scan` on the subtree's places."""
    nodes, stack = index.nodes, scratch.paths
    size = add_path(stack, 0, 0, 0, 0, edit_rows.first_row(query.tau))
    while size:
        size -= 1
        number, depth, row = stack[size].node, stack[size].depth, stack[size].row
        if edit_rows.is_match(query, row, depth):
            _collect(index, number, query, found, scratch.subtree, scan)
        elif edit_rows.is_spent(query, row):
            positions = edit_rows.live_positions(query, row, depth)
            while positions:
                letter, positions = edit_rows.wanted_letter(query, positions, depth)
                below = _below_letter(nodes, number, letter, found)
                if below != _NONE:
                    size = add_path(stack, size, below, 0, depth + 1, edit_rows.next_row(query, row, depth, letter))
        else:
            node = nodes[number]
            found.state.nodes += 1
            for sibling in (node.lower, node.higher):
                size = add_path(stack, size, sibling, 0, depth, row if sibling != _NONE else 0)
            if node.letter != END:
                size = add_path(
                    stack, size, node.equal, 0, depth + 1, edit_rows.next_row(query, row, depth, node.letter)
                )


@kernel
def _below_letter(nodes: Array, number: int, letter: int, found: Found) -> int:
    """Return the `equal` child of the sibling of node `number` that has `letter`, or _NONE if no sibling has it.

    The node itself counts as a sibling, and the others are reached through `lower` and `higher` links.
    """
    while True:
        node = nodes[number]
        found.state.nodes += 1
        if node.letter == letter:
            return node.equal
        number = node.lower if letter < node.letter else node.higher
        if number == _NONE:
            return _NONE


@kernel
def _collect(index: Layout, root: int, query: Search, found: Found, stack: Array, scan: Scan) -> None:
    """Call `scan` on the places of every key in the subtree of `root`."""
    stack[0], size = root, 1
    while size:
        size -= 1
        node = index.nodes[stack[size]]
        found.state.nodes += 1
        while node.lower == node.higher == _NONE and node.letter != END:  # A chain needs no stack.
            node = index.nodes[node.equal]
            found.state.nodes += 1
        for link in (node.higher, node.lower):
            stack[size] = link
            size += link != _NONE
        if node.letter == END:
            scan(index.objects, index.key_starts[node.equal], index.key_starts[node.equal + 1], query, found)
        else:
            stack[size] = node.equal
            size += 1


@kernel
def _add_task(tasks: Array, size: int, run: tuple[int, int], depth: int, parent: int, side: int) -> int:
    """Push the task of building a subtree for a run of keys, unless the run is empty. Return the stack's size."""
    task = tasks[size]
    task.start, task.stop, task.depth, task.parent, task.side = run[0], run[1], depth, parent, side
    return size + (run[0] < run[1])


@builder
def _grow(keys: Keys, nodes: Array, tasks: Array) -> int:
    """Build the tree in `nodes` from distinct, sorted keys, and return the number of nodes.

    Each node takes the letter of the middle key of its run, which keeps the tree balanced.
    """
    size, count = _add_task(tasks, 0, (0, len(keys.offsets) - 1), 0, 0, _LOWER), 0
    while size:
        size -= 1
        start, stop, depth, side = tasks[size].start, tasks[size].stop, tasks[size].depth, tasks[size].side
        parent = nodes[tasks[size].parent]
        parent.lower = count if side == _LOWER else parent.lower
        parent.equal = count if side == _EQUAL else parent.equal
        parent.higher = count if side == _HIGHER else parent.higher
        first = last = (start + stop) >> 1
        letter = nodes[count].letter = letter_at(keys, first, depth)
        while first > start and letter_at(keys, first - 1, depth) == letter:
            first -= 1
        while last < stop and letter_at(keys, last, depth) == letter:
            last += 1
        size = _add_task(tasks, size, (last, stop), depth, count, _HIGHER)
        size = _add_task(tasks, size, (start, first), depth, count, _LOWER)
        if letter == END:
            nodes[count].equal = first
        else:
            size = _add_task(tasks, size, (first, last), depth + 1, count, _EQUAL)
        count += 1
    return count


class TernarySearchTree(CompiledIndex):
    """A balanced ternary search tree that collects the subtree and tests each place.

    The tree indexes only the text. Positions and scores are not looked at until the matching places are scanned.

    Parameters
    ----------
    places : Places
        The places to index.
    """

    name = "tst"
    label = "Ternary search tree"
    kernels = {"range": search_range, "top-k": search_top_k}

    def __init__(self, places: Places) -> None:
        super().__init__(places)
        order = key_order(places.keys)
        # In key order, a key repeats the one before exactly when it shares all its letters.
        is_new = shared_lengths(arrange_keys(places.keys, order)) < places.keys.lengths[order]
        is_new[:1] = True
        keys = arrange_keys(places.keys, order[is_new])
        nodes = np.zeros(len(keys.letters) + len(keys.offsets), _NODE)
        count = _grow(keys, nodes, np.empty(len(keys.offsets), _TASK))
        key_starts = np.append(np.flatnonzero(is_new), len(places)).astype(np.int32)
        self.arrays = Layout(nodes[:count].copy(), key_starts, arrange(places, order))

    def new_scratch(self) -> Scratch:
        waiting = len(self.arrays.key_starts) + 2  # Each waiting subtree has a key of its own.
        return Scratch(np.empty(waiting, PATH), np.empty(waiting, np.int32))

    def _node_count(self) -> int:
        return len(self.arrays.nodes)
