"""Measure how much time a turn with several threads loses to other processes and to a virtual machine's host.

With one thread, the stopwatch leaves that time out. With several it cannot, since a thread that stalls while it holds
a lock also stalls the rest. So the loss stays in the times, and the results say how large it was.
"""

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from time import perf_counter, process_time
from typing import NamedTuple

from tregion.experiments.measuring.stopwatch import TICK_SECONDS, core_times, helpers_seconds


class Contention(NamedTuple):
    """What happened on an index's cores during a span of time, in seconds summed over those cores."""

    available: float = 0  # The length of the span, times the number of cores.
    queued: float = 0  # The index's threads were ready to run, but had to wait for a core.
    by_others: float = 0  # The cores ran something other than the index.
    stolen: float = 0  # A virtual machine's host had taken the cores away.


def share_lost(turns: Iterable[Contention]) -> float:
    """Return the share of their cores' time that these turns lost.

    Queueing alone is no loss, since an index may queue behind its own server. Nor is another process on a core that
    the index left idle. So the smaller of the two counts. The system counts in ticks, and one tick may be from before.
    """
    total = Contention(*map(sum, zip(*turns, strict=True)))
    crowded = min(total.queued, total.by_others - TICK_SECONDS)
    lost = max(crowded, 0) + max(total.stolen - TICK_SECONDS, 0)
    return min(lost / total.available, 1)


class ContentionWatch:
    """Measures the contention on these cores from now on. `helpers` are the ids of the helper processes."""

    def __init__(self, cores: Sequence[int], helpers: Sequence[int]) -> None:
        self._cores = cores
        self._helpers = helpers
        self._start = self._totals()

    def read(self) -> Contention:
        """Return the contention since this watch was made."""
        return Contention(*(now - then for now, then in zip(self._totals(), self._start, strict=True)))

    def _totals(self) -> Contention:
        """Read the system's running totals. Only the difference between two of them has a meaning."""
        used, stolen = map(sum, zip(*map(core_times, self._cores), strict=True))
        own = process_time() + helpers_seconds(self._helpers)
        queued = sum(map(_queued_seconds, [os.getpid(), *self._helpers]))
        return Contention(perf_counter() * len(self._cores), queued, used - own, stolen)


def _queued_seconds(process: int) -> float:
    """Sum the time for which each thread of a process has been ready to run, but not running."""
    nanoseconds = 0
    for statistics in Path(f"/proc/{process}/task").glob("*/schedstat"):
        with suppress(OSError):
            nanoseconds += int(statistics.read_bytes().split()[1])
    return nanoseconds / 1e9
