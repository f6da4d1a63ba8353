"""Choosing the queries whose own times a heat keeps, and putting them into the data's own units."""

import numpy as np

from tregion.arrays import Array
from tregion.experiments.data.query_log import Bounds
from tregion.experiments.measuring.record import KeptQueries, KeptTimes
from tregion.experiments.measuring.workload import Workload

MOST_KEPT = 1000  # For one cell, over all the heats of a race.
_KEPT_A_HEAT = 200


def numbers_to_keep(workload: Workload) -> Array:
    """Return the numbers of the queries to keep: those of the passes that the most indexes reach, best first.

    The choice follows from the workload alone, so it is the same for every index, and does not depend on any time.
    """
    if not workload.per_round:
        return np.empty(0, np.int64)
    numbers = workload.most_shared_first()
    return numbers[numbers < workload.timed(workload.passes - 1).stop][:_KEPT_A_HEAT]


def kept_queries(workload: Workload, bounds: Bounds, times: dict[str, KeptTimes]) -> KeptQueries:
    """Describe a cell's kept queries for the heat's record. `bounds` are those of the data before it was scaled."""
    numbers = numbers_to_keep(workload)
    where = workload.points[numbers]
    if workload.cell.query == "range":
        half = (workload.cell.range or 0) / 2
        where = np.hstack([where[:, :2] - half, where[:, -2:] + half])
    if workload.cell.query != "search":  # Only searches run on the data's own coordinates.
        corner, far_corner = (np.resize(part, where.shape[1]) for part in (bounds[:2], bounds[2:]))
        where = corner + where * np.where(far_corner > corner, far_corner - corner, 1)
    return KeptQueries(texts=list(workload.texts.take(numbers)), where=where.tolist(), times=times)
