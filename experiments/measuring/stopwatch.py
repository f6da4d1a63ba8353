"""Elapsed time, less any during which the machine ran something else.

A slice of queries lasts milliseconds, so one moment lost to another process or virtual machine
would multiply it. Code that waits, for a disk or a server say, is charged all the time that passed.
"""

import resource
from time import perf_counter, process_time

import numpy as np

from tregion.arrays import Array


class Stopwatch:
    def __init__(self) -> None:
        # The slow clocks are read outside the fast one's span, so they add nothing to an undisturbed time.
        self._waits, self._running, self._started = _waits(), process_time(), perf_counter()

    def seconds(self) -> float:
        elapsed = perf_counter() - self._started
        running = process_time() - self._running
        return max(min(elapsed, running) if _waits() == self._waits else elapsed, 1e-9)


def trimmed(times: Array, total: float) -> Array:
    """The times of single queries, cut down to a stopwatch's total. What was lost is in the longest of them."""
    if times.sum() <= total:
        return times
    ascending = np.sort(times)
    before = np.cumsum(ascending) - ascending
    return np.minimum(times, np.max((total - before) / np.arange(len(times), 0, -1)))


def _waits() -> int:
    """How often the process has given up the processor of its own accord."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_nvcsw
