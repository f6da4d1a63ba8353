import subprocess
import sys
import time

import numpy as np
import pytest

from tregion.experiments.measuring import stopwatch

CLOCKS = ("perf_counter", "process_time", "_waits", "helpers_seconds", "_queued", "_core_times")


@pytest.mark.parametrize(
    ("changes", "charged"),
    [
        pytest.param((5, 2, 0, 0, 3, [0, 0]), 2, id="descheduled"),
        pytest.param((5, 2, 1, 0, 0, [0, 0]), 5, id="waited"),
        pytest.param((5, 9, 0, 0, 0, [0, 0]), 5, id="several threads"),
        pytest.param((5, 1, 1, 0, 3, [0, 0]), 2, id="waited, and was descheduled"),
        pytest.param((5, 1, 1, 0, 0, [1, 3]), 2, id="waited, and the host took the core"),
        pytest.param((5, 0, 1, 0, 0, [2, 3]), 5, id="slept while the host took a stranger's time"),
        pytest.param((5, 1, 1, 2, 4, [0, 0]), 3, id="queued behind its own server and a stranger"),
        pytest.param((5, 1, 0, 4, 4, [0, 0]), 5, id="its server answered before it could wait"),
    ],
)
def test_only_time_taken_away_is_left_out(monkeypatch, changes, charged):
    for clock, change in zip(CLOCKS, changes, strict=True):
        readings = iter([np.add(100, np.zeros_like(change)), np.add(100, change)])
        monkeypatch.setattr(stopwatch, clock, lambda *_, readings=readings: next(readings))
    assert stopwatch.Stopwatch().seconds() == pytest.approx(charged, abs=0.011)


@pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's clocks")
def test_the_processor_time_of_a_helper_is_read():
    spin = "import time\nwhile time.process_time() < 0.2: pass\nprint(flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", spin], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as helper:
        helper.stdout.readline()
        assert stopwatch.helpers_seconds([helper.pid]) - stopwatch.helpers_seconds([]) >= 0.2
        helper.stdin.write(b"\n")


@pytest.mark.parametrize(("total", "kept"), [(30, [1, 9, 2, 7]), (18, [1, 8, 2, 7]), (9, [1, 3, 2, 3])])
def test_time_taken_away_comes_off_the_longest_queries(total, kept):
    assert stopwatch.trimmed(np.array([1.0, 9, 2, 7]), total).tolist() == kept


def test_an_algorithm_that_sleeps_is_charged_for_it():
    watch = stopwatch.Stopwatch()
    time.sleep(0.05)
    assert watch.seconds() >= 0.04
