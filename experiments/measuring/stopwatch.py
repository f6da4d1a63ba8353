"""Elapsed time, less any during which the machine ran something else.

A slice of queries lasts milliseconds, so one moment lost to another process or virtual machine would multiply it.
Code that never waits is charged its processor time. Code that waits, for a disk or a server say, is charged the time
that passed, less what it spent queueing for the processor or lost to the host, and never less than its processor time.
"""

import os
import resource
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from time import clock_gettime, perf_counter, process_time

import numpy as np

from tregion.arrays import Array

TICK_SECONDS = 1 / os.sysconf("SC_CLK_TCK")


class Stopwatch:
    """Measures the time since it was made, less the time that the machine gave to other work.

    `helpers` are the ids of the helper processes that work for this process. Their time counts as its own.
    """

    def __init__(self, helpers: Sequence[int] = ()) -> None:
        self._helpers, self._core, self._helped = helpers, _core_times(), helpers_seconds(helpers)
        self._waits, self._running = _waits(), process_time()
        self._started, self._queued = perf_counter(), _queued(helpers)  # Only what is inside the span is forgiven.

    def seconds(self) -> float:
        """Return the seconds to charge for the span since this stopwatch was made."""
        queued, elapsed = _queued(self._helpers) - self._queued, perf_counter() - self._started
        running = process_time() - self._running
        has_waited = _waits() != self._waits
        running += max(helpers_seconds(self._helpers) - self._helped, 0)
        if has_waited or self._helpers:
            used, stolen = np.subtract(_core_times(), self._core).tolist()
            # Only our share of what the host took. It is counted in ticks, of which one may be from before.
            stolen = max(stolen - TICK_SECONDS, 0) * running / max(used, running, 1e-9)
            running = max(running, elapsed - max(queued, 0) - stolen)
        return max(min(elapsed, running), 1e-9)


class ProcessorTime:
    """A stopwatch for code that is known never to wait. It is far cheaper to read."""

    def __init__(self, helpers: Sequence[int] = ()) -> None:
        self._started = process_time()

    def seconds(self) -> float:
        return max(process_time() - self._started, 1e-9)


def trimmed(times: Array, total: float) -> Array:
    """Cap the longest of these times so that they sum to at most `total`, which is a stopwatch's time for them all.

    Time that was lost to other work is in the longest of the times.
    """
    if times.sum() <= total:
        return times
    ascending = np.sort(times)
    before = np.cumsum(ascending) - ascending
    return np.minimum(times, np.max((total - before) / np.arange(len(times), 0, -1)))


def _waits() -> int:
    """Count how often this process has given up the processor of its own accord."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_nvcsw


def helpers_seconds(helpers: Sequence[int]) -> float:
    """Return the processor time of these helper processes, and of the children that have finished."""
    finished = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = finished.ru_utime + finished.ru_stime
    for helper in helpers if sys.platform == "linux" else ():
        with suppress(OSError):
            seconds += clock_gettime(~helper << 3 | 2)  # What clock_getcpuclockid gives.
    return seconds


def _queued(helpers: Sequence[int]) -> float:
    """Return the seconds for which this thread and the helper processes have been ready to run, but not running."""
    nanoseconds = 0
    for process in ("thread-self", *helpers):
        with suppress(OSError):
            nanoseconds += int(Path(f"/proc/{process}/schedstat").read_bytes().split()[1])
    return nanoseconds / 1e9


def _core_times() -> tuple[float, float]:
    """Return `core_times` for the one core that this process is pinned to, or zeros if it is not pinned."""
    with suppress(OSError, AttributeError, ValueError):
        (core,) = os.sched_getaffinity(0)
        return core_times(core)
    return 0, 0


def core_times(core: int) -> tuple[float, float]:
    """Return the seconds for which a core has been in use, and those for which a virtual machine's host took it."""
    with suppress(OSError, ValueError):
        line = Path("/proc/stat").read_bytes().partition(b"\ncpu%d " % core)[2]
        user, nice, system, _idle, _disk, _hard, _soft, stolen = map(int, line.split(maxsplit=8)[:8])
        return (user + nice + system) * TICK_SECONDS, stolen * TICK_SECONDS
    return 0, 0
