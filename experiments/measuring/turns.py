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
from tregion.experiments.measuring.runner import Row, Runner
from tregion.experiments.measuring.specs import HeatSpec, IndexSpec
from tregion.experiments.measuring.supervisor import CrowdedError
from tregion.experiments.measuring.workload import Workload

_MOST_AT_ONCE = 40  # Processes. Each holds a few open files, and the pairs grow with the square.


class Turns:
    def __init__(self, heat_spec: HeatSpec, places: Places, workloads: dict[str, Workload], random: Random) -> None:
        self.heat_spec, self.places, self.workloads, self.random = heat_spec, places, workloads, random
        self.logs = {
            cell: AnswerLog(workload.cell.query != "range", workload.rounds * workload.per_round)
            for cell, workload in workloads.items()
        }
        self.indexes: dict[str, Row] = {}  # For each: its build, its cells, and the files that it loaded.
        self.pairs: list[Row] = []
        self.seconds: dict[tuple[str, str], Array] = {}  # For an index and a cell, the time of each query.

    def run(self, earlier: dict[str, Any]) -> None:
        """A race that does not fit in memory runs in parts, with its first index in each.

        `earlier` is `indexes` from an earlier heat. What hung or crashed there is not tried again.
        """
        index_specs = self.heat_spec.indexes
        common, waiting, part = index_specs[0], self.random.sample(index_specs, len(index_specs)), 1
        while waiting:
            with ExitStack() as running:
                runners = self._start(waiting, earlier, running)
                started, waiting = waiting[: len(runners)], waiting[len(runners) :]
                if common in waiting:
                    waiting = [common, *(index_spec for index_spec in started + waiting if index_spec != common)]
                    continue
                if any(index_spec.name not in self.indexes for index_spec in started):
                    self._race(runners)
                    self._record(runners, part)
                    part += 1
            if waiting and started != [common]:
                waiting.insert(0, common)

    def _start(self, index_specs: list[IndexSpec], earlier: dict[str, Any], running: ExitStack) -> list[Runner]:
        """As many as fit, in order. The first always does."""
        runners, together_gb = list[Runner](), self.heat_spec.limits.together_gb
        for index_spec in index_specs[:_MOST_AT_ONCE]:
            runner = Runner(index_spec, self.heat_spec, self.places, self.workloads, earlier.get(index_spec.name, {}))
            running.callback(runner.close)
            held = sum(other.held_bytes() for other in runners)
            try:
                runner.start(together_gb * 1e9 - held if held and together_gb else float("inf"))
            except CrowdedError:
                runner.close()
                break
            runners.append(runner)
        return runners

    def _race(self, runners: list[Runner]) -> None:
        """Each round visits every cell, so that cells too meet the same machine.

        Only cells of one alpha go together, since an index may have to prepare for each anew.
        """
        workloads = self.workloads

        def alpha(cell: str) -> float:
            return -1 if (value := workloads[cell].cell.alpha) is None else value

        batches = [list(cells) for _, cells in groupby(sorted(workloads, key=alpha), alpha)]
        for cells in self._shuffled(batches):
            for round_ in range(max(workloads[cell].rounds for cell in cells)):
                for cell in self._shuffled([cell for cell in cells if round_ < workloads[cell].rounds]):
                    self._run_round(runners, cell, round_)

    def _run_round(self, runners: list[Runner], cell: str, round_: int) -> None:
        def take_turn(runner: Runner) -> bool:
            return runner.take_turn(cell, None if runner.index_spec.name in self.indexes else self.logs[cell])

        for runner in runners:
            runner.begin_round(cell, round_)
        while runners:
            runners = [runner for runner in self._shuffled(runners) if take_turn(runner)]

    def _record(self, runners: list[Runner], part: int) -> None:
        for runner in runners:
            runner.close()
            facts = {"build": runner.build_row(), "cells": runner.cell_rows(), "files": runner.files.checksums()}
            index_spec = runner.index_spec
            self.seconds = {
                (index_spec.name, cell): times.seconds for cell, times in runner.cell_times.items()
            } | self.seconds
            self.indexes.setdefault(
                index_spec.name, {"key": index_spec.key, "log": index_spec.log, "part": part} | facts
            )
        for one, other in combinations(sorted(runners, key=lambda runner: runner.index_spec.name), 2):
            for cell in one.cell_times.keys() & other.cell_times.keys():
                names = {"cell": cell, "index": one.index_spec.name, "against": other.index_spec.name}
                self.pairs.append(names | one.cell_times[cell].beside(other.cell_times[cell]))

    def _shuffled(self, items: list[Any]) -> list[Any]:
        return self.random.sample(items, len(items))
