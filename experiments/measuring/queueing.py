"""Latency under load, as a queue that is computed from measured times. No request is really sent at that rate.

Requests arrive as a Poisson process. Each takes the first of the threads that is free, for one of the measured times.
"""

import numpy as np

from tregion.arrays import Array
from tregion.experiments.measuring.record import LatencyUnderLoad
from tregion.kernels.jit import builder

LEAST_TIMES = 200  # A heat must have timed this many queries to give a 99th percentile.
_REQUESTS = 500_000
_SETTLING = 50_000  # These first requests are left out, since they find the queue emptier than it will be.


def under_load(seconds: Array, threads: int, rate: float, seed: int) -> LatencyUnderLoad:
    """Simulate a queue of `rate` requests a second with these query times, and return its utilisation and latencies.

    A queue that grows without end has no latencies.
    """
    found = LatencyUnderLoad(utilisation=rate * float(seconds.mean()) / threads)
    if found["utilisation"] < 1:
        random = np.random.default_rng(seed)
        arrivals = np.cumsum(random.exponential(1 / rate, _REQUESTS))
        services = random.choice(seconds, _REQUESTS)
        median, high = np.percentile(_latencies(arrivals, services, threads)[_SETTLING:], [50, 99]) * 1e6
        found["latency_p50_us"] = median
        if len(seconds) >= LEAST_TIMES:
            found["latency_p99_us"] = high
    return found


@builder
def _latencies(arrivals: Array, services: Array, threads: int) -> Array:
    """Return the time from each request's arrival to its answer, where `services` are the times of the work alone."""
    free_at, latencies = np.zeros(threads), np.empty(len(arrivals))
    for request in range(len(arrivals)):
        thread = free_at.argmin()
        latencies[request] = max(free_at[thread] - arrivals[request], 0.0) + services[request]
        free_at[thread] = arrivals[request] + latencies[request]
    return latencies
