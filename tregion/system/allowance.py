"""The memory and the processors that this process may use: the machine's, or less in a container or a cluster's job.

Linux sets such limits on control groups, and a group is bound by those of all the groups above it.
"""

import ctypes
import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

import psutil

_MEMBERSHIP, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
_MEMORY_LIMITS = ("memory.max", "memory.high", "memory.limit_in_bytes")  # The last is from version 1.


def memory_bytes() -> int:
    slurm = {name: int(value) for name, value in os.environ.items() if name.startswith("SLURM_") and value.isdecimal()}
    processors = slurm.get("SLURM_CPUS_ON_NODE") or slurm.get("SLURM_CPUS_PER_TASK", 1)
    megabytes = slurm.get("SLURM_MEM_PER_NODE") or slurm.get("SLURM_MEM_PER_CPU", 0) * processors
    total = psutil.virtual_memory().total
    return min(total, megabytes << 20 or total, *(limit for _, limit in _limited_groups()))


def give_back_freed_memory() -> None:
    with suppress(AttributeError, TypeError):  # Only glibc keeps so much, and has this call.
        ctypes.CDLL(None).malloc_trim(0)


def is_confined() -> bool:
    """Is there a limit on memory well below the machine's?"""
    return memory_bytes() < 0.9 * psutil.virtual_memory().total


def free_bytes() -> int:
    """Cached files count as free, since the system drops them when it must."""
    free = [psutil.virtual_memory().available, memory_bytes()]
    for group, limit in _limited_groups():
        free.append(limit - _sum_of(group / "memory.stat", "total_rss|total_shmem" if _is_old(group) else "anon|shmem"))
    return max(min(free), 0)


def kills_for_memory() -> int:
    """How many processes the system has killed for lack of memory in this one's groups."""
    files = (group / name for group in _groups("memory") for name in ("memory.events", "memory.oom_control"))
    return sum(_sum_of(file, "oom_kill") for file in files)


def cores() -> int:
    counts = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    for group in _groups("cpu"):
        quota = _read(group / "cpu.max") or f"{_read(group / 'cpu.cfs_quota_us')} {_read(group / 'cpu.cfs_period_us')}"
        if found := re.fullmatch(r"(\d+) (\d+)", quota):
            counts.append(math.ceil(int(found[1]) / int(found[2])))
    return min(counts)


def _limited_groups() -> Iterator[tuple[Path, int]]:
    for group in _groups("memory"):
        yield from ((group, int(text)) for name in _MEMORY_LIMITS if (text := _read(group / name)).isdecimal())


def _groups(controller: str) -> Iterator[Path]:
    """This process's, and those above it. In a container the first few may be hidden, and the root is then its own."""
    for controllers, path in re.findall(r"^\d+:(.*?):/(.*)$", _read(_MEMBERSHIP), re.MULTILINE):
        if not controllers or controller in controllers.split(","):
            root = _GROUPS / controller if controllers else _GROUPS
            yield from (root / one for one in (PurePosixPath(path), *PurePosixPath(path).parents))


def _is_old(group: Path) -> bool:
    return (group / "memory.limit_in_bytes").exists()


def _sum_of(file: Path, keys: str) -> int:
    return sum(map(int, re.findall(rf"^(?:{keys}) (\d+)$", _read(file), re.MULTILINE)))


def _read(file: Path) -> str:
    with suppress(OSError):
        return file.read_text().strip()
    return ""
