"""Finding the trie nodes whose terms match one typed word. A swap of two neighbouring letters counts as one edit."""

from typing import NamedTuple

import numpy as np

from tregion.arrays import Array, Record
from tregion.kernels.bits import prefetch, prefetch_run
from tregion.kernels.jit import kernel, signed
from tregion.kernels.search import Found, Search
from tregion.structures import edit_rows
from tregion.structures.key_order import END
from tregion.structures.letter_sets import may_supply, still_needed
from tregion.structures.trie import NO_NODE, ROOT, Trie, children, find_child, tail
from tregion.text.words import EDIT

_AHEAD = 6  # How many visits ahead in the queue to prefetch.

MATCH = np.dtype([("node", np.int32), ("cost", np.int32)])
# A node to enter. `fewest` is the fewest edits with which an ancestor matched, and `before` the row before `row`.
# `outside` is 1 among the terms that are outside the name.
VISIT = np.dtype([(field, np.int64) for field in ("node", "depth", "row", "before", "last", "fewest", "outside")])


class _Path(NamedTuple):
    """A path down the trie of terms, with the state of its comparison to the typed word."""

    depth: int
    row: int
    before: int
    last: int  # Its last letter.
    fewest: int


@kernel
def find_matches(trie: Trie, word: Search, is_prefix: bool, found: Found, queue: Array, matches: Array) -> int:
    """Write to `matches` the trie nodes whose terms match a typed word, each with its cost, and return their number.

    Below a node that matches as a prefix, the nodes that match with fewer edits are listed too. The walk is breadth
    first, so that a node has arrived from memory by the time its turn comes.
    """
    done = size = count = 0
    first, last = children(trie, ROOT)
    for child in range(first, last):  # A term's first letter is its mark: in the name or outside it.
        start = _Path(0, edit_rows.first_row(word.tau), 0, END, word.tau + 1)
        size = _add_visit(queue, size, child, start, trie.letters[child])
    while done < size:
        visit, done = queue[done], done + 1
        _read_ahead(trie, queue[min(done + _AHEAD, size - 1)].node)
        node, outside, ancestors = visit.node, visit.outside, visit.fewest
        path = _along_edge(trie, word, is_prefix, visit)
        first, last = children(trie, node)
        if is_prefix and path.fewest < ancestors:
            count = _add_match(matches, count, node, path.fewest * EDIT + outside)
        if not _is_alive(path):
            continue
        edits = edit_rows.edits_of(word, path.row, path.depth)
        if not is_prefix and edits <= word.tau and (first == last or trie.letters[first] == END):
            count = _add_match(matches, count, node if first == last else first, edits * EDIT + outside)
        size = _add_children(trie, word, node, path, outside, queue, size)
    found.state.nodes += size
    return count


@kernel
def _read_ahead(trie: Trie, node: int) -> None:
    """Start loading a trie node's edge, and its children's letters and letter sets, into the processor's cache."""
    first, last = children(trie, node)
    prefetch(trie.tails, tail(trie, node)[0])
    prefetch(trie.letters, first)
    prefetch_run(trie.letter_sets, first, last)


@kernel
def _along_edge(trie: Trie, word: Search, is_prefix: bool, visit: Record) -> _Path:
    """Extend a visit's path along the rest of the edge into its node, until the edge ends or the path dies.

    The visit has taken the edge's first letter already. For a prefix, the path notes the fewest edits of any match on
    the way.
    """
    path = _Path(visit.depth, visit.row, visit.before, visit.last, visit.fewest)
    at, stop = tail(trie, visit.node)
    while True:
        if is_prefix:
            fewest = min(path.fewest, edit_rows.edits_of(word, path.row, path.depth))
            path = _Path(path.depth, path.row, path.before, path.last, fewest)
        if at == stop or not _is_alive(path):
            return path
        path, at = _extended(word, path, trie.tails[at]), at + 1


@kernel
def _add_children(trie: Trie, word: Search, node: int, path: _Path, outside: int, queue: Array, size: int) -> int:
    """Queue a visit to each child of `node` that can still lead to a match, and return the queue's new size."""
    first, last = children(trie, node)
    if first == last:
        return size
    needed = still_needed(trie.letter_sets, word, path.row, path.depth)
    if edit_rows.is_spent(word, path.row):  # The letter that would finish a swap is among those wanted.
        positions = edit_rows.live_positions(word, path.row, path.depth)
        while positions:
            letter, positions = edit_rows.wanted_letter(word, positions, path.depth)
            child = find_child(trie, node, letter)
            if child != NO_NODE and may_supply(trie.letter_sets, child, needed):
                size = _add_visit(queue, size, child, _extended(word, path, letter), outside)
        return size
    for child in range(first, last):
        if may_supply(trie.letter_sets, child, needed) and trie.letters[child] != END:
            prefetch(trie.nodes, child)
            size = _add_visit(queue, size, child, _extended(word, path, trie.letters[child]), outside)
    return size


@kernel
def _extended(word: Search, path: _Path, letter: int) -> _Path:
    """Return the path with `letter` appended.

    The new edit row is Levenshtein's, plus the alignments that end by swapping this letter with the one before it.
    """
    row = edit_rows.next_row(word, path.row, path.depth, letter)
    for shift in range(1 - word.tau, word.tau):
        at = path.depth - 1 + shift
        if 0 <= at < len(word.text) - 1 and word.text[at] == letter and word.text[at + 1] == path.last:
            for edits in range(abs(shift), word.tau):
                row |= (path.before >> edits * (edits + 1) + shift & 1) << (edits + 1) * (edits + 2) + shift
    return _Path(path.depth + 1, row, path.row, signed(letter), path.fewest)


@kernel
def _is_alive(path: _Path) -> bool:
    """Tell whether the path can still lead to a match with fewer edits than its best match so far."""
    return path.row & ((1 << path.fewest * path.fewest) - 1) != 0


@kernel
def _add_visit(queue: Array, size: int, node: int, path: _Path, outside: int) -> int:
    """Append to the queue a visit to `node` by `path`, and return the queue's new size."""
    visit = queue[size]
    visit.node, visit.outside = node, outside
    visit.depth, visit.row, visit.before, visit.last, visit.fewest = path
    return size + 1


@kernel
def _add_match(matches: Array, count: int, node: int, cost: int) -> int:
    """Append a matching node and its cost to `matches`, and return their new number."""
    matches[count].node, matches[count].cost = node, cost
    return count + 1
