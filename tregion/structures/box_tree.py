"""Trees whose nodes hold a run of places, with the tight box and the greatest score of that run.

Node 0 is the root. A node's children are adjacent and come after it. A leaf has none.
"""

import numpy as np

from tregion.arrays import Array, Record
from tregion.kernels.jit import builder, kernel
from tregion.kernels.search import BOX_FIELDS, Search, distance_to_box, round_up, upper_bound
from tregion.structures.objects import Objects

BOX_NODE = np.dtype(
    [*BOX_FIELDS, ("max_score", np.float32)]
    + [(field, np.int32) for field in ("first_child", "last_child", "start", "stop")],
    align=True,
)


@kernel
def is_leaf(node: Record) -> bool:
    return node.first_child == node.last_child


@kernel
def node_bound(query: Search, node: Record) -> float:
    """Return an upper bound on the overall score of any place in a node, from the node's box and greatest score."""
    return upper_bound(query, node.max_score, distance_to_box(node, query.x, query.y))


@builder
def fit_boxes(nodes: Array, objects: Objects) -> None:
    """Fill in each node's bounding box and greatest score, bottom up. The children and runs must be set already."""
    for number in range(len(nodes) - 1, -1, -1):
        node = nodes[number]
        west = south = np.inf
        east = north = max_score = -np.inf
        for at in range(node.start, node.stop if is_leaf(node) else 0):
            west, east = min(west, objects.x[at]), max(east, objects.x[at])
            south, north = min(south, objects.y[at]), max(north, objects.y[at])
            max_score = max(max_score, objects.scores[at])
        for at in range(node.first_child, node.last_child):
            west, east = min(west, nodes[at].west), max(east, nodes[at].east)
            south, north = min(south, nodes[at].south), max(north, nodes[at].north)
            max_score = max(max_score, nodes[at].max_score)
        node.west, node.south, node.east, node.north, node.max_score = west, south, east, north, round_up(max_score)
