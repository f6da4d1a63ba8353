"""The priority queue of best-first searches: a binary heap of nodes, greatest bound first.

The caller keeps the heap's size. `push` and `pop` return the new one.
"""

import numpy as np

from tregion.arrays import Array
from tregion.kernels.jit import kernel

_CANDIDATE = np.dtype([("bound", np.float64), ("node", np.int64)])


def new_frontier(capacity: int) -> Array:
    """Allocate an empty priority queue with room for `capacity` nodes."""
    return np.empty(capacity + 1, _CANDIDATE)


@kernel
def push(frontier: Array, size: int, bound: float, node: int) -> int:
    """Add a node to the priority queue with `bound` as its priority, and return the queue's new size."""
    slot = size
    while slot > 0 and frontier[(slot - 1) >> 1].bound < bound:
        frontier[slot] = frontier[(slot - 1) >> 1]
        slot = (slot - 1) >> 1
    frontier[slot].bound, frontier[slot].node = bound, node
    return size + 1


@kernel
def pop(frontier: Array, size: int) -> tuple[int, int]:
    """Remove the node with the greatest bound from the priority queue. Return that node and the queue's new size."""
    best = frontier[0].node
    size -= 1
    slot, child = 0, 1
    while child < size:
        child += frontier[child + 1].bound > frontier[child].bound
        if frontier[child].bound <= frontier[size].bound:
            break
        frontier[slot] = frontier[child]
        slot, child = child, 2 * child + 1
    frontier[slot] = frontier[size]
    return best, size
