"""Testing a run of places one at a time, as the papers do, or else in the blocks of `objects.py`.

Active nodes that nest share places. `seen[at]` is the number of the last search that gave the place at `at`, and the
last of `seen` counts the searches. It is empty where no place can come twice.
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
    in_blocks: bool
    seen: Array


def new_scanner(in_blocks: bool, places_that_may_repeat: int = 0) -> Scanner:
    return Scanner(in_blocks, np.zeros(places_that_may_repeat and places_that_may_repeat + 1, np.int64))


@kernel
def begin_search(scanner: Scanner) -> None:
    if len(scanner.seen):
        scanner.seen[-1] += 1


@kernel
def report_places(objects: Objects, start: int, stop: int, query: Search, found: Found, scanner: Scanner) -> None:
    """Report the places of a run that lie in the box."""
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
    """Offer the places of a run to the top k."""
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
    if not (query.tau and len(seen)):
        return True
    is_new = seen[at] != seen[-1]
    seen[at] = seen[-1]
    return bool(is_new)
