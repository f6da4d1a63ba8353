import time

import numpy as np
import pytest

from experiments.measuring import stopwatch


@pytest.mark.parametrize(
    ("elapsed", "running", "waits", "charged"),
    [(5, 2, 0, 2), (5, 2, 1, 5), (5, 9, 0, 5)],
    ids=["descheduled", "waited", "several threads"],
)
def test_only_time_taken_away_is_left_out(monkeypatch, elapsed, running, waits, charged):
    for clock, change in (("perf_counter", elapsed), ("process_time", running), ("_waits", waits)):
        monkeypatch.setattr(stopwatch, clock, iter([100, 100 + change]).__next__)
    assert stopwatch.Stopwatch().seconds() == charged


@pytest.mark.parametrize(("total", "kept"), [(30, [1, 9, 2, 7]), (18, [1, 8, 2, 7]), (9, [1, 3, 2, 3])])
def test_time_taken_away_comes_off_the_longest_queries(total, kept):
    assert stopwatch.trimmed(np.array([1.0, 9, 2, 7]), total).tolist() == kept


def test_an_algorithm_that_sleeps_is_charged_for_it():
    watch = stopwatch.Stopwatch()
    time.sleep(0.05)
    assert watch.seconds() >= 0.05
