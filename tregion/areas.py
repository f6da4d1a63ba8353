"""The area of a search: which places are in it, and how an index that knows nothing of areas still answers."""

from collections.abc import Callable

import numpy as np

from tregion.arrays import Array
from tregion.geometry.globe import SLACK_KM, is_in_box, km_between
from tregion.places import Places
from tregion.queries import SearchQuery

_GROWTH = 8


def in_area(places: Places, ids: Array, query: SearchQuery) -> Array:
    """Return those of the ids whose places are in the search's box and within its distance, in the same order."""
    if query.box is not None:
        ids = ids[is_in_box(places.x[ids], places.y[ids], *query.box)]
    if query.within_km is not None:
        ids = ids[km_between(*query.at, places.x[ids], places.y[ids]) <= query.within_km + SLACK_KM]
    return ids


def filtered(search: Callable[[SearchQuery], Array], places: Places, query: SearchQuery) -> Array:
    """Answer a search in an area with a function that knows only searches without one.

    The function is asked for more and more places, until k of them are in the area or it has no more.
    """
    wanted = query.k
    while True:
        found = search(SearchQuery(query.text, query.at, wanted, query.alpha, query.tau, query.half_km))
        inside = in_area(places, found, query)
        if len(inside) >= query.k or len(found) < wanted or wanted >= len(places):
            return np.asarray(inside[: query.k])
        wanted = min(_GROWTH * wanted, len(places))
