"""What a time was measured on."""

import os
import platform
import re
from functools import cache
from pathlib import Path

import psutil

_SHARE = 0.85


@cache
def machine_kind() -> str:
    """The same for machines whose times can share a figure. It names no host."""
    return f"{_processor()}, {os.cpu_count()} cores, {platform.system()} {platform.machine()}"


def this_machine() -> dict[str, object]:
    return {"kind": machine_kind(), "memory_gb": round(memory_bytes() / 1e9)}


def memory_bytes() -> int:
    """The machine's memory, or the limit of the container or the Slurm job if that is less."""
    limits = [psutil.virtual_memory().total]
    if (granted := os.environ.get("SLURM_MEM_PER_NODE", "")).isdigit() and int(granted):
        limits.append(int(granted) << 20)
    for file in (Path("/sys/fs/cgroup/memory.max"), Path("/sys/fs/cgroup/memory/memory.limit_in_bytes")):
        if os.access(file, os.R_OK) and (text := file.read_text().strip()).isdigit():
            limits.append(int(text))
    return min(limits)


def memory_limits(memory_gb: float | None, together_gb: float | None) -> tuple[float, float]:
    """The GB for one index and for a whole race: those given, or most of what this machine has."""
    free = min(psutil.virtual_memory().available, memory_bytes())
    return memory_gb or max(round(_SHARE * memory_bytes() / 1e9), 1), together_gb or _SHARE * free / 1e9


def own_bytes(process: psutil.Process) -> int:
    """Resident memory, less the mapped files, which the system shares between processes and can drop."""
    memory = process.memory_info()
    return int(memory.rss - getattr(memory, "shared", 0))


def stay_on_one_core() -> None:
    """This process and those that it starts. The system has just put it on the idlest core."""
    if hasattr(os, "sched_setaffinity"):
        core, allowed = psutil.Process().cpu_num(), os.sched_getaffinity(0)
        os.sched_setaffinity(0, {core if core in allowed else max(allowed)})


def _processor() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    fields = dict(re.findall(r"^(.+?)\s*: (.*)$", cpuinfo.read_text(), re.MULTILINE)) if cpuinfo.exists() else {}
    if "model name" in fields:  # Virtual machines give one name to several generations.
        return f"{fields['model name']} (family {fields.get('cpu family')}, model {fields.get('model')})"
    from llvmlite.binding import get_host_cpu_name

    return str(get_host_cpu_name())
