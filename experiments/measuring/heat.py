"""One heat of one race: its queries are drawn, its indexes take turns on them, and their answers are checked."""

import math
from dataclasses import replace
from pathlib import Path
from random import Random

from tregion import Places, internals
from tregion.arrays import Array
from tregion.experiments.errors import RunError
from tregion.experiments.measuring.changes import changes_of
from tregion.experiments.measuring.drawn_queries import draw_workload
from tregion.experiments.measuring.finding import shares_found
from tregion.experiments.measuring.judge import Judge
from tregion.experiments.measuring.kept_queries import kept_queries
from tregion.experiments.measuring.loaded_files import have_changed
from tregion.experiments.measuring.machine import machine_record, memory_limits, stay_on_one_core
from tregion.experiments.measuring.queueing import under_load
from tregion.experiments.measuring.record import HeatRecord, IndexRecord
from tregion.experiments.measuring.replayed_queries import replay
from tregion.experiments.measuring.specs import HeatSpec
from tregion.experiments.measuring.timing import PIECES_A_THREAD
from tregion.experiments.measuring.turns import Turns
from tregion.experiments.measuring.workload import Workload, no_queries
from tregion.experiments.suites.cells import Cell
from tregion.geometry.globe import is_in_degrees


def run_heat(heat_spec: HeatSpec, number: int, places: Places, earlier: dict[str, IndexRecord]) -> HeatRecord:
    """Measure one heat and return its record. The current folder must be the results folder.

    `earlier` is what the heat before this one found for each index.
    """
    for name, index in earlier.items():
        for file in have_changed(index["files"], {}):
            raise RunError(f"{file}, which {name} loads, changed during the run")
    memory_gb, together_gb = memory_limits(heat_spec.limits.memory_gb, heat_spec.limits.together_gb)
    limits = heat_spec.limits.model_copy(update={"memory_gb": memory_gb, "together_gb": together_gb})
    timed_spec = replace(_without_rates(heat_spec), limits=limits)
    cells = timed_spec.cells
    share_changed = max((cell.changed for cell in cells.values()), default=0)
    changes = changes_of(len(places), share_changed, heat_spec.seed)

    if any(cell.query == "search" for cell in cells.values()):
        internals.words_of(places)  # The words are split once for all indexes. Like folding, this is not in a build.
    present = changes.present(places)
    cores = stay_on_one_core()
    workloads = {name: _workload(heat_spec, cell, number, present, cores) for name, cell in cells.items()}
    random = Random(f"{heat_spec.seed} {sorted(cells)} {number}")
    turns = Turns(timed_spec, places, workloads, random)
    turns.run(earlier)
    # Brute force is slow to start, so the first heat gets all the time for checking.
    _check(turns, changes.removed, heat_spec.timing.check_seconds if number == 1 else 0)
    _add_rates(heat_spec, turns, number)
    return HeatRecord(
        heat=number,
        cells=cells | heat_spec.cells,
        machine=machine_record(),
        memory_gb=memory_gb,
        on_cluster=heat_spec.on_cluster,
        indexes=turns.indexes,
        pairs=turns.pairs,
        kept={cell: kept_queries(workloads[cell], heat_spec.bounds, times) for cell, times in turns.kept.items()},
    )


def _without_rates(heat_spec: HeatSpec) -> HeatSpec:
    """Return a copy of the spec in which no setting of the queries has a rate of requests, and none is repeated.

    Latency at a rate is computed afterwards from the plain times, so all the rates share one measurement.
    """
    timed_names = {name: cell.timed.name for name, cell in heat_spec.cells.items()}
    indexes = []
    for index_spec in heat_spec.indexes:
        distinct = dict.fromkeys(timed_names[name] for name in index_spec.cells)
        indexes.append(index_spec._replace(cells=list(distinct)))
    cells = {cell.timed.name: cell.timed for cell in heat_spec.cells.values()}
    return replace(heat_spec, indexes=indexes, cells=cells)


def _workload(heat_spec: HeatSpec, cell: Cell, heat: int, places: Places, cores: list[int]) -> Workload:
    """Draw a cell's queries, or take them from the user's log. A cell that cannot be timed gets no queries."""
    fewest, most = heat_spec.timing.per_pass(cell.query)
    passes = heat_spec.timing.passes
    if refusal := cell.why_unsupported(len(cores)):
        return no_queries(cell, len(places), refusal)
    if cell.query == "search" and not is_in_degrees(places.bounds):
        return no_queries(cell, len(places))
    if cell.threads > 1:  # Turns are longer, so that waking a thread does not show and each thread has several queries.
        fewest = max(fewest, PIECES_A_THREAD * cell.threads)
        most *= PIECES_A_THREAD * cell.threads
        passes = math.ceil(passes / 2)
    if heat_spec.query_log:
        workload = replay(heat_spec.query_log, heat_spec.bounds, places, cell, heat, most, passes)
    else:
        workload = draw_workload(places, cell, heat_spec.seed, heat, most, passes)
    return workload._replace(required=fewest, cores=tuple(cores[: cell.threads]))


def _add_rates(heat_spec: HeatSpec, turns: Turns, heat: int) -> None:
    """Add to `turns` the records of the cells that have a rate, computed from the same cells' times without one."""
    for name, cell in heat_spec.cells.items():
        if not cell.rate:
            continue
        for index_spec in heat_spec.indexes:
            if name not in index_spec.cells:
                continue
            records = turns.indexes[index_spec.name]["cells"]
            records[name] = records[cell.timed.name].copy()
            if records[name]["status"] == "ok":
                seconds = turns.seconds[index_spec.name, cell.timed.name]
                records[name].update(under_load(seconds, cell.threads, cell.rate, heat))
        turns.pairs += [{**pair, "cell": name} for pair in turns.pairs if pair["cell"] == cell.timed.name]


def _check(turns: Turns, removed: Array, seconds: float) -> None:
    """Check the timed answers, and add the findings to the cells' records in `turns`.

    `removed` has the ids of the places that the changes took away. Brute force gets `seconds` for each cell.
    """
    judge = Judge(turns.places, removed)
    least = {index_spec.name: index_spec.least_checked for index_spec in turns.heat_spec.indexes}
    approximate = [index_spec.name for index_spec in turns.heat_spec.indexes if not index_spec.exact]
    for cell, answers in turns.answer_logs.items():
        workload = turns.workloads[cell]
        records = {name: turns.indexes[name]["cells"][cell] for name in answers.digests}
        for name, result in judge.checks(workload, answers, seconds, least, approximate).items():
            if records[name]["status"] == "ok":
                records[name].update(result)
            if result.get("status") == "wrong":
                with Path(turns.indexes[name]["log"]).open("a", encoding="utf-8", errors="backslashreplace") as log:
                    print(f"wrong: {result['note']}", file=log)
        sound = [name for name, record in records.items() if record["status"] == "ok"]
        sound_exact = [name for name in sound if name not in approximate]
        sound_approximate = [name for name in sound if name in approximate]
        for name, shares in shares_found(turns.places, workload, answers, sound_exact, sound_approximate).items():
            records[name].update(shares)
