"""The data of one panel: a curve for each series, and a reason for each point that is missing."""

import math
from typing import Any, NamedTuple

from experiments.drawing import labels
from experiments.drawing.style import Style, style_of
from experiments.points import Dataset, Point
from experiments.results import Results, Row
from experiments.suite import SIZE, Panel

NOT_MEASURED = "not measured"
FAULTS = {"wrong": "wrong answers", "timeout": "timed out", "out-of-memory": "out of memory", "error": "failed"}


class Reading(NamedTuple):
    x: Any
    point: Point
    row: Row
    missing: str  # Why there is no time, if there is none.
    middle: float = math.nan
    low: float = math.nan
    high: float = math.nan


class Curve(NamedTuple):
    label: str
    algorithm: str
    style: Style
    readings: list[Reading]

    @property
    def drawn(self) -> list[Reading]:
        return [reading for reading in self.readings if not reading.missing]


def curves_of(results: Results, panel: Panel, dataset: Dataset, chosen: set[str] | None = None) -> list[Curve]:
    experiment = results.experiment
    names = {algorithm.name for algorithm in experiment.algorithms.values()}
    curves: list[Curve] = []
    for series in panel.algorithms:
        name = experiment.algorithms[series.algorithm].name
        if chosen is None or name in chosen:
            readings = [_read(results, panel, experiment.point(dataset, panel, series, v), v) for v in panel.values]
            variant = sum(curve.algorithm == name for curve in curves)
            curves.append(Curve(experiment.label(series), name, style_of(name, variant, names), readings))
    return curves


def explain_gaps(panel: Panel, curves: list[Curve]) -> list[str]:
    """A sentence for each reason, naming the series and, unless it is all of them, the points."""
    series_with: dict[tuple[str, str], list[str]] = {}
    for curve in curves:
        for reason in dict.fromkeys(reading.missing for reading in curve.readings if reading.missing):
            where = [reading.x for reading in curve.readings if reading.missing == reason]
            at = "" if len(where) == len(curve.readings) else f" at {panel.axis} {labels.listed(where)}"
            series_with.setdefault((at, reason), []).append(curve.label)
    return [
        f"{'All' if len(names) == len(curves) > 1 else labels.listed(names)}{at}: {reason}"
        for (at, reason), names in series_with.items()
    ]


def _read(results: Results, panel: Panel, point: Point, value: Any) -> Reading:
    x, row = point.objects if panel.axis == SIZE else value, results.measurement(point)
    if results.experiment.is_left_out(point):
        limit = results.experiment.suite.max_places[point.algorithm]
        return Reading(x, point, {}, f"left out by the suite above {limit:,} places")
    if row is None:
        return Reading(x, point, {}, NOT_MEASURED)
    if row["status"] != "ok":
        return Reading(x, point, row, FAULTS.get(row["status"]) or row["note"])
    columns = ("p50_us", "p50_us", "p95_us") if panel.show == "latency" else ("mean_us", "low_us", "high_us")
    share = row.get("fetch_share", math.nan) if panel.show == "fetch" else 1
    if not share > 0:
        return Reading(x, point, row, "does not time its fetching apart")
    return Reading(x, point, row, "", *(row[column] * share for column in columns))
