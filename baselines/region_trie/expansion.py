"""The incremental `getNodes` (sections 5.2 to 5.4).

E[e] is the set of pairs (node, position) whose path is exactly e edits from the first `position` letters
of the query. The sets lie one after another in `pairs`. Here `query.tau` is e.
"""

from typing import NamedTuple

import numpy as np

from tregion.arrays import Array
from tregion.baselines.region_trie.layout import TOP_LENGTH, Layout, children
from tregion.baselines.region_trie.postings import may_improve
from tregion.kernels.jit import kernel
from tregion.kernels.search import Found, Search
from tregion.limits import MAX_EDITS
from tregion.structures.trie import ROOT, first_at_least

PAIR = np.dtype([("node", np.int32), ("depth", np.int16), ("position", np.int16)])
DIAGONALS = 2 * MAX_EDITS + 1


class Expansion(NamedTuple):
    """The sets E[e] of one search, with the settings for pruning them."""

    pairs: Array
    seen: Array  # For each node, a bit for each of its positions in `pairs`. All zero between searches.
    limit: int  # The greatest edit distance.
    prunes: bool  # Whether position pruning is on.


@kernel
def first_set(index: Layout, query: Search, found: Found, sets: Expansion) -> int:
    """Write E[0], the pairs that need no edit, at the start of `sets.pairs`, and return where the set ends."""
    return _extend(index, query, found, sets, 0, _add(index, query, sets, 0, ROOT, 0, 0))


@kernel
def next_set(index: Layout, query: Search, found: Found, sets: Expansion, start: int, stop: int) -> int:
    """Derive E[e] from E[e - 1], which is `sets.pairs[start:stop]`. Append the new set, and return where it ends."""
    size, length = stop, len(query.text)
    for at in range(start, stop):  # The ordinary expansion: right, down and diagonally in Fig. 6.
        node, depth, position = sets.pairs[at].node, sets.pairs[at].depth, sets.pairs[at].position
        if not may_improve(index, node, query, found):
            continue
        if position < length:
            size = _add(index, query, sets, size, node, depth, position + 1)
        first, last = children(index, node)
        either = _lengths_wanted(query, sets, position) | _lengths_wanted(query, sets, position + 1)
        for child in range(first, last):
            if index.nodes[child].lengths & either and may_improve(index, child, query, found):
                size = _add(index, query, sets, size, child, depth + 1, position)
                if position < length and index.letters[child] != query.text[position]:
                    size = _add(index, query, sets, size, child, depth + 1, position + 1)
    return _extend(index, query, found, sets, stop, size)


@kernel
def forget(sets: Expansion, size: int, found: Found) -> None:
    """Clear the `seen` marks of the first `size` pairs, and add the pairs' nodes to the count of nodes read."""
    for at in range(size):
        found.state.nodes += (sets.seen[sets.pairs[at].node] != 0) & (sets.pairs[at].node != ROOT)
        sets.seen[sets.pairs[at].node] = 0


@kernel
def _extend(index: Layout, query: Search, found: Found, sets: Expansion, start: int, size: int) -> int:
    """Append the pairs that matching letters lead to from `sets.pairs[start:size]`, and return the new size.

    This is the paper's extending expansion (section 5.2). A matching letter costs no edit.
    """
    at = start
    while at < size:
        node, depth, position = sets.pairs[at].node, sets.pairs[at].depth, sets.pairs[at].position
        at += 1
        if position == len(query.text):
            continue
        first, last = children(index, node)
        child = first_at_least(index.letters, first, last, query.text[position])
        while child < last and index.letters[child] == query.text[position]:
            if may_improve(index, child, query, found):
                size = _add(index, query, sets, size, child, depth + 1, position + 1)
            child += 1
    found.state.entries += size - start
    return size


@kernel
def _add(index: Layout, query: Search, sets: Expansion, size: int, node: int, depth: int, position: int) -> int:
    """Append the pair (node, position) unless it is pruned or already there, and return the new number of pairs.

    A pair thus belongs only to the first set that reaches it.
    """
    if not index.nodes[node].lengths & _lengths_wanted(query, sets, position):
        return size
    bit = 1 << (position - depth + MAX_EDITS)
    if sets.seen[node] & bit:
        return size
    sets.seen[node] |= bit
    pair = sets.pairs[size]
    pair.node, pair.depth, pair.position = node, depth, position
    return size + 1


@kernel
def _lengths_wanted(query: Search, sets: Expansion, position: int) -> int:
    """Return a bit for each number of letters that a word may have left below a pair at `position`, and still match.

    This is position pruning (section 5.4): the rest of the word may differ in length from the rest of the query by at
    most the edits that are left. It implies length pruning, which asks the same of the whole word and the whole limit.
    Without pruning, every bit is set.
    """
    letters_left, edits_left = max(len(query.text) - position, 0), sets.limit - query.tau
    shortest, longest = min(max(letters_left - edits_left, 0), TOP_LENGTH), min(letters_left + edits_left, TOP_LENGTH)
    return (2 << longest) - (1 << shortest) if sets.prunes else -1
