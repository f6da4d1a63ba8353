"""A live index at one moment. Each segment is asked, and the answers are merged without the removed places."""

import weakref
from collections import Counter
from collections.abc import Callable
from functools import cache
from typing import Any, cast

import numpy as np

from tregion.arrays import Array
from tregion.index import Index
from tregion.live.growing import Growing
from tregion.live.segment import Segment
from tregion.places import KnownWords, Places, PlaceSet, rescaled, subset
from tregion.queries import Kind, Query, RangeQuery, SearchQuery, TopKQuery
from tregion.ranking import scores_of
from tregion.system.once import built_once
from tregion.text.words import penalties

_SPARE = 2  # Asked for beyond k, so that one removed place seldom needs a second search.
_GROWTH = 4  # Each further search asks for this many times as many places.
_NOTHING = np.empty(0, np.int64), np.empty(0)  # The ids and scores of no places.


class Usage:
    """What all the snapshots of one live index learn from its queries, for the sake of its merges."""

    def __init__(self) -> None:
        self.recent: dict[tuple[Kind, bool], Query] = {}  # The last query of each kind, with and without typos.
        self.is_prepared = False  # Whether the caller has asked for all that any query can need.
        self.on_waste: weakref.WeakMethod[Callable[[], None]] | None = None

    def note_fetch(self, segment: Segment, wanted: int, k: int) -> None:
        """Note that a query for k places has to fetch `wanted` from a segment, and report it if that is a waste.

        Scattered removals now and then need a second search. A third shows a crowd of removed places.
        """
        if segment.removed and wanted > _GROWTH * (k + _SPARE):
            segment.wasted += wanted
            if report := self.on_waste and self.on_waste():
                report()


class _Lexicons:
    """The lexicons of several segments, consulted as one."""

    def __init__(self, lexicons: list[KnownWords]) -> None:
        self._lexicons = lexicons

    def has(self, word: str, is_prefix: bool) -> bool:
        return any(lexicon.has(word, is_prefix) for lexicon in self._lexicons)


class SnapshotPlaces(PlaceSet):
    """The places that are present in a snapshot. They stay in their segments, and are read from there."""

    def __init__(self, segments: tuple[Segment, ...], version: int, count: int) -> None:
        first = segments[0].places
        self.fold = first.fold
        self.max_score = first.max_score
        self.diameter = first.diameter
        self._count = count
        self._segments = [(segment.indexed_places, segment.ids, segment.removed_at) for segment in segments]
        self._version = version

    def __len__(self) -> int:
        return self._count

    @built_once
    def bounds(self) -> tuple[float, float, float, float]:
        """Return a box around the places: west, south, east, north.

        The box may take in removed places too, as long as that does not change whether the places are in degrees.
        """
        boxes = np.array([places.bounds for places, _, _ in self._segments if len(places)] or [(0.0, 0.0, 0.0, 0.0)])
        if (abs(boxes) > (180, 90, 180, 90)).any():
            points = [
                np.column_stack([one.x, one.y])[removed_at > self._version] for one, _, removed_at in self._segments
            ]
            if not len(self):
                points.append(np.zeros((1, 2)))
            boxes = np.concatenate(points)
        west, south = boxes[:, :2].min(axis=0).tolist()
        east, north = boxes[:, -2:].max(axis=0).tolist()
        return west, south, east, north

    @built_once
    def _lexicon(self) -> KnownWords:
        return _Lexicons([places._lexicon for places, _, _ in self._segments])

    def _words_in(self, place: int, only_name: bool = False) -> list[str]:
        places, own = next((places, own) for places, own, _ in self._segments if len(own) and place <= own[-1])
        return places._words_in(int(own.searchsorted(place)), only_name)

    def _rows(self, ids: Array) -> tuple[Places, Array]:
        order = np.argsort(ids)
        growing = Growing()
        gathered = None
        for places, own, _ in self._segments:
            wanted = ids[order][(ids[order] >= own[0]) & (ids[order] <= own[-1])] if len(own) else own
            found = subset(places, np.searchsorted(own, wanted))
            gathered = found if gathered is None else growing.places(gathered, found)
        assert gathered is not None
        return rescaled(gathered, self.max_score, self.diameter), np.argsort(order)


class Snapshot(Index):
    """An index that answers for one version of a live index, by asking each segment and merging the answers."""

    name = "live"
    filters_by_area = True  # Each segment's index sees to it.

    def __init__(self, segments: tuple[Segment, ...], version: int, count: int, usage: Usage) -> None:
        # Only a hook reads the columns of `places`, and these hooks read those of the segments instead.
        super().__init__(cast(Places, SnapshotPlaces(segments, version, count)))
        self.segments = segments
        self.version = version
        self._usage = usage
        self._recent_queries = usage.recent
        self._is_plain = len(segments) == 1 and not (segments[0].removed or segments[0].is_stretched)
        self._is_stretched = any(segment.is_stretched for segment in segments)

    def search_range(self, query: RangeQuery) -> Array:
        found = [(segment, segment.index("range")._search("range", query)) for segment in self.segments]
        self._recent_queries["range", query.tau > 0] = query
        return np.concatenate([segment.ids[rows[segment.removed_at[rows] > self.version]] for segment, rows in found])

    def search_top_k(self, query: TopKQuery) -> Array:
        if self._is_plain or (self._is_stretched and not all(one.keeps_order(query.alpha) for one in self.segments)):
            return self._ranked("top-k", query)
        text, at, k, alpha, tau = query
        x, y = at
        best = _NOTHING
        merge = _compiled_merge()
        ranking = x, y, alpha, self.places.max_score, self.places.diameter
        for segment in self.segments:
            index = segment.index("top-k")
            places = segment.places
            count = len(segment.ids)
            wanted = min(k + _SPARE if segment.removed else k, count)
            while True:  # Ask for more, until k of the segment's answers are present or it has no more.
                rows = index._search("top-k", tuple.__new__(TopKQuery, (text, at, wanted, alpha, tau)))
                if not len(rows):
                    break
                columns = segment.ids, segment.removed_at, places.x, places.y, places.scores
                ids, scores, present = merge(*best, rows, *columns, self.version, k, *ranking)
                if present >= k or len(rows) < wanted or wanted == count:
                    best = ids, scores
                    break
                wanted = min(_GROWTH * wanted, count)
                self._usage.note_fetch(segment, wanted, k)
        self._recent_queries["top-k", tau > 0] = query
        return best[0]

    def search_as_typed(self, query: SearchQuery) -> Array:
        return self._ranked("search", query)

    def size_bytes(self) -> int | None:
        sizes = [index.size_bytes() for index in self._indexes()]
        own = sum(segment.ids.nbytes + segment.removed_at.nbytes for segment in self.segments)
        return None if None in sizes else own + sum(filter(None, sizes))

    def counters(self) -> dict[str, int]:
        total = Counter[str]()
        for index in self._indexes():
            total.update(index.counters())
        return dict(total)

    def prepare_for(self, query: Query) -> None:
        self.segments[0].index().prepare_for(self.segments[0].adjusted(query))

    def _index_words(self) -> None:
        self.segments[0].index("search")._index_words()

    def _indexes(self) -> list[Index]:
        """Return every index that the segments have built so far, each once."""
        return list({id(index): index for segment in self.segments for index in segment.indexes.values()}.values())

    def _ranked(self, kind: Kind, query: TopKQuery | SearchQuery) -> Array:
        """Answer a top-k query or a search by merging the best places of each segment in NumPy."""
        if self._is_plain:
            ids = self.segments[0].ids[self.segments[0].index(kind)._search(kind, query)]
        else:
            bests = [self._best_in(segment, kind, query) for segment in self.segments]
            ids, scores, lost = map(np.concatenate, zip(*bests, strict=True))
            ids = ids[np.lexsort((ids, -scores, lost))[: query.k]]
        self._recent_queries[kind, query.tau > 0] = query
        return np.asarray(ids)

    def _best_in(self, segment: Segment, kind: Kind, query: TopKQuery | SearchQuery) -> tuple[Array, Array, Array]:
        """Return the ids, scores and typo penalties of a segment's k best places that have not been removed."""
        index = segment.index(kind)
        asked = segment.adjusted(query)
        wanted = min(query.k + _SPARE, len(segment.ids))
        while True:
            rows = index._search(kind, asked._replace(k=wanted))
            scores = scores_of(segment.places, rows, query)
            lost = np.zeros(len(rows), np.int64)
            if isinstance(query, SearchQuery) and len(rows):
                lost = penalties(index.places._words, rows, query.words)
            best = np.lexsort((rows, -scores, lost))
            best = best[segment.removed_at[rows[best]] > self.version][: query.k]
            # The last place fetched must be so far behind the k-th that rounding cannot have kept a better one out.
            is_settled = len(best) == query.k and (
                lost[-1] > lost[best[-1]] or scores[-1] + segment.margin(query, rows[best[-1]]) < scores[best[-1]]
            )
            if is_settled or len(rows) < wanted or wanted == len(segment.ids):
                return segment.ids[rows[best]], scores[best], lost[best]
            wanted = min(_GROWTH * wanted, len(segment.ids))
            if len(best) < query.k:
                self._usage.note_fetch(segment, wanted, query.k)


@cache
def _compiled_merge() -> Any:
    """Import and return `merged_best`. The import is late, since importing the library must not import Numba."""
    from tregion.live.merging import merged_best

    return merged_best
