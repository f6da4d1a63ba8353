"""Whether the searches found the places that they meant."""

import numpy as np

from tregion import Places
from tregion.arrays import offsets_of
from tregion.experiments.measuring.answer_log import Digested
from tregion.experiments.measuring.workload import Targets
from tregion.geometry.globe import km_between


def shares_found(places: Places, targets: Targets, answers: list[tuple[int, Digested]]) -> dict[str, float]:
    """Of the queries that have a target. Each run of answers comes with the number of its first query."""
    numbers = np.concatenate([first + np.arange(len(some.sizes)) for first, some in answers])
    sizes, ids = (np.concatenate([getattr(some, field) for _, some in answers]) for field in ("sizes", "ids"))
    known = np.isfinite(targets.points[numbers]).all(axis=1).sum()
    if not known:
        return {}
    asker = np.repeat(np.arange(len(numbers)), sizes)
    x, y = places.x.take(ids, mode="clip"), places.y.take(ids, mode="clip")  # A wrong id is reported elsewhere.
    if targets.scaled_from:
        west, south, east, north = targets.scaled_from
        x, y = west + x * (east - west), south + y * (north - south)
    meant_x, meant_y = targets.points[numbers[asker]].T
    is_meant = km_between(x, y, meant_x, meant_y) <= targets.km if targets.km else (x == meant_x) & (y == meant_y)
    firsts = offsets_of(sizes)[:-1][sizes > 0]
    return {"found_first": is_meant[firsts].sum() / known, "found_in_k": len(np.unique(asker[is_meant])) / known}
