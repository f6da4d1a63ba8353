"""One heat of one race: its queries are drawn, its indexes take turns on them, and their answers are checked."""

from dataclasses import replace
from pathlib import Path
from random import Random
from typing import Any

from tregion import Places, internals
from tregion.experiments.errors import RunError
from tregion.experiments.measuring.checking import Judge
from tregion.experiments.measuring.drawn_queries import draw_workload
from tregion.experiments.measuring.finding import shares_found
from tregion.experiments.measuring.loaded_files import have_changed
from tregion.experiments.measuring.machine import how_it_measures, memory_limits, stay_on_one_core, this_machine
from tregion.experiments.measuring.replayed_queries import replay
from tregion.experiments.measuring.runner import Card, Row
from tregion.experiments.measuring.turns import Turns
from tregion.experiments.measuring.workload import Workload, no_queries
from tregion.geometry.globe import is_in_degrees


def run_heat(card: Card, number: int, places: Places, earlier: dict[str, Row]) -> dict[str, Any]:
    """In the results folder. `earlier` is what the heat before this one found for each index."""
    for name, index in earlier.items():
        for file in have_changed(index["files"], {}):
            raise RunError(f"{file}, which {name} loads, changed during the run")
    workloads = _workloads(card, number, places)
    memory_gb, together_gb = memory_limits(card.limits.memory_gb, card.limits.together_gb)
    card = replace(card, limits=card.limits.model_copy(update={"memory_gb": memory_gb, "together_gb": together_gb}))

    if any(cell.query == "search" for cell in card.cells.values()):
        internals.words_of(places)  # Once for all. Like folding, this is no part of a build.
    stay_on_one_core()
    turns = Turns(card, places, workloads, Random(f"{card.seed} {sorted(card.cells)} {number}"))
    turns.run(earlier)
    _check(turns, card.timing.check_seconds if number == 1 else 0)
    facts = {"heat": number, "cells": card.cells, "machine": this_machine() | how_it_measures(), "memory_gb": memory_gb}
    return facts | {"on_cluster": card.on_cluster, "indexes": turns.indexes, "pairs": turns.pairs}


def _workloads(card: Card, heat: int, places: Places) -> dict[str, Workload]:
    workloads, timing = {}, card.timing
    for name, cell in card.cells.items():
        fewest, most = timing.per_pass(cell.query)
        if cell.query == "search" and not is_in_degrees(places.bounds):
            workload = no_queries(cell, len(places))
        elif card.log:
            workload = replay(*card.log, len(places), cell, heat, most, timing.passes)
        else:
            workload = draw_workload(places, cell, card.seed, heat, most, timing.passes)
        workloads[name] = workload._replace(required=fewest)
    return workloads


def _check(turns: Turns, seconds: float) -> None:
    """Add the checks to the rows of the cells. Brute force is slow to start, so one heat gets all its `seconds`."""
    card, judge = turns.card, Judge(turns.places)
    least = {entrant.name: entrant.least for entrant in card.entrants}
    approximate = [entrant.name for entrant in card.entrants if not entrant.exact]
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
