"""Show a run's progress: the figure that is being measured, the time left, and each figure's path once it is drawn."""

import shutil
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from statistics import fmean
from time import monotonic
from typing import NamedTuple

from tregion.experiments import terminal
from tregion.experiments.plan import Plan
from tregion.experiments.suites.budgets import DEFAULT_HEATS
from tregion.experiments.suites.model import Suite
from tregion.experiments.suites.races import Race

_TRUST_SECONDS = 10  # In the estimate, the guesses have the weight of this many seconds of real heats.
_BYTES_A_PLACE = 140  # In a sample on disk.
# For each rule but `time`: what its job is doing, and roughly the seconds that it takes on a two-core machine.
_RULES = {
    "sample": ("Sampling the data", 1),
    "keywords": ("Extracting keywords", 1),
    "compile": ("Compiling", 15),
    "map": ("Mapping the data", 1),
    "preview": ("Drawing", 1),
    "draw": ("Drawing", 1.5),
    "tabulate": ("Writing the tables", 2),
    "table": ("Writing the tables", 0.5),
    "publish": ("Writing the report", 4),
}


class Step(NamedTuple):
    """One job of the workflow, as the progress line describes it."""

    rule: str
    output: Path
    doing: str  # The words on the progress line.
    guess: float  # The seconds that it is expected to take.

    @property
    def kind(self) -> object:
        """The key that groups steps which miss their guessed times by about the same factor: a race, or a rule."""
        return self.output.parent if self.rule == "time" else self.rule


def heat_seconds(race: Race, suite: Suite, heat: int = 1) -> float:
    """Guess the seconds that one heat of a race will take. The constants come from runs on a two-core machine."""
    timing = suite.timing
    timed_cells = len({(point.index_name, point.cell) for point in race.points if point.cell})
    queries = min(timing.queries * (timing.passes + 2), race.objects)
    building = len(race.indexes) * (0.07 + race.objects * 1.3e-6)
    drawing = len(race.cells) * queries * 8e-6
    racing = timed_cells * (0.03 + min(timing.seconds / DEFAULT_HEATS, queries * 1e-3))
    checking = sum(timing.check_seconds + (race.objects * 1e-6 if cell.tau else 0) for cell in race.cells.values())
    return building + drawing + racing + (checking if heat == 1 else 0)


class Progress:
    """The display of a run's progress and of the time left.

    On a terminal, if `in_place` allows it, one line is rewritten. Otherwise each new activity gets a line of its own.
    """

    def __init__(self, plan: Plan, in_place: bool, clock: Callable[[], float] = monotonic) -> None:
        self._plan = plan
        self._clock = clock
        self._console = terminal.console(stderr=True)
        self._in_place = in_place and self._console.is_terminal
        self._announced: set[str] = set()
        self._pending: dict[int, Step] = {}
        self._started: dict[int, float] = {}
        self._paces: dict[object, list[float]] = defaultdict(list)  # Seconds taken over seconds guessed.
        self._watched = self._guessed = float(_TRUST_SECONDS)

    def begin(self, jobs: dict[int, tuple[str, str]], cores: int) -> None:
        """Take note of the jobs that are to run, and warn if their samples need much disk space.

        `jobs` maps each job's number to its rule and its first output.
        """
        self._cores = min(cores, 4)
        self._pending = {number: self._step(rule, Path(output)) for number, (rule, output) in jobs.items()}
        samples = [
            self._plan.samples[str(step.output.parent)] for step in self._pending.values() if step.rule == "sample"
        ]
        needed = sum(race.objects for race in samples) * _BYTES_A_PLACE
        free = shutil.disk_usage(self._plan.folder).free
        if needed > min(free / 2, 1e9):
            self._say(f"The samples need about {needed / 1e9:.1f} GB of disk, and {free / 1e9:.1f} GB is free.")

    def start(self, job: int) -> None:
        """Note that a job has started, and show what it is doing and the time left."""
        if job not in self._pending:
            return
        self._started[job] = self._clock()
        step = self._pending[job]
        line = terminal.visible(f"{step.doing} (about {_duration(self.seconds_left())} left)")
        if self._in_place:
            self._rewrite(line[: self._console.width - 1])
        elif step.doing not in self._announced and step.rule not in ("preview", "draw"):
            self._announced.add(step.doing)
            self._say(line)

    def finish(self, job: int) -> None:
        """Note that a job has ended, correct the later guesses by its time, and name any figure that it drew."""
        if job not in self._pending:
            return
        step = self._pending.pop(job)
        seconds = self._clock() - self._started.pop(job)
        self._paces[step.kind].append(seconds / step.guess)
        if step.rule == "time":
            self._watched += seconds
            self._guessed += step.guess
        name = step.output.stem
        path = self._plan.out / step.output
        if step.rule == "draw" and (reason := self._plan.why_skipped(name)):
            self._say(f"Skipped {name}: {reason}")
        elif step.rule == "draw":
            self._say(f"Drew {path}")
        elif step.rule == "preview" and (self._plan.folder / step.output).stat().st_size:
            self._say(f"A first look at {name}, from one heat: {path}")

    def seconds_left(self) -> float:
        """Estimate the seconds left, on one machine where a heat runs alone and other jobs share the cores."""
        left = 0.0
        for job, step in self._pending.items():
            seconds = step.guess * fmean(self._paces[step.kind] or [self._watched / self._guessed])
            seconds = max(seconds - (self._clock() - self._started.get(job, self._clock())), 0)
            left += seconds / self._cores if step.rule in ("sample", "compile", "table") else seconds
        return left

    def close(self) -> None:
        self._rewrite("")

    def _step(self, rule: str, output: Path) -> Step:
        """Describe the job of this rule that makes this output, with a guess at its time."""
        if rule != "time":
            return Step(rule, output, *_RULES[rule])
        race = self._plan.races[str(output.parent)]
        heat = int(output.stem.removeprefix("heat-"))
        shown = next((name for name in race.outputs if name in self._plan.asked), race.outputs[0])
        doing = f"Measuring {shown}, heat {heat} of {race.heats}"
        return Step(rule, output, doing, heat_seconds(race, self._plan.suite, heat))

    def _say(self, line: str) -> None:
        """Clear the progress line, and print a line that stays."""
        self._rewrite("")
        terminal.note(line)

    def _rewrite(self, line: str) -> None:
        """Replace the text of the progress line, if that line is shown in place."""
        if self._in_place:
            print(f"\r\x1b[K{line}", end="", file=self._console.file, flush=True)


def _duration(seconds: float) -> str:
    """Write a duration roughly, in seconds, minutes or hours."""
    if seconds < 120:
        return f"{max(round(seconds / 5) * 5, 5)} s"
    if seconds < 5400:
        return f"{round(seconds / 30) / 2:g} min"
    return f"{seconds / 3600:.1f} h"
