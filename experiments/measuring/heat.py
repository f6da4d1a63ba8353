"""One heat of one race: its queries are drawn, its indexes take turns on them, and their answers are checked."""

import math
from dataclasses import replace
from pathlib import Path
from random import Random
from typing import Any

from tregion import Places, internals
from tregion.arrays import Array
from tregion.experiments.errors import RunError
from tregion.experiments.measuring.changes import changes_of
from tregion.experiments.measuring.checking import Judge
from tregion.experiments.measuring.drawn_queries import draw_workload
from tregion.experiments.measuring.finding import shares_found
from tregion.experiments.measuring.loaded_files import have_changed
from tregion.experiments.measuring.machine import how_it_measures, memory_limits, stay_on_one_core, this_machine
from tregion.experiments.measuring.queueing import under_load
from tregion.experiments.measuring.replayed_queries import replay
from tregion.experiments.measuring.runner import Row
from tregion.experiments.measuring.specs import HeatSpec
from tregion.experiments.measuring.timing import PIECES_A_THREAD
from tregion.experiments.measuring.turns import Turns
from tregion.experiments.measuring.workload import Workload, no_queries
from tregion.experiments.suites.cells import Cell
from tregion.geometry.globe import is_in_degrees


def run_heat(heat_spec: HeatSpec, number: int, places: Places, earlier: dict[str, Row]) -> dict[str, Any]:
    """In the results folder. `earlier` is what the heat before this one found for each index."""
    for name, index in earlier.items():
        for file in have_changed(index["files"], {}):
            raise RunError(f"{file}, which {name} loads, changed during the run")
    memory_gb, together_gb = memory_limits(heat_spec.limits.memory_gb, heat_spec.limits.together_gb)
    limits = heat_spec.limits.model_copy(update={"memory_gb": memory_gb, "together_gb": together_gb})
    timed = {
        name: cell.timed.name for name, cell in heat_spec.cells.items()
    }  # Cells that differ only in rate share times.
    index_specs = [one._replace(cells=[*dict.fromkeys(map(timed.__getitem__, one.cells))]) for one in heat_spec.indexes]
    cells = {cell.timed.name: cell.timed for cell in heat_spec.cells.values()}
    changes = changes_of(len(places), max([0, *(cell.changed for cell in cells.values())]), heat_spec.seed)

    if any(cell.query == "search" for cell in cells.values()):
        internals.words_of(places)  # Once for all. Like folding, this is no part of a build.
    present, cores = changes.present(places), stay_on_one_core()
    workloads = {name: _workload(heat_spec, cell, number, present, cores) for name, cell in cells.items()}
    random = Random(f"{heat_spec.seed} {sorted(cells)} {number}")
    turns = Turns(replace(heat_spec, indexes=index_specs, cells=cells, limits=limits), places, workloads, random)
    turns.run(earlier)
    _check(turns, changes.removed, heat_spec.timing.check_seconds if number == 1 else 0)
    _add_rates(heat_spec, turns, number)
    facts = {
        "heat": number,
        "cells": cells | heat_spec.cells,
        "machine": this_machine() | how_it_measures(),
        "memory_gb": memory_gb,
    }
    return facts | {"on_cluster": heat_spec.on_cluster, "indexes": turns.indexes, "pairs": turns.pairs}


def _workload(heat_spec: HeatSpec, cell: Cell, heat: int, places: Places, cores: list[int]) -> Workload:
    (fewest, most), passes = heat_spec.timing.per_pass(cell.query), heat_spec.timing.passes
    if refusal := cell.why_unsupported(len(cores)):
        return no_queries(cell, len(places), refusal)
    if cell.query == "search" and not is_in_degrees(places.bounds):
        return no_queries(cell, len(places))
    if cell.threads > 1:  # Longer turns, in which waking a thread does not show and each thread has several queries.
        fewest, most = max(fewest, PIECES_A_THREAD * cell.threads), most * PIECES_A_THREAD * cell.threads
        passes = math.ceil(passes / 2)
    if heat_spec.log:
        workload = replay(*heat_spec.log, places, cell, heat, most, passes)
    else:
        workload = draw_workload(places, cell, heat_spec.seed, heat, most, passes)
    return workload._replace(required=fewest, cores=tuple(cores[: cell.threads]))


def _add_rates(heat_spec: HeatSpec, turns: Turns, heat: int) -> None:
    for name, cell in heat_spec.cells.items():
        if not cell.rate:
            continue
        for index_spec in (one for one in heat_spec.indexes if name in one.cells):
            rows = turns.indexes[index_spec.name]["cells"]
            row = rows[name] = dict(rows[cell.timed.name])
            if row["status"] == "ok":
                row |= under_load(turns.seconds[index_spec.name, cell.timed.name], cell.threads, cell.rate, heat)
        turns.pairs += [pair | {"cell": name} for pair in turns.pairs if pair["cell"] == cell.timed.name]


def _check(turns: Turns, removed: Array, seconds: float) -> None:
    """Add the checks to the rows of the cells. Brute force is slow to start, so one heat gets all its `seconds`."""
    heat_spec, judge = turns.heat_spec, Judge(turns.places, removed)
    least = {index_spec.name: index_spec.least_checked for index_spec in heat_spec.indexes}
    approximate = [index_spec.name for index_spec in heat_spec.indexes if not index_spec.exact]
    for cell, answers in turns.logs.items():
        workload, rows = turns.workloads[cell], {name: turns.indexes[name]["cells"][cell] for name in answers.digests}
        for name, found in judge.checks(workload, answers, seconds, least, approximate).items():
            if rows[name]["status"] == "ok":
                rows[name] |= found
            if found.get("status") == "wrong":
                with Path(turns.indexes[name]["log"]).open("a", encoding="utf-8", errors="backslashreplace") as log:
                    print(f"wrong: {found['note']}", file=log)
        sound = [name for name, row in rows.items() if row["status"] == "ok"]
        kinds = [name for name in sound if name not in approximate], [name for name in sound if name in approximate]
        for name, shares in shares_found(turns.places, workload, answers, *kinds).items():
            rows[name] |= shares
