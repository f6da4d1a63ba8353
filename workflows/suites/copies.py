"""Copies of Tregion, for testing whether a machine can tell equal indexes from unequal ones."""

from time import perf_counter

import numpy as np

from tregion.compiled import CompiledIndex, kernel
from tregion.kernels.phases import now
from tregion.tregion_index.index import Tregion
from tregion.tregion_index.top_k_search import search_top_k


class Copy(Tregion):
    name = "copy"

    def __init__(self, places, number=1):
        super().__init__(places)


@kernel
def search_and_idle(arrays, query, found, scratch):
    """Idle for a share of the search's own time. What one query idles too long, the next idles less."""
    (layout, share), (own_scratch, owed) = arrays, scratch
    started = now()
    search_top_k(layout, query, found, own_scratch)
    finished = reading = now()
    owed[0] += share * (finished - started)
    while reading - finished < owed[0]:
        reading = now()
    owed[0] -= reading - finished


class Slowed(CompiledIndex):
    name = "slowed"
    kernels = {"top-k": search_and_idle}

    def __init__(self, places, percent=0):
        super().__init__(places)
        self.tregion = Tregion(places)
        self.arrays = (self.tregion.arrays, percent / 100)

    def new_scratch(self):
        return self.tregion.new_scratch(), np.zeros(1)


class Spinning(Tregion):
    """Each top-k search takes a fixed time, so that the right ratios and queues are known."""

    name = "spinning"

    def __init__(self, places, microseconds=1000):
        super().__init__(places)
        self.seconds = microseconds / 1e6

    def search_top_k(self, query):
        until = perf_counter() + self.seconds
        ids = super().search_top_k(query)
        while perf_counter() < until:
            pass
        return ids
