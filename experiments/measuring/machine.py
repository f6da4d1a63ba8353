"""What a time was measured on."""

import os
import platform
import re
from pathlib import Path

import psutil


def machine_kind() -> str:
    """The same for machines whose times can share a figure. It names no host."""
    return f"{_processor()}, {os.cpu_count()} cores, {platform.system()} {platform.machine()}"


def memory_bytes() -> int:
    """The machine's memory, or the container's limit if that is less."""
    limits = [psutil.virtual_memory().total]
    for file in (Path("/sys/fs/cgroup/memory.max"), Path("/sys/fs/cgroup/memory/memory.limit_in_bytes")):
        if os.access(file, os.R_OK) and (text := file.read_text().strip()).isdigit():
            limits.append(int(text))
    return min(limits)


def _processor() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    fields = dict(re.findall(r"^(.+?)\s*: (.*)$", cpuinfo.read_text(), re.MULTILINE)) if cpuinfo.exists() else {}
    if "model name" in fields:  # Virtual machines give one name to several generations.
        return f"{fields['model name']} (family {fields.get('cpu family')}, model {fields.get('model')})"
    from llvmlite.binding import get_host_cpu_name

    return str(get_host_cpu_name())
