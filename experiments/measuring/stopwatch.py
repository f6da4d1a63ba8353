"""Elapsed time, less any during which the machine ran something else.

A pass over a fast index lasts milliseconds, so one time slice lost to another process or virtual machine
would multiply it. Code that waits, for a disk or a server say, is charged all the time that passed.
"""

import resource
from time import perf_counter, process_time


class Stopwatch:
    def __init__(self) -> None:
        # The slow clocks are read outside the fast one's span, so they add nothing to an undisturbed time.
        self._waits, self._running, self._started = _waits(), process_time(), perf_counter()

    def seconds(self) -> float:
        elapsed = perf_counter() - self._started
        running = process_time() - self._running
        return max(min(elapsed, running) if _waits() == self._waits else elapsed, 1e-9)


def _waits() -> int:
    """How often the process has given up the processor of its own accord."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_nvcsw
