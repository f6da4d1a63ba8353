"""A live index at one moment. Each of its parts is asked, and their answers are merged without the removed places."""

import weakref
from collections import Counter
from collections.abc import Callable
from functools import cache, cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np

from tregion.arrays import Array
from tregion.index import Index, close_index
from tregion.live.growing import Growing
from tregion.places import Places, rescaled, subset
from tregion.queries import Kind, Query, RangeQuery, SearchQuery, TopKQuery
from tregion.ranking import length, scores_of
from tregion.system.once import building
from tregion.text.words import penalties

NEVER = np.iinfo(np.int64).max
_SPARE = 2  # Asked for beyond k, so that one removed place seldom needs a second search.
_ROUNDING = 1e-11
_NOTHING = np.empty(0, np.int64), np.empty(0)


class Part:
    """Some places with rising ids, and an index on them that is built when it is first needed.

    A place is removed by noting the number of that change, so that earlier snapshots still see it.
    """

    def __init__(self, places: Places, ids: Array, build: Callable[[Places, Kind], Index], stretches: bool = True):
        self.places, self.ids, self.removed_at, self.removed = places, ids, np.full(len(ids), NEVER), 0
        # A kernel's bounds assume that no score exceeds `max_score`. If one does, the index gets the greater divisor.
        self.greatest = max(float(places.scores.max(initial=0)) * stretches, places.max_score)
        self.is_stretched = self.greatest > places.max_score
        self.indexes: dict[Kind, Index] = {}
        self._build = build

    def index(self, kind: Kind = "range") -> Index:
        if kind not in self.indexes:
            with building(self):
                if kind not in self.indexes:
                    places = self.places
                    if self.is_stretched:
                        places = rescaled(places, self.greatest, places.diameter)
                    index = self._build(places, kind)
                    weakref.finalize(self, close_index, index)  # A merged part may still be in use by a query.
                    self.indexes = dict.fromkeys([kind, *index._kinds()], index) | self.indexes
        return self.indexes[kind]


class Outline(Places):
    """Stands for the places of a snapshot, without gathering them."""

    def __init__(self, parts: tuple[Part, ...], version: int, count: int) -> None:
        first = parts[0].places
        self.fold, self.max_score, self.diameter = first.fold, first.max_score, first.diameter
        self.x = np.broadcast_to(0.0, count)  # Only its length is read.
        self._parts, self._version = [(part.places, part.ids, part.removed_at) for part in parts], version

    @cached_property
    def bounds(self) -> tuple[float, float, float, float]:
        """It may take in removed places too, as long as that does not change whether they are in degrees."""
        boxes = np.array([places.bounds for places, _, _ in self._parts if len(places)] or [(0.0, 0.0, 0.0, 0.0)])
        if (abs(boxes) > (180, 90, 180, 90)).any():
            points = [np.column_stack([one.x, one.y])[removed_at > self._version] for one, _, removed_at in self._parts]
            boxes = np.concatenate([*points, np.zeros((int(not len(self)), 2))])
        (west, south), (east, north) = boxes[:, :2].min(axis=0).tolist(), boxes[:, -2:].max(axis=0).tolist()
        return west, south, east, north

    @cached_property
    def _lexicon(self) -> Any:
        lexicons = [places._lexicon for places, _, _ in self._parts]
        return SimpleNamespace(has=lambda word, is_prefix: any(one.has(word, is_prefix) for one in lexicons))

    def _words_in(self, place: int, only_name: bool = False) -> list[str]:
        places, own = next((places, own) for places, own, _ in self._parts if len(own) and place <= own[-1])
        return places._words_in(int(own.searchsorted(place)), only_name)

    def _rows(self, ids: Array) -> tuple[Places, Array]:
        order, gathered, growing = np.argsort(ids), None, Growing()
        for places, own, _ in self._parts:
            wanted = ids[order][(ids[order] >= own[0]) & (ids[order] <= own[-1])] if len(own) else own
            found = subset(places, np.searchsorted(own, wanted))
            gathered = found if gathered is None else growing.places(gathered, found)
        assert gathered is not None
        return rescaled(gathered, self.max_score, self.diameter), np.argsort(order)


class Snapshot(Index):
    """`asked` gets the last query of each sort, for which a new part should be made ready."""

    name = "live"

    def __init__(self, parts: tuple[Part, ...], version: int, count: int, asked: dict[Any, Query]) -> None:
        super().__init__(Outline(parts, version, count))
        self.parts, self.version, self._asked = parts, version, asked
        self._is_plain = len(parts) == 1 and not (parts[0].removed or parts[0].is_stretched)
        self._is_stretched = any(part.is_stretched for part in parts)

    def search_range(self, query: RangeQuery) -> Array:
        found = [(part, part.index("range")._search("range", query)) for part in self.parts]
        self._asked["range", query.tau > 0] = query
        return np.concatenate([part.ids[rows[part.removed_at[rows] > self.version]] for part, rows in found])

    def search_top_k(self, query: TopKQuery) -> Array:
        if self._is_plain or self._is_stretched:
            return self._ranked("top-k", query)
        (text, (x, y), k, alpha, tau), best, merge = query, _NOTHING, _compiled_merge()
        ranking = x, y, alpha, self.places.max_score, self.places.diameter
        for part in self.parts:
            index, places, count = part.index("top-k"), part.places, len(part.ids)
            wanted = min(k + _SPARE * (part.removed > 0), count)
            while len(rows := index._search("top-k", tuple.__new__(TopKQuery, (text, query[1], wanted, alpha, tau)))):
                columns = part.ids, part.removed_at, places.x, places.y, places.scores
                ids, scores, present = merge(*best, rows, *columns, self.version, k, *ranking)
                if present >= k or len(rows) < wanted or wanted == count:
                    best = ids, scores
                    break
                wanted = min(4 * wanted, count)
        self._asked["top-k", tau > 0] = query
        return best[0]

    def search_as_typed(self, query: SearchQuery) -> Array:
        return self._ranked("search", query)

    def size_bytes(self) -> int | None:
        sizes = [index.size_bytes() for index in self._indexes()]
        own = sum(part.ids.nbytes + part.removed_at.nbytes for part in self.parts)
        return None if None in sizes else own + sum(filter(None, sizes))

    def counters(self) -> dict[str, int]:
        total = Counter[str]()
        for index in self._indexes():
            total.update(index.counters())
        return dict(total)

    def prepare_for(self, query: Query) -> None:
        if not self.parts[0].is_stretched:  # It is then asked with another alpha.
            self.parts[0].index().prepare_for(query)

    def _index_words(self) -> None:
        self.parts[0].index("search")._index_words()

    def _indexes(self) -> list[Index]:
        return list({id(index): index for part in self.parts for index in part.indexes.values()}.values())

    def _ranked(self, kind: Kind, query: TopKQuery | SearchQuery) -> Array:
        if self._is_plain:
            ids = self.parts[0].ids[self.parts[0].index(kind)._search(kind, query)]
        else:
            bests = [self._best_in(part, kind, query) for part in self.parts]
            ids, scores, lost = map(np.concatenate, zip(*bests, strict=True))
            ids = ids[np.lexsort((ids, -scores, lost))[: query.k]]
        self._asked[kind, query.tau > 0] = query
        return np.asarray(ids)

    def _best_in(self, part: Part, kind: Kind, query: TopKQuery | SearchQuery) -> tuple[Array, Array, Array]:
        """The ids, scores and penalties of its k best places that are present."""
        index, alpha, margin = part.index(kind), query.alpha, -np.inf
        if part.is_stretched and alpha:
            # With this alpha its scores are in proportion to the true ones, but for rounding. So ask on, past a margin.
            stretch = part.greatest / part.places.max_score
            (west, south, east, north), (x, y) = part.places.bounds, query.at
            farthest = length(max(x - west, east - x), max(y - south, north - y)) / part.places.diameter
            margin = _ROUNDING * stretch * (1 + farthest * (kind == "top-k"))
            alpha /= alpha + (1 - alpha) / stretch
        wanted = min(query.k + _SPARE, len(part.ids))
        while True:
            rows = index._search(kind, query._replace(k=wanted, alpha=alpha))
            scores, lost = scores_of(part.places, rows, query), np.zeros(len(rows), np.int64)
            if isinstance(query, SearchQuery) and len(rows):
                lost = penalties(index.places._words, rows, query.words)
            best = np.lexsort((rows, -scores, lost))
            best = best[part.removed_at[rows[best]] > self.version][: query.k]
            is_settled = len(best) == query.k and (lost[-1] > lost[best[-1]] or scores[-1] + margin < scores[best[-1]])
            if is_settled or len(rows) < wanted or wanted == len(part.ids):
                return part.ids[rows[best]], scores[best], lost[best]
            wanted = min(4 * wanted, len(part.ids))


@cache
def _compiled_merge() -> Any:
    """Importing the library must not import Numba."""
    from tregion.live.merging import merged_best

    return merged_best
