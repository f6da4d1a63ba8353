"""An R-tree whose nodes carry a filter of the prefixes below them, in the style of FEH (Ji and Li).

    nodes             a box tree, packed along a Hilbert curve
    levels[n]         the row of `blooms` that node n uses, which is its depth less 1
    blooms[level]     a 64-bit word for each place. The words of a node's places are a Bloom filter of their prefixes
    letters[n, p]     a bit for each letter, hashed, that some key below n has at position p

The Bloom filter can only be asked about an exact prefix, so typos use the weaker filter on letters.
"""

from itertools import pairwise
from typing import Annotated, NamedTuple

import numpy as np

from tregion import Places
from tregion.arrays import Array, Record
from tregion.kernels.compiled_index import CompiledIndex
from tregion.kernels.jit import builder, kernel
from tregion.kernels.search import Found, Search, meets_box
from tregion.kernels.top_k import would_enter
from tregion.structures.box_tree import BOX_NODE, fit_boxes, is_leaf, node_bound
from tregion.structures.edit_rows import first_row
from tregion.structures.frontier import new_frontier, pop, push
from tregion.structures.hilbert import hilbert_positions
from tregion.structures.key_order import key_length
from tregion.structures.keyed_objects import KeyedObjects, arrange_keyed, offer_matches, report_matches

_PREFIX_LENGTHS = 8  # With eight prefixes of each key, the Bloom filter has eight bits for each prefix.
_POSITIONS = 16  # The filter on letters covers this many letters of each key.


class Layout(NamedTuple):
    """The arrays of an FEH index, as the module's docstring describes them."""

    nodes: Array
    levels: Array
    blooms: Array
    letters: Array
    data: KeyedObjects


@kernel
def search_range(index: Layout, query: Search, found: Found, stack: Array) -> None:
    """Answer a range query depth first, entering the nodes that meet the box and pass the text filter."""
    prefix, path = _hash_of_text(query), (first_row(query.tau), 0)
    stack[0].node, size = 0, 1
    while size:
        size -= 1
        node = index.nodes[stack[size].node]
        if is_leaf(node):
            report_matches(index.data, node.start, node.stop, path, query, found)
        found.state.nodes += node.last_child - node.first_child
        for child in range(node.first_child, node.last_child):
            if meets_box(query, index.nodes[child]) and _may_match(index, child, query, prefix):
                stack[size].node = child
                size += 1


@kernel
def search_top_k(index: Layout, query: Search, found: Found, frontier: Array) -> None:
    """Answer a top-k query best first, entering the nodes that could score enough and pass the text filter."""
    prefix, path = _hash_of_text(query), (first_row(query.tau), 0)
    waiting = push(frontier, 0, np.inf, 0)
    while waiting and would_enter(found, frontier[0].bound):
        number, waiting = pop(frontier, waiting)
        node = index.nodes[number]
        if is_leaf(node):
            offer_matches(index.data, node.start, node.stop, path, query, found)
        found.state.nodes += node.last_child - node.first_child
        for child in range(node.first_child, node.last_child):
            bound = node_bound(query, index.nodes[child])
            if would_enter(found, bound) and _may_match(index, child, query, prefix):
                waiting = push(frontier, waiting, bound, child)


@kernel
def _may_match(index: Layout, node: int, query: Search, prefix: int) -> bool:
    """Tell whether the node's filters allow a key below the node to match. `prefix` is the hash of the text."""
    text, tau = query.text, query.tau
    if tau == 0 and len(text):
        word, bits = _bloom_bits(index.nodes[node], prefix)
        return index.blooms[index.levels[node], word] & bits == bits
    missing = 0  # A letter that no key has within `tau` positions of its own costs an edit.
    for position in range(min(len(text), _POSITIONS - tau)):
        nearby = 0
        for shifted in range(max(position - tau, 0), position + tau + 1):
            nearby |= index.letters[node, shifted]
        missing += not nearby >> (text[position] & 63) & 1
    return missing <= tau


@kernel
def _extend_hash(prefix: int, letter: int) -> int:
    """Return the hash of a prefix with one more letter, given the hash of the prefix."""
    mixed = (prefix + letter + 1) * 0x2545F4914F6CDD1D
    return mixed ^ (mixed >> 29) & 0x7FFFFFFFF


@kernel
def _hash_of_text(query: Search) -> int:
    """Return the hash of the query's text, cut to the longest prefix that the Bloom filters hold."""
    prefix = 0
    for position in range(min(len(query.text), _PREFIX_LENGTHS)):
        prefix = _extend_hash(prefix, query.text[position])
    return prefix


@kernel
def _bloom_bits(node: Record, prefix: int) -> tuple[int, int]:
    """Return the word of the node's Bloom filter, and the bits in that word, that stand for a prefix's hash.

    All three bits are in one word, so that a test reads memory once.
    """
    word = node.start + (((prefix >> 33) & 0x7FFFFFFF) * (node.stop - node.start) >> 31)
    return word, 1 << (prefix & 63) | 1 << (prefix >> 6 & 63) | 1 << (prefix >> 12 & 63)


@builder
def _fill_filters(index: Layout) -> None:
    """Add each key to the Bloom filter and the letter filter of every node above it, except the root."""
    keys = index.data.keys
    for number in range(1, len(index.nodes)):  # The root's filter is never asked.
        node = index.nodes[number]
        for at in range(node.start, node.stop):
            prefix = 0
            for position in range(min(key_length(keys, at), _POSITIONS)):
                letter = keys.letters[keys.offsets[at] + position]
                index.letters[number, position] |= 1 << (letter & 63)
                if position < _PREFIX_LENGTHS:
                    prefix = _extend_hash(prefix, letter)
                    word, bits = _bloom_bits(node, prefix)
                    index.blooms[index.levels[number], word] |= bits


def _pack(count: int, capacity: int, fanout: int) -> list[Array]:
    """Return the nodes of a packed tree over `count` places, as one array for each level from the root down.

    The nodes have their runs of places and their children, but no boxes yet.
    """
    spans = [capacity]
    while spans[0] < count:
        spans.insert(0, spans[0] * fanout)
    levels = []
    for span in spans:
        starts = np.arange(0, max(count, 1), span)
        levels.append(np.zeros(len(starts), BOX_NODE))
        levels[-1]["start"], levels[-1]["stop"] = starts, np.minimum(starts + span, count)
    for depth, (level, below) in enumerate(pairwise(levels)):
        first = np.arange(len(level)) * fanout
        above = sum(map(len, levels[: depth + 1]))
        level["first_child"] = above + first
        level["last_child"] = above + np.minimum(first + fanout, len(below))
    return levels


class FEH(CompiledIndex):
    """A packed R-tree with a prefix filter on each node, in the style of FEH (Ji and Li).

    The tree is packed along a Hilbert curve. Each node has a Bloom filter of the prefixes below it, so a search can
    leave a subtree for its text as well as for its box or its greatest score.

    Parameters
    ----------
    places : Places
        The places to index.
    capacity : int, default 16
        The most places in a leaf.
    fanout : int, default 16
        The most children of a node.
    """

    name = "feh"
    label = "FEH"
    kernels = {"range": search_range, "top-k": search_top_k}

    def __init__(
        self,
        places: Places,
        *,
        capacity: Annotated[int, range(1, 2**31)] = 16,
        fanout: Annotated[int, range(2, 2**16)] = 16,
    ) -> None:
        super().__init__(places)
        data = arrange_keyed(places, np.argsort(hilbert_positions(places)))
        levels = _pack(len(places), capacity, fanout)
        nodes = np.concatenate(levels, dtype=BOX_NODE)
        level_of = np.repeat(np.arange(-1, len(levels) - 1, dtype=np.int8), [len(level) for level in levels])
        blooms = np.zeros((len(levels) - 1, len(places)), np.int64)
        self.arrays = Layout(nodes, level_of, blooms, np.zeros((len(nodes), _POSITIONS), np.int64), data)
        fit_boxes(nodes, data.objects)
        _fill_filters(self.arrays)

    def new_scratch(self) -> Array:
        return new_frontier(self._node_count())

    def _node_count(self) -> int:
        return len(self.arrays.nodes)
