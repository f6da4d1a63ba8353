"""Measuring how often the answers have the target, which is the place that a query means."""

import numpy as np

from tregion import Places
from tregion.arrays import Array, offsets_of
from tregion.experiments.measuring.answer_log import AnswerLog, Digested
from tregion.experiments.measuring.record import SharesFound
from tregion.experiments.measuring.workload import Targets, Workload
from tregion.geometry.globe import km_between
from tregion.refs import as_list

_UNANSWERED, _MISSED, _IN_K, _FIRST = range(4)


def shares_found(
    places: Places, workload: Workload, log: AnswerLog, exact: list[str], approximate: list[str]
) -> dict[str, SharesFound]:
    """Return for each index the shares of the queries that found their target first, and anywhere in the answer.

    All indexes are judged on the same queries of the passes. Exact indexes give the same answers, so a query that any
    of them answered counts for them all.
    """
    if not workload.targets or not exact + approximate:
        return {}
    found = {name: _outcomes(places, workload.targets, log.runs[name]) for name in exact + approximate}
    if exact:
        found |= dict.fromkeys(exact, np.max([found[name] for name in exact], axis=0))
    judged = np.isfinite(workload.targets.points).all(axis=1) & (np.min(list(found.values()), axis=0) > _UNANSWERED)
    judged[workload.timed(workload.passes).start :] = False
    counts: SharesFound = {}
    is_absent = workload.targets.is_absent
    if is_absent is not None and judged.any():
        counts = {"found_queries": int((judged & ~is_absent).sum()), "absent_targets": int((judged & is_absent).sum())}
        judged &= ~is_absent
    if not judged.any():
        return dict.fromkeys(found, counts)
    return {
        name: {**counts, "found_first": (own[judged] == _FIRST).mean(), "found_in_k": (own[judged] >= _IN_K).mean()}
        for name, own in found.items()
    }


def _outcomes(places: Places, targets: Targets, runs: list[tuple[int, Digested]]) -> Array:
    """Return a code for every query: unanswered, target missed, target among the k results, or target first."""
    numbers = np.concatenate([first + np.arange(len(some.sizes)) for first, some in runs])
    sizes, ids = (np.concatenate([getattr(some, field) for _, some in runs]) for field in ("sizes", "ids"))
    answer_of_id = np.repeat(np.arange(len(numbers)), sizes)
    # An id out of range is reported by the judge.
    is_meant = _are_meant(places, ids.clip(0, len(places) - 1), targets, numbers[answer_of_id])
    found = np.full(len(targets.points), _UNANSWERED)
    found[numbers] = _MISSED
    found[numbers[answer_of_id[is_meant]]] = _IN_K
    first_results = offsets_of(sizes)[:-1][sizes > 0]
    found[numbers[sizes > 0][is_meant[first_results]]] = _FIRST
    return found


def _are_meant(places: Places, ids: Array, targets: Targets, queries: Array) -> Array:
    """Tell for each place whether it is the target of the query whose number stands beside it in `queries`."""
    if targets.refs is not None and places.refs is not None:
        pairs = zip(as_list(places.refs.take(ids)), queries.tolist(), strict=True)
        return np.array([str(ref) == targets.refs[query] for ref, query in pairs], bool)
    x, y = places.x[ids], places.y[ids]
    if targets.scaled_from:
        west, south, east, north = targets.scaled_from
        x = west + x * (east - west)
        y = south + y * (north - south)
    meant_x, meant_y = targets.points[queries].T
    if targets.km:
        return np.asarray(km_between(x, y, meant_x, meant_y) <= targets.km)
    return np.asarray((x == meant_x) & (y == meant_y))
