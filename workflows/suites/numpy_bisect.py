"""The yardstick for one call from Python: bisect on sorted keys, then NumPy on the run."""

from bisect import bisect_left

import numpy as np

import tregion


class NumpyBisect(tregion.Index):
    """An index for top-k queries without typos, which bisects a sorted list of keys and ranks the run with NumPy."""

    name = "numpy-bisect"

    def __init__(self, places):
        super().__init__(places)
        keys = list(places.keys)
        self.ids = np.array(sorted(range(len(keys)), key=keys.__getitem__))
        self.keys = [keys[place] for place in self.ids.tolist()]
        self.x, self.y, self.scores = places.x[self.ids], places.y[self.ids], places.scores[self.ids]
        self.max_score = places.max_score or 1
        self.diameter = places.diameter or 1

    def search_top_k(self, query):
        text, (x, y), k, alpha, tau = query
        if tau:
            raise tregion.UnsupportedQueryError("numpy-bisect forgives no typos")
        start = bisect_left(self.keys, text)
        run = slice(start, bisect_left(self.keys, text + chr(0x10FFFF), start))
        across, up = self.x[run] - x, self.y[run] - y
        cost = np.sqrt(across * across + up * up) * ((1 - alpha) / self.diameter)
        cost -= self.scores[run] * (alpha / self.max_score)
        if len(cost) <= max(k, 200):
            return self.ids[run][cost.argsort()[:k]]
        best = cost.argpartition(k)[:k]
        return self.ids[run][best[cost[best].argsort()]]
