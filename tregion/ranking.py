"""The ranking functions. NumPy and the kernels run the same lines, so that they agree on every tie."""

from typing import Any

import numpy as np

from tregion.areas import in_area
from tregion.arrays import Array
from tregion.geometry.globe import km_between
from tregion.places import Places
from tregion.queries import KeywordQuery, RankedQuery, SearchQuery, TopKQuery
from tregion.text.words import NO_MATCH, penalties

PENALTY_STEP = 2.0  # More than any score of a search, so one number can order by penalty and then by score.
_GRAINS = 2.0**40


def length(across: Any, up: Any) -> Any:
    """Return the Euclidean length of a vector, or of arrays of vectors, from its two components."""
    return np.sqrt(across * across + up * up)


def blend(alpha: float, score: Any, max_score: Any, distance: Any, diameter: float) -> Any:
    """Combine a place's own score and its distance into its ranking score, by Eq. 1 of the Tregion paper.

    Even with rounding, the result never falls as `score` grows or `distance` shrinks. So the same function gives exact
    upper bounds (Eq. 3 and 4).
    """
    return alpha * score / max_score + (1 - alpha) * (1 - distance / diameter)


def top_k_scores(places: Places, ids: Array, query: TopKQuery) -> Array:
    distances = length(places.x[ids] - query.at[0], places.y[ids] - query.at[1])
    return blend(query.alpha, places.scores[ids], places.max_score or 1.0, distances, places.diameter or 1.0)


def keyword_scores(places: Places, ids: Array, query: KeywordQuery) -> Array:
    """Score places for a keyword query by Eq. 4 of the RegionTrie paper, with -inf where no keyword matches."""
    from rapidfuzz.distance import Levenshtein

    keywords = places._keywords
    scores = np.full(len(ids), -np.inf)
    distances = length(places.x[ids] - query.at[0], places.y[ids] - query.at[1])
    for slot, place in enumerate(ids):
        postings = slice(keywords.starts[place], keywords.starts[place + 1])
        edits = [Levenshtein.distance(query.text, word) for word in keywords.vocabulary[keywords.words[postings]]]
        if edits and min(edits) <= query.max_edits:
            fewest = min(edits)
            weight = keywords.weights[postings][edits.index(fewest)] / places._max_weight
            scores[slot] = blend(query.alpha, weight, (1 + fewest) ** 2, distances[slot], places.diameter or 1.0)
    return scores


def search_score(alpha: float, score: Any, max_score: float, km: Any, half_km: float) -> Any:
    """Combine a place's own score and its distance in kilometres into its ranking score for a search.

    The result is rounded to about twelve decimals, so that no tie hangs on the last bit of a library's sine. A penalty
    can then be subtracted from it without loss, too.
    """
    return np.rint((alpha * score / max_score + (1 - alpha) / (1 + km / half_km)) * _GRAINS) / _GRAINS


def search_scores(places: Places, ids: Array, query: SearchQuery) -> Array:
    km = km_between(*query.at, places.x[ids], places.y[ids])
    return search_score(query.alpha, places.scores[ids], places.max_score or 1.0, km, query.half_km)


def scores_of(places: Places, ids: Array, query: RankedQuery) -> Array:
    """Return the ranking score of each of these places, by the formula for this kind of query."""
    if isinstance(query, SearchQuery):
        return search_scores(places, ids, query)
    return top_k_scores(places, ids, query) if isinstance(query, TopKQuery) else keyword_scores(places, ids, query)


def ranks_of(places: Places, ids: Array, query: RankedQuery) -> Array:
    """Return one number for each place by which the answer is ordered, highest first.

    It is the ranking score. In a search the penalty for typos is subtracted, and a place that does not match or is
    outside the area gets -inf.
    """
    if not isinstance(query, SearchQuery):
        return scores_of(places, ids, query)
    ranks = np.full(len(ids), -np.inf)
    lost = penalties(places._words, ids, query.words)
    kept = (lost < NO_MATCH) & np.isin(ids, in_area(places, ids, query))
    ranks[kept] = search_scores(places, ids[kept], query) - PENALTY_STEP * lost[kept]
    return ranks


def best_matches(places: Places, ids: Array, query: SearchQuery) -> Array:
    """Return the k best of these places that match a search in its area: by the least penalty, and then by score.

    It does not use `ranks_of`, since in a live index a score can exceed `PENALTY_STEP`.
    """
    ids = in_area(places, ids, query)
    lost = penalties(places._words, ids, query.words)
    best = ids[:0]
    for penalty in np.unique(lost[lost < NO_MATCH]):
        if len(best) < query.k:
            alike = ids[lost == penalty]
            best = np.append(best, best_first(alike, search_scores(places, alike, query), query.k - len(best)))
    return best


def best_first(ids: Array, scores: Array, k: int) -> Array:
    """Return the `k` ids with the highest scores, best first. Of equal scores the smaller id comes first."""
    if len(ids) > k:
        contenders = scores >= np.partition(scores, -k)[-k]
        ids, scores = ids[contenders], scores[contenders]
    return ids[np.lexsort((ids, -scores))[:k]]
