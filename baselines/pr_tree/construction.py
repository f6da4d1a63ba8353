"""Building a PR-Tree. A node is a prefix and the tight rectangle of its places.

nodes[n]      a box tree node. Its run of places is in key order if it is a leaf
depths[n]     the length of its prefix, which any key in its run spells out
letters[n]    the first letter that it adds to its parent's prefix, or END. Siblings are sorted by it
letter_sets[n]  the letters that its keys have after its parent's prefix
"""

from typing import NamedTuple

import numpy as np

from tregion import Places
from tregion.arrays import Array
from tregion.kernels.jit import builder, kernel
from tregion.structures.box_tree import BOX_NODE, fit_boxes, is_leaf
from tregion.structures.key_order import END, Keys, arrange_keys, key_order, letter_at
from tregion.structures.keyed_objects import KeyedObjects, arrange_keyed
from tregion.structures.letter_sets import letter_set


class Layout(NamedTuple):
    """The arrays of a PR-Tree, as the module's docstring describes them."""

    nodes: Array
    depths: Array
    letters: Array
    letter_sets: Array
    data: KeyedObjects


class _Draft(NamedTuple):
    """A PR-Tree that is being built, with its input and its working memory."""

    nodes: Array
    depths: Array
    letters: Array
    keys: Keys  # The keys, `x` and `y` are in key order.
    x: Array
    y: Array
    ranks: Array  # The places in the tree's order, as positions in key order.
    spare: Array  # Room for reordering `ranks`.
    quarters: Array  # The quadrant of each place in the group that is being split.


def build_layout(places: Places, capacity: int, letter_sets: bool) -> Layout:
    """Build the arrays of a PR-Tree that splits every node with more than `capacity` places."""
    order = key_order(places.keys)
    by_key = arrange_keys(places.keys, order), places.x[order], places.y[order]
    nodes, depths, letters, ranks = grow_tree(*by_key, capacity)
    del by_key
    sets = np.zeros(len(nodes) if letter_sets else 0, np.int64)
    layout = Layout(nodes, depths, letters, sets, arrange_keyed(places, order[ranks]))
    fit_boxes(layout.nodes, layout.data.objects)
    if letter_sets:
        _fill_letter_sets(layout)
    return layout


def grow_tree(keys: Keys, x: Array, y: Array, capacity: int) -> tuple[Array, Array, Array, Array]:
    """Build a PR-Tree's nodes, without their boxes, from sorted keys and their positions.

    Return the nodes, their depths, their letters, and the tree's order of the keys as positions in `keys`.
    """
    most = 2 * len(x) + 2  # Memory for this many nodes is reserved, but is touched only as far as it is used.
    nodes = np.zeros(most, BOX_NODE)
    depths = np.zeros(most, np.int32)
    letters = np.zeros(most, np.int32)
    ranks = np.arange(len(x), dtype=np.int32)
    spare = np.empty_like(ranks)
    quarters = np.empty(len(ranks), np.int8)
    count = _grow(_Draft(nodes, depths, letters, keys, x, y, ranks, spare, quarters), capacity)
    return nodes[:count].copy(), depths[:count].copy(), letters[:count].copy(), ranks


@builder
def _fill_letter_sets(index: Layout) -> None:
    """Give each node the set of the letters that its keys have after its parent's prefix."""
    keys = index.data.keys
    for parent in range(len(index.nodes) - 1, -1, -1):
        for child in range(index.nodes[parent].first_child, index.nodes[parent].last_child):
            node, below = index.nodes[child], 0
            for key in range(node.start, node.stop if is_leaf(node) else node.start + 1):
                stop = keys.offsets[key + 1] if is_leaf(node) else keys.offsets[key] + index.depths[child]
                below |= letter_set(keys.letters, keys.offsets[key] + index.depths[parent], stop)
            for grandchild in range(node.first_child, node.last_child):
                below |= index.letter_sets[grandchild]
            index.letter_sets[child] = below


@builder
def _grow(draft: _Draft, capacity: int) -> int:
    """Split the draft's nodes breadth first while they have over `capacity` places, and return the number of nodes."""
    draft.nodes[0].stop = len(draft.ranks)
    number, count = 0, 1
    while number < count:
        node = draft.nodes[number]
        node.first_child = count
        if node.stop - node.start > capacity:
            count = _add_children(draft, number, count)
        if count == node.first_child + 1:
            count -= 1  # The places have one name and one position, so no split can part them.
        node.last_child = count
        number += 1
    return count


@kernel
def _add_children(draft: _Draft, parent: int, count: int) -> int:
    """Give a node its children, numbered from `count` on, and return the new number of nodes.

    The parent's places are grouped by the next radix-trie step, and each group is split in four in space.
    """
    start, stop = draft.nodes[parent].start, draft.nodes[parent].stop
    # The parent's keys may share more letters than its prefix has. Lengthening the prefix saves a level with one group.
    depth = draft.depths[parent] = _shared_length(draft, start, stop, draft.depths[parent])
    while start < stop:
        letter, group_stop = letter_at(draft.keys, draft.ranks[start], depth), start + 1
        while group_stop < stop and letter_at(draft.keys, draft.ranks[group_stop], depth) == letter:
            group_stop += 1
        group_depth = _shared_length(draft, start, group_stop, depth)
        _choose_quarters(draft, start, group_stop)
        placed = start
        for quarter in range(4):
            child = draft.nodes[count]
            child.start = placed
            for at in range(start, group_stop):
                if draft.quarters[at] == quarter:
                    draft.spare[placed] = draft.ranks[at]
                    placed += 1
            child.stop, draft.depths[count], draft.letters[count] = placed, group_depth, letter
            count += child.start < child.stop
        for at in range(start, group_stop):
            draft.ranks[at] = draft.spare[at]
        start = group_stop
    return count


@kernel
def _shared_length(draft: _Draft, start: int, stop: int, depth: int) -> int:
    """Return the length of the prefix that all the keys of a run share, given that they share `depth` letters.

    The run is in key order, so only its first and last keys need to be compared.
    """
    first, last = draft.ranks[start], draft.ranks[stop - 1]
    while letter_at(draft.keys, first, depth) == letter_at(draft.keys, last, depth) != END:
        depth += 1
    return depth


@kernel
def _choose_quarters(draft: _Draft, start: int, stop: int) -> None:
    """Record in `draft.quarters` which quadrant around the run's centroid each place of the run lies in."""
    sum_x = sum_y = 0.0
    for at in range(start, stop):
        sum_x, sum_y = sum_x + draft.x[draft.ranks[at]], sum_y + draft.y[draft.ranks[at]]
    centre_x, centre_y = sum_x / (stop - start), sum_y / (stop - start)
    for at in range(start, stop):
        draft.quarters[at] = (draft.x[draft.ranks[at]] > centre_x) + 2 * (draft.y[draft.ranks[at]] > centre_y)
