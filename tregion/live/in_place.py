"""Keeping a live index up to date through the hooks of an index that can change itself."""

from functools import partial

import numpy as np

from tregion.arrays import Array
from tregion.index import Index
from tregion.live import stores
from tregion.live.growing import Growing
from tregion.live.segment import NEVER, Segment
from tregion.live.stores import Added, Commit, Store
from tregion.places import Places, rescaled
from tregion.system.allowance import give_back_freed_memory
from tregion.system.fingerprint import OWN_PACKAGE
from tregion.system.interrupts import uninterrupted


class InPlaceStore(Store):
    """A store with one index that changes itself, through its hooks `add_places` and `remove_places`.

    Queries and changes take turns. The index's `places` keep the rows of removed places. So a built-in index is built
    again when those outnumber the rest. A plug-in is not, since its hooks were promised that rows stay as they are.
    """

    def stage(self, added: Added | None, removed: Array) -> Commit:
        found = self._locate(removed)
        return partial(self._commit, added, found[0][1] if found else removed)

    def tidy(self) -> None:
        (segment,) = self.snapshot.segments
        present = self.snapshot.places
        stale = len(segment.ids) - len(present)
        is_built_in = self.index_class.__module__.startswith(f"{OWN_PACKAGE}.")
        if not is_built_in or stale <= max(len(present), stores.LEAST_MERGED, self._retry_at):
            return
        try:
            places, ids = segment.selected(segment.removed_at == NEVER)
            fresh = self._first_segment(rescaled(places, present.max_score, present.diameter), ids)
            self._warm_up(fresh)
        except Exception as error:
            self._back_off(error, stale)
            return
        with uninterrupted():
            self._retry_at = 0
            self._publish([fresh], 0)
        self.kept_hits.give_each_its_own_rows()
        del segment, present
        give_back_freed_memory()

    def whole(self) -> tuple[Index, Places, Array]:
        (segment,) = self.snapshot.segments
        return segment.index(), *segment.selected(segment.removed_at == NEVER)

    def _commit(self, added: Added | None, removed_rows: Array) -> None:
        """Give a change to the index's hooks. If a hook raises, the change is absent."""
        (segment,) = self.snapshot.segments
        if added:
            self._add(segment, *added)
        try:
            self._remove(segment, removed_rows)
        except BaseException:
            if added:  # Their rows stay, so their ids are used up, which `LiveIndex` allows for.
                self._remove(segment, np.arange(len(segment.ids) - len(added[1]), len(segment.ids)))
            raise

    def _add(self, segment: Segment, places: Places, ids: Array) -> None:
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

    def _remove(self, segment: Segment, rows: Array) -> None:
        if len(rows):
            segment.index().remove_places(rows)
            segment.removed_at[rows] = self.snapshot.version + 1
            self._publish([segment], -len(rows))

    def _first_segment(self, places: Places, ids: Array) -> Segment:
        self.query_lock = self.change_lock
        self._growing = Growing()
        return Segment(places, ids, stores.builder(self.index_class, self.options), stretches=False)
