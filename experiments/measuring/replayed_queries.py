"""Taking a cell's queries from the user's log, in its order and with its repeats."""

import math

import numpy as np

from tregion import Places
from tregion.arrays import Array
from tregion.experiments.data.query_log import Bounds, QueryLog
from tregion.experiments.data.targets import FOUND_WITHIN_KM, count_places_at
from tregion.experiments.measuring.workload import EXTRA_ROUNDS, Targets, Workload, no_queries
from tregion.experiments.suites.cells import Cell
from tregion.refs import as_list
from tregion.text.folding import fold_query
from tregion.text.strings import Strings
from tregion.text.words import is_searchable, spaced


def replay(log: QueryLog, bounds: Bounds, places: Places, cell: Cell, heat: int, queries: int, passes: int) -> Workload:
    """Take a cell's queries for one heat from the user's log.

    Each heat goes on where the one before stopped. A log too short for one heat is replayed whole in each.
    """
    log = log.for_data_in(bounds)
    texts = log.words if cell.query == "keyword" else log.texts
    is_search = cell.query == "search"
    usable = np.flatnonzero(texts.lengths > 0) if cell.query == "keyword" else np.arange(len(texts))
    if is_search:
        usable = np.flatnonzero(
            np.fromiter(map(is_searchable, texts), bool) & (abs(log.points) <= (360, 90)).all(axis=1)
        )
    elif cell.query == "range" and len(log.boxes):
        usable = np.flatnonzero(np.isfinite(log.boxes[:, 0]))
    count = min(len(usable), queries * passes)
    if not count:
        return no_queries(cell, len(places))
    rows = usable.take(np.arange(count) + (heat - 1) * count, mode="wrap")
    passes = math.ceil(count / queries)
    per_round = math.ceil(count / passes)
    # The passes, and then its beginning again for each extra round and for the opening query.
    rows = np.concatenate([np.resize(rows, passes * per_round), *[rows[:per_round]] * EXTRA_ROUNDS, rows[:1]])

    where = log.boxes[rows] if cell.query == "range" and len(log.boxes) else log.points[rows]
    where = where if is_search else _scaled(where, bounds)
    cut = (fold_query(text[: cell.length]) for text in texts.take(rows))
    asked = Strings.pack(map(spaced, cut) if is_search else cut)
    targets = None
    if log.target_refs is not None and cell.query != "range":
        targets = _targets_by_ref(list(log.target_refs.take(rows)), places)
    elif log.meant and cell.query != "range":
        targets = _targets(
            log.targets[rows], log.meant.points[rows], log.meant.counts[rows], places, None if is_search else bounds
        )
    rounds = passes + EXTRA_ROUNDS
    short_by = passes * per_round - count
    return Workload(cell, asked, where, len(places), rounds, per_round, short_by, targets)


def _targets(given: Array, meant: Array, counts: Array, places: Places, scaled_from: Bounds | None) -> Targets:
    """Mark the targets that these places lack. One is present if all the `counts` places at its position are."""
    if scaled_from:
        meant = _scaled(meant, scaled_from)
    is_present = np.isfinite(meant).all(axis=1) & (count_places_at(meant, places) == counts)
    has_target = np.isfinite(given).all(axis=1)
    return Targets(given, FOUND_WITHIN_KM, scaled_from, has_target & ~is_present)


def _targets_by_ref(refs: list[str], places: Places) -> Targets:
    """Mark the targets whose refs these places lack. An empty ref is a query that means no place."""
    assert places.refs is not None
    present = set(refs).intersection(map(str, as_list(places.refs)))
    points = np.array([(0, 0) if ref else (math.nan, math.nan) for ref in refs])
    return Targets(points, is_absent=np.array([bool(ref) and ref not in present for ref in refs]), refs=refs)


def _scaled(where: Array, bounds: Bounds) -> Array:
    """Scale points or boxes as the data is scaled, to axes that run from 0 to 1."""
    corner, far_corner = (np.resize(part, where.shape[1]) for part in (bounds[:2], bounds[2:]))
    return (where - corner) / np.where(far_corner > corner, far_corner - corner, 1)
