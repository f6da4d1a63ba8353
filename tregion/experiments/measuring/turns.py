"""The indexes of a race are built one at a time, and then take turns on one core, on the same queries.

A machine's speed drifts by far more than most differences worth finding, but it drifts slowly. Indexes that take
turns every few milliseconds meet the same machine, so the ratio of their times holds still.
"""

from contextlib import ExitStack
from itertools import combinations, groupby
from random import Random
from typing import Any

from tregion.experiments.measuring.answer_log import AnswerLog
from tregion.experiments.measuring.runner import Course, Row, Runner
from tregion.experiments.measuring.supervisor import CrowdedError
from tregion.experiments.measuring.worker import Entry

_MOST_AT_ONCE = 40  # Processes. Each holds a few open files, and the pairs grow with the square.


class Turns:
    def __init__(self, course: Course, together_gb: float, random: Random) -> None:
        self.course, self.together_gb, self.random = course, together_gb, random
        self.logs = {
            cell: AnswerLog(workload.cell.query != "range", workload.rounds * workload.per_round)
            for cell, workload in course.workloads.items()
        }
        self.indexes: dict[str, Row] = {}  # For each: its build, its cells, and the files that it loaded.
        self.pairs: list[Row] = []

    def run(self, entries: list[Entry], earlier: dict[str, Any]) -> None:
        """A race that does not fit in memory runs in parts, with its first index in each.

        `earlier` is `indexes` from an earlier heat. What hung or crashed there is not tried again.
        """
        common, waiting, part = entries[0], self.random.sample(entries, len(entries)), 1
        while waiting:
            with ExitStack() as running:
                runners = self._start(waiting, earlier, running)
                started, waiting = waiting[: len(runners)], waiting[len(runners) :]
                if common in waiting:
                    waiting = [common, *(entry for entry in started + waiting if entry != common)]
                    continue
                if any(entry.name not in self.indexes for entry in started):
                    self._race(runners)
                    self._record(runners, part)
                    part += 1
            if waiting and started != [common]:
                waiting.insert(0, common)

    def _start(self, entries: list[Entry], earlier: dict[str, Any], running: ExitStack) -> list[Runner]:
        """As many as fit, in order. The first always does."""
        runners: list[Runner] = []
        for entry in entries[:_MOST_AT_ONCE]:
            runner = Runner(entry, self.course, earlier.get(entry.name, {}))
            running.callback(runner.close)
            held = sum(other.held_bytes() for other in runners)
            try:
                runner.start(self.together_gb * 1e9 - held if held else float("inf"))
            except CrowdedError:
                runner.close()
                break
            runners.append(runner)
        return runners

    def _race(self, runners: list[Runner]) -> None:
        """Each round visits every cell, so that cells too meet the same machine.

        Only cells of one alpha go together, since an index may have to prepare for each anew.
        """
        workloads = self.course.workloads

        def alpha(cell: str) -> float:
            return -1 if (value := workloads[cell].cell.alpha) is None else value

        batches = [list(cells) for _, cells in groupby(sorted(workloads, key=alpha), alpha)]
        for cells in self._shuffled(batches):
            for round_ in range(max(workloads[cell].rounds for cell in cells)):
                for cell in self._shuffled([cell for cell in cells if round_ < workloads[cell].rounds]):
                    self._run_round(runners, cell, round_)

    def _run_round(self, runners: list[Runner], cell: str, round_: int) -> None:
        def take_turn(runner: Runner) -> bool:
            return runner.take_turn(cell, None if runner.entry.name in self.indexes else self.logs[cell])

        for runner in runners:
            runner.begin_round(cell, round_)
        while runners:
            runners = [runner for runner in self._shuffled(runners) if take_turn(runner)]

    def _record(self, runners: list[Runner], part: int) -> None:
        for runner in runners:
            runner.close()
            facts = {"build": runner.build_row(), "cells": runner.cell_rows(), "files": runner.files.checksums()}
            entry = runner.entry
            self.indexes.setdefault(entry.name, {"key": entry.key, "log": entry.log, "part": part} | facts)
        for one, other in combinations(sorted(runners, key=lambda runner: runner.entry.name), 2):
            for cell in one.tallies.keys() & other.tallies.keys():
                names = {"cell": cell, "index": one.entry.name, "against": other.entry.name}
                self.pairs.append(names | one.tallies[cell].beside(other.tallies[cell]))

    def _shuffled(self, items: list[Any]) -> list[Any]:
        return self.random.sample(items, len(items))
