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

_MEMBERSHIP = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")
_MEMORY_LIMITS = ("memory.max", "memory.high", "memory.limit_in_bytes")  # The last is from version 1.


def memory_bytes() -> int:
    """Return the memory that this process may use: the least of the machine's, Slurm's and any control group's."""
    slurm = {name: int(value) for name, value in os.environ.items() if name.startswith("SLURM_") and value.isdecimal()}
    processors = slurm.get("SLURM_CPUS_ON_NODE") or slurm.get("SLURM_CPUS_PER_TASK", 1)
    megabytes = slurm.get("SLURM_MEM_PER_NODE") or slurm.get("SLURM_MEM_PER_CPU", 0) * processors
    limits = [psutil.virtual_memory().total]
    if megabytes:
        limits.append(megabytes << 20)
    limits += [limit for _, limit in _limited_groups()]
    return min(limits)


def give_back_freed_memory() -> None:
    """Ask the C library to return freed memory to the operating system, where it can."""
    with suppress(AttributeError, TypeError):  # Only glibc keeps so much, and has this call.
        ctypes.CDLL(None).malloc_trim(0)


def is_confined() -> bool:
    """Tell whether this process has a memory limit that is well below the machine's memory."""
    return memory_bytes() < 0.9 * psutil.virtual_memory().total


def free_bytes() -> int:
    """Return how many more bytes of memory this process can take, within the machine's and its control groups' limits.

    Cached files count as free, since the system drops them when it must.
    """
    free = [psutil.virtual_memory().available, memory_bytes()]
    for group, limit in _limited_groups():
        keys = "total_rss|total_shmem" if _is_version_1(group) else "anon|shmem"
        free.append(limit - _sum_of(group / "memory.stat", keys))
    return max(min(free), 0)


def kills_for_memory() -> int:
    """Return how many processes the system has killed for lack of memory in this process's control groups."""
    files = (group / name for group in _groups("memory") for name in ("memory.events", "memory.oom_control"))
    return sum(_sum_of(file, "oom_kill") for file in files)


def cores() -> int:
    """Return the number of processor cores that this process may use, given its affinity and any CPU quota."""
    counts = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    for group in _groups("cpu"):
        quota = _read(group / "cpu.max") or f"{_read(group / 'cpu.cfs_quota_us')} {_read(group / 'cpu.cfs_period_us')}"
        if found := re.fullmatch(r"(\d+) (\d+)", quota):
            counts.append(math.ceil(int(found[1]) / int(found[2])))
    return min(counts)


def _limited_groups() -> Iterator[tuple[Path, int]]:
    """Yield each memory limit that binds this process, as the control group's folder and the limit in bytes."""
    for group in _groups("memory"):
        for name in _MEMORY_LIMITS:
            limit = _read(group / name)
            if limit.isdecimal():
                yield group, int(limit)


def _groups(controller: str) -> Iterator[Path]:
    """Yield the folders of this process's control group for a controller, and of all the groups above that one.

    In a container the first few folders may be hidden, and the root is then the container's own group.
    """
    for controllers, path in re.findall(r"^\d+:(.*?):/(.*)$", _read(_MEMBERSHIP), re.MULTILINE):
        if not controllers or controller in controllers.split(","):
            root = _GROUPS / controller if controllers else _GROUPS
            yield from (root / one for one in (PurePosixPath(path), *PurePosixPath(path).parents))


def _is_version_1(group: Path) -> bool:
    """Tell whether a memory control group is of version 1, whose files have other names than those of version 2."""
    return (group / "memory.limit_in_bytes").exists()


def _sum_of(file: Path, keys: str) -> int:
    """Add up the values in a file of "key value" lines whose keys match the regular expression `keys`."""
    return sum(map(int, re.findall(rf"^(?:{keys}) (\d+)$", _read(file), re.MULTILINE)))


def _read(file: Path) -> str:
    """Return a file's text without the white space around it, or an empty string if the file cannot be read."""
    with suppress(OSError):
        return file.read_text().strip()
    return ""
