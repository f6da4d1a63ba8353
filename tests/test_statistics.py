import math

import numpy as np
import pytest
from scipy import stats

from tregion.experiments.analysis import statistics
from tregion.experiments.analysis.older_formats import ratio_of_spreads
from tregion.experiments.analysis.statistics import Interval


def test_intervals_agree_with_scipy():
    one, other = np.log([1.0, 1.3, 0.9, 1.1]), np.log([2.0, 2.9, 2.2])
    student = stats.ttest_1samp(one, 0).confidence_interval()
    welch = stats.ttest_ind(one, other, equal_var=False).confidence_interval()
    assert statistics.geometric_mean(np.exp(one)) == pytest.approx(np.exp([one.mean(), *student]))
    assert statistics.unpaired_ratio(np.exp(one), np.exp(other))[1:] == pytest.approx(np.exp(welch))


@pytest.mark.parametrize(
    ("ratios", "verdict"),
    [
        ([0.80, 0.81, 0.82], "faster"),
        ([1.20, 1.21, 1.22], "slower"),
        ([1.02, 1.021, 1.022], "same"),
        ([1.04, 1.05, 1.06], "unresolved"),
        ([0.5, 1, 2], "unresolved"),
        ([100], "unresolved"),
    ],
)
def test_the_four_verdicts(ratios, verdict):
    assert statistics.outcome(statistics.geometric_mean(ratios)) == verdict


def test_one_heat_has_no_ends_to_show():
    assert all(map(math.isnan, statistics.geometric_mean([3]).ends + statistics.unpaired_ratio([3], [1, 2]).ends))


def test_shared_drift_leaves_the_bars_and_is_reported():
    speeds = np.array([1, 1.5, 1.2])
    intervals, drift = statistics.without_drift([2 * speeds, 7 * speeds])
    middle = stats.gmean(speeds)
    assert np.ravel(intervals) == pytest.approx([2 * middle] * 3 + [7 * middle] * 3)
    assert drift == pytest.approx(1.5)


def test_bars_without_drift_still_cover_the_truth():
    random, covered = np.random.default_rng(0), 0
    for _ in range(1000):
        drift = random.normal(0, 0.3, 5)
        times = np.exp(random.normal(0, 0.05, (3, 5)) + drift - drift.mean())
        _, low, high = statistics.without_drift(times)[0][0]
        covered += low <= 1 <= high
    assert 930 <= covered <= 970


@pytest.mark.parametrize(
    ("apart", "ranks"),
    [({(0, 1), (0, 2), (1, 2)}, [1, 2, 3]), ({(0, 2), (1, 2)}, [1, 1, 3]), ({(0, 2)}, [1, 1, 1]), (set(), [1, 1, 1])],
)
def test_a_ranking_orders_only_what_it_can_tell_apart(apart, ranks):
    assert statistics.ranks(3, lambda one, other: (one, other) in apart) == ranks


def test_without_heats_a_difference_inside_the_spread_is_none():
    assert ratio_of_spreads(Interval(3, 2, 3.1), Interval(1, 0.9, 2.1)) == (3, 1, 1)
    assert ratio_of_spreads(Interval(3, 2, 3.1), Interval(1, 0.9, 1.9)) == (3, 3, 3)
