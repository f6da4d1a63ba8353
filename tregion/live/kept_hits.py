"""Letting a live index's old segments go, although the caller still keeps some of the `Hits` that they gave."""

import weakref

import numpy as np

from tregion.arrays import Array
from tregion.hits import Hits
from tregion.places import Places, PlaceSet


class KeptHits:
    """The `Hits` of a live index that are still in use, and that still read their rows from its segments.

    Copying the rows at every query would take longer than the search. So they are copied only when a merge has replaced
    the segments, by when the caller has dropped nearly all.
    """

    def __init__(self) -> None:
        self._references: set[weakref.ref[Hits]] = set()
        self._forget = self._references.discard

    def noted(self, hits: Hits) -> Hits:
        """Remember the hits for as long as the caller keeps them, and return them."""
        self._references.add(weakref.ref(hits, self._forget))
        return hits

    def give_each_its_own_rows(self) -> None:
        for reference in self._references.copy():
            self._forget(reference)
            hits = reference()
            if hits is not None:
                hits._places = _OwnRows(hits._places, hits.ids)


class _OwnRows(PlaceSet):
    """A copy of the places of one answer, under their ids. It serves only to describe those hits."""

    def __init__(self, places: PlaceSet, ids: Array) -> None:
        self._ids = np.sort(ids)
        self._copy, self._copied_rows = places._rows(self._ids)

    def _rows(self, ids: Array) -> tuple[Places, Array]:
        return self._copy, self._copied_rows[self._ids.searchsorted(ids)]
