"""The clock that times each query in a compiled loop."""

import time

COARSE_NS = 500  # A clock with longer ticks is too coarse: the quickest queries take about twice this.


def finest_clock() -> int:
    """Return the id, for `clock_gettime`, of the monotonic clock with the finest ticks on this system.

    On macOS CLOCK_MONOTONIC ticks in whole microseconds, so CLOCK_UPTIME_RAW is used. Only macOS defines that one.
    """
    return int(getattr(time, "CLOCK_UPTIME_RAW", time.CLOCK_MONOTONIC))
