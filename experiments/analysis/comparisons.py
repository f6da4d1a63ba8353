"""`comparisons.csv`: the ratio and the verdict for each pair of indexes that share a point of a figure."""

from collections.abc import Iterator
from itertools import combinations

import pandas as pd

from tregion.experiments.analysis import statistics
from tregion.experiments.analysis.columns import AGAINST, COMPARISONS, INDEX, Row
from tregion.experiments.analysis.estimates import Quantity
from tregion.experiments.analysis.results import Results
from tregion.experiments.suites.points import Point


def comparisons_of(results: Results, chosen: set[str] | None = None) -> pd.DataFrame:
    """Make the table of `comparisons.csv`, with the ratio and the verdict for each pair of indexes in each cell.

    A pair that meets in several figures has one row, from the first figure.
    """
    rows: dict[tuple[object, ...], Row] = {}
    for one, other, group in pairs_of(results, chosen):
        key = one.cell, frozenset({one.index_key, other.index_key})
        if key not in rows:
            rows[key] = _row(results, one, other, group)
    return pd.DataFrame(list(rows.values()), columns=COMPARISONS.first)


def pairs_of(results: Results, chosen: set[str] | None = None) -> Iterator[tuple[Point, Point, str]]:
    """Yield each pair of indexes that were timed at the same point of a figure, with the name of their race."""
    experiment = results.experiment
    for panel in (panel for figure in experiment.suite.figures.values() for panel in figure.panels):
        shown = [series for series in panel.algorithms if experiment.is_chosen(series, chosen)]
        for dataset in experiment.datasets_of(panel):
            groups = experiment.group_names(experiment.panel_points(dataset, panel))
            for value in panel.values:
                points = [experiment.point(dataset, panel, series, value) for series in shown]
                timed = [point for point in points if _is_timed(results, point, groups.get(point.sample, ""))]
                for one, other in combinations(timed, 2):
                    if one.cell == other.cell and one.index_key != other.index_key:
                        yield one, other, groups[one.sample]


def _is_timed(results: Results, point: Point, group: str) -> bool:
    """Tell whether a point was measured without failure, and has times in the race `group`."""
    return (results.measurement(point) or {}).get("status") == "ok" and results.estimates.is_timed(point, group)


def _row(results: Results, one: Point, other: Point, group: str) -> Row:
    """Make the row of `comparisons.csv` that sets one index's time against another's in one race."""
    assert one.cell is not None
    ratio = results.estimates.ratio(Quantity(one), Quantity(other), group)
    return (
        dict(zip([*INDEX, *AGAINST], [*one.index_key, *other.index_key[2:]], strict=True))
        | one.cell._asdict()
        | ratio.interval.named("ratio", "low", "high")
        | {"verdict": statistics.outcome(ratio.interval), "paired": ratio.is_paired}
        | {"heats": len(ratio.by_heat), "group": group}
    )
