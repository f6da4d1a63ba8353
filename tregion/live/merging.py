"""Merging the best places of two segments. In NumPy this would take longer than the searches."""

import numpy as np

from tregion.arrays import Array
from tregion.kernels.jit import builder
from tregion.kernels.search import blend, length


@builder
def merged_best(
    best_ids: Array, best_scores: Array, rows: Array,
    ids: Array, removed_at: Array, xs: Array, ys: Array, scores: Array,
    version: int, k: int, x: float, y: float, alpha: float, max_score: float, diameter: float,
) -> tuple[Array, Array, int]:  # fmt: skip
    """Merge the best places so far with the `rows` that a later segment found, and keep the k best.

    Return their ids, their scores, and how many of the rows have not been removed. Both inputs are best first. Of equal
    scores the earlier place comes first, since a later segment has greater ids.
    """
    merged_ids, merged_scores = np.empty(len(best_ids) + len(rows), np.int64), np.empty(len(best_ids) + len(rows))
    taken = present = 0
    for row in rows:
        if not 0 <= row < len(ids):
            raise IndexError("the index gave an id that it does not have")
        if removed_at[row] > version:
            score = blend(alpha, scores[row], max_score, length(xs[row] - x, ys[row] - y), diameter)
            while taken < len(best_ids) and best_scores[taken] >= score:
                merged_ids[taken + present], merged_scores[taken + present] = best_ids[taken], best_scores[taken]
                taken += 1
            merged_ids[taken + present], merged_scores[taken + present] = ids[row], score
            present += 1
    for at in range(taken, len(best_ids)):
        merged_ids[at + present], merged_scores[at + present] = best_ids[at], best_scores[at]
    count = min(len(best_ids) + present, k)
    return merged_ids[:count], merged_scores[:count], present
