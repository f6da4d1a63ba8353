"""How an index arranges the postings in space. The driver draws the places below a trie node from it, best first.

    roots[n]    the tree to enter for trie node n, or NO_TREE if its postings are simply scanned
    nodes       a box around unit vectors, which needs no care at the date line or a pole, and the greatest score in it.
                A leaf has the `members` from `start` to `stop`, and any other node has those `nodes` as its children.
                A node holds no term outside `low` to `high`, and siblings are sorted by those two fields
    members     the places of the leaves

A tree may hold more than was asked for, since the driver checks every place against its own terms.
"""

from typing import NamedTuple

import numpy as np

from tregion.arrays import Array
from tregion.kernels.jit import builder
from tregion.word_search.terms import Terms

NO_TREE = -1
_NODE = np.dtype(
    [("least", np.float32, 3), ("most", np.float32, 3), ("score", np.float32)]
    + [(field, np.int32) for field in ("is_leaf", "start", "stop", "low", "high")]
)


class Forest(NamedTuple):
    """The spatial trees over the postings of a word index, in the flat arrays that the module's docstring describes."""

    roots: Array
    nodes: Array
    members: Array


def new_nodes(starts: Array, stops: Array, is_leaf: Array | bool) -> Array:
    """Create forest nodes with these runs of members or children. Each may hold any term, and has no box yet."""
    nodes = np.zeros(len(starts), _NODE)
    nodes["start"] = starts
    nodes["stop"] = stops
    nodes["is_leaf"] = is_leaf
    nodes["high"] = np.iinfo(np.int32).max
    return nodes


def fitted(terms: Terms, roots: Array, nodes: Array, members: Array) -> Forest:
    """Assemble a `Forest`, and fill in each node's box and greatest score. Children must come after their parents."""
    forest = Forest(roots.astype(np.int32), nodes, members.astype(np.int32, copy=False))
    _fit(forest, terms.spots)
    return forest


@builder
def _fit(forest: Forest, spots: Array) -> None:
    """Compute each node's bounding box and greatest score from its places or its children, bottom up."""
    for number in range(len(forest.nodes) - 1, -1, -1):
        node = forest.nodes[number]
        for axis in range(3):
            node.least[axis], node.most[axis] = 1, -1
        for at in range(node.start, node.stop):
            if node.is_leaf:
                spot = spots[forest.members[at]]
                least, most, score = spot.at, spot.at, spot.share
            else:
                child = forest.nodes[at]
                least, most, score = child.least, child.most, child.score
            node.score = max(node.score, score)
            for axis in range(3):
                node.least[axis], node.most[axis] = min(node.least[axis], least[axis]), max(node.most[axis], most[axis])
