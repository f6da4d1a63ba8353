"""The content of the tables: data statistics, builds, and rankings."""

import math
from statistics import geometric_mean
from typing import Any, NamedTuple

from experiments.drawing import labels
from experiments.drawing.curves import FAULTS, Curve, curves_of
from experiments.points import Dataset, Point
from experiments.results import FAILED, Results
from experiments.suite import Figure, Panel, Table

_BUILD_COLUMNS = {"size": ("index_bytes", 1e6), "build": ("build_s", 1), "nodes": ("nodes", 1e3)}
_ESTIMATED = "* The growth in resident memory, for an index that cannot give its size."


class Sheet(NamedTuple):
    title: str
    caption: str
    header: list[str]
    rows: list[list[Any]]  # Text, or numbers that each format writes in its own way.


def sheet_of(results: Results, table: Table, chosen: set[str] | None) -> Sheet | None:
    """None if its builds were not measured."""
    experiment = results.experiment
    if table.ratios:
        return _ratios(results, table)
    if table.show == "data":
        header, kept = ["Places", "Size (MB)", "Mean name length"], [0, 1, 2]
        rows = [[d["places"], d["raw_bytes"] / 1e6, d["mean_length"]] for d in experiment.datasets]
        names = [labels.dataset_name(dataset) for dataset in experiment.datasets]
    else:
        names = [experiment.algorithms[series.algorithm].name for series in table.algorithms]
        kept = [column for column, name in enumerate(names) if chosen is None or name in chosen]
        series = [table.algorithms[column] for column in kept]
        header = [experiment.label(one) for one in series]
        rows = [[_built(results, table, experiment.build_point(d, one)) for one in series] for d in experiment.datasets]
        names = [labels.dataset_title(dataset, experiment.objects(dataset)) for dataset in experiment.datasets]
    if not kept or any(cell is None for row in rows for cell in row):
        return None
    is_estimated = any(isinstance(cell, str) and cell.endswith("*") for row in rows for cell in row)
    rows = [[name, *row] for name, row in zip(names, rows, strict=True)]
    rows += [[f"{name} (paper)", *(_published(row[at]) for at in kept)] for name, row in table.published.items()]
    caption = f"{table.caption} {_ESTIMATED}" if is_estimated else table.caption
    return Sheet(table.title, caption, ["Data set", *header], rows)


def _ratios(results: Results, table: Table) -> Sheet | None:
    rows = []
    for ratio in table.ratios:
        values = []
        for quantity in ratio.quantities:
            point, column = results.experiment.ratio_point(ratio, quantity), quantity.column or ratio.column
            row = results.measurement(point) if point.cell else results.build(point)
            if row is None:
                return None
            values.append(row[column] / (1e9 if column.endswith("bytes") else 1) if row["status"] == "ok" else math.nan)
        value = values[0] / values[1] if ratio.over else values[0]
        bounds = [
            f"{word} {bound:,g}" for word, bound in (("at least", ratio.at_least), ("at most", ratio.at_most)) if bound
        ]
        is_met = (ratio.at_least or 0) <= value <= (ratio.at_most or math.inf)
        rows.append([ratio.what, *[*values, ""][:2], value, ", ".join(bounds), "yes" if is_met else "no"])
    return Sheet(table.title, table.caption, ["What", "Of", "Over", "Measured", "Target", "Met"], rows)


def _published(value: float | None) -> Any:
    return "" if value is None else int(value) if value.is_integer() else f"{value:g}"


def _built(results: Results, table: Table, point: Point) -> Any:
    if results.experiment.is_left_out(point):
        return "left out"
    if (build := results.build(point)) is None:
        return None
    if build["status"] != "ok":
        return FAULTS.get(build["status"], build["status"])
    column, unit = _BUILD_COLUMNS[table.show]
    value = build[column] / unit
    return f"{labels.number(value)}*" if table.show == "size" and build["size_from"] != "index" else value


def ranking_of(results: Results, figure: Figure, chosen: set[str] | None) -> Sheet:
    rows = []
    for panel in (panel for panel in figure.panels if panel.show == "time"):
        for dataset in results.experiment.datasets_of(panel):
            title = labels.dataset_title(dataset, results.experiment.objects(dataset))
            for place in rank(results, panel, dataset, chosen):
                rows.append([title, panel.query, *place.cells(), *build_cells(results, place.curve), place.note])
    header = ["Data set", "Query", "Rank", "Algorithm", "Time (µs)", "Ratio", "Index (MB)", "Build (s)", "Note"]
    caption = "Time is the geometric mean over the figure's points. Ratio is that time over the fastest's."
    if any(str(row[6]).endswith("*") for row in rows):
        caption += f" {_ESTIMATED}"
    return Sheet(f"{figure.title}: ranking", caption, header, rows)


class Standing(NamedTuple):
    curve: Curve
    rank: int | None = None
    time: float = math.nan
    ratio: float = math.nan
    note: str = ""

    def cells(self) -> list[Any]:
        return [self.rank, self.curve.label, self.time, self.ratio] if self.rank else ["", self.curve.label, "", ""]


def rank(results: Results, panel: Panel, dataset: Dataset, chosen: set[str] | None = None) -> list[Standing]:
    """An algorithm is ranked only if it failed nowhere and has a time wherever any other does."""
    curves = curves_of(results, panel, dataset, chosen)
    usable = {at for curve in curves for at, reading in enumerate(curve.readings) if not reading.missing}
    timed, unranked = [], []
    for curve in curves:
        gaps = [r.missing for at, r in enumerate(curve.readings) if r.missing and (at in usable or not usable)]
        gaps += [reading.missing for reading in curve.readings if reading.row.get("status") in FAILED]
        if gaps:
            unranked.append(Standing(curve, note=labels.listed(gaps)))
        else:
            timed.append((geometric_mean(reading.middle for reading in curve.drawn), curve))
    timed.sort(key=lambda pair: pair[0])
    return [Standing(curve, n, time, time / timed[0][0]) for n, (time, curve) in enumerate(timed, 1)] + unranked


def build_cells(results: Results, curve: Curve) -> list[Any]:
    """Index size and build time, at the curve's last point."""
    build = results.build(curve.readings[-1].point)
    if build is None or build["status"] != "ok":
        return ["", ""]
    size = build["index_bytes"] / 1e6
    return [size if build["size_from"] == "index" else f"{labels.number(size)}*", build["build_s"]]
