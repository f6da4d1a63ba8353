"""Taking a cell's queries from the user's log, in its order and with its repeats."""

import math

import numpy as np

from tregion.experiments.data.query_log import Bounds, QueryLog
from tregion.experiments.measuring.workload import EXTRA_ROUNDS, Workload
from tregion.experiments.suites.cells import Cell
from tregion.folding import fold_query
from tregion.strings import Strings


def replay(log: QueryLog, bounds: Bounds, places: int, cell: Cell, heat: int, queries: int, passes: int) -> Workload:
    """Each heat goes on where the one before stopped. A log too short for one heat is replayed whole in each."""
    texts = log.words if cell.query == "keyword" else log.texts
    usable = np.flatnonzero(texts.lengths > 0) if cell.query == "keyword" else np.arange(len(texts))
    count = min(len(usable), queries * passes)
    if not count:
        return Workload(cell, Strings.pack([]), np.empty((0, 2)), places, 0, 0)
    rows = usable.take(np.arange(count) + (heat - 1) * count, mode="wrap")
    passes = math.ceil(count / queries)
    per_round = math.ceil(count / passes)
    # The passes, and then its beginning again for each extra round and for the opening query.
    rows = np.concatenate([np.resize(rows, passes * per_round), *[rows[:per_round]] * EXTRA_ROUNDS, rows[:1]])

    where = log.boxes[rows] if cell.query == "range" and len(log.boxes) else log.points[rows]
    corner, far_corner = (np.resize(part, where.shape[1]) for part in (bounds[:2], bounds[2:]))
    scaled = (where - corner) / np.where(far_corner > corner, far_corner - corner, 1)
    cut = Strings.pack(fold_query(text[: cell.length]) for text in texts.take(rows))
    return Workload(cell, cut, scaled, places, passes + EXTRA_ROUNDS, per_round, passes * per_round - count)
