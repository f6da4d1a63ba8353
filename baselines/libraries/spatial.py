"""Spatial libraries: they find candidates in space, and Python tests the text."""

import threading

import numpy as np
import pyqtree
import rtree

from tregion import Index, Places
from tregion.arrays import Array
from tregion.baselines.libraries.prefix_match import matches
from tregion.queries import Box, RangeQuery, TopKQuery
from tregion.ranking import blend, length, top_k_scores

_FIRST_RADIUS = 1 / 256  # Half the side of a top-k query's first box, as a share of the data's diameter.


class _SpaceFirst(Index):
    """An index that gets the places in a box from a spatial library, and tests their keys in Python."""

    def __init__(self, places: Places) -> None:
        super().__init__(places)
        self._keys = list(places.keys)
        self._tested = 0

    def counters(self) -> dict[str, int]:
        return {"places": self._tested}

    def search_range(self, query: RangeQuery) -> Array:
        candidates = self._in_box(query.box)
        self._tested += len(candidates)
        return candidates[matches([self._keys[place] for place in candidates.tolist()], query.text, query.tau)]

    def search_top_k(self, query: TopKQuery) -> Array:
        """Answer a top-k query by widening a box around its position until no place outside could enter the top k."""
        x, y = query.at
        diameter = self.places.diameter or 1.0
        west, south, east, north = self.places.bounds
        radius = max(diameter * _FIRST_RADIUS, west - x, x - east, south - y, y - north)
        while True:
            box = (x - radius, y - radius, x + radius, y + radius)
            best = self.best(self.search_range(RangeQuery(query.text, box, query.tau)), query)
            if box[0] <= west and box[1] <= south and east <= box[2] and north <= box[3]:
                return best
            margin = length(min(x - box[0], y - box[1], box[2] - x, box[3] - y), 0.0)
            outside = blend(query.alpha, self.places.max_score, self.places.max_score or 1.0, margin, diameter)
            if len(best) == query.k and top_k_scores(self.places, best[-1:], query)[0] > outside:
                return best
            radius *= 4

    def _in_box(self, box: Box) -> Array:
        """Return the ids of all the places in the box, whatever their keys."""
        raise NotImplementedError


class Rtree(_SpaceFirst):
    """Rtree (libspatialindex), bulk-loaded, with the text tested in Python.

    The R-tree finds the places in a box, and each of their keys is then tested against the text. A top-k query widens a
    box until no place outside it could enter the answer.

    Parameters
    ----------
    places : Places
        The places to index.
    """

    name = "rtree"
    label = "Rtree"

    def __init__(self, places: Places) -> None:
        super().__init__(places)
        points = np.column_stack([places.x, places.y])
        self._tree = rtree.Index((np.arange(len(places)), points, points)) if len(places) else rtree.Index()
        self._lock = threading.Lock()  # The library is not safe for concurrent searches.

    def _in_box(self, box: Box) -> Array:
        with self._lock:
            return np.fromiter(self._tree.intersection(box), np.int64)


class Pyqtree(_SpaceFirst):
    """Pyqtree, a quadtree in pure Python, with the text tested in Python.

    The quadtree finds the places in a box, and each of their keys is then tested against the text. A top-k query widens
    a box until no place outside it could enter the answer.

    Parameters
    ----------
    places : Places
        The places to index.
    """

    name = "pyqtree"
    label = "Pyqtree"

    def __init__(self, places: Places) -> None:
        super().__init__(places)
        self._tree = pyqtree.Index(bbox=places.bounds, max_items=64)
        for place, (x, y) in enumerate(zip(places.x.tolist(), places.y.tolist(), strict=True)):
            self._tree.insert(place, (x, y, x, y))

    def _in_box(self, box: Box) -> Array:
        return np.array(self._tree.intersect(box), np.int64)
