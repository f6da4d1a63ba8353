"""Copies of Tregion, for testing whether a machine can tell equal indexes from unequal ones."""

from time import perf_counter

import numpy as np

from tregion.compiled import CompiledIndex, kernel
from tregion.kernels.phases import now
from tregion.tregion_index.index import Tregion
from tregion.tregion_index.top_k_search import search_top_k


class Copy(Tregion):
    """Tregion unchanged. `number` only tells one copy from another in a suite."""

    name = "copy"

    def __init__(self, places, number=1):
        super().__init__(places)


@kernel
def search_and_idle(arrays, query, found, scratch):
    """Run Tregion's top-k search, and then idle for a given share of the time that the search took.

    If one query idles too long, the next idles that much less.
    """
    (layout, share), (own_scratch, owed) = arrays, scratch
    started = now()
    search_top_k(layout, query, found, own_scratch)
    finished = reading = now()
    owed[0] += share * (finished - started)
    while reading - finished < owed[0]:
        reading = now()
    owed[0] -= reading - finished


class Slowed(CompiledIndex):
    """Tregion's top-k search, made slower by `percent` per cent."""

    name = "slowed"
    kernels = {"top-k": search_and_idle}

    def __init__(self, places, percent=0):
        super().__init__(places)
        self.tregion = Tregion(places)
        self.arrays = (self.tregion.arrays, percent / 100)

    def new_scratch(self):
        return self.tregion.new_scratch(), np.zeros(1)


class Spinning(Tregion):
    """Tregion with each top-k search padded to a fixed time, so that the right ratios and queues are known."""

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
