"""Two ways to keep a live index up to date: in segments of fixed indexes, or in place through the index's hooks."""

from contextlib import nullcontext, suppress
from threading import Condition, Thread
from typing import Any

import numpy as np

from tregion import registry
from tregion.arrays import Array
from tregion.geometry.globe import is_in_degrees
from tregion.index import Index, UnsupportedQueryError
from tregion.live.growing import Growing
from tregion.live.snapshot import NEVER, Segment, Snapshot
from tregion.places import Places, rescaled, subset
from tregion.queries import KINDS, Kind, Query, RangeQuery
from tregion.system.allowance import give_back_freed_memory

# The newest segment is indexed again after every change, so it holds at most this many places. When it is full,
# it is joined to the segment before it.
NEWEST = 400
# All segments are merged once the changes exceed both this number and this share of the first segment.
LEAST_MERGED = 1000
MERGED_SHARE = 1 / 32


class Store:
    """Holds the places of a live index, applies changes to them, and publishes a new `snapshot` after each.

    The caller holds `change_lock` while it calls any method. A query holds `query_lock`, and asks the current
    `snapshot`.
    """

    query_lock: Any = nullcontext()  # A snapshot of fixed indexes needs none.

    def __init__(self, places: Places, ids: Array, index_class: type[Index], options: Any, built: Index | None) -> None:
        self.index_class = index_class
        self.options = options
        self.change_lock = Condition()
        self._recent_queries: dict[Any, Query] = {}
        first = self._first_segment(places, ids)
        _use_one_index(first, built)
        self.snapshot = Snapshot((first,), 0, len(ids), self._recent_queries)

    def add(self, places: Places, ids: Array) -> None:
        """Add the places under these ids, which are greater than all earlier ids."""
        raise NotImplementedError

    def remove(self, ids: Array) -> None:
        """Remove the places with these ids. If any was removed before, raise `ValueError` and remove none."""
        raise NotImplementedError

    def replace(self, places: Places, ids: Array, replaced: Array) -> None:
        """Add the places under these ids and remove those with the ids `replaced`, so that no query sees only half."""
        raise NotImplementedError

    def whole(self) -> tuple[Index, Places, Array]:
        """Return what a saved file needs: one index, the places that are present, and their ids."""
        raise NotImplementedError

    def is_merging(self) -> bool:
        return False

    def finish_merging(self) -> None:
        """Wait until no merge is under way. The change lock is released meanwhile."""

    def _first_segment(self, places: Places, ids: Array) -> Segment:
        """Make the segment that holds the places with which the live index starts."""
        return Segment(places, ids, self._build)

    def _build(self, places: Places, _kind: Kind) -> Index:
        """Index the places with the live index's own algorithm and options."""
        return registry.build(places, self.index_class, **self.options)

    def _locate(self, ids: Array) -> list[tuple[Segment, Array]]:
        """Return each segment with its rows that hold these ids. Raise `ValueError` if an id has been removed."""
        found = []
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
        self.snapshot = Snapshot(
            tuple(segments), self.snapshot.version + 1, len(self.snapshot.places) + more, self._recent_queries
        )


class SegmentedStore(Store):
    """A store that keeps one large fixed index, and small ones for the added places, as Lucene does.

    When enough has changed, a thread of its own merges all the segments into one.
    """

    _merging = 0  # How many of the first segments are being merged.

    def add(self, places: Places, ids: Array) -> None:
        self._publish(self._segments_with(places, ids), len(ids))
        self._merge_if_due()

    def replace(self, places: Places, ids: Array, replaced: Array) -> None:
        found = self._locate(replaced)
        for segment, rows in found:  # The current snapshot still sees these, since they leave at the next version.
            segment.removed_at[rows] = self.snapshot.version + 1
        try:
            segments = self._segments_with(places, ids)
        except BaseException:
            for segment, rows in found:
                segment.removed_at[rows] = NEVER
            raise
        for segment, rows in found:
            segment.removed += len(rows)
        self._publish(segments, len(ids) - len(replaced))
        self._merge_if_due()

    def _segments_with(self, places: Places, ids: Array) -> list[Segment]:
        """Return the segments of the next snapshot, with the new places in the last of them."""
        segments = list(self.snapshot.segments)
        taken: list[Segment] = []  # The last segments, which are indexed again together with the new places.
        kept = max(self._merging, 1)
        if len(segments) > kept and len(segments[-1].ids) <= NEWEST:
            taken.append(segments.pop())
        if len(segments) > kept and len(ids) + sum(len(segment.ids) for segment in taken) > NEWEST:
            taken.insert(0, segments.pop())
        pieces = [_selected(segment, segment.removed_at == NEVER) for segment in taken]
        return [*segments, self._new_segment([*pieces, (places, ids)], is_first=False)]

    def remove(self, ids: Array) -> None:
        for segment, rows in self._locate(ids):
            segment.removed += len(rows)
            segment.removed_at[rows] = self.snapshot.version + 1
        self._publish(list(self.snapshot.segments), -len(ids))
        self._merge_if_due()

    def whole(self) -> tuple[Index, Places, Array]:
        self.finish_merging()
        if len(self.snapshot.segments) > 1 or self.snapshot.segments[0].removed:
            self._merging = len(self.snapshot.segments)
            self._merge(self.snapshot)
        (segment,) = self.snapshot.segments
        return segment.index(), segment.index().places, segment.ids

    def is_merging(self) -> bool:
        return self._merging > 0

    def finish_merging(self) -> None:
        self.change_lock.wait_for(lambda: not self._merging)

    def _merge_if_due(self) -> None:
        """Start a merge on a new thread if enough has changed, unless a merge is under way."""
        first, *others = self.snapshot.segments
        changes = first.removed + sum(len(segment.ids) for segment in others)
        if not self._merging and changes > max(MERGED_SHARE * len(first.ids), LEAST_MERGED):
            self._merging = len(self.snapshot.segments)
            Thread(target=self._merge_and_tidy, args=[[self.snapshot]], name="tregion merge").start()

    def _merge_and_tidy(self, handed: list[Snapshot]) -> None:
        """Merge the segments of the one snapshot in `handed`, and then return the freed memory to the system.

        The snapshot is popped from a list because a thread keeps its arguments, and so would keep the old segments.
        """
        self._merge(handed.pop())
        give_back_freed_memory()

    def _merge(self, then: Snapshot) -> None:
        """Build one segment from all the segments of the snapshot `then`, and publish it in their place.

        Changes go on meanwhile. Any removals of the merged places are carried over at the end.
        """
        merged = None
        try:
            were_present = [segment.removed_at > then.version for segment in then.segments]
            merged = self._new_segment(list(map(_selected, then.segments, were_present)), is_first=True)
        finally:
            with self.change_lock:
                self._merging = 0
                self.change_lock.notify_all()
                if merged:
                    merged.removed_at = np.concatenate(
                        [one.removed_at[kept] for one, kept in zip(then.segments, were_present, strict=True)]
                    )
                    merged.removed = int((merged.removed_at != NEVER).sum())
                    self._publish([merged, *self.snapshot.segments[len(then.segments) :]], 0)
                    self._merge_if_due()

    def _new_segment(self, pieces: list[tuple[Places, Array]], is_first: bool) -> Segment:
        """Make one segment from several sets of places with their ids. A large or first one is indexed at once."""
        growing = Growing()
        places, _ = pieces[0]
        present = self.snapshot.places
        for more, _ in pieces[1:]:
            places = growing.places(places, more)
        ids = np.concatenate([ids for _, ids in pieces])
        is_small = not is_first and len(places) <= NEWEST
        build = self._build_quickly if is_small else self._build
        segment = Segment(rescaled(places, present.max_score, present.diameter), ids, build)
        if not is_small:
            self._warm_up(segment)
        return segment

    def _warm_up(self, segment: Segment) -> None:
        """Build a segment's index and repeat the recent queries on it, so that no later query waits for a build."""
        index = _use_one_index(segment)
        for (kind, _), query in list(self._recent_queries.items()):
            can_ask = len(segment.ids) and not segment.is_stretched
            if can_ask and (kind != "search" or is_in_degrees(segment.places.bounds)):
                with suppress(UnsupportedQueryError):
                    index._search(kind, query if isinstance(query, RangeQuery) else query._replace(k=1))
            if kind == "search":
                _ = segment.places._lexicon

    def _build_quickly(self, places: Places, kind: Kind) -> Index:
        """Index a small segment with whichever algorithm builds soonest and answers this kind of query."""
        if kind != "search":
            return registry.build(places, "sorted-array")
        from tregion.kernels.compiled_index import CompiledIndex  # Importing the library must not import Numba.

        if issubclass(self.index_class, CompiledIndex):
            return self._build(places, kind)
        return registry.build(places, "brute-force")


class InPlaceStore(Store):
    """A store with one index that changes itself, through its hooks `add_places` and `remove_places`.

    The index's `places` keep a row for every place that it ever had. Queries and changes take turns.
    """

    def add(self, places: Places, ids: Array) -> None:
        (segment,) = self.snapshot.segments
        index = segment.index()
        before = index.places
        index.places = self._growing.places(before, places)
        try:
            index.add_places(places, np.arange(len(before), len(index.places)))
        except BaseException:
            index.places = before
            raise
        segment.places = index.places
        segment.ids = self._growing.column("ids", segment.ids, ids)
        segment.removed_at = self._growing.column("removed at", segment.removed_at, np.full(len(ids), NEVER))
        self._publish([segment], len(ids))

    def replace(self, places: Places, ids: Array, replaced: Array) -> None:
        self.add(places, ids)  # Queries wait for the lock, so none comes between the two.
        self.remove(replaced)

    def remove(self, ids: Array) -> None:
        ((segment, rows),) = self._locate(ids)
        segment.index().remove_places(rows)
        segment.removed_at[rows] = self.snapshot.version + 1
        self._publish([segment], -len(ids))

    def whole(self) -> tuple[Index, Places, Array]:
        (segment,) = self.snapshot.segments
        return segment.index(), *_selected(segment, segment.removed_at == NEVER)

    def _first_segment(self, places: Places, ids: Array) -> Segment:
        self.query_lock = self.change_lock
        self._growing = Growing()
        return Segment(places, ids, self._build, stretches=False)


def _use_one_index(segment: Segment, built: Index | None = None) -> Index:
    """Give a segment one index for every kind of query, and return that index.

    The index is `built`, or else is built now. It declines the kinds of query that it cannot answer.
    """
    index = built or segment.index()
    segment.indexes = dict.fromkeys(KINDS, index)
    return index


def _selected(segment: Segment, is_present: Array) -> tuple[Places, Array]:
    """Return the places of a segment that the mask `is_present` selects, and their ids."""
    return subset(segment.places, np.flatnonzero(is_present)), segment.ids[is_present]
