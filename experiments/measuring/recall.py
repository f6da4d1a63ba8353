"""Judging an approximate answer. It may miss places, but all that it gives must match."""

from collections.abc import Callable

import numpy as np

from tregion.arrays import Array

TOLERANCE = 1e-9  # Places whose scores are closer than this may swap.


class WrongAnswerError(Exception):
    """An index gave an answer that cannot be right. The message says what is wrong with it."""

    pass


def recall_of(found: Array, matches: Array, k: int | None, scores: Callable[[Array], Array]) -> float | None:
    """Return the share of the right answer that was found, or None if the right answer is empty.

    `matches` is every place that matches, best first if there is a `k`. A place that ties with the last right one is as
    good as that one. Raise `WrongAnswerError` for a place that does not match, a repeated id, or over k ids.
    """
    strays = found[~np.isin(found, matches)]
    if len(strays):
        raise WrongAnswerError(f"gave the ids {strays[:12].tolist()}, which do not match")
    if len(np.unique(found)) < len(found):
        raise WrongAnswerError("gave an id twice")
    if k is not None and len(found) > k:
        raise WrongAnswerError(f"gave {len(found)} ids, though k is {k}")
    right = matches[:k]
    if not len(right):
        return None
    hits = len(found) if k is None else (scores(found) > scores(right[-1:])[0] - TOLERANCE).sum()
    return float(hits / len(right))
