"""Keeping a live index up to date in segments of fixed indexes, which a thread merges."""

import os
import weakref
from functools import partial
from threading import Condition, Thread
from typing import Any

import numpy as np

from tregion import registry
from tregion.arrays import Array
from tregion.index import Index
from tregion.live import stores
from tregion.live.growing import Growing
from tregion.live.segment import NEVER, Segment
from tregion.live.snapshot import Snapshot
from tregion.live.stores import Added, Commit, Store
from tregion.places import Places, rescaled
from tregion.queries import Kind
from tregion.system.allowance import give_back_freed_memory
from tregion.system.interrupts import uninterrupted


class SegmentedStore(Store):
    """A store that keeps one large fixed index, and small ones for the added places, as Lucene does.

    When enough has changed, a thread of its own merges all the segments into one.
    """

    def __init__(self, places: Places, ids: Array, index_class: type[Index], options: Any, built: Index | None) -> None:
        super().__init__(places, ids, index_class, options, built)
        self._merge_ended = Condition(self.change_lock)
        self._merging = 0, 0  # The process in which a merge is under way, and how many of the first segments it takes.
        self.usage.on_waste = weakref.WeakMethod(self._tidy_unless_busy)

    def stage(self, added: Added | None, removed: Array) -> Commit:
        found = self._locate(removed)
        segments = self._segments_with(added, removed) if added else list(self.snapshot.segments)

        def commit() -> None:
            for segment, rows in found:  # The current snapshot still sees these, since they leave at the next version.
                segment.removed_at[rows] = self.snapshot.version + 1
                segment.removed += len(rows)
            self._publish(segments, (len(added[1]) if added else 0) - len(removed))

        return commit

    def tidy(self) -> None:
        first, *others = self.snapshot.segments
        changes = self._changes()
        is_much_changed = changes > max(stores.MERGED_SHARE * len(first.ids), stores.LEAST_MERGED)
        # Fetching a removed place costs a query about as much as indexing a place costs a merge.
        is_slow = sum(segment.wasted for segment in (first, *others)) > max(len(first.ids), stores.LEAST_MERGED)
        if (is_much_changed or is_slow) and changes > self._retry_at and not self.is_merging():
            with uninterrupted():
                try:
                    Thread(target=self._merge_in_background, args=[[self.snapshot]], name="tregion merge").start()
                except RuntimeError as error:  # The process has as many threads as it may.
                    self._back_off(error, changes)
                else:  # The thread cannot end before this, since it needs the change lock for that.
                    self._merging = os.getpid(), len(self.snapshot.segments)

    def whole(self) -> tuple[Index, Places, Array]:
        self.finish_merging()
        if self._changes():
            then = self.snapshot
            merged = self._merged(then)
            with uninterrupted():
                self._put_in_place(merged, then)
            self.kept_hits.give_each_its_own_rows()
        (segment,) = self.snapshot.segments
        return segment.index(), segment.indexed_places, segment.ids

    def is_merging(self) -> bool:
        return self._merging[0] == os.getpid()  # A fork does not inherit the thread.

    def finish_merging(self) -> None:
        self._merge_ended.wait_for(lambda: not self.is_merging())

    def _changes(self) -> int:
        """Count the places that were added or removed since the first segment was made."""
        first, *others = self.snapshot.segments
        return first.removed + sum(len(segment.ids) for segment in others)

    def _tidy_unless_busy(self) -> None:
        """Start a merge if one is due. A query calls this, and must not wait for a change or for `save`."""
        with uninterrupted():
            if self.change_lock.acquire(blocking=False):
                try:
                    self.tidy()
                finally:
                    self.change_lock.release()

    def _segments_with(self, added: Added, removed: Array) -> list[Segment]:
        """Return the segments of the next snapshot, with the new places in the last of them."""
        segments = list(self.snapshot.segments)
        taken: list[Segment] = []  # The last segments, which are indexed again together with the new places.
        kept = self._merging[1] if self.is_merging() else 1
        if len(segments) > kept and len(segments[-1].ids) <= stores.NEWEST:
            taken.append(segments.pop())
        if len(segments) > kept and len(added[1]) + sum(len(segment.ids) for segment in taken) > stores.NEWEST:
            taken.insert(0, segments.pop())
        pieces = []
        for segment in taken:
            stays = segment.removed_at == NEVER
            pieces.append(segment.selected(stays & ~np.isin(segment.ids, removed) if len(removed) else stays))
        return [*segments, self._new_segment([*pieces, added], is_first=False)]

    def _merge_in_background(self, handed: list[Snapshot]) -> None:
        """Merge the segments of the one snapshot in `handed`, and then return the freed memory to the system.

        The snapshot is popped from a list because a thread keeps its arguments, and so would keep the old segments.
        """
        self._merge(handed.pop())
        give_back_freed_memory()

    def _merge(self, then: Snapshot) -> None:
        """Build one segment from all those of the snapshot `then`, and publish it. Changes go on meanwhile."""
        try:
            merged = self._merged(then)
            with self.change_lock:
                self._put_in_place(merged, then)
                self._merging = os.getpid(), 1
            self.kept_hits.give_each_its_own_rows()
        except BaseException as error:
            with self.change_lock:
                self._back_off(error, self._changes())
        with self.change_lock:
            self._merging = 0, 0
            self._merge_ended.notify_all()
            self.tidy()

    def _merged(self, then: Snapshot) -> Segment:
        """Make one indexed segment of all the places that are present in a snapshot."""
        return self._new_segment([one.selected(one.removed_at > then.version) for one in then.segments], is_first=True)

    def _put_in_place(self, merged: Segment, then: Snapshot) -> None:
        """Publish a merged segment in place of those of `then`, with any removals that were made during the merge."""
        merged.removed_at = np.concatenate([one.removed_at[one.removed_at > then.version] for one in then.segments])
        merged.removed = int((merged.removed_at != NEVER).sum())
        self._retry_at = 0
        self._publish([merged, *self.snapshot.segments[len(then.segments) :]], 0)

    def _new_segment(self, pieces: list[Added], is_first: bool) -> Segment:
        """Make one segment from several sets of places with their ids. A large or first one is indexed at once."""
        growing = Growing()
        places, _ = pieces[0]
        present = self.snapshot.places
        for more, _ in pieces[1:]:
            places = growing.places(places, more)
        places = rescaled(places, present.max_score, present.diameter)
        ids = np.concatenate([ids for _, ids in pieces])
        if not is_first and len(places) <= stores.NEWEST:
            return Segment(places, ids, partial(_build_quickly, self.index_class, self.options))
        segment = self._first_segment(places, ids)
        self._warm_up(segment)
        return segment


def _build_quickly(index_class: type[Index], options: Any, places: Places, kind: Kind) -> Index:
    """Index a small segment with whichever algorithm builds soonest and answers this kind of query."""
    if kind != "search":
        return registry.build(places, "sorted-array")
    from tregion.kernels.compiled_index import CompiledIndex  # Importing the library must not import Numba.

    if issubclass(index_class, CompiledIndex):
        return registry.build(places, index_class, **options)
    return registry.build(places, "brute-force")
