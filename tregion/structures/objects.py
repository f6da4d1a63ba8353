"""The Tregion paper's data object array, which is the places in an index's own order, and the scans of a run of it.

A scan tests a block of places without a branch, so that it vectorises, and then visits the places that passed.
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

BLOCK = 32  # The number of places that a scan tests at once.


class Objects(NamedTuple):
    """The data object array: the ids, coordinates and static scores of the places, in an index's own order."""

    ids: Array
    x: Array
    y: Array
    scores: Array


Scan = Callable[[Objects, int, int, Search, Found], None]  # `report_run` or `offer_run`.


def arrange(places: Places, order: Array) -> Objects:
    """Copy the places into a data object array, in the given order."""
    return Objects(order.astype(np.int32), places.x[order], places.y[order], places.scores[order])


@kernel
def report_run(objects: Objects, start: int, stop: int, query: Search, found: Found) -> None:
    """Add to a range query's answer the places from `start` to `stop` that lie in the box, testing them in blocks."""
    found.state.places += stop - start
    prefetch(objects.ids, start)
    for first in range(start, stop, BLOCK):
        inside = inside_bits(objects, first, min(BLOCK, stop - first), query)
        while inside:
            report(found, objects.ids[first + lowest_bit(inside)])
            inside &= inside - 1


@kernel
def offer_run(objects: Objects, start: int, stop: int, query: Search, found: Found) -> None:
    """Offer the places from `start` to `stop` to the top-k heap, ruling out in blocks those that score too little."""
    found.state.places += stop - start
    prefetch(objects.ids, start)
    for first in range(start, stop, BLOCK):
        hopeful = hopeful_bits(objects, first, min(BLOCK, stop - first), query, found.state.floor)
        while hopeful:
            offer_object(objects, first + lowest_bit(hopeful), query, found)
            hopeful &= hopeful - 1


@kernel
def prefetch_object(objects: Objects, at: int) -> None:
    """Start loading the place at position `at` into the processor's cache.

    Most runs are short, so a search would wait for the first place of each unless it asked for that place early.
    """
    prefetch(objects.x, at)
    prefetch(objects.y, at)
    prefetch(objects.scores, at)
    prefetch(objects.ids, at)


@kernel
def offer_object(objects: Objects, at: int, query: Search, found: Found) -> None:
    """Compute the overall score of the place at position `at`, and offer the place to the top-k heap."""
    offer(found, query, objects.ids[at], rank(query, objects.scores[at], objects.x[at], objects.y[at]))


@kernel
def inside_bits(objects: Objects, first: int, count: int, query: Search) -> int:
    """Return a bit mask that tells which of the `count` places from `first` on lie in the query's box."""
    inside = 0
    for step in range(count):
        at = unsigned(first) + unsigned(step)
        inside |= in_box(query, objects.x[at], objects.y[at]) << step
    return inside


@kernel
def hopeful_bits(objects: Objects, first: int, count: int, query: Search, floor: float) -> int:
    """Return a bit mask that tells which of the `count` places from `first` on may score `floor` or more."""
    hopeful = 0
    for step in range(count):
        at = unsigned(first) + unsigned(step)
        hopeful |= may_reach(query, floor, objects.scores[at], objects.x[at] - query.x, objects.y[at] - query.y) << step
    return hopeful
