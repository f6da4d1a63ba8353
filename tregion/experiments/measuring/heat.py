"""One heat of one race: its queries are drawn, its indexes take turns on them, and their answers are checked."""

from dataclasses import dataclass
from pathlib import Path
from random import Random
from typing import Any

from tregion import Places, internals
from tregion.experiments.data.query_log import Bounds, QueryLog
from tregion.experiments.errors import RunError
from tregion.experiments.measuring.checking import Judge
from tregion.experiments.measuring.drawn_queries import draw_workload
from tregion.experiments.measuring.loaded_files import have_changed
from tregion.experiments.measuring.machine import how_it_measures, memory_limits, stay_on_one_core, this_machine
from tregion.experiments.measuring.replayed_queries import replay
from tregion.experiments.measuring.runner import Course, Row
from tregion.experiments.measuring.turns import Turns
from tregion.experiments.measuring.worker import Entry
from tregion.experiments.measuring.workload import Workload, no_queries
from tregion.experiments.suites.cells import Cell
from tregion.experiments.suites.model import DEFAULT_HEATS, Limits, Timing
from tregion.globe import is_in_degrees


@dataclass(frozen=True)
class Card:
    """All that a heat is told about its race."""

    entries: list[Entry]
    cells: dict[str, Cell]
    seed: int
    timing: Timing
    limits: Limits
    log: tuple[Path, Bounds] | None = None  # The user's own queries, and the bounds of the data that they are for.


def run_heat(card: Card, number: int, places: Places, folder: Path, earlier: dict[str, Row]) -> dict[str, Any]:
    """`folder` is the results folder, and `earlier` what the heat before this one found for each index."""
    for name, index in earlier.items():
        for file in have_changed(index["files"], {}):
            raise RunError(f"{file}, which {name} loads, changed during the run")
    limits, workloads = card.limits, _workloads(card, number, places)
    memory_gb, together_gb = memory_limits(limits.memory_gb, limits.together_gb)
    seconds = card.timing.seconds / DEFAULT_HEATS
    course = Course(folder, places, workloads, seconds, limits.build_seconds, limits.cell_seconds, memory_gb)

    if any(cell.query == "search" for cell in card.cells.values()):
        internals.words_of(places)  # Once for all. Like folding, this is no part of a build.
    stay_on_one_core()
    turns = Turns(course, together_gb, Random(f"{card.seed} {sorted(card.cells)} {number}"))
    turns.run(card.entries, earlier)
    _check(card, turns, card.timing.check_seconds if number == 1 else 0)
    facts = {"heat": number, "cells": card.cells, "machine": this_machine() | how_it_measures(), "memory_gb": memory_gb}
    return facts | {"indexes": turns.indexes, "pairs": turns.pairs}


def _workloads(card: Card, heat: int, places: Places) -> dict[str, Workload]:
    workloads, timing = {}, card.timing
    for name, cell in card.cells.items():
        fewest, most = timing.per_pass(cell.query)
        if cell.query == "search" and not is_in_degrees(places.bounds):
            workload = no_queries(cell, len(places))
        elif card.log:
            file, bounds = card.log
            workload = replay(QueryLog.load(file), bounds, len(places), cell, heat, most, timing.passes)
        else:
            workload = draw_workload(places, cell, card.seed, heat, most, timing.passes)
        workloads[name] = workload._replace(required=fewest)
    return workloads


def _check(card: Card, turns: Turns, seconds: float) -> None:
    """Add the verdicts to the rows of the cells. Brute force is slow to start, so one heat gets all its `seconds`."""
    course, judge = turns.course, Judge(turns.course.places)
    least = {entry.name: entry.least for entry in card.entries}
    approximate = [entry.name for entry in card.entries if not entry.exact]
    for cell, answers in turns.logs.items():
        for name, verdict in judge.verdicts(course.workloads[cell], answers, seconds, least, approximate).items():
            index = turns.indexes[name]
            if index["cells"][cell]["status"] == "ok":
                index["cells"][cell] |= verdict
            if verdict.get("status") == "wrong":
                with (course.results / index["log"]).open("a", encoding="utf-8", errors="backslashreplace") as log:
                    print(f"wrong: {verdict['note']}", file=log)
