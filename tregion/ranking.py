"""The ranking functions. NumPy and the kernels run the same lines, so that they agree on every tie."""

from typing import Any

import numpy as np

from tregion.arrays import Array
from tregion.places import Places
from tregion.queries import KeywordQuery, TopKQuery


def length(across: Any, up: Any) -> Any:
    return np.sqrt(across * across + up * up)


def blend(alpha: float, score: Any, max_score: Any, distance: Any, diameter: float) -> Any:
    """Eq. 1 of the Tregion paper.

    Rounded, it still never falls as `score` grows or `distance` shrinks. So the same function gives
    exact upper bounds (Eq. 3 and 4).
    """
    return alpha * score / max_score + (1 - alpha) * (1 - distance / diameter)


def top_k_scores(places: Places, ids: Array, query: TopKQuery) -> Array:
    distances = length(places.x[ids] - query.at[0], places.y[ids] - query.at[1])
    return blend(query.alpha, places.scores[ids], places.max_score or 1.0, distances, places.diameter or 1.0)


def keyword_scores(places: Places, ids: Array, query: KeywordQuery) -> Array:
    """Eq. 4 of the RegionTrie paper, or -inf for a place with no keyword within `max_edits`."""
    from rapidfuzz.distance import Levenshtein

    keywords, scores = places._keywords, np.full(len(ids), -np.inf)
    distances = length(places.x[ids] - query.at[0], places.y[ids] - query.at[1])
    for slot, place in enumerate(ids):
        postings = slice(keywords.starts[place], keywords.starts[place + 1])
        edits = [Levenshtein.distance(query.text, word) for word in keywords.vocabulary[keywords.words[postings]]]
        if edits and (fewest := min(edits)) <= query.max_edits:
            weight = keywords.weights[postings][edits.index(fewest)] / places._max_weight
            scores[slot] = blend(query.alpha, weight, (1 + fewest) ** 2, distances[slot], places.diameter or 1.0)
    return scores


def scores_of(places: Places, ids: Array, query: TopKQuery | KeywordQuery) -> Array:
    return top_k_scores(places, ids, query) if isinstance(query, TopKQuery) else keyword_scores(places, ids, query)


def best_first(ids: Array, scores: Array, k: int) -> Array:
    """The `k` best ids; of equal scores, the smaller id."""
    if len(ids) > k:
        contenders = scores >= np.partition(scores, -k)[-k]
        ids, scores = ids[contenders], scores[contenders]
    return ids[np.lexsort((ids, -scores))[:k]]
