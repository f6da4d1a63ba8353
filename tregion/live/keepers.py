"""Two ways to keep an index up to date: in layers of fixed indexes, or in place through its hooks."""

from contextlib import nullcontext, suppress
from threading import Condition, Thread
from typing import Any

import numpy as np

from tregion import registry
from tregion.arrays import Array
from tregion.geometry.globe import is_in_degrees
from tregion.index import Index, UnsupportedQueryError
from tregion.live.growing import Growing
from tregion.live.snapshot import NEVER, Part, Snapshot
from tregion.places import Places, rescaled, subset
from tregion.queries import KINDS, Kind, Query, RangeQuery
from tregion.system.allowance import give_back_freed_memory

# The newest places are indexed again after every change, so they must be few. The next ones are indexed again each
# time that those are full. All are merged once the changes come to a share of the first part.
NEWEST, LEAST_MERGED, MERGED_SHARE = 400, 1000, 1 / 32


class Keeper:
    """Its methods are called with `changing` held. A query holds `reading`, and asks whatever `now` is."""

    reading: Any = nullcontext()

    def __init__(self, places: Places, ids: Array, index_class: type[Index], options: Any, built: Index | None) -> None:
        self.index_class, self.options, self.changing = index_class, options, Condition()
        self._asked: dict[Any, Query] = {}
        first = self._first_part(places, ids)
        _settled(first, built)
        self.now = Snapshot((first,), 0, len(ids), self._asked)

    def add(self, places: Places, ids: Array) -> None:
        raise NotImplementedError

    def remove(self, ids: Array) -> None:
        raise NotImplementedError

    def whole(self) -> tuple[Index, Places, Array]:
        """To be saved: its index, and the places that are present with their ids."""
        raise NotImplementedError

    def finish_merging(self) -> None:
        pass

    def _first_part(self, places: Places, ids: Array) -> Part:
        return Part(places, ids, self._build)

    def _build(self, places: Places, _kind: Kind) -> Index:
        return registry.build(places, self.index_class, **self.options)

    def _located(self, ids: Array) -> list[tuple[Part, Array]]:
        """Each part, with the rows that have these ids."""
        found, is_known = [], np.zeros(len(ids), bool)
        for part in (part for part in self.now.parts if len(part.ids)):
            rows = np.minimum(np.searchsorted(part.ids, ids), len(part.ids) - 1)
            is_here = (part.ids[rows] == ids) & (part.removed_at[rows] == NEVER)
            found.append((part, rows[is_here]))
            is_known |= is_here
        if not is_known.all():
            raise ValueError(f"the place with id {ids[~is_known][0]} has been removed already")
        return found

    def _publish(self, parts: list[Part], more: int) -> None:
        self.now = Snapshot(tuple(parts), self.now.version + 1, len(self.now.places) + more, self._asked)


class Layers(Keeper):
    """As in Lucene: a large index that stays, small ones for what was added, and a merge on a thread of its own."""

    _merging = 0  # How many of the first parts are being merged.

    def add(self, places: Places, ids: Array) -> None:
        parts, taken = list(self.now.parts), list[Part]()
        kept = max(self._merging, 1)
        if len(parts) > kept and len(parts[-1].ids) <= NEWEST:
            taken.append(parts.pop())
        if len(parts) > kept and len(ids) + sum(len(part.ids) for part in taken) > NEWEST:
            taken.insert(0, parts.pop())
        pieces = [_present(part, part.removed_at == NEVER) for part in taken]
        self._publish([*parts, self._joined([*pieces, (places, ids)], is_first=False)], len(ids))
        self._merge_if_due()

    def remove(self, ids: Array) -> None:
        for part, rows in self._located(ids):
            part.removed += len(rows)
            part.removed_at[rows] = self.now.version + 1
        self._publish(list(self.now.parts), -len(ids))
        self._merge_if_due()

    def whole(self) -> tuple[Index, Places, Array]:
        self.finish_merging()
        if len(self.now.parts) > 1 or self.now.parts[0].removed:
            self._merging = len(self.now.parts)
            self._merge(self.now)
        (part,) = self.now.parts
        return part.index(), part.index().places, part.ids

    def finish_merging(self) -> None:
        self.changing.wait_for(lambda: not self._merging)

    def _merge_if_due(self) -> None:
        first, *others = self.now.parts
        changes = first.removed + sum(len(part.ids) for part in others)
        if not self._merging and changes > max(MERGED_SHARE * len(first.ids), LEAST_MERGED):
            self._merging = len(self.now.parts)
            Thread(target=self._merge_and_tidy, args=[[self.now]], name="tregion merge").start()

    def _merge_and_tidy(self, handed: list[Snapshot]) -> None:
        """The list lets go of the old parts, which a thread's own argument would keep."""
        self._merge(handed.pop())
        give_back_freed_memory()

    def _merge(self, then: Snapshot) -> None:
        """Changes go on meanwhile. Those that remove one of its places are carried over at the end."""
        merged = None
        try:
            were_present = [part.removed_at > then.version for part in then.parts]
            merged = self._joined(list(map(_present, then.parts, were_present)), is_first=True)
        finally:
            with self.changing:
                self._merging = 0
                self.changing.notify_all()
                if merged:
                    merged.removed_at = np.concatenate(
                        [one.removed_at[kept] for one, kept in zip(then.parts, were_present, strict=True)]
                    )
                    merged.removed = int((merged.removed_at != NEVER).sum())
                    self._publish([merged, *self.now.parts[len(then.parts) :]], 0)
                    self._merge_if_due()

    def _joined(self, pieces: list[tuple[Places, Array]], is_first: bool) -> Part:
        growing, (places, _), outline = Growing(), pieces[0], self.now.places
        for more, _ in pieces[1:]:
            places = growing.places(places, more)
        ids, is_small = np.concatenate([ids for _, ids in pieces]), not is_first and len(places) <= NEWEST
        part = Part(
            rescaled(places, outline.max_score, outline.diameter), ids, self._quick if is_small else self._build
        )
        if not is_small:  # No query should wait for it, or for what it builds on its first typo or search.
            index = _settled(part)
            for (kind, _), query in list(self._asked.items()):
                if len(ids) and not part.is_stretched and (kind != "search" or is_in_degrees(places.bounds)):
                    with suppress(UnsupportedQueryError):
                        index._search(kind, query if isinstance(query, RangeQuery) else query._replace(k=1))
                if kind == "search":
                    _ = part.places._lexicon
        return part

    def _quick(self, places: Places, kind: Kind) -> Index:
        """The index that is built soonest. A sorted array cannot search, but a compiled index is quick enough."""
        if kind != "search":
            return registry.build(places, "sorted-array")
        return (
            self._build(places, kind) if hasattr(self.index_class, "kernels") else registry.build(places, "brute-force")
        )


class InPlace(Keeper):
    """One index, whose `places` keep a row for every place that it ever had. Queries and changes take turns."""

    def add(self, places: Places, ids: Array) -> None:
        (part,), index = self.now.parts, self.now.parts[0].index()
        before, index.places = index.places, self._growing.places(index.places, places)
        try:
            index.add_places(places, np.arange(len(before), len(index.places)))
        except BaseException:
            index.places = before
            raise
        part.places, part.ids = index.places, self._growing.column("ids", part.ids, ids)
        part.removed_at = self._growing.column("removed at", part.removed_at, np.full(len(ids), NEVER))
        self._publish([part], len(ids))

    def remove(self, ids: Array) -> None:
        ((part, rows),) = self._located(ids)
        part.index().remove_places(rows)
        part.removed_at[rows] = self.now.version + 1
        self._publish([part], -len(ids))

    def whole(self) -> tuple[Index, Places, Array]:
        (part,) = self.now.parts
        return part.index(), *_present(part, part.removed_at == NEVER)

    def _first_part(self, places: Places, ids: Array) -> Part:
        self.reading, self._growing = self.changing, Growing()
        return Part(places, ids, self._build, stretches=False)


def _settled(part: Part, built: Index | None = None) -> Index:
    """Give it one index for every kind of query. That declines those that it cannot answer."""
    index = built or part.index()
    part.indexes = dict.fromkeys(KINDS, index)
    return index


def _present(part: Part, is_present: Array) -> tuple[Places, Array]:
    return subset(part.places, np.flatnonzero(is_present)), part.ids[is_present]
