"""Rough costs of jobs, as seconds, bytes of disk and megabytes of memory, from runs on a two-core machine."""

import shutil
from collections.abc import Collection
from pathlib import Path
from typing import Any

from experiments.running.groups import Group
from experiments.running.jobs import Job
from experiments.suites.model import DEFAULT_HEATS, Suite

COMPILING_SECONDS = 8
_START_SECONDS = 1.5
_BUILD_SECONDS_A_PLACE = 1.5e-6
_BUDGET_USED = 0.6  # A fast index runs out of queries before it runs out of time.
_BYTES_A_PLACE = 1200  # Room for the largest built-in index at the peak of its build. A larger group is split.
_LONG_SECONDS = 60

Cost = tuple[float, float, int]


def memory_mb(places: int) -> int:
    return 2000 + places * _BYTES_A_PLACE // 10**6


def sample(dataset: dict[str, Any], places: int) -> Cost:
    return 1 + places * 1e-6, places * (40 + 8 * dataset["mean_length"]), memory_mb(dataset["places"])


def drawing(suite: Suite, outputs: Collection[str]) -> float:
    return 3 + sum(0.6 * len(figure.panels) for name, figure in suite.figures.items() if name in outputs)


class Batch:
    def __init__(self, suite: Suite, group: Group, batch: dict[str, Any]) -> None:
        self.suite, self.places, self.indexes = suite, group.first.objects, len(group.indexes)
        self.heats, self.cells = len(batch["heats"]), len(batch["cells"])
        self.tallies = sum(map(len, batch["lineup"].values()))
        self.queries = min(suite.timing.queries * (suite.timing.passes + 2), self.places)

    def workload(self) -> Cost:
        drawn = 1.5 * self.queries * self.cells * self.heats
        return 1 + drawn * 4e-6 + self.cells * self.heats * self.places * 2e-8, drawn * 40, memory_mb(self.places)

    def heat(self) -> Cost:
        building = self.indexes * (0.3 + self.places * _BUILD_SECONDS_A_PLACE)
        racing = self.tallies * min(self.suite.timing.seconds / DEFAULT_HEATS * _BUDGET_USED, self.queries * 1e-3)
        memory = max(memory_mb(self.places), round(1000 * (self.suite.limits.memory_gb or 0)))
        memory = max(memory, round(1000 * (self.suite.limits.together_gb or 0)))
        return _START_SECONDS + building + racing, self.queries * (8 * self.tallies + 40 * self.cells), memory

    def check(self, heats: int) -> Cost:
        each = self.suite.timing.check_seconds / DEFAULT_HEATS + self.places * 5e-8
        return _START_SECONDS + self.cells * heats * each, 0, memory_mb(self.places)


def seconds_of(jobs: Collection[Job], cores: int) -> float:
    """On one machine, where timing has it alone and the other jobs share its cores."""
    return sum(job.seconds / (1 if job.rule in ("time", "tabulate", "draw") else min(cores, 4)) for job in jobs)


def forecast(jobs: Collection[Job], cores: int, folder: Path) -> str:
    """What a long run will cost. Empty for a short one."""
    seconds, size = seconds_of(jobs, cores), sum(job.disk_bytes for job in jobs)
    free = shutil.disk_usage(folder).free
    if seconds < _LONG_SECONDS and size < free:
        return ""
    warning = f" Only {_size(free)} is free." if size > free / 2 else ""
    return f"{len(jobs)} jobs to run: roughly {duration(seconds)} on one machine, and {_size(size)} of disk.{warning}"


def duration(seconds: float) -> str:
    if seconds < 55:
        return f"{max(round(seconds / 5) * 5, 5)} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def _size(size: float) -> str:
    return f"{size / 1e9:.1f} GB" if size >= 1e9 else f"{max(size / 1e6, 1):.0f} MB"
