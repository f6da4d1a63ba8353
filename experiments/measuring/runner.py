"""One index through one heat. Whatever it does, it ends with a result for its build and for each of its cells."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from tregion import Places
from tregion.experiments.measuring.answer_log import AnswerLog
from tregion.experiments.measuring.cell_times import CellTimes
from tregion.experiments.measuring.loaded_files import LoadedFiles
from tregion.experiments.measuring.specs import HeatSpec, IndexSpec
from tregion.experiments.measuring.supervisor import CrowdedError, FaultError, Supervisor
from tregion.experiments.measuring.worker import Worker
from tregion.experiments.measuring.workload import Workload, why_too_few
from tregion.experiments.suites.budgets import DEFAULT_HEATS

_ATTEMPTS = 3  # After this many hangs or crashes, its remaining cells are not tried.
# A first query that takes this long, and this many times the slowest after it, was building the index.
_DEFERRED_SECONDS, _DEFERRED_FACTOR = 0.005, 5
_SPARE = 2  # A query that has no right answer says nothing about recall.

Row = dict[str, Any]


class Runner:
    def __init__(
        self, index_spec: IndexSpec, heat_spec: HeatSpec, places: Places, workloads: dict[str, Workload], earlier: Row
    ) -> None:
        self.index_spec, self.limits, self.places, self.workloads = index_spec, heat_spec.limits, places, workloads
        self._cell_budget, self._seed = heat_spec.timing.seconds / DEFAULT_HEATS, heat_spec.seed
        self.cell_times: dict[str, CellTimes] = {}
        self.failures = {cell: row for cell, row in earlier.get("cells", {}).items() if row.get("is_fatal")}
        for cell in index_spec.cells:
            if not workloads[cell].per_round:
                self.failures[cell] = {
                    "status": "unsupported",
                    "note": workloads[cell].refusal or why_too_few(workloads[cell].cell, places),
                }
        self.files = LoadedFiles()
        self._build: Row = earlier["build"] if earlier.get("build", {}).get("is_fatal") else {}
        self._probes: list[float] = []
        self._changes: Row = {}
        self._supervisor: Supervisor | None = None
        self._deaths = 0

    def start(self, room: float = float("inf")) -> None:
        """Build the index and ask each cell's first queries. Raises `CrowdedError` if it needs more than `room`."""
        while self._supervisor is None and (self._open_cells() or not self._build):
            try:
                self._start_once(room)
            except FaultError as fault:
                self.close()
                failure = {"status": fault.status, "note": f"while building: {fault.note}", "is_fatal": fault.is_fatal}
                self._build = self._build or failure
                self._fail(self._open_cells(), failure)

    def begin_round(self, cell: str, round_: int) -> None:
        if cell in self.cell_times:
            self.cell_times[cell].begin_round(round_)

    def take_turn(self, cell: str, log: AnswerLog | None) -> bool:
        """Run one slice. False if it has none left in this round."""
        if cell not in self.cell_times or (slice_ := self.cell_times[cell].next_slice()) is None:
            return False
        _, warm_up, timed = slice_
        # An approximate answer can only be judged by its ids, which are too many to keep for every query.
        workload = self.workloads[cell]
        judged = workload.window(
            timed.start // workload.per_round, math.ceil(_SPARE * self.index_spec.least_checked / workload.passes)
        )
        kept = timed if self.index_spec.exact else range(max(judged.start, timed.start), min(judged.stop, timed.stop))
        if (turn := self._call(cell, "turn", *slice_, bool(kept) and not self.index_spec.exact)) is None:
            self.start()
            return False
        self.cell_times[cell].add(warm_up, timed, turn)
        if log and kept:
            log.add(self.index_spec.name, kept.start, turn.answers.part(kept.start - timed.start, len(kept)))
        return True

    def held_bytes(self) -> int:
        return self._supervisor.held_bytes() if self._supervisor else 0

    def close(self) -> None:
        if self._supervisor:
            self._supervisor.close()
        self._supervisor = None

    def cell_rows(self) -> dict[str, Row]:
        return {
            cell: self.failures.get(cell) or self.cell_times[cell].row() | self._changes
            for cell in self.index_spec.cells
        }

    def build_row(self) -> Row:
        if self._build["status"] != "ok":
            return self._build
        firsts = [(times.opening.first_s, float(np.nanmax(times.times))) for times in self.cell_times.values()]
        firsts += [(self._probes[0], max(self._probes[1:]))] if len(self._probes) > 1 else []
        deferred = sum(first for first, rest in firsts if first > max(_DEFERRED_SECONDS, _DEFERRED_FACTOR * rest))
        return self._build | {"build_s": self._build["build_s"] + deferred, "deferred_s": deferred}

    def _start_once(self, room: float) -> None:
        limits, worker = self.limits, Worker(self.index_spec, self.workloads, self.files, self.places, self._seed)
        supervisor = self._supervisor = Supervisor(worker, Path(self.index_spec.log), limits.memory_gb or math.inf)
        supervisor.call(limits.build_seconds, "load")
        seconds = supervisor.call(limits.build_seconds, "build", room=room)
        if worker.changed and self._open_cells():
            self._changes = supervisor.call(limits.build_seconds, "change", room=room)
        for cell in self._open_cells():
            if opening := self._call(cell, "open", room=room):
                self.cell_times.setdefault(
                    cell, CellTimes(self.workloads[cell], opening, self._cell_budget, self.index_spec.least_checked)
                )
            if self._supervisor is None:
                return
        if not self.index_spec.cells:
            self._probes = supervisor.call(limits.build_seconds, "probe", room=room)
        size = supervisor.call(limits.build_seconds, "size")
        size["peak_bytes"] += supervisor.helper_peak
        size["index_bytes"] += supervisor.helper_bytes * (size["size_from"] != "index")
        if supervisor.held_bytes() > room:
            raise CrowdedError
        self._build = self._build or {"status": "ok", "build_s": seconds} | size

    def _call(self, cell: str, method: str, *arguments: Any, room: float = float("inf")) -> Any:
        """None if the call failed, which costs that cell."""
        assert self._supervisor is not None
        try:
            return self._supervisor.call(self.limits.cell_seconds, method, cell, *arguments, room=room)
        except FaultError as fault:
            self._fail([cell], {"status": fault.status, "note": fault.note, "is_fatal": fault.is_fatal})
            if fault.is_fatal:
                self.close()
                self._deaths += 1
            if self._deaths == _ATTEMPTS:
                note = f"not tried after {_ATTEMPTS} failures; the last: {fault.note}"
                self._fail(self._open_cells(), {"status": fault.status, "note": note, "is_fatal": True})
            return None

    def _open_cells(self) -> list[str]:
        return [cell for cell in self.index_spec.cells if cell not in self.failures]

    def _fail(self, cells: list[str], failure: Row) -> None:
        for cell in cells:
            self.failures[cell] = failure
            self.cell_times.pop(cell, None)
