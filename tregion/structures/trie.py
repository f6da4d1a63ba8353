"""A trie over sorted keys, with each chain of only children stored as one node, or with one letter a node.

Node 0 is the root. Nodes are in breadth-first order, so siblings are adjacent, and sorted by letter.

    letters[n]                  the first letter on the edge into n
    nodes[n].tail_start         the rest of that edge is `tails` from here to the next node's start
    nodes[n].first_child        the children run from here to the next node's first child
    letter_sets[n]              the letters on that edge and below it

Every key ends at a leaf. One that is a prefix of another gets a leaf whose letter is END.
"""

from typing import NamedTuple

import numpy as np

from tregion.arrays import Array
from tregion.kernels.bits import prefetch_run
from tregion.kernels.jit import builder, kernel
from tregion.structures.key_order import END, Keys, key_length, letter_at
from tregion.structures.letter_sets import letter_set

ROOT = 0
NO_NODE = -1
_NODE = np.dtype([("first_child", np.int32), ("tail_start", np.int32)])
RUN = np.dtype([("start", np.int32), ("stop", np.int32)])


class Trie(NamedTuple):
    """A trie stored in flat arrays, which the module's docstring describes."""

    nodes: Array
    letters: Array
    tails: Array
    letter_sets: Array


@kernel
def children(trie: Trie, node: int) -> tuple[int, int]:
    """Return the range of node numbers that are the children of `node`, as its start and its stop."""
    return trie.nodes[node].first_child, trie.nodes[node + 1].first_child


@kernel
def tail(trie: Trie, node: int) -> tuple[int, int]:
    """Return the start and the stop in `trie.tails` of the letters that follow the first on the edge into `node`."""
    return trie.nodes[node].tail_start, trie.nodes[node + 1].tail_start


@kernel
def first_at_least(values: Array, start: int, stop: int, value: int) -> int:
    """Return the first position in the sorted `values[start:stop]` that holds `value` or more, or else `stop`.

    This is a binary search with no branch to mispredict.
    """
    count = stop - start
    while count > 1:
        half = count >> 1
        start += half * (values[start + half - 1] < value)
        count -= half
    return start + (count == 1 and values[start] < value)


@kernel
def find_child(trie: Trie, node: int, letter: int) -> int:
    """Return the child of `node` whose edge starts with `letter`, or NO_NODE."""
    first, last = children(trie, node)
    prefetch_run(trie.nodes, first, last)  # The child's own record is wanted next.
    child = first_at_least(trie.letters, first, last, letter)
    return child if child < last and trie.letters[child] == letter else NO_NODE


def build_trie(keys: Keys, letter_sets: bool = True, chains: bool = True) -> tuple[Trie, Array]:
    """Build the trie of sorted keys. Return the trie, and for each node the run of keys below that node.

    With `chains`, each chain of only children becomes one node. With `letter_sets`, each node gets its letter set.
    """
    shared = shared_lengths(keys)
    most_nodes = 2 * len(keys.offsets)
    if not chains:
        most_nodes += len(keys.letters) - int(shared.sum())
    tails = np.empty(len(keys.letters), np.int32)
    no_sets = np.empty(0, np.int64)
    draft = Trie(np.empty(most_nodes + 1, _NODE), np.empty(most_nodes, np.int32), tails, no_sets)
    runs = np.empty(most_nodes, RUN)
    count = _fill(keys, shared, draft, runs, np.empty(most_nodes, np.int32), chains)
    tails = tails[: draft.nodes["tail_start"][count]].copy()
    trie = Trie(draft.nodes[: count + 1].copy(), draft.letters[:count].copy(), tails, no_sets)
    if letter_sets:
        trie = trie._replace(letter_sets=np.empty(count, np.int64))
        _fill_letter_sets(trie)
    return trie, runs[:count].copy()


@builder
def _fill_letter_sets(trie: Trie) -> None:
    """Compute for each node, bottom up, the set of the letters on its edge and in its subtree."""
    for node in range(len(trie.letters) - 1, -1, -1):
        (start, stop), (first, last) = tail(trie, node), children(trie, node)
        below = letter_set(trie.letters, node, node + (trie.letters[node] != END)) | letter_set(trie.tails, start, stop)
        for child in range(first, last):
            below |= trie.letter_sets[child]
        trie.letter_sets[node] = below


@builder
def shared_lengths(keys: Keys) -> Array:
    """Return for each key the length of the prefix that it shares with the key before it."""
    shared = np.empty(len(keys.offsets) - 1, np.int32)
    for key in range(len(shared)):
        depth = 0
        while key and letter_at(keys, key, depth) == letter_at(keys, key - 1, depth) != END:
            depth += 1
        shared[key] = depth
    return shared


@builder
def _fill(keys: Keys, shared: Array, trie: Trie, runs: Array, tail_depths: Array, chains: bool) -> int:
    """Write the nodes of the trie and their runs of keys, breadth first, and return the number of nodes."""
    runs[ROOT].start, runs[ROOT].stop = 0, len(shared)
    trie.letters[ROOT], tail_depths[ROOT] = END, 0
    node, count, tails_used = 0, 1, 0
    while node < count:
        start, stop = runs[node].start, runs[node].stop
        trie.nodes[node].first_child, trie.nodes[node].tail_start = count, tails_used
        depth = 0 if node == ROOT else key_length(keys, start)
        for key in range(start + 1, stop if chains else 0):
            depth = min(depth, shared[key])
        if not chains:
            depth = min(depth, tail_depths[node])
        for at in range(tail_depths[node], depth):
            trie.tails[tails_used] = letter_at(keys, start, at)
            tails_used += 1
        if start < stop and key_length(keys, stop - 1) > depth:
            for key in range(start, stop):
                if key == start or (shared[key] == depth and key_length(keys, key) > depth):
                    trie.letters[count], tail_depths[count] = letter_at(keys, key, depth), depth + 1
                    runs[count].start = key
                    count += 1
                runs[count - 1].stop = key + 1
        node += 1
    trie.nodes[count].first_child, trie.nodes[count].tail_start = count, tails_used
    return count
