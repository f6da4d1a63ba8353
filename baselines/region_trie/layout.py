"""The RegionTrie (sections 4.1 and 4.2): a trie over keywords whose first levels also split space in four.

Node 0 is the root. Nodes are in breadth-first order, and siblings are sorted by letter, then quadrant.
A node's children and postings end where the next node's start. Depth 0 gives the plain trie.

    nodes[n].region       its rectangle in `regions`
    nodes[n].max_weight   the greatest weight below it, divided by the greatest of all
    nodes[n].lengths      bit i says that a word below it, or at it, has i more letters. The top bit is "or more"
    postings              the places that hold the word that ends at a node, by falling weight
    forward               each place's keywords, heaviest first, to tell which of them is its nearest
"""

from typing import NamedTuple

import numpy as np

from tregion import Places, internals
from tregion.arrays import Array, offsets_of
from tregion.kernels.jit import kernel
from tregion.kernels.search import BOX_FIELDS
from tregion.structures.forms import KeywordForm
from tregion.structures.key_order import END, Keys
from tregion.structures.objects import Objects
from tregion.text.keywords import heaviest_first
from tregion.text.strings import Strings

TOP_LENGTH = 31
_NODE = np.dtype(
    [(field, np.int32) for field in ("first_child", "first_posting", "region")]
    + [("max_weight", np.float32), ("lengths", np.uint32)]
)


class Forward(NamedTuple):
    """The forward index, which lists the keywords of each place, heaviest first."""

    vocabulary: Keys
    starts: Array
    words: Array


class Layout(NamedTuple):
    """The arrays of a RegionTrie or a keyword trie, as the module's docstring describes them."""

    nodes: Array
    letters: Array
    regions: Array
    postings: Objects  # The `scores` are the weights, divided by the greatest weight.
    word_of: Array  # The word that ends at each node with postings.
    forward: Forward
    form: KeywordForm


@kernel
def children(index: Layout, node: int) -> tuple[int, int]:
    """Return the start and stop of the run of a node's children."""
    return index.nodes[node].first_child, index.nodes[node + 1].first_child


@kernel
def postings_of(index: Layout, node: int) -> tuple[int, int]:
    """Return the start and stop of a node's inverted list, which is empty unless a word ends at the node."""
    return index.nodes[node].first_posting, index.nodes[node + 1].first_posting


def build_layout(places: Places, depth: int, form: KeywordForm) -> Layout:
    """Build a trie over the places' keywords, whose first `depth` levels also split space in four."""
    keywords = internals.keywords_of(places)
    regions, cell_of = _quadrants(places, depth)
    owners = keywords.owners
    # Postings with the same word and cell take the same path, so the trie is grown from those paths.
    paths, path_of = np.unique(keywords.words.astype(np.int64) << 2 * depth | cell_of[owners], return_inverse=True)
    words = paths >> 2 * depth
    cells = paths & (4**depth - 1)
    levels, end_of = _grow(keywords.vocabulary, words, cells, depth)
    parents, letters, region_of = (np.concatenate(column) for column in zip(*levels, strict=True))

    ends = end_of[path_of]
    order = heaviest_first(ends, keywords.weights)
    ids = owners[order]
    postings = Objects(ids, places.x[ids], places.y[ids], keywords.weights[order] / internals.max_weight_of(places))
    nodes = np.zeros(len(parents) + 1, _NODE)
    nodes["first_child"] = 1 + offsets_of(np.bincount(parents[1:], minlength=len(parents)))
    nodes["first_posting"] = offsets_of(np.bincount(ends, minlength=len(parents)))
    nodes["region"][:-1] = region_of
    _summarise(nodes, [level.parents for level in levels], postings.scores)

    word_of = np.zeros(len(parents), np.int32)
    word_of[end_of] = words
    vocabulary = Keys(keywords.vocabulary.letters, keywords.vocabulary.offsets)
    forward = Forward(vocabulary, keywords.starts, keywords.words)
    return Layout(nodes, letters.astype(np.int32), regions, postings, word_of, forward, form)


def _quadrants(places: Places, depth: int) -> tuple[Array, Array]:
    """Return the rectangles of a full quadtree of `depth` levels, and the cell that each place lies in.

    Region r has the quadrants 4r + 1 to 4r + 4. A place's cell has two bits for its quadrant at each level.
    """
    boxes = np.array([places.bounds], BOX_FIELDS)
    region_of = np.zeros(len(places), np.int64)
    for level in range(depth):
        across, up = (boxes["west"] + boxes["east"]) / 2, (boxes["south"] + boxes["north"]) / 2
        region_of = 4 * region_of + 1 + (places.x >= across[region_of]) + 2 * (places.y >= up[region_of])
        quadrants = np.repeat(boxes[-(4**level) :], 4).reshape(-1, 4)
        quadrants["east"][:, 0::2] = quadrants["west"][:, 1::2] = across[-(4**level) :, None]
        quadrants["north"][:, :2] = quadrants["south"][:, 2:] = up[-(4**level) :, None]
        boxes = np.append(boxes, quadrants)
    return boxes, region_of - (len(boxes) - 4**depth)


class _Level(NamedTuple):
    """The nodes of one level of a trie that is being built, as three columns."""

    parents: Array
    letters: Array
    regions: Array


def _grow(vocabulary: Strings, words: Array, cells: Array, depth: int) -> tuple[list[_Level], Array]:
    """Build the trie's levels from pairs of a word and a cell. Return the levels, and the node where each pair ends."""
    levels = [_Level(np.array([0]), np.array([END]), np.array([0]))]
    node_of = np.zeros(len(words), np.int64)
    first_of_level = 0
    starts = vocabulary.offsets[words]
    lengths = vocabulary.lengths[words]
    growing = np.arange(len(words))  # The pairs whose words have letters left.
    while len(growing):
        level = len(levels)
        above = levels[-1]
        quadrants = cells[growing] >> 2 * (depth - level) & 3 if level <= depth else 0
        # A step packs the parent node, the next letter (21 bits) and the quadrant (2 bits). Each is one new node.
        steps = (node_of[growing] << 21 | vocabulary.letters[starts[growing] + level - 1]) << 2 | quadrants
        steps, step_of = np.unique(steps, return_inverse=True)
        parents = steps >> 23
        regions = above.regions[parents - first_of_level]
        if level <= depth:
            regions = 4 * regions + 1 + (steps & 3)
        levels.append(_Level(parents, steps >> 2 & 0x1FFFFF, regions))
        first_of_level += len(above.parents)
        node_of[growing] = first_of_level + step_of
        growing = growing[lengths[growing] > level]
    return levels, node_of


def _summarise(nodes: Array, parents_by_level: list[Array], weights: Array) -> None:
    """Give each node the greatest weight and the word lengths below it, working up from the deepest level."""
    is_word = np.diff(nodes["first_posting"]) > 0
    max_weights = np.zeros(len(is_word))
    lengths = is_word.astype(np.int64)
    max_weights[is_word] = weights[nodes["first_posting"][:-1][is_word]]
    stop = len(is_word)
    top = 1 << TOP_LENGTH
    for parents in parents_by_level[:0:-1]:
        level = slice(stop - len(parents), stop)
        np.maximum.at(max_weights, parents, max_weights[level].copy())
        np.bitwise_or.at(lengths, parents, (lengths[level] << 1) % (2 * top) | lengths[level] & top)
        stop = level.start
    rounded = max_weights.astype(np.float32)
    nodes["max_weight"][:-1] = np.where(rounded < max_weights, np.nextafter(rounded, np.float32(2)), rounded)
    nodes["lengths"][:-1] = lengths
