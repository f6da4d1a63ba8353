"""The groups of a suite, and which of their cells and heats a work folder already holds."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from experiments.files import read_json
from experiments.measuring.loaded_files import have_changed
from experiments.running.request import Request
from experiments.suites.cells import Cell
from experiments.suites.points import Point, group_of

BUILD = ""  # Stands among the cells for the builds, which every heat makes.
_FINE = ("ok", "unsupported")

Lineup = dict[str, list[str]]  # For each cell, the indexes that are timed in it.


@dataclass
class Group:
    name: str
    indexes: dict[str, Point] = field(default_factory=dict)
    cells: dict[str, Cell] = field(default_factory=dict)
    lineup: Lineup = field(default_factory=dict)
    wanted: set[str] = field(default_factory=set)  # The cells that this run asks for.
    heats: int = 1

    @property
    def first(self) -> Point:
        return next(iter(self.indexes.values()))

    @property
    def title(self) -> str:
        names = list(self.indexes)
        listed = ", ".join(names[:4]) + (f" and {len(names) - 4} more" if len(names) > 4 else "")
        return f"{listed} on {self.first.dataset} ({self.first.objects:,} places)"

    def add(self, point: Point, is_wanted: bool) -> None:
        self.indexes.setdefault(point.index_name, point)
        cell = point.cell.name if point.cell else BUILD
        if point.cell:
            self.cells[cell] = point.cell
        self.lineup[cell] = sorted({*self.lineup.get(cell, ()), point.index_name})
        if is_wanted:
            self.wanted.add(cell)


def groups_of(request: Request) -> list[Group]:
    """In the suite's order."""
    experiment, groups = request.experiment, dict[str, Group]()
    for output in [*experiment.suite.figures, *experiment.suite.tables]:
        for compared in experiment.comparisons(output):
            for points in experiment.groups(compared).values():
                name = group_of(points)
                for point in points:
                    groups.setdefault(name, Group(name)).add(point, is_wanted=output in request.outputs)
                groups[name].heats = max(groups[name].heats, experiment.suite.heats_for(output))
    return list(groups.values())


class FinishedHeat(NamedTuple):
    file: Path
    record: dict[str, Any]

    def covers(self, cell: str, indexes: Collection[str], retry_failed: bool) -> bool:
        own = [self.record["indexes"][name] for name in indexes]
        rows = [index["build"] if cell == BUILD else index["cells"].get(cell) for index in own]
        return all(row and not (retry_failed and row["status"] not in _FINE) for row in rows)


def finished_heats(folder: Path, machine: str, checksums: dict[str, str]) -> Iterator[FinishedHeat]:
    """Those in a group's folder that were measured on this kind of machine, with files that have not changed."""
    for file in sorted(folder.glob("*/heat-*.json")):
        record = read_json(file)
        is_alike = machine in (record["machine"]["kind"], record["batch"]["machine"])
        is_stale = any(have_changed(index["files"], checksums) for index in record["indexes"].values())
        if is_alike and not is_stale and file.with_suffix(".npz").exists():
            yield FinishedHeat(file, record)


def slug(text: str) -> str:
    """What is left of a user's text that is safe in any path."""
    return re.sub(r"[^A-Za-z0-9]+", "-", text).strip("-")[:40] or "x"
