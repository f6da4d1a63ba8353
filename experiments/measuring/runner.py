"""Taking one index through one heat. Whatever the index does, its build and each of its cells get a record."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from tregion import Places
from tregion.experiments.measuring.answer_log import AnswerLog
from tregion.experiments.measuring.cell_times import CellTimes
from tregion.experiments.measuring.loaded_files import LoadedFiles
from tregion.experiments.measuring.record import BuildRecord, CellRecord, ChangeCost, IndexRecord, IndexSize, Outcome
from tregion.experiments.measuring.specs import HeatSpec, IndexSpec
from tregion.experiments.measuring.supervisor import CrowdedError, FaultError, Supervisor
from tregion.experiments.measuring.worker import Worker
from tregion.experiments.measuring.workload import Workload, why_too_few
from tregion.experiments.suites.budgets import DEFAULT_HEATS

_ATTEMPTS = 3  # After this many hangs or crashes, an index's remaining cells are not tried.
# A first query that takes this long, and this many times the slowest after it, was building the index.
_DEFERRED_SECONDS = 0.005
_DEFERRED_FACTOR = 5
# The ids of this many times the answers to be checked are kept, since a query with no matches says nothing of recall.
_SPARE_FACTOR = 2


class Runner:
    """Takes one index through one heat, and keeps its times and failures. A process that dies is started again.

    `earlier` is the index's record from the heat before. A build or a cell that failed fatally there is not retried.
    """

    def __init__(
        self,
        index_spec: IndexSpec,
        heat_spec: HeatSpec,
        places: Places,
        workloads: dict[str, Workload],
        earlier: IndexRecord | None,
    ) -> None:
        self.index_spec = index_spec
        self.limits = heat_spec.limits
        self.places = places
        self.workloads = workloads
        self.files = LoadedFiles()
        self.cell_times: dict[str, CellTimes] = {}
        self.failures: dict[str, CellRecord] = {}
        self._cell_budget = heat_spec.timing.seconds / DEFAULT_HEATS
        self._seed = heat_spec.seed
        self._build: BuildRecord | None = None
        self._probe_seconds: list[float] = []
        self._change_cost: ChangeCost = {}
        self._supervisor: Supervisor | None = None
        self._deaths = 0

        if earlier:
            self.failures = {cell: record for cell, record in earlier["cells"].items() if record.get("is_fatal")}
            if earlier["build"].get("is_fatal"):
                self._build = earlier["build"]
        for cell in index_spec.cells:
            if not workloads[cell].per_round:
                note = workloads[cell].refusal or why_too_few(workloads[cell].cell, places)
                self.failures[cell] = CellRecord(status="unsupported", note=note)

    def start(self, room: float = float("inf")) -> None:
        """Build the index and ask each cell's first queries. Raise `CrowdedError` if it needs over `room` bytes."""
        while self._supervisor is None and (self._remaining_cells() or not self._build):
            try:
                self._start_once(room)
            except FaultError as fault:
                self.close()
                failure = Outcome(status=fault.status, note=f"while building: {fault.note}", is_fatal=fault.is_fatal)
                if not self._build:
                    self._build = {**failure}
                self._fail(self._remaining_cells(), failure)

    def begin_round(self, cell: str, round_: int) -> None:
        if cell in self.cell_times:
            self.cell_times[cell].begin_round(round_)

    def take_turn(self, cell: str, log: AnswerLog | None) -> bool:
        """Time the index on its next slice of a cell's queries, and add the answers to `log`.

        Return False if the index has no slice left in this round, or if the turn failed.
        """
        if cell not in self.cell_times:
            return False
        slice_ = self.cell_times[cell].next_slice()
        if slice_ is None:
            return False
        mode, warm_up, timed = slice_
        logged = self._queries_to_log(cell, timed)
        keep_ids = bool(logged) and not self.index_spec.exact
        turn = self._call(cell, "turn", mode, warm_up, timed, keep_ids)
        if turn is None:
            self.start()
            return False
        self.cell_times[cell].add(warm_up, timed, turn)
        if log and logged:
            log.add(self.index_spec.name, logged.start, turn.answers.part(logged.start - timed.start, len(logged)))
        return True

    def held_bytes(self) -> int:
        """Return the memory that ending the index's processes would free."""
        return self._supervisor.held_bytes() if self._supervisor else 0

    def close(self) -> None:
        """End the index's processes. The results can still be read afterwards."""
        if self._supervisor:
            self._supervisor.close()
        self._supervisor = None

    def cell_records(self) -> dict[str, CellRecord]:
        """Return the failure or the times of each of the index's cells, by the cell's name."""
        records = {}
        for cell in self.index_spec.cells:
            if cell in self.failures:
                records[cell] = self.failures[cell]
            else:
                records[cell] = self.cell_times[cell].record()
                records[cell].update(self._change_cost)
        return records

    def build_record(self) -> BuildRecord:
        """Return the record of the build. Building that was put off until the first queries counts in its time."""
        assert self._build is not None
        if self._build["status"] != "ok":
            return self._build
        # Each pair has the seconds of a first query, and those of the slowest query after it.
        pairs = [(times.opening.first_s, float(np.nanmax(times.by_round))) for times in self.cell_times.values()]
        if len(self._probe_seconds) > 1:
            pairs.append((self._probe_seconds[0], max(self._probe_seconds[1:])))
        deferred = sum(first for first, later in pairs if first > max(_DEFERRED_SECONDS, _DEFERRED_FACTOR * later))
        return {**self._build, "build_s": self._build["build_s"] + deferred, "deferred_s": deferred}

    def _queries_to_log(self, cell: str, timed: range) -> range:
        """Return the numbers of the queries in `timed` whose answers are logged for checking.

        An exact index logs every answer. An approximate answer can only be judged by its ids, which are too many to
        keep for every query.
        """
        if self.index_spec.exact:
            return timed
        workload = self.workloads[cell]
        count = math.ceil(_SPARE_FACTOR * self.index_spec.least_checked / workload.passes)
        judged = workload.window(timed.start // workload.per_round, count)
        return range(max(judged.start, timed.start), min(judged.stop, timed.stop))

    def _start_once(self, room: float) -> None:
        """Start a worker, and have it build the index, make any changes, open each cell and measure the size.

        Return early, with no supervisor, if opening a cell kills the worker.
        """
        limits = self.limits
        worker = Worker(self.index_spec, self.workloads, self.files, self.places, self._seed)
        supervisor = Supervisor(worker, Path(self.index_spec.log_file), limits.memory_gb or math.inf)
        self._supervisor = supervisor
        supervisor.call(limits.build_seconds, "load")
        seconds = supervisor.call(limits.build_seconds, "build", room=room)
        if worker.changed and self._remaining_cells():
            self._change_cost = supervisor.call(limits.build_seconds, "change", room=room)
        for cell in self._remaining_cells():
            opening = self._call(cell, "open", room=room)
            if opening and cell not in self.cell_times:
                least = self.index_spec.least_checked
                self.cell_times[cell] = CellTimes(self.workloads[cell], opening, self._cell_budget, least)
            if self._supervisor is None:
                return
        if not self.index_spec.cells:
            self._probe_seconds = supervisor.call(limits.build_seconds, "probe", room=room)
        size: IndexSize = supervisor.call(limits.build_seconds, "size")
        size["peak_bytes"] += supervisor.helper_peak
        if size["size_from"] != "index":
            size["index_bytes"] += supervisor.helper_bytes
        if supervisor.held_bytes() > room:
            raise CrowdedError
        if not self._build:
            self._build = {"status": "ok", "build_s": seconds, **size}

    def _call(self, cell: str, method: str, *arguments: Any, room: float = float("inf")) -> Any:
        """Call a method of the worker for a cell. If the call fails, record the cell as failed and return None."""
        assert self._supervisor is not None
        try:
            return self._supervisor.call(self.limits.cell_seconds, method, cell, *arguments, room=room)
        except FaultError as fault:
            self._fail([cell], Outcome(status=fault.status, note=fault.note, is_fatal=fault.is_fatal))
            if fault.is_fatal:
                self.close()
                self._deaths += 1
            if self._deaths == _ATTEMPTS:
                note = f"not tried after {_ATTEMPTS} failures; the last: {fault.note}"
                self._fail(self._remaining_cells(), Outcome(status=fault.status, note=note, is_fatal=True))
            return None

    def _remaining_cells(self) -> list[str]:
        """List the index's cells that have not failed."""
        return [cell for cell in self.index_spec.cells if cell not in self.failures]

    def _fail(self, cells: list[str], failure: Outcome) -> None:
        """Record this failure for each of the cells, and discard any times that they have."""
        for cell in cells:
            self.failures[cell] = {**failure}
            self.cell_times.pop(cell, None)
