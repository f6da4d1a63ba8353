"""What a time was measured on."""

import os
import platform
import re
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil

from tregion.system import allowance
from tregion.system.clock import finest_clock

_SHARE = 0.85
_CLOCK_TRIALS = 200


@cache
def machine_kind() -> str:
    """The same for machines whose times can share a figure. It names no host."""
    return f"{_processor()}, {os.cpu_count()} cores, {platform.system()} {platform.machine()}"


def this_machine() -> dict[str, object]:
    return {"kind": machine_kind(), "memory_gb": round(allowance.memory_bytes() / 1e9)}


def how_it_measures() -> dict[str, object]:
    return {"clock_ns": clock_step_ns(), "is_pinned": hasattr(os, "sched_setaffinity")}


def clock_step_ns() -> int:
    """The least difference between two readings of the kernels' clock: its tick, or else the cost of reading it."""
    steps, clock = set[int](), finest_clock()
    for _ in range(_CLOCK_TRIALS):
        first = later = time.clock_gettime_ns(clock)
        while later == first:
            later = time.clock_gettime_ns(clock)
        steps.add(later - first)
    return min(steps)


def memory_limits(memory_gb: float | None, together_gb: float | None) -> tuple[float, float]:
    """The GB for one index and for a whole race: those given, or most of what this machine has."""
    free, most = _SHARE * allowance.free_bytes(), _SHARE * allowance.memory_bytes()
    if allowance.is_confined():  # The run's other processes cannot give way. An index's size includes this one's.
        most = min(most, free + own_bytes(psutil.Process()))
    return memory_gb or round(most / 1e9, 0 if most > 8e9 else 2), together_gb or free / 1e9


def be_killed_first(eagerness: int, process: int) -> None:
    """If the system runs out of memory before we notice, it should end an index and not the run."""
    with suppress(OSError):
        Path(f"/proc/{process}/oom_score_adj").write_text(str(eagerness))


def own_bytes(process: psutil.Process) -> int:
    """Resident memory, less the mapped files, which the system shares between processes and can drop."""
    return int(process.memory_info().rss) - mapped_bytes(process.pid)


def mapped_bytes(process: int) -> int:
    """Of files on a disk. What psutil calls `shared` also has shared memory, which cannot be dropped."""
    with suppress(OSError):
        return 1024 * sum(map(int, re.findall(rb"RssFile:\s*(\d+)", Path(f"/proc/{process}/status").read_bytes())))
    return 0


def stay_on_one_core() -> list[int]:
    """This process and those that it starts. Returns the cores that the run may use, with that one first."""
    count = allowance.cores()
    if not hasattr(os, "sched_setaffinity"):
        return list(range(count))
    idlest = psutil.Process().cpu_num()  # The system has just put it there.
    cores = sorted(os.sched_getaffinity(0), key=lambda core: core != idlest)
    os.sched_setaffinity(0, cores[:1])
    return cores[:count]


def move_to(cores: tuple[int, ...], processes: list[int]) -> None:
    """With all their threads."""
    for process in processes if hasattr(os, "sched_setaffinity") else ():
        with suppress(OSError, psutil.Error):
            for thread in psutil.Process(process).threads():
                os.sched_setaffinity(thread.id, cores)


def _processor() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    fields = dict(re.findall(r"^(.+?)\s*: (.*)$", cpuinfo.read_text(), re.MULTILINE)) if cpuinfo.exists() else {}
    if "model name" in fields:  # Virtual machines give one name to several generations.
        return f"{fields['model name']} (family {fields.get('cpu family')}, model {fields.get('model')})"
    from llvmlite.binding import get_host_cpu_name

    return str(get_host_cpu_name())
