"""What the two ways of keeping a live index up to date have in common. `segmented.py` and `in_place.py` have those."""

import warnings
from collections.abc import Callable
from contextlib import nullcontext, suppress
from threading import RLock
from typing import Any

import numpy as np

from tregion import registry
from tregion.arrays import Array
from tregion.geometry.globe import is_in_degrees
from tregion.index import Index, UnsupportedQueryError
from tregion.live.kept_hits import KeptHits
from tregion.live.segment import NEVER, Segment
from tregion.live.snapshot import Snapshot, Usage
from tregion.places import Places
from tregion.queries import Kind, RangeQuery
from tregion.system.forking import taken_for_forks
from tregion.system.pickling import Unpicklable

# The newest segment is indexed again after every change, so it holds at most this many places. When it is full,
# it is joined to the segment before it.
NEWEST = 400
# All segments are merged once the changes exceed both this number and this share of the first segment.
LEAST_MERGED = 1000
MERGED_SHARE = 1 / 32

Added = tuple[Places, Array]  # Some places, and their ids, which are greater than all earlier ids.
Commit = Callable[[], None]


class Store(Unpicklable):
    """Holds the places of a live index, applies changes to them, and publishes a new `snapshot` after each.

    The caller holds `change_lock` while it calls any method. A query holds `query_lock`, and asks the current
    `snapshot`.
    """

    query_lock: Any = nullcontext()  # A snapshot of fixed indexes needs none.

    def __init__(self, places: Places, ids: Array, index_class: type[Index], options: Any, built: Index | None) -> None:
        self.index_class = index_class
        self.options = options
        # Not a `Condition`, whose `with` runs Python code. Ctrl-C could land in that, and leave the lock taken.
        self.change_lock = taken_for_forks(RLock())
        self.usage = Usage()
        self.kept_hits = KeptHits()
        self._retry_at = 0  # After a merge has failed, the number of changes at which it is tried again.
        self._failure = ""  # Why it failed, until the caller has been told.
        first = self._first_segment(places, ids)
        first.use_one_index(built)
        self.snapshot = Snapshot((first,), 0, len(ids), self.usage)

    def stage(self, added: Added | None, removed: Array) -> Commit:
        """Work out a change without making it, and return a function that makes it, so that no query sees only half.

        The staging may be interrupted, but the function must not be. Raise `ValueError` if an id was removed before.
        """
        raise NotImplementedError

    def tidy(self) -> None:
        """Start or make a merge, which leaves the removed places out, if enough has changed."""
        raise NotImplementedError

    def whole(self) -> tuple[Index, Places, Array]:
        """Return what a saved file needs: one index, the places that are present, and their ids."""
        raise NotImplementedError

    def is_merging(self) -> bool:
        return False

    def finish_merging(self) -> None:
        """Wait until no merge is under way. The change lock is released meanwhile."""

    def warn_of_any_failure(self, stacklevel: int) -> None:
        """Warn that a merge has failed, unless the caller has been told."""
        failure, self._failure = self._failure, ""
        if failure:
            warnings.warn(
                f"the live index could not merge its changes ({failure}). Its answers stay right, but grow slower. "
                "It tries again whenever the changes have doubled",
                RuntimeWarning,
                stacklevel=stacklevel + 1,
            )

    def _back_off(self, error: BaseException, changes: int) -> None:
        """Put the next merge off until there are twice as many changes. Only the first failure in a row is told."""
        if not self._retry_at:
            self._failure = f"{type(error).__name__}: {error}"
        self._retry_at = 2 * changes

    def _first_segment(self, places: Places, ids: Array) -> Segment:
        """Make the segment that holds the places with which the live index starts."""
        return Segment(places, ids, builder(self.index_class, self.options))

    def _warm_up(self, segment: Segment) -> None:
        """Build a segment's index and repeat the recent queries on it, so that no later query waits for a build."""
        index = segment.use_one_index()
        if self.usage.is_prepared:
            Index.prepare(index)
        for (kind, _), query in list(self.usage.recent.items()):
            if len(segment.ids) and (kind != "search" or is_in_degrees(segment.places.bounds)):
                with suppress(UnsupportedQueryError):
                    asked = segment.adjusted(query)
                    index._search(kind, asked if isinstance(asked, RangeQuery) else asked._replace(k=1))
            if kind == "search":
                _ = segment.indexed_places._lexicon

    def _locate(self, ids: Array) -> list[tuple[Segment, Array]]:
        """Return each segment with its rows that hold these ids. Raise `ValueError` if an id has been removed."""
        found: list[tuple[Segment, Array]] = []
        if not len(ids):
            return found
        is_known = np.zeros(len(ids), bool)
        for segment in self.snapshot.segments:
            if not len(segment.ids):
                continue
            rows = np.minimum(np.searchsorted(segment.ids, ids), len(segment.ids) - 1)
            is_here = (segment.ids[rows] == ids) & (segment.removed_at[rows] == NEVER)
            found.append((segment, rows[is_here]))
            is_known |= is_here
        if not is_known.all():
            raise ValueError(f"the place with id {ids[~is_known][0]} has been removed already")
        return found

    def _publish(self, segments: list[Segment], more: int) -> None:
        """Replace the snapshot with one of these segments. `more` is the change in the number of places."""
        now = self.snapshot
        self.snapshot = Snapshot(tuple(segments), now.version + 1, len(now.places) + more, self.usage)


def builder(index_class: type[Index], options: Any) -> Callable[[Places, Kind], Index]:
    """Return the function with which a segment builds an index of the live index's own algorithm."""
    return lambda places, _kind: registry.build(places, index_class, **options)
