"""The ranking functions. NumPy and the kernels run the same lines, so that they agree on every tie."""

from typing import Any

import numpy as np

from tregion.arrays import Array
from tregion.geometry.globe import km_between
from tregion.places import Places
from tregion.queries import KeywordQuery, RankedQuery, SearchQuery, TopKQuery
from tregion.text.words import NO_MATCH, penalties

PENALTY_STEP = 2.0  # More than any score of a search, so one number can order by penalty and then by score.
_GRAINS = 2.0**40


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


def search_score(alpha: float, score: Any, max_score: float, km: Any, half_km: float) -> Any:
    """It is rounded to about twelve decimals, so that no tie hangs on the last bit of a library's sine.

    A penalty can then be subtracted from it without loss, too.
    """
    return np.rint((alpha * score / max_score + (1 - alpha) / (1 + km / half_km)) * _GRAINS) / _GRAINS


def search_scores(places: Places, ids: Array, query: SearchQuery) -> Array:
    km = km_between(*query.at, places.x[ids], places.y[ids])
    return search_score(query.alpha, places.scores[ids], places.max_score or 1.0, km, query.half_km)


def scores_of(places: Places, ids: Array, query: RankedQuery) -> Array:
    if isinstance(query, SearchQuery):
        return search_scores(places, ids, query)
    return top_k_scores(places, ids, query) if isinstance(query, TopKQuery) else keyword_scores(places, ids, query)


def ranks_of(places: Places, ids: Array, query: RankedQuery) -> Array:
    """What orders an answer: the score, and in a search the penalty before it, with -inf for what does not match."""
    if not isinstance(query, SearchQuery):
        return scores_of(places, ids, query)
    ranks, lost = np.full(len(ids), -np.inf), penalties(places._words, ids, query.words)
    kept = lost < NO_MATCH
    ranks[kept] = search_scores(places, ids[kept], query) - PENALTY_STEP * lost[kept]
    return ranks


def best_matches(places: Places, ids: Array, query: SearchQuery) -> Array:
    """By penalty first, whatever the scores: in a live index, these can exceed PENALTY_STEP."""
    lost, best = penalties(places._words, ids, query.words), ids[:0]
    for penalty in np.unique(lost[lost < NO_MATCH]):
        if len(best) < query.k:
            alike = ids[lost == penalty]
            best = np.append(best, best_first(alike, search_scores(places, alike, query), query.k - len(best)))
    return best


def best_first(ids: Array, scores: Array, k: int) -> Array:
    """The `k` best ids; of equal scores, the smaller id."""
    if len(ids) > k:
        contenders = scores >= np.partition(scores, -k)[-k]
        ids, scores = ids[contenders], scores[contenders]
    return ids[np.lexsort((ids, -scores))[:k]]
