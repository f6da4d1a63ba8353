"""Testing a run of places one at a time, as the papers do, or else in the blocks of `objects.py`.

Nested active nodes share places, so a search can meet a place twice. Searches are therefore numbered: `seen[-1]` is the
number of this search, and `seen[at]` is that of the last search that gave the place at `at`. `seen` is empty where no
place can come twice.
"""

from typing import NamedTuple

import numpy as np

from tregion.arrays import Array
from tregion.kernels.bits import prefetch
from tregion.kernels.jit import kernel
from tregion.kernels.search import Found, Search, in_box, rank, report
from tregion.kernels.top_k import offer, would_enter
from tregion.structures.objects import Objects, offer_run, report_run


class Scanner(NamedTuple):
    """How to scan runs of places: in blocks or one at a time, and with which record of the places already given."""

    in_blocks: bool
    seen: Array


def new_scanner(in_blocks: bool, places_that_may_repeat: int = 0) -> Scanner:
    """Create a scanner. To have it skip places that a search meets again, pass the number of places in the index."""
    size = places_that_may_repeat + 1 if places_that_may_repeat else 0
    return Scanner(in_blocks, np.zeros(size, np.int64))


@kernel
def begin_search(scanner: Scanner) -> None:
    """Start a new search, in which no place counts as seen yet."""
    if len(scanner.seen):
        scanner.seen[-1] += 1


@kernel
def report_places(objects: Objects, start: int, stop: int, query: Search, found: Found, scanner: Scanner) -> None:
    """Add to a range query's answer the places from `start` to `stop` that lie in the box, each at most once."""
    if scanner.in_blocks:
        report_run(objects, start, stop, query, found)
        return
    found.state.places += stop - start
    prefetch(objects.ids, start)
    for at in range(start, stop):
        if in_box(query, objects.x[at], objects.y[at]) and _is_new(scanner.seen, at, query):
            report(found, objects.ids[at])


@kernel
def offer_places(objects: Objects, start: int, stop: int, query: Search, found: Found, scanner: Scanner) -> None:
    """Offer the places from `start` to `stop` to the top-k heap, each at most once in a search."""
    if scanner.in_blocks:
        offer_run(objects, start, stop, query, found)
        return
    found.state.places += stop - start
    prefetch(objects.ids, start)
    for at in range(start, stop):
        score = rank(query, objects.scores[at], objects.x[at], objects.y[at])
        if would_enter(found, score) and _is_new(scanner.seen, at, query):
            offer(found, query, objects.ids[at], score)


@kernel
def _is_new(seen: Array, at: int, query: Search) -> bool:
    """Tell whether this search meets the place at `at` for the first time, and mark the place as seen."""
    if not (query.tau and len(seen)):
        return True
    is_new = seen[at] != seen[-1]
    seen[at] = seen[-1]
    return bool(is_new)
