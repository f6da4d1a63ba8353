"""Describing the machine that measures, and controlling the cores and memory of the processes on it."""

import os
import platform
import re
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil

from tregion.experiments.measuring.record import Machine, MachineRecord
from tregion.system import allowance
from tregion.system.clock import finest_clock

_USABLE_SHARE = 0.85  # The default limits allow this share of the memory.
_CLOCK_TRIALS = 200


@cache
def machine_kind() -> str:
    """Describe the processor, cores and system, but not the host. Machines of one kind can share a figure."""
    return f"{_processor()}, {os.cpu_count()} cores, {platform.system()} {platform.machine()}"


def this_machine() -> Machine:
    return Machine(kind=machine_kind(), memory_gb=round(allowance.memory_bytes() / 1e9))


def machine_record() -> MachineRecord:
    """Describe this machine for a heat's record, with its clock's step and whether processes can be pinned."""
    return {**this_machine(), "clock_ns": clock_step_ns(), "is_pinned": hasattr(os, "sched_setaffinity")}


def clock_step_ns() -> int:
    """Return the least difference between two timestamps of the kernels' clock.

    This is the clock's tick, or else the cost of reading it.
    """
    steps = set[int]()
    clock = finest_clock()
    for _ in range(_CLOCK_TRIALS):
        first = later = time.clock_gettime_ns(clock)
        while later == first:
            later = time.clock_gettime_ns(clock)
        steps.add(later - first)
    return min(steps)


def memory_limits(memory_gb: float | None, together_gb: float | None) -> tuple[float, float]:
    """Return the limits in GB for one index and for a whole race.

    A limit that is not given is most of what this machine has.
    """
    free = _USABLE_SHARE * allowance.free_bytes()
    most = _USABLE_SHARE * allowance.memory_bytes()
    if allowance.is_confined():  # The run's other processes cannot give way. An index's size includes this process.
        most = min(most, free + own_bytes(psutil.Process()))
    decimals = 0 if most > 8e9 else 2
    return memory_gb or round(most / 1e9, decimals), together_gb or free / 1e9


def be_killed_first(eagerness: int, process: int) -> None:
    """Ask Linux to prefer this process as its victim when memory runs out. `eagerness` goes up to 1000.

    If the system runs out of memory before the supervisor notices, an index should end, and not the run.
    """
    with suppress(OSError):
        Path(f"/proc/{process}/oom_score_adj").write_text(str(eagerness))


def own_bytes(process: psutil.Process) -> int:
    """Return a process's resident memory, less the mapped files, which the system shares and can drop."""
    return int(process.memory_info().rss) - mapped_bytes(process.pid)


def mapped_bytes(process: int) -> int:
    """Return how much of a process's resident memory is files mapped from a disk, or 0 if the system does not say.

    What psutil calls `shared` would also count shared memory, which cannot be dropped.
    """
    with suppress(OSError):
        return 1024 * sum(map(int, re.findall(rb"RssFile:\s*(\d+)", Path(f"/proc/{process}/status").read_bytes())))
    return 0


def stay_on_one_core() -> list[int]:
    """Pin this process and its future children to one core.

    Return the cores that the run may use, with that one first.
    """
    count = allowance.cores()
    if not hasattr(os, "sched_setaffinity"):
        return list(range(count))
    idlest = psutil.Process().cpu_num()  # The system has just chosen this core for the process.
    cores = sorted(os.sched_getaffinity(0), key=lambda core: core != idlest)
    os.sched_setaffinity(0, cores[:1])
    return cores[:count]


def move_to(cores: tuple[int, ...], processes: list[int]) -> None:
    """Pin every thread of these processes to these cores, where the system allows that."""
    if not hasattr(os, "sched_setaffinity"):
        return
    for process in processes:
        with suppress(OSError, psutil.Error):
            for thread in psutil.Process(process).threads():
                os.sched_setaffinity(thread.id, cores)


def _processor() -> str:
    """Return the name of the processor's model."""
    cpuinfo = Path("/proc/cpuinfo")
    fields = dict(re.findall(r"^(.+?)\s*: (.*)$", cpuinfo.read_text(), re.MULTILINE)) if cpuinfo.exists() else {}
    if "model name" in fields:  # Virtual machines give one name to several generations.
        return f"{fields['model name']} (family {fields.get('cpu family')}, model {fields.get('model')})"
    from llvmlite.binding import get_host_cpu_name

    return str(get_host_cpu_name())
