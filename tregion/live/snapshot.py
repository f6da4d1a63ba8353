"""A live index at one moment. Each segment is asked, and the answers are merged without the removed places."""

import weakref
from collections import Counter
from collections.abc import Callable
from functools import cache, cached_property
from typing import Any, cast

import numpy as np

from tregion.arrays import Array
from tregion.index import Index, close_index
from tregion.live.growing import Growing
from tregion.places import KnownWords, Places, PlaceSet, rescaled, subset
from tregion.queries import Kind, Query, RangeQuery, SearchQuery, TopKQuery
from tregion.ranking import length, scores_of
from tregion.system.once import building
from tregion.text.words import penalties

NEVER = np.iinfo(np.int64).max  # The `removed_at` of a place that is still present.
_SPARE = 2  # Asked for beyond k, so that one removed place seldom needs a second search.
_ROUNDING = 1e-11  # More than the rounding error of a ranking score of about 1.
_NOTHING = np.empty(0, np.int64), np.empty(0)  # The ids and scores of no places.


class Segment:
    """Some places of a live index, with their rising ids, and an index on them that is built on first use.

    A place is removed by noting the version of that change, so that earlier snapshots still see the place.
    """

    def __init__(self, places: Places, ids: Array, build: Callable[[Places, Kind], Index], stretches: bool = True):
        self.places = places
        self.ids = ids
        self.removed_at = np.full(len(ids), NEVER)  # For each row, the version of the first snapshot without it.
        self.removed = 0  # How many rows are removed.
        # A kernel's bounds assume that no score exceeds `max_score`. If an added one does, the segment
        # is "stretched": its index divides by the greatest score instead, and `Snapshot._best_in` corrects for that.
        self.greatest = places.max_score
        if stretches:
            self.greatest = max(float(places.scores.max(initial=0)), places.max_score)
        self.is_stretched = self.greatest > places.max_score
        self.indexes: dict[Kind, Index] = {}
        self._build = build

    def index(self, kind: Kind = "range") -> Index:
        """Return the segment's index for this kind of query, and build it if this is its first use."""
        if kind not in self.indexes:
            with building(self):
                if kind not in self.indexes:
                    places = self.places
                    if self.is_stretched:
                        places = rescaled(places, self.greatest, places.diameter)
                    index = self._build(places, kind)
                    weakref.finalize(self, close_index, index)  # A merged segment may still be in use by a query.
                    self.indexes = dict.fromkeys([kind, *index._kinds()], index) | self.indexes
        return self.indexes[kind]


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
        self._segments = [(segment.places, segment.ids, segment.removed_at) for segment in segments]
        self._version = version

    def __len__(self) -> int:
        return self._count

    @cached_property
    def bounds(self) -> tuple[float, float, float, float]:  # type: ignore[override]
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

    @cached_property
    def _lexicon(self) -> KnownWords:  # type: ignore[override]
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
    """An index that answers for one version of a live index, by asking each segment and merging the answers.

    It notes in `recent` its last query of each kind, with and without typos, for warming up new segments.
    """

    name = "live"
    filters_by_area = True  # Each segment's index sees to it.

    def __init__(self, segments: tuple[Segment, ...], version: int, count: int, recent: dict[Any, Query]) -> None:
        # Only a hook reads the columns of `places`, and these hooks read those of the segments instead.
        super().__init__(cast(Places, SnapshotPlaces(segments, version, count)))
        self.segments = segments
        self.version = version
        self._recent_queries = recent
        self._is_plain = len(segments) == 1 and not (segments[0].removed or segments[0].is_stretched)
        self._is_stretched = any(segment.is_stretched for segment in segments)

    def search_range(self, query: RangeQuery) -> Array:
        found = [(segment, segment.index("range")._search("range", query)) for segment in self.segments]
        self._recent_queries["range", query.tau > 0] = query
        return np.concatenate([segment.ids[rows[segment.removed_at[rows] > self.version]] for segment, rows in found])

    def search_top_k(self, query: TopKQuery) -> Array:
        if self._is_plain or self._is_stretched:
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
                wanted = min(4 * wanted, count)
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
        if not self.segments[0].is_stretched:  # A stretched segment is asked with another alpha.
            self.segments[0].index().prepare_for(query)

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
        alpha = query.alpha
        margin = -np.inf
        if segment.is_stretched and alpha:
            # With an adjusted alpha, the index's scores are in proportion to the true ones, but for rounding.
            # So keep asking for more places until the last is worse than the k-th by more than a margin.
            stretch = segment.greatest / segment.places.max_score
            west, south, east, north = segment.places.bounds
            x, y = query.at
            farthest = length(max(x - west, east - x), max(y - south, north - y)) / segment.places.diameter
            margin = _ROUNDING * stretch
            if kind == "top-k":
                margin *= 1 + farthest
            alpha /= alpha + (1 - alpha) / stretch
        wanted = min(query.k + _SPARE, len(segment.ids))
        while True:
            rows = index._search(kind, query._replace(k=wanted, alpha=alpha))
            scores = scores_of(segment.places, rows, query)
            lost = np.zeros(len(rows), np.int64)
            if isinstance(query, SearchQuery) and len(rows):
                lost = penalties(index.places._words, rows, query.words)
            best = np.lexsort((rows, -scores, lost))
            best = best[segment.removed_at[rows[best]] > self.version][: query.k]
            is_settled = len(best) == query.k and (lost[-1] > lost[best[-1]] or scores[-1] + margin < scores[best[-1]])
            if is_settled or len(rows) < wanted or wanted == len(segment.ids):
                return segment.ids[rows[best]], scores[best], lost[best]
            wanted = min(4 * wanted, len(segment.ids))


@cache
def _compiled_merge() -> Any:
    """Import and return `merged_best`. The import is late, since importing the library must not import Numba."""
    from tregion.live.merging import merged_best

    return merged_best
