"""The data of one panel: a curve for each series, and a reason for each point that is missing."""

import math
from functools import partial
from itertools import compress
from typing import Any, NamedTuple

from tregion.arrays import Array
from tregion.experiments.analysis import labels
from tregion.experiments.analysis.columns import Row
from tregion.experiments.analysis.estimates import Quantity
from tregion.experiments.analysis.results import Results
from tregion.experiments.analysis.statistics import Interval, geometric_mean, overall
from tregion.experiments.plotting.headings import series_labels
from tregion.experiments.plotting.style import Style, styles_of
from tregion.experiments.suites.cells import Cell
from tregion.experiments.suites.model import SIZE, Panel
from tregion.experiments.suites.panel_kinds import OVERLOADED, TOO_FEW_TIMES, Value
from tregion.experiments.suites.points import Dataset, Point, Sample

NOT_MEASURED = "not measured"
_LEFT_OUT = "left out"
FAULTS = {"wrong": "wrong answers", "timeout": "timed out", "out-of-memory": "out of memory", "error": "failed"}


class Dot(NamedTuple):
    """One point of a curve: its value and the ends of its bar, or the reason why it has no value."""

    x: Any
    point: Point
    group: str
    row: Row
    missing: str  # Why there is no time, if there is none.
    middle: float = math.nan
    low: float = math.nan
    high: float = math.nan
    call_us: float = math.nan  # The time of a single call from Python, from the same race as the value.
    queries: int = 0  # How many queries were timed, over all the heats of that race.

    @property
    def gap(self) -> str:
        """A word or two for a table's cell that says why the point has no value. The caption has the whole reason."""
        if self.missing in (*FAULTS.values(), OVERLOADED, NOT_MEASURED):
            return self.missing
        if self.missing == TOO_FEW_TIMES:
            return "too few"
        if self.missing.startswith(_LEFT_OUT):
            return _LEFT_OUT
        return "unsupported" if self.row.get("status") == "unsupported" else "n/a"


class Curve(NamedTuple):
    """One series of a plot: its label, its look, and a point for each swept value."""

    label: str
    style: Style
    dots: list[Dot]
    is_exact: bool

    @property
    def drawn(self) -> list[Dot]:
        """The points of the curve that have a value."""
        return [dot for dot in self.dots if not dot.missing]

    @property
    def overall(self) -> Interval:
        """The geometric mean of the curve's values, and of the ends of their bars."""
        return overall([Interval(dot.middle, dot.low, dot.high) for dot in self.drawn])

    @property
    def call_us(self) -> float:
        """The geometric mean over the curve's points of the time of a single call from Python, in microseconds."""
        return geometric_mean([dot.call_us for dot in self.drawn]).middle if self.drawn else math.nan


class Plot(NamedTuple):
    """The curves of one panel on one data set, with the letter that they have in their figure."""

    panel: Panel
    dataset: Dataset
    curves: list[Curve]
    letter: str = "a"

    @property
    def dots(self) -> list[Dot]:
        return [dot for curve in self.curves for dot in curve.dots]


def plots_of(results: Results, panel: Panel, chosen: set[str] | None = None) -> list[Plot]:
    """Make a panel's plot for each of its data sets, with only the chosen series if any are chosen."""
    return [Plot(panel, one, curves_of(results, panel, one, chosen)) for one in results.experiment.datasets_of(panel)]


def curves_of(results: Results, panel: Panel, dataset: Dataset, chosen: set[str] | None = None) -> list[Curve]:
    """Make a curve for each chosen series of a panel, from the results on one data set."""
    experiment = results.experiment
    names = {algorithm.name for algorithm in experiment.algorithms.values()}
    groups = experiment.group_names(experiment.panel_points(dataset, panel))
    algorithms = [experiment.algorithms[series.algorithm] for series in panel.algorithms]
    styles = styles_of([algorithm.name for algorithm in algorithms], names)
    is_joined = panel.is_numeric or panel.kind.x_axis != "sweep"
    legend = series_labels(experiment, panel.algorithms)
    curves = []
    for series, label, algorithm, style in zip(panel.algorithms, legend, algorithms, styles, strict=True):
        dots = [_dot_at(results, panel, experiment.point(dataset, panel, series, v), v, groups) for v in panel.values]
        curves.append(Curve(label, style if is_joined else style._replace(dash=None), dots, algorithm.exact))
    is_shown = [experiment.is_chosen(series, chosen) for series in panel.algorithms]
    if panel.kind.is_speed_up:
        baseline = curves[baseline_of(panel)].dots
        speed_up = partial(_speed_up, results, panel.kind.is_inverse)
        curves = [one._replace(dots=list(map(speed_up, one.dots, baseline))) for one in curves]
        if panel.kind.is_inverse:  # Each curve then stands for a rival.
            is_shown[baseline_of(panel)] = False
    curves = list(compress(curves, is_shown))
    return _joined_by_option(results, curves) if panel.kind.x_axis == "index size" else curves


def swept_options(dots: list[Dot]) -> list[str]:
    """Name the options in which the indexes of these points differ."""
    names = dict.fromkeys(name for dot in dots for name in dot.point.options)
    return [name for name in names if len({dot.point.options.get(name) for dot in dots}) > 1]


def _joined_by_option(results: Results, curves: list[Curve]) -> list[Curve]:
    """Merge into one curve the series of an algorithm that differ in just one option."""
    joined = []
    for name in dict.fromkeys(curve.dots[0].point.algorithm for curve in curves):
        own = [curve for curve in curves if curve.dots[0].point.algorithm == name]
        dots = [dot for curve in own for dot in curve.dots]
        have_same_cells = len({tuple(dot.point.cell for dot in one.dots) for one in own}) == 1
        differ_in_one_option = len(swept_options(dots)) == 1 and have_same_cells
        if len(own) > 1 and differ_in_one_option and not any(swept_options(curve.dots) for curve in own):
            label = results.experiment.name_shown(results.experiment.algorithms[dots[0].point.spec])
            if not own[0].is_exact:
                label += " ≈"
            own = [own[0]._replace(label=label, dots=dots)]
        joined += own
    return joined


def baseline_of(panel: Panel) -> int:
    """Return the position of a panel's baseline among its series. The default is the first series."""
    return next((at for at, one in enumerate(panel.algorithms) if panel.baseline in (one.algorithm, one.label)), 0)


def explain_gaps(panel: Panel, curves: list[Curve]) -> list[str]:
    """Return a sentence for each reason why points are missing from a panel's curves.

    A sentence names the series, and also the swept values unless the whole series is missing.
    """
    series_with: dict[tuple[str, str], list[str]] = {}
    for curve in curves:
        for reason in dict.fromkeys(dot.missing for dot in curve.dots if dot.missing):
            where = [dot.x for dot in curve.dots if dot.missing == reason]
            at = "" if len(where) == len(curve.dots) else f" at {panel.axis} {labels.listed(where)}"
            series_with.setdefault((at, reason), []).append(curve.label)
    sentences = []
    for (at, reason), names in series_with.items():
        subject = ("All indexes" if len(names) == len(curves) > 1 else labels.listed(names)) + at
        sentences.append(reason if reason.startswith(f"{subject} ") else f"{subject}: {reason}")
    return sentences


def queries_behind(results: Results, point: Point, group: str) -> int:
    """Count the queries that were timed at this point, over all the heats of one race."""
    return round(sum(results.estimates.by_heat(Quantity(point, "queries"), group)))


def _dot_at(results: Results, panel: Panel, point: Point, value: Any, groups: dict[Sample, str]) -> Dot:
    """Look up the value that a panel shows at one point, or the reason why it has none."""
    row = results.measurement(point)
    group = groups.get(point.sample, "")
    dot = Dot(point.objects if panel.axis == SIZE else value, point, group, row or {}, "")
    if results.experiment.is_left_out(point):
        limit = results.experiment.suite.max_places[point.algorithm]
        return dot._replace(row={}, missing=f"{_LEFT_OUT} by the suite above {limit:,} places")
    if row and row["status"] != "ok":
        return dot._replace(missing=FAULTS.get(row["status"]) or row["note"])
    if row is None or not results.estimates.is_timed(point, group):
        return dot._replace(missing=NOT_MEASURED)
    call_us = results.estimates.value(Quantity(point, "call_us"), group).middle
    value = panel.kind.value(_Measured(results, point, group, row, panel.counter))
    return dot._replace(call_us=call_us, queries=queries_behind(results, point, group), **value._asdict())


class _Measured(NamedTuple):
    """What a kind of panel may read of one point in one race. `panel_kinds.Measured` describes its members."""

    results: Results
    point: Point
    group: str
    row: Row
    counter: str

    @property
    def cell(self) -> Cell:
        assert self.point.cell is not None
        return self.point.cell

    def query_times(self) -> Array:
        return self.results.query_times(self.point, self.group)

    def mean(self, column: str) -> Value:
        return _value_of(self.results.estimates.value(Quantity(self.point, column), self.group))

    def mean_without_drift(self, column: str) -> Value:
        return _value_of(self.results.estimates.steady(Quantity(self.point).key, column, self.group))


def _value_of(interval: Interval) -> Value:
    """Turn an interval into a value to draw, with no bar if the interval is unbounded."""
    return Value(interval.middle, *interval.ends)


def _speed_up(results: Results, is_inverse: bool, dot: Dot, baseline: Dot) -> Dot:
    """Return a point with its time replaced by a speed-up: the baseline's time over its own, or else the inverse."""
    if dot.missing or baseline.missing:
        return dot._replace(missing=dot.missing or "the baseline has no time", middle=math.nan)
    if dot is baseline:
        return dot._replace(middle=1.0, low=math.nan, high=math.nan)
    slower, faster = (dot, baseline) if is_inverse else (baseline, dot)
    gain = results.estimates.ratio(Quantity(slower.point), Quantity(faster.point), dot.group).interval
    return dot._replace(queries=min(dot.queries, baseline.queries), **_value_of(gain)._asdict())
