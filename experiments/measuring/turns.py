"""The indexes of a race are built one at a time, and then take turns on one core, on the same queries.

A machine's speed drifts by far more than most differences worth finding, but it drifts slowly. Indexes that take
turns every few milliseconds meet the same machine, so the ratio of their times holds still.
"""

from contextlib import ExitStack
from itertools import combinations, groupby
from random import Random
from typing import Any

from tregion import Places
from tregion.arrays import Array
from tregion.experiments.measuring.answer_log import AnswerLog
from tregion.experiments.measuring.kept_queries import numbers_to_keep
from tregion.experiments.measuring.record import IndexRecord, KeptTimes, PairRecord
from tregion.experiments.measuring.runner import Runner
from tregion.experiments.measuring.specs import HeatSpec, IndexSpec
from tregion.experiments.measuring.supervisor import CrowdedError
from tregion.experiments.measuring.workload import Workload

# The most indexes in one part of a race. Each process holds a few open files, and the pairs grow with the square.
_MOST_AT_ONCE = 40


class Turns:
    """Builds the indexes of one heat, lets them take turns on the queries, and collects their records and answers."""

    def __init__(self, heat_spec: HeatSpec, places: Places, workloads: dict[str, Workload], random: Random) -> None:
        self.heat_spec = heat_spec
        self.places = places
        self.workloads = workloads
        self.random = random
        self.answer_logs = {
            cell: AnswerLog(workload.cell.query != "range", workload.rounds * workload.per_round)
            for cell, workload in workloads.items()
        }
        self.indexes: dict[str, IndexRecord] = {}
        self.pairs: list[PairRecord] = []
        self.seconds: dict[tuple[str, str], Array] = {}  # For an index and a cell, the time of each query.
        self.kept: dict[str, dict[str, KeptTimes]] = {}  # For each cell, the times of each index on the kept queries.

    def run(self, earlier: dict[str, IndexRecord]) -> None:
        """Build and time every index, and fill in `indexes`, `pairs`, `seconds`, `kept` and `answer_logs`.

        A race that does not fit in memory runs in parts, and its first index is common to all the parts. `earlier` is
        `indexes` from an earlier heat. What hung or crashed there is not tried again.
        """
        index_specs = self.heat_spec.indexes
        common = index_specs[0]
        waiting = self.random.sample(index_specs, len(index_specs))
        part = 1
        while waiting:
            with ExitStack() as running:
                runners = self._start(waiting, earlier, running)
                started = waiting[: len(runners)]
                waiting = waiting[len(runners) :]
                if common in waiting:  # It did not fit, so this part starts again with it in front.
                    waiting = [common, *(index_spec for index_spec in started + waiting if index_spec != common)]
                    continue
                if any(index_spec.name not in self.indexes for index_spec in started):
                    self._race(runners)
                    self._record(runners, part)
                    part += 1
            if waiting and started != [common]:
                waiting.insert(0, common)

    def _start(self, index_specs: list[IndexSpec], earlier: dict[str, IndexRecord], running: ExitStack) -> list[Runner]:
        """Build the indexes in order until one does not fit in memory, and return a runner for each that did.

        The first index always counts as fitting. `running` closes the runners when it exits.
        """
        runners = list[Runner]()
        together_gb = self.heat_spec.limits.together_gb
        for index_spec in index_specs[:_MOST_AT_ONCE]:
            runner = Runner(index_spec, self.heat_spec, self.places, self.workloads, earlier.get(index_spec.name))
            running.callback(runner.close)
            held = sum(other.held_bytes() for other in runners)
            room = together_gb * 1e9 - held if held and together_gb else float("inf")
            try:
                runner.start(room)
            except CrowdedError:
                runner.close()
                break
            runners.append(runner)
        return runners

    def _race(self, runners: list[Runner]) -> None:
        """Run all the rounds of all the cells for these runners, with the cells in a random order.

        Each round visits every cell, so that cells too meet the same machine. Only cells of one alpha go together,
        since an index may have to prepare for each alpha anew.
        """
        workloads = self.workloads

        def alpha(cell: str) -> float:
            value = workloads[cell].cell.alpha
            return -1 if value is None else value

        alpha_groups = [list(cells) for _, cells in groupby(sorted(workloads, key=alpha), alpha)]
        for cells in self._shuffled(alpha_groups):
            for round_ in range(max(workloads[cell].rounds for cell in cells)):
                for cell in self._shuffled([cell for cell in cells if round_ < workloads[cell].rounds]):
                    self._run_round(runners, cell, round_)

    def _run_round(self, runners: list[Runner], cell: str, round_: int) -> None:
        """Give the runners turns in a random order, until none has queries left in this round of the cell."""

        def take_turn(runner: Runner) -> bool:
            is_recorded = runner.index_spec.name in self.indexes  # An earlier part has logged its answers.
            return runner.take_turn(cell, None if is_recorded else self.answer_logs[cell])

        for runner in runners:
            runner.begin_round(cell, round_)
        while runners:
            runners = [runner for runner in self._shuffled(runners) if take_turn(runner)]

    def _record(self, runners: list[Runner], part: int) -> None:
        """Close the runners of one part, and store a record for each index and for each pair of indexes.

        An index that runs in several parts keeps the record and the times of its first part.
        """
        to_keep = {cell: numbers_to_keep(workload) for cell, workload in self.workloads.items()}
        for runner in runners:
            runner.close()
            name = runner.index_spec.name
            record = IndexRecord(
                key=runner.index_spec.key,
                log=runner.index_spec.log_file,
                part=part,
                build=runner.build_record(),
                cells=runner.cell_records(),
                files=runner.files.checksums(),
            )
            self.indexes.setdefault(name, record)
            for cell, times in runner.cell_times.items():
                self.seconds.setdefault((name, cell), times.seconds)
                self.kept.setdefault(cell, {}).setdefault(name, times.on(to_keep[cell]))
        for one, other in combinations(sorted(runners, key=lambda runner: runner.index_spec.name), 2):
            for cell in one.cell_times.keys() & other.cell_times.keys():
                paired = one.cell_times[cell].paired_with(other.cell_times[cell])
                self.pairs.append(
                    {"cell": cell, "index": one.index_spec.name, "against": other.index_spec.name, **paired}
                )

    def _shuffled(self, items: list[Any]) -> list[Any]:
        return self.random.sample(items, len(items))
