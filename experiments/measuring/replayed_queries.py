"""Taking a cell's queries from the user's log, in its order and with its repeats."""

import math

import numpy as np

from tregion.experiments.data.query_log import Bounds, QueryLog
from tregion.experiments.measuring.workload import EXTRA_ROUNDS, Targets, Workload, no_queries
from tregion.experiments.suites.cells import Cell
from tregion.geometry.globe import is_in_degrees
from tregion.text.folding import fold_query
from tregion.text.strings import Strings
from tregion.text.words import is_searchable, spaced

_FOUND_WITHIN_KM = 1


def replay(log: QueryLog, bounds: Bounds, places: int, cell: Cell, heat: int, queries: int, passes: int) -> Workload:
    """Each heat goes on where the one before stopped. A log too short for one heat is replayed whole in each."""
    log = log.for_data_in(bounds)
    texts, is_search = log.words if cell.query == "keyword" else log.texts, cell.query == "search"
    usable = np.flatnonzero(texts.lengths > 0) if cell.query == "keyword" else np.arange(len(texts))
    if is_search:
        usable = np.flatnonzero(
            np.fromiter(map(is_searchable, texts), bool) & (abs(log.points) <= (360, 90)).all(axis=1)
        )
    elif cell.query == "range" and len(log.boxes):
        usable = np.flatnonzero(np.isfinite(log.boxes[:, 0]))
    count = min(len(usable), queries * passes)
    if not count:
        return no_queries(cell, places)
    rows = usable.take(np.arange(count) + (heat - 1) * count, mode="wrap")
    passes = math.ceil(count / queries)
    per_round = math.ceil(count / passes)
    # The passes, and then its beginning again for each extra round and for the opening query.
    rows = np.concatenate([np.resize(rows, passes * per_round), *[rows[:per_round]] * EXTRA_ROUNDS, rows[:1]])

    where = log.boxes[rows] if cell.query == "range" and len(log.boxes) else log.points[rows]
    corner, far_corner = (np.resize(part, where.shape[1]) for part in (bounds[:2], bounds[2:]))
    where = where if is_search else (where - corner) / np.where(far_corner > corner, far_corner - corner, 1)
    cut = (fold_query(text[: cell.length]) for text in texts.take(rows))
    asked, targets = Strings.pack(map(spaced, cut) if is_search else cut), None
    if len(log.targets) and cell.query != "range" and is_in_degrees(bounds):
        targets = Targets(log.targets[rows], _FOUND_WITHIN_KM, None if is_search else bounds)
    return Workload(cell, asked, where, places, passes + EXTRA_ROUNDS, per_round, passes * per_round - count, targets)
