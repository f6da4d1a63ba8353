"""The axis `changed`: an index is built without the last places, and is given them while as many others are removed."""

from contextlib import closing, suppress
from typing import Any, NamedTuple

import numpy as np

from tregion import Index, LiveIndex, Places, UnsupportedQueryError, internals
from tregion.arrays import Array
from tregion.experiments.measuring.stopwatch import ProcessorTime, Stopwatch
from tregion.places import rescaled, subset
from tregion.queries import Kind, Query, RangeQuery

BATCH = 100  # Places that are added, and then removed, between two queries.

Queries = dict[tuple[Kind, bool], Query]


class Changes(NamedTuple):
    """Describes the changes of one race: the ids to remove, and so the number of last places to add.

    Ids are the rows of the whole sample, which also gives every index its greatest score and its diameter.
    """

    removed: Array

    def present(self, places: Places) -> Places:
        """Return the places that remain after all the changes."""
        return subset(places, np.delete(np.arange(len(places)), self.removed)) if len(self.removed) else places

    def split(self, places: Places) -> tuple[Places, list[Places]]:
        """Split the sample into the places to build the index with, and the batches of places to add later."""
        if not len(self.removed):
            return places, []
        first = len(places) - len(self.removed)
        rows = np.arange(len(places))
        batches = [subset(places, rows[start : start + BATCH]) for start in range(first, len(places), BATCH)]
        return rescaled(subset(places, rows[:first]), places.max_score, places.diameter), batches

    def make(self, live: LiveIndex, added: list[Places], queries: Queries, helpers: list[int]) -> float:
        """Apply the changes, and return the seconds that they took, merging included.

        An index may put work off until its next query, so the queries are asked after each batch. They are then asked
        again to learn their usual cost, which is taken off. A merge would disturb that, so its batches get the median.
        """
        spent = np.zeros(2)
        usual = []
        watch = _TwoClocks(helpers)
        for number, places in enumerate(added):
            live.add(places)
            live.remove(self.removed[number * BATCH :][:BATCH])
            ask_each(live, queries)
            if number == len(added) - 1:
                internals.finish_merging(live)
            if not internals.is_merging(live):
                spent += watch.seconds()
                watch = _TwoClocks(helpers)
                ask_each(live, queries)
                usual.append(watch.seconds())
                watch = _TwoClocks(helpers)
        searching = np.sum(usual, axis=0) + (len(added) - len(usual)) * np.median(usual, axis=0)
        # A merge can run while a query waits for a server. Only the processor time then shows it.
        return max(*(spent - searching).tolist(), 1e-9)


class _TwoClocks:
    """Measures the seconds since it was made in two ways: by the stopwatch, and as this process's processor time."""

    def __init__(self, helpers: list[int]) -> None:
        self._watches = Stopwatch(helpers), ProcessorTime()

    def seconds(self) -> Array:
        stopwatch, processor = self._watches
        running = processor.seconds()
        return np.array([stopwatch.seconds(), running])


def changes_of(count: int, share: float, seed: int) -> Changes:
    """Choose at random which of `count` places to remove: this share of them, but at most half."""
    changed = min(max(round(count * share), 1), count // 2) if share else 0
    return Changes(np.random.default_rng(seed).choice(count - changed, changed, replace=False))


def ask_each(live: LiveIndex, queries: Queries) -> None:
    """Ask each query once, and drop the answers."""
    index = internals.searched_index(live)
    for (kind, _), query in queries.items():
        with suppress(UnsupportedQueryError):
            query = query if isinstance(query, RangeQuery) else query._replace(k=min(query.k, len(live)))
            index.prepare_for(query)
            index._search(kind, query)


def rehearse_changes(places: Places, index_class: type[Index], options: dict[str, Any], queries: Queries) -> None:
    """Make some changes to a throwaway live index, so that no compiling is timed later."""
    changes = changes_of(len(places), 0.1, 0)
    first, added = changes.split(places)
    with closing(LiveIndex(first, index_class, **options)) as live:
        changes.make(live, added, queries, [])
