"""A capacity-split quadtree whose leaves are numbered along a Hilbert curve."""

from typing import NamedTuple

import numpy as np

from tregion.arrays import Array
from tregion.kernels.jit import kernel
from tregion.kernels.search import Found, Search, in_box, meets_box
from tregion.structures.box_tree import BOX_NODE, fit_boxes, is_leaf
from tregion.structures.hilbert import LEVELS
from tregion.structures.objects import Objects
from tregion.structures.trie import RUN


class Quadtree(NamedTuple):
    """The nodes of INSPIRE's quadtree, and the places in each of its leaves."""

    nodes: Array  # A box tree.
    leaves: Array  # The run of leaf numbers below each node.
    leaf_starts: Array  # Leaf i holds the places from leaf_starts[i] to leaf_starts[i + 1].


def build_quadtree(positions: Array, objects: Objects, capacity: int) -> Quadtree:
    """Build a quadtree that splits every node with more than `capacity` places.

    `positions` are the places' positions on the Hilbert curve, ascending, so each quadrant is one run of places.
    """
    levels = [np.zeros(1, BOX_NODE)]
    levels[0]["stop"] = len(positions)
    for shift in range(2 * LEVELS - 2, -1, -2):
        level = levels[-1]
        full = np.flatnonzero(level["stop"] - level["start"] > capacity)
        # No split can part places that have one position on the curve.
        full = full[positions[level["start"][full]] != positions[level["stop"][full] - 1]]
        first_quadrants = positions[level["start"][full]] >> (shift + 2) << 2
        edges = np.searchsorted(positions, (first_quadrants[:, None] + np.arange(5)) << shift)
        occupied = edges[:, :-1] < edges[:, 1:]
        level["last_child"][full] = sum(map(len, levels)) + np.cumsum(occupied.sum(axis=1))
        level["first_child"][full] = level["last_child"][full] - occupied.sum(axis=1)
        levels.append(np.zeros(occupied.sum(), BOX_NODE))
        levels[-1]["start"], levels[-1]["stop"] = edges[:, :-1][occupied], edges[:, 1:][occupied]
    nodes = np.concatenate(levels, dtype=BOX_NODE)
    fit_boxes(nodes, objects)
    leaf_starts = np.sort(np.append(nodes["start"][nodes["first_child"] == 0], len(positions))).astype(np.int32)
    leaves = np.empty(len(nodes), RUN)
    for end in ("start", "stop"):
        leaves[end] = np.searchsorted(leaf_starts, nodes[end])
    return Quadtree(nodes, leaves, leaf_starts)


@kernel
def leaves_in_box(tree: Quadtree, query: Search, found: Found, stack: Array, runs: Array) -> int:
    """Fill `runs` with the leaves that meet the box, ascending, and return how many runs there are."""
    stack[0], size, count = 0, 1, 0
    while size:
        size -= 1
        number = stack[size]
        node = tree.nodes[number]
        found.state.nodes += number != 0
        if not meets_box(query, node):
            continue
        if is_leaf(node) or (in_box(query, node.west, node.south) and in_box(query, node.east, node.north)):
            if count and runs[count - 1].stop == tree.leaves[number].start:
                runs[count - 1].stop = tree.leaves[number].stop
            else:
                runs[count] = tree.leaves[number]
                count += 1
        else:
            for child in range(node.last_child - 1, node.first_child - 1, -1):
                stack[size] = child
                size += 1
    return count
