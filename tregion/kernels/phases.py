"""Timing each phase of a search separately. The clock is read only in a batch that asks for phase times."""

import sys
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from tregion.kernels.jit import kernel
from tregion.kernels.search import Found, Search
from tregion.system.clock import finest_clock


def _nanoseconds(_context: Any) -> Any:
    """Define `now()`, which reads the monotonic clock in nanoseconds inside a kernel. On Windows it gives 0."""

    def generate(_context: Any, code: Any, _signature: Any, _arguments: Any) -> Any:
        long, integer = ir.IntType(64), ir.IntType(32)
        if sys.platform == "win32":
            return long(0)
        timespec = cgutils.alloca_once(code, ir.LiteralStructType([long, long]))
        signature = ir.FunctionType(integer, [integer, timespec.type])
        clock_gettime = cgutils.get_or_insert_function(code.module, signature, "clock_gettime")
        code.call(clock_gettime, [integer(finest_clock()), timespec])
        seconds, nanoseconds = (code.extract_value(code.load(timespec), field) for field in (0, 1))
        return code.add(code.mul(seconds, long(10**9)), nanoseconds)

    return numba.int64(), generate


now: Callable[[], int] = intrinsic(_nanoseconds)


@kernel
def start_clock(query: Search, found: Found) -> None:
    """Record the timestamp at which a search's first phase starts, if the query's phases are being timed."""
    if query.clocked:
        found.state.clock = now()


@kernel
def end_phase(query: Search, found: Found, phase: int) -> None:
    """Add the time since the last timestamp to the total of `phase`, if the query's phases are being timed.

    The last phase needs no call, since it ends with the search.
    """
    if query.clocked:
        reading = now()
        found.state.phase_ns[phase] += reading - found.state.clock
        found.state.clock = reading
