"""The data object array: places in an index's own order, and the scans over a run of them.

A scan tests a block of places without a branch, so that it vectorises, then visits those that passed.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tregion.arrays import Array
from tregion.kernels.bits import lowest_bit, prefetch
from tregion.kernels.jit import kernel, unsigned
from tregion.kernels.search import Found, Search, in_box, may_reach, rank, report
from tregion.kernels.top_k import offer
from tregion.places import Places

BLOCK = 32


class Objects(NamedTuple):
    ids: Array
    x: Array
    y: Array
    scores: Array


Scan = Callable[[Objects, int, int, Search, Found], None]  # `report_run` or `offer_run`.


def arrange(places: Places, order: Array) -> Objects:
    return Objects(order.astype(np.int32), places.x[order], places.y[order], places.scores[order])


@kernel
def report_run(objects: Objects, start: int, stop: int, query: Search, found: Found) -> None:
    """Report the places of a run that lie in the box."""
    found.state.places += stop - start
    prefetch(objects.ids, start)
    for first in range(start, stop, BLOCK):
        inside = inside_bits(objects, first, min(BLOCK, stop - first), query)
        while inside:
            report(found, objects.ids[first + lowest_bit(inside)])
            inside &= inside - 1


@kernel
def offer_run(objects: Objects, start: int, stop: int, query: Search, found: Found) -> None:
    """Offer the places of a run to the top k."""
    found.state.places += stop - start
    prefetch(objects.ids, start)
    for first in range(start, stop, BLOCK):
        hopeful = hopeful_bits(objects, first, min(BLOCK, stop - first), query, found.state.floor)
        while hopeful:
            offer_object(objects, first + lowest_bit(hopeful), query, found)
            hopeful &= hopeful - 1


@kernel
def prefetch_object(objects: Objects, at: int) -> None:
    """Most runs are short, so a search waits for their first places unless it asks for them early."""
    prefetch(objects.x, at)
    prefetch(objects.y, at)
    prefetch(objects.scores, at)
    prefetch(objects.ids, at)


@kernel
def offer_object(objects: Objects, at: int, query: Search, found: Found) -> None:
    offer(found, query, objects.ids[at], rank(query, objects.scores[at], objects.x[at], objects.y[at]))


@kernel
def inside_bits(objects: Objects, first: int, count: int, query: Search) -> int:
    """A bit for each place that lies in the box."""
    inside = 0
    for step in range(count):
        at = unsigned(first) + unsigned(step)
        inside |= in_box(query, objects.x[at], objects.y[at]) << step
    return inside


@kernel
def hopeful_bits(objects: Objects, first: int, count: int, query: Search, floor: float) -> int:
    """A bit for each place that may reach `floor`."""
    hopeful = 0
    for step in range(count):
        at = unsigned(first) + unsigned(step)
        hopeful |= may_reach(query, floor, objects.scores[at], objects.x[at] - query.x, objects.y[at] - query.y) << step
    return hopeful
