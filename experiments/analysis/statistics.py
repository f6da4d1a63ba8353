"""Intervals and outcomes, from one value for each heat. Every figure, ranking, table and claim gets them here.

Times vary by factors, so the work is done on logarithms, with Student's t. A bootstrap covers too little with
so few values.
"""

import math
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

CONFIDENCE = 0.95
MARGIN = 1.05  # Times that are within this factor of each other count as the same.

Outcome = Literal["faster", "slower", "same", "unresolved"]


class Interval(NamedTuple):
    """An estimate with the ends of its confidence interval. From a single heat, a time's runs from 0 to infinity."""

    middle: float
    low: float
    high: float

    @property
    def is_bounded(self) -> bool:
        return math.isfinite(self.high)

    @property
    def ends(self) -> tuple[float, float]:
        """The low and the high end for a table or a plot, or two NaNs if the interval is unbounded."""
        return (self.low, self.high) if self.is_bounded else (math.nan, math.nan)

    def named(self, *columns: str) -> dict[str, float]:
        """Return the middle, the low end and the high end under three column names."""
        return dict(zip(columns, (self.middle, *self.ends), strict=True))

    def inverse(self) -> "Interval":
        """Return the interval of the reciprocal."""
        return Interval(1 / self.middle, 1 / self.high, 1 / self.low if self.low else math.inf)

    def times(self, factor: float) -> "Interval":
        """Multiply the middle and both ends by a factor."""
        return Interval(*(value * factor for value in self))


def outcome(ratio: Interval) -> Outcome:
    """Judge whether one time is faster than, slower than or the same as another, from the first over the second.

    The whole interval must lie beyond the margin, or within it. Otherwise the outcome is "unresolved".
    """
    if ratio.high < 1 / MARGIN:
        return "faster"
    if ratio.low > MARGIN:
        return "slower"
    return "same" if ratio.low >= 1 / MARGIN and ratio.high <= MARGIN else "unresolved"


def mean(values: ArrayLike) -> Interval:
    """Return the arithmetic mean of the values, with its confidence interval from Student's t."""
    sample = np.asarray(values, float)
    return _around(sample.mean(), _squared_error(sample), len(sample) - 1)


def geometric_mean(values: ArrayLike) -> Interval:
    """Return the geometric mean of the values, with its confidence interval."""
    return _exp(mean(_log(values)))


def unpaired_ratio(one: ArrayLike, other: ArrayLike) -> Interval:
    """Return the ratio of the geometric means of two independent samples, with an interval by Welch's method.

    The samples come from different jobs, so the machine's drift widens the interval.
    """
    logs = _log(one), _log(other)
    errors = [_squared_error(sample) for sample in logs]
    weight = sum(error**2 / max(len(sample) - 1, 1) for error, sample in zip(errors, logs, strict=True))
    return _exp(_around(logs[0].mean() - logs[1].mean(), sum(errors), sum(errors) ** 2 / weight if weight else 1))


def without_drift(times: ArrayLike) -> tuple[list[Interval], float]:
    """Return an interval for each series with the machine's drift between heats taken out, and the size of the drift.

    `times` has a row for each series and a column for each heat. The size of the drift is the machine's speed in the
    fastest heat over that in the slowest.

    This is Cousineau's normalisation with Morey's correction. The noise of a lone series cannot be told from the drift,
    so that series keeps its plain interval, and the drift is NaN.
    """
    logs = _log(times)
    if len(logs) == 1:
        return [_exp(mean(logs[0]))], math.nan
    deviations = logs - logs.mean(axis=1, keepdims=True)
    drift = deviations.mean(axis=0)
    steady = logs - deviations + (deviations - drift) * math.sqrt(len(logs) / (len(logs) - 1))
    return [_exp(mean(row)) for row in steady], math.exp(np.ptp(drift))


def ranks(count: int, is_faster: Callable[[int, int], bool]) -> list[int]:
    """Give ranks to `count` items that are sorted by time. Items that cannot be told apart share a rank.

    A new rank begins only where every earlier item is faster than every item from there on.
    """
    found = [1] * count
    for at in range(1, count):
        is_apart = all(is_faster(before, after) for before in range(at) for after in range(at, count))
        found[at] = at + 1 if is_apart else found[at - 1]
    return found


def over_points(series: Sequence[Sequence[float]]) -> Interval:
    """Return the geometric mean over several points with its interval, given each point's value in each heat."""
    heats = min(map(len, series))
    return _exp(mean(_log([values[:heats] for values in series]).mean(axis=0)))


def overall(intervals: Sequence[Interval]) -> Interval:
    """Combine intervals by taking the geometric mean of their middles, of their low ends and of their high ends."""
    return Interval(*(geometric_mean(part).middle for part in zip(*intervals, strict=True)))


def _log(values: ArrayLike) -> np.ndarray:
    """Return the logarithms of the values, treating zero as a tiny positive number."""
    return np.log(np.maximum(np.asarray(values, float), 1e-12))


def _exp(logs: Interval) -> Interval:
    """Turn an interval of logarithms back into plain values, with infinity in place of an overflow."""
    return Interval(*(math.inf if value > 700 else math.exp(value) for value in logs))


def _squared_error(sample: np.ndarray) -> float:
    """Return the squared standard error of a sample's mean, or infinity for a single value."""
    return float(sample.var(ddof=1) / len(sample)) if len(sample) > 1 else math.inf


def _around(middle: float, squared_error: float, freedom: float) -> Interval:
    """Return Student's confidence interval around a mean, given its squared standard error and degrees of freedom."""
    half = math.inf
    if math.isfinite(squared_error):
        half = float(stdtrit(freedom, (1 + CONFIDENCE) / 2)) * math.sqrt(squared_error)
    return Interval(float(middle), float(middle - half), float(middle + half))
