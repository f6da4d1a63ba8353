"""The clock that times each query in a compiled loop."""

import time

COARSE_NS = 500  # The quickest queries take about twice this.


def finest_clock() -> int:
    """On macOS the monotonic clock ticks in whole microseconds. Only there is the other defined."""
    return int(getattr(time, "CLOCK_UPTIME_RAW", time.CLOCK_MONOTONIC))
