import time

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


def test_an_algorithm_that_sleeps_is_charged_for_it():
    watch = stopwatch.Stopwatch()
    time.sleep(0.05)
    assert watch.seconds() >= 0.05
