"""Showing a run's progress: a line for each job that ends, and the time left."""

import subprocess
from contextlib import suppress
from pathlib import Path
from time import monotonic

import rich.progress

from experiments import terminal
from experiments.running import costs
from experiments.running.jobs import REPORT, TABLES, Plan

_DONE = {
    "sample": "sampled",
    "workload": "drew queries for",
    "map": "mapped",
    "compile": "compiled",
    "time": "timed",
    "check": "checked the answers of",
    "tabulate": "wrote",
    "draw": "drew",
}
_TRUST_SECONDS = 20  # The rough costs weigh as much as this long spent watching the real ones.


class Progress:
    def __init__(self, plan: Plan, folder: Path, cores: int) -> None:
        self._folder, self._cores, self._console = folder, cores, terminal.console(stderr=True)
        self._pending = plan.pending(folder)
        if self._pending:
            self._pending |= {output: plan.jobs[output] for output in (TABLES, REPORT)}
        self._before = {output: self._written(output) for output in self._pending}
        self._total, self._planned = len(self._pending), costs.seconds_of(self._pending.values(), cores)
        self._started, self._pace = monotonic(), 1.0
        if forecast := costs.forecast(self._pending.values(), cores, folder):
            self.say(forecast)

    def say(self, line: str) -> None:
        self._console.print(terminal.visible(line), soft_wrap=True)

    def follow(self, process: subprocess.Popen[bytes]) -> None:
        columns = rich.progress.BarColumn(), rich.progress.MofNCompleteColumn(), rich.progress.TimeElapsedColumn()
        display = rich.progress.Progress(
            *columns, "{task.description}", console=self._console, auto_refresh=False, transient=True,
            disable=not (self._console.is_terminal and self._total), redirect_stdout=False,
        )  # fmt: skip
        with display:
            bar, is_running = display.add_task("", total=self._total), True
            while is_running:
                with suppress(subprocess.TimeoutExpired):
                    process.wait(1)
                    is_running = False
                self._note_finished()
                display.update(bar, completed=self._total - len(self._pending), description=self._left(), refresh=True)

    def _note_finished(self) -> None:
        for output in [output for output in self._pending if self._written(output) not in (0, self._before[output])]:
            job = self._pending.pop(output)
            done = self._planned - costs.seconds_of(self._pending.values(), self._cores)
            self._pace = (monotonic() - self._started + _TRUST_SECONDS) / (done + _TRUST_SECONDS)
            left = f" ({self._left()})" if self._pending and not self._console.is_terminal else ""
            self.say(f"[{self._total - len(self._pending)}/{self._total}] {_DONE[job.rule]} {job.title}{left}")

    def _left(self) -> str:
        return f"about {costs.duration(self._pace * costs.seconds_of(self._pending.values(), self._cores))} left"

    def _written(self, output: str) -> int:
        with suppress(OSError):
            return (self._folder / output).stat().st_mtime_ns
        return 0
