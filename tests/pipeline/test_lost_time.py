"""Time that is not an index's own stays out of its results, or is reported."""

import os
import subprocess
import sys
from contextlib import ExitStack, closing

import numpy as np
import pytest

import tregion
from tests.library.samples import random_places
from tests.pipeline import commands
from tests.pipeline.test_service import needs_two_cores
from tregion.batch import Answers
from tregion.experiments.measuring import changes, timing
from tregion.experiments.measuring.contention import Contention, share_lost
from tregion.experiments.measuring.drawn_queries import draw_workload
from tregion.experiments.suites.parameters import Parameters, cell_of
from tregion.queries import TopKQuery


class Clock:
    """A clock that the tests turn, with a stopwatch on it."""

    def __init__(self):
        self.now = 0.0

    def stopwatch(self, helpers=()):
        return Watch(self)


class Watch:
    def __init__(self, clock):
        self.clock, self.started = clock, clock.now

    def seconds(self):
        return self.clock.now - self.started


@pytest.mark.parametrize("is_merging", [False, True])
@pytest.mark.parametrize(("waiting", "put_off"), [(0, 0), (40, 0), (40, 7)])
def test_a_change_costs_its_own_work_and_none_of_the_queries(monkeypatch, waiting, put_off, is_merging):
    elapsed, processor = Clock(), Clock()
    monkeypatch.setattr(changes, "Stopwatch", elapsed.stopwatch)
    monkeypatch.setattr(changes, "ProcessorTime", processor.stopwatch)

    class Waiting(tregion.Index):
        name, owed, batches = "waiting", 0, 0

        def add_places(self, places, ids):
            elapsed.now += 1
            self.owed = put_off
            Waiting.batches += 1

        def remove_places(self, ids):
            elapsed.now += 2

        def search_top_k(self, query):
            elapsed.now += waiting + self.owed
            self.owed = 0
            return []

    monkeypatch.setattr(changes.internals, "is_merging", lambda live: is_merging and Waiting.batches in (2, 3))
    places, to_make = random_places(1000), changes.changes_of(1000, 0.5, seed=1)
    first, added = to_make.split(places)
    with closing(tregion.LiveIndex(first, Waiting)) as live:
        seconds = to_make.make(live, added, {("top-k", False): TopKQuery("a", (0, 0), 1, 0.5, 0)}, [])
    assert seconds == len(added) * (1 + 2 + put_off)


@pytest.mark.parametrize("parameters", [{"mend": True}, {"typing": "afresh"}])
def test_a_stall_is_left_out_of_single_calls(monkeypatch, parameters):
    elapsed, running = Clock(), Clock()
    monkeypatch.setattr(timing, "perf_counter", lambda: elapsed.now)
    monkeypatch.setattr(timing, "Stopwatch", running.stopwatch)

    class Stalling(tregion.Index):
        name = "stalling"

        def search_top_k(self, query):
            running.now += 1
            elapsed.now += 1000 if running.now == 4 else 1
            return []

        search_as_typed = search_top_k

    places = random_places(3000)
    places = tregion.Places(list(places.names), np.linspace(0, 1, 3000), np.zeros(3000))
    cell = cell_of("search" if "mend" in parameters else "top-k", Parameters(length=2, words=1, **parameters))
    workload = draw_workload(places, cell, 1, 1, queries=10, passes=1)
    timer = timing.Timer(Stalling(places), Answers.allocate(len(places), 10, timed=True), True, list)
    turn = timer.turn(workload, "calls", range(0), workload.timed(0), keep_ids=False)
    assert elapsed.now > 1000 and 10 <= turn.seconds.sum() <= running.now


@pytest.mark.parametrize(
    ("turn", "share"),
    [
        pytest.param(Contention(20, 0, 0, 0), 0, id="quiet"),
        pytest.param(Contention(20, 10, 10, 0), 0.5, id="crowded by others"),
        pytest.param(Contention(20, 10, 0, 0), 0, id="queued behind its own server"),
        pytest.param(Contention(20, 0, 10, 0), 0, id="others used a core that it left idle"),
        pytest.param(Contention(20, 0, 0, 5), 0.25, id="the host took the cores"),
        pytest.param(Contention(0.001, 0.001, 0.005, 0.005), 0, id="a tick from before"),
    ],
)
def test_only_time_that_others_took_counts_as_lost(turn, share):
    assert share_lost([turn, turn]) == pytest.approx(share, abs=0.001)


@pytest.mark.slow
@needs_two_cores
@pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's clocks")
def test_threads_on_a_busy_machine_are_warned_of(tmp_path):
    arguments = [
        "synthetic:30000",
        "--algorithms",
        "brute-force",
        "--sweep",
        "threads=1,2",
        "--heats",
        "1",
        "--seconds",
        "10",
    ]
    spin = "import os, time\nos.sched_setaffinity(0, [{}])\nwhile time.process_time() < 200: pass"
    with ExitStack() as running:
        for core in sorted(os.sched_getaffinity(0)):
            spinner = running.enter_context(subprocess.Popen([sys.executable, "-c", spin.format(core)]))
            running.callback(spinner.kill)
        said = commands.tregion("compare", *arguments, "--out", "out", cwd=tmp_path).stderr
    lost = commands.table(tmp_path / "out").set_index("threads").time_lost
    assert np.isnan(lost[1]) and lost[2] > 0.05
    warning = f"with several threads, up to {lost[2]:.0%} of the time was lost"
    assert warning in said and warning in (tmp_path / "out/report.html").read_text()
