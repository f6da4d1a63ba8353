"""Latency under load, as a queue that is computed from measured times. No request is really sent at that rate.

Requests arrive as a Poisson process. Each takes the first of the threads that is free, for one of the measured times.
"""

import numpy as np

from tregion.arrays import Array
from tregion.kernels.jit import builder

LEAST_TIMES = 200  # In a heat, for a 99th percentile.
_REQUESTS, _SETTLING = 500_000, 50_000  # The first ones find the queue emptier than it will be.


def under_load(seconds: Array, threads: int, rate: float, seed: int) -> dict[str, float]:
    """The columns of one heat. A queue that grows without end has no latency."""
    found = {"utilisation": rate * float(seconds.mean()) / threads}
    if found["utilisation"] < 1:
        random = np.random.default_rng(seed)
        arrivals, services = np.cumsum(random.exponential(1 / rate, _REQUESTS)), random.choice(seconds, _REQUESTS)
        median, high = np.percentile(_latencies(arrivals, services, threads)[_SETTLING:], [50, 99]) * 1e6
        found |= {"latency_p50_us": median} | ({"latency_p99_us": high} if len(seconds) >= LEAST_TIMES else {})
    return found


@builder
def _latencies(arrivals: Array, services: Array, threads: int) -> Array:
    """Each counts from when the request arrived."""
    free_at, latencies = np.zeros(threads), np.empty(len(arrivals))
    for request in range(len(arrivals)):
        thread = free_at.argmin()
        latencies[request] = max(free_at[thread] - arrivals[request], 0.0) + services[request]
        free_at[thread] = arrivals[request] + latencies[request]
    return latencies
