"""A heat's turns and a run's progress, on a clock that the tests turn."""

import re
from random import Random

import numpy as np
import pytest

from tests.library.samples import random_places
from tests.pipeline.commands import planned
from tregion.experiments.measuring import runner
from tregion.experiments.measuring.answer_log import Digested
from tregion.experiments.measuring.drawn_queries import draw_workload
from tregion.experiments.measuring.specs import HeatSpec, IndexSpec
from tregion.experiments.measuring.supervisor import FaultError
from tregion.experiments.measuring.timing import Opening, Turn
from tregion.experiments.measuring.turns import Turns
from tregion.experiments.progress import Progress
from tregion.experiments.suites.budgets import Limits, Timing
from tregion.experiments.suites.cells import Cell

CELLS = {str(k): Cell("top-k", 1, None, k, 0, 0.5, None, None, "target", "uniform") for k in range(1, 6)}
MICROSECONDS = {"quick": 10, "slow": 30, "hangs": 10}


def race(monkeypatch, folder, names, earlier):
    """The machine slows steadily, to a third of its speed after a second. Returns the turns, and the seconds spent."""
    clock = [0.0]

    class Pretended:
        helper_bytes = helper_peak = 0

        def __init__(self, worker, *_):
            self.name = worker.index_spec.name

        def call(self, limit, method, *arguments, room=None):
            if method != "turn":
                size = {"index_bytes": 1, "peak_bytes": 1, "size_from": "index"}
                return {"build": 1, "open": Opening(0, 0, 1e-5, 0, 0, False, 1), "size": size}.get(method)
            if self.name == "hangs":
                clock[0] += limit
                raise FaultError("timeout", "passed the limit")
            seconds = np.full(len(arguments[3]), MICROSECONDS[self.name] * 1e-6 * (1 + 2 * clock[0]))
            clock[0] += seconds.sum()
            return Turn(seconds, seconds.sum(), Digested.of_each([np.arange(1)] * len(seconds), ranked=True), {})

        def held_bytes(self):
            return 0

        def close(self):
            pass

    monkeypatch.setattr(runner, "Supervisor", Pretended)
    places = random_places(20000)
    workloads = {name: draw_workload(places, cell, 1, 1, queries=200, passes=10) for name, cell in CELLS.items()}
    monkeypatch.chdir(folder)
    index_specs = [IndexSpec(name, ("d", 1, name, ""), None, "", list(CELLS), "log") for name in names]
    turns = Turns(HeatSpec(index_specs, CELLS, 1, Timing(seconds=500), Limits()), places, workloads, Random(0))
    turns.run(earlier)
    return turns, clock[0]


def test_taking_turns_cancels_a_drift_that_is_far_larger_than_the_margin(monkeypatch, tmp_path):
    turns, _ = race(monkeypatch, tmp_path, ["quick", "slow"], {})
    assert [pair["against_us"] / pair["mean_us"] for pair in turns.pairs] == pytest.approx([3] * 5, rel=0.01)
    assert min(pair["mean_us"] for pair in turns.pairs) > 1.3 * MICROSECONDS["quick"]


def test_an_index_that_hangs_is_waited_for_three_times_and_never_again(monkeypatch, tmp_path):
    turns, seconds = race(monkeypatch, tmp_path, ["hangs"], {})
    notes = sorted(row["note"] for row in turns.indexes["hangs"]["cells"].values())
    assert (seconds, [note.startswith("not tried") for note in notes]) == (900, [True, True, False, False, False])
    assert race(monkeypatch, tmp_path, ["hangs"], turns.indexes)[1] == 0


@pytest.fixture(scope="module")
def quick(tmp_path_factory):
    run = planned(data="example", out=str(tmp_path_factory.mktemp("progress")))
    heats = sorted(run.heats(run.outputs), key=lambda file: file.rpartition("/")[2])
    return run, dict(enumerate([*(("time", file) for file in heats), ("draw", "figures/fig6.pdf")]))


@pytest.mark.parametrize("pace", [0.7, 1, 4])
def test_the_time_left_is_within_a_third_after_a_minute_on_a_faster_or_slower_machine(quick, pace, capsys):
    (run, jobs), clock, random = quick, [0.0], Random(0)
    progress = Progress(run, in_place=True, clock=lambda: clock[0])
    progress.begin(jobs, cores=2)
    truth = {job: step.guess * pace * random.uniform(0.6, 1.5) for job, step in progress._pending.items()}
    total, errors = sum(truth.values()), []
    for job, seconds in truth.items():
        progress.start(job)
        if 60 < clock[0] < total - 10 * pace:  # The last job or two vary by more than a third themselves.
            errors.append(progress.seconds_left() / (total - clock[0]))
        clock[0] += seconds
        progress.finish(job)
    assert errors and max(abs(error - 1) for error in errors) < 1 / 3
    lines = capsys.readouterr().err.splitlines()
    assert re.fullmatch(r"Measuring fig6, heat 1 of 5 \(about [\d.]+ (min|s) left\)", lines[0])
    assert lines[-1] == f"Drew {run.folder}/figures/fig6.pdf" and len(set(lines)) == len(lines)


def test_a_terminal_gets_one_line_that_updates(quick, capsys, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    run, jobs = quick
    progress = Progress(run, in_place=True, clock=lambda: 0)
    progress.begin(jobs, cores=2)
    for job in jobs:
        progress.start(job)
        progress.finish(job)
    said = capsys.readouterr().err
    assert said.count("\n") == 1 and "\r\x1b[KMeasuring fig7, heat 2 of 5" in said
