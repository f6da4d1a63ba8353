"""The axis `changed`: an index is built without the last places, and is given them while as many others are removed."""

from contextlib import closing, suppress
from time import thread_time
from typing import Any, NamedTuple

import numpy as np

from tregion import Index, LiveIndex, Places, UnsupportedQueryError, internals
from tregion.arrays import Array
from tregion.experiments.measuring.stopwatch import Stopwatch
from tregion.places import rescaled, subset
from tregion.queries import Kind, Query, RangeQuery

BATCH = 100  # Places that are added, and then removed, between two queries.

Queries = dict[tuple[Kind, bool], Query]


class Changes(NamedTuple):
    """Ids are the rows of the whole sample, which also gives every index its greatest score and its diameter."""

    removed: Array

    def present(self, places: Places) -> Places:
        return subset(places, np.delete(np.arange(len(places)), self.removed)) if len(self.removed) else places

    def split(self, places: Places) -> tuple[Places, list[Places]]:
        """The first places, and the batches to add."""
        if not len(self.removed):
            return places, []
        first, rows = len(places) - len(self.removed), np.arange(len(places))
        batches = [subset(places, rows[start : start + BATCH]) for start in range(first, len(places), BATCH)]
        return rescaled(subset(places, rows[:first]), places.max_score, places.diameter), batches

    def make(self, live: LiveIndex, added: list[Places], queries: Queries, helpers: list[int]) -> float:
        """Their seconds. Work may be put off until the next query, so each is asked twice, and the excess counts."""
        watch, searching = Stopwatch(helpers), 0.0
        for number, places in enumerate(added):
            live.add(places)
            live.remove(self.removed[number * BATCH :][:BATCH])
            time_of_queries(live, queries)
            searching += 2 * time_of_queries(live, queries)
        internals.finish_merging(live)
        return max(watch.seconds() - searching, 1e-9)


def changes_of(count: int, share: float, seed: int) -> Changes:
    changed = min(max(round(count * share), 1), count // 2) if share else 0
    return Changes(np.random.default_rng(seed).choice(count - changed, changed, replace=False))


def time_of_queries(live: LiveIndex, queries: Queries) -> float:
    """The processor time of this thread, and not of a merge that goes on beside it."""
    index, started = internals.searched_index(live), thread_time()
    for (kind, _), query in queries.items():
        with suppress(UnsupportedQueryError):
            query = query if isinstance(query, RangeQuery) else query._replace(k=min(query.k, len(live)))
            index.prepare_for(query)
            internals.search(index, kind, query)
    return thread_time() - started


def rehearse_changes(places: Places, index_class: type[Index], options: dict[str, Any], queries: Queries) -> None:
    """So that no compiling is timed."""
    changes = changes_of(len(places), 0.1, 0)
    first, added = changes.split(places)
    with closing(LiveIndex(first, index_class, **options)) as live:
        changes.make(live, added, queries, [])
