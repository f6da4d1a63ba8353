"""A segment of a live index: some places, which of them have been removed, and an index on them."""

import weakref
from collections.abc import Callable
from typing import TypeVar, cast

import numpy as np

from tregion.arrays import Array
from tregion.index import Index, close_index
from tregion.places import Places, rescaled, subset
from tregion.queries import KINDS, Kind, Query, RangeQuery, SearchQuery, TopKQuery
from tregion.ranking import length
from tregion.system.once import building, built_once

NEVER = np.iinfo(np.int64).max  # The `removed_at` of a place that is still present.
_ROUNDING = 1e-11  # More than the rounding error of a ranking score of about 1.

AnyQuery = TypeVar("AnyQuery", bound=Query)


class Segment:
    """Some places of a live index, with their rising ids, and an index on them that is built on first use.

    A place is removed by noting the version of that change, so that earlier snapshots still see the place.

    A kernel's bounds assume that no score exceeds `max_score`. If an added one does, the segment is "stretched": its
    index divides by the greatest score instead, and is asked with an alpha that makes up for that.
    """

    def __init__(self, places: Places, ids: Array, build: Callable[[Places, Kind], Index], stretches: bool = True):
        self.places = places
        self.ids = ids
        self.removed_at = np.full(len(ids), NEVER)  # For each row, the version of the first snapshot without it.
        self.removed = 0  # How many rows are removed.
        self.wasted = 0  # How many rows were fetched by queries that ran into a crowd of removed places.
        greatest = float(places.scores.max(initial=0)) if stretches else 0.0
        self.is_stretched = greatest > places.max_score
        self._stretched = rescaled(places, greatest, places.diameter) if self.is_stretched else None
        self.indexes: dict[Kind, Index] = {}
        self._build = build

    @property
    def indexed_places(self) -> Places:
        """The places as the segment's index has them. They differ from `places` at most in their `max_score`."""
        return self.places if self._stretched is None else self._stretched

    def index(self, kind: Kind = "range") -> Index:
        """Return the segment's index for this kind of query, and build it if this is its first use."""
        if kind not in self.indexes:
            with building(self):
                if kind not in self.indexes:
                    index = self._build(self.indexed_places, kind)
                    weakref.finalize(self, close_index, index)  # A merged segment may still be in use by a query.
                    self.indexes = dict.fromkeys([kind, *index._kinds()], index) | self.indexes
        return self.indexes[kind]

    def use_one_index(self, built: Index | None = None) -> Index:
        """Give the segment one index for every kind of query, and return that index.

        The index is `built`, or else is built now. It declines the kinds of query that it cannot answer.
        """
        if built is not None and self.is_stretched:
            self._stretched = built.places
        index = built or self.index()
        self.indexes = dict.fromkeys(KINDS, index)
        return index

    def selected(self, is_wanted: Array) -> tuple[Places, Array]:
        """Return the places that a mask selects, and their ids."""
        return subset(self.places, np.flatnonzero(is_wanted)), self.ids[is_wanted]

    def adjusted(self, query: AnyQuery) -> AnyQuery:
        """Return the query to ask the index, whose scores are then in proportion to the true ones but for rounding."""
        if not self.is_stretched or isinstance(query, RangeQuery) or not query.alpha:
            return query
        alpha = query.alpha / (query.alpha + (1 - query.alpha) / self._stretch)
        return cast(AnyQuery, query._replace(alpha=alpha))

    def keeps_order(self, alpha: float) -> bool:
        """Tell whether the index, asked with this very alpha, surely ranks the places in their true order."""
        return not self.is_stretched or alpha == 0 or (alpha == 1 and not self._crowded_scores)

    def margin(self, query: TopKQuery | SearchQuery, row: int) -> float:
        """Return how near to this row's ranking score another must be, for rounding to swap the two in the index.

        It is minus infinity if the index cannot swap the row with any other.
        """
        if not self.is_stretched or not query.alpha:
            return -np.inf
        if query.alpha == 1 and self.places.scores[row] not in self._crowded_scores:
            return -np.inf  # Only the places' own scores count, and equal ones tie in the index too.
        if isinstance(query, SearchQuery):
            return _ROUNDING * self._stretch
        west, south, east, north = self.places.bounds
        x, y = query.at
        farthest = length(max(x - west, east - x), max(y - south, north - y)) / self.places.diameter
        return float(_ROUNDING * self._stretch * (1 + farthest))

    @property
    def _stretch(self) -> float:
        return self.indexed_places.max_score / self.places.max_score

    @built_once
    def _crowded_scores(self) -> frozenset[float]:
        """The places' scores that differ from another so little that rounding could make the two tie."""
        distinct = np.unique(self.places.scores)
        lower = np.flatnonzero(np.diff(distinct) <= _ROUNDING * self.indexed_places.max_score)
        return frozenset(distinct[np.append(lower, lower + 1)].tolist())
