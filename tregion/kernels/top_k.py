"""The k best places so far: a binary heap in `Found`, with the worst of them at its root."""

from tregion.kernels.jit import kernel
from tregion.kernels.search import Found, Search


@kernel
def would_enter(found: Found, bound: float) -> bool:
    """Tell whether a place with a given ranking score could be among the k best. Call it inside a kernel.

    Parameters
    ----------
    found : Found
        The results so far, which the kernel was given.
    bound : float
        A ranking score, or an upper bound on the ranking scores of a group of places.

    Returns
    -------
    bool
        False if k better places have been found. A tie gives True, since a smaller id would win it.
    """
    return bound >= found.state.floor


@kernel
def offer(found: Found, query: Search, place: int, score: float) -> None:
    """Keep a place if it is among the k best so far. Call it inside a kernel.

    Parameters
    ----------
    found : Found
        The results so far, which the kernel was given.
    query : Search
        The query that the kernel was given.
    place : int
        The id of the place. Offer each place at most once, since nothing checks for repeats.
    score : float
        The place's ranking score, as `rank` gives it.
    """
    state = found.state
    if state.size < query.k:
        _sift_up(found, state.size, place, score)
        state.size += 1
        if state.size == query.k:
            state.floor = found.scores[0]
    elif _is_worse(state.floor, found.ids[0], score, place):
        _sift_down(found, state.size, place, score)
        state.floor = found.scores[0]


@kernel
def add_then_drop(found: Found, query: Search, place: int, score: float) -> None:
    """Add a place to the top-k heap whatever its score, and then drop the worst place if there are more than k.

    The heap needs room for k + 1 places.
    """
    state = found.state
    _sift_up(found, state.size, place, score)
    if state.size == query.k:
        _sift_down(found, state.size, found.ids[state.size], found.scores[state.size])
    else:
        state.size += 1
    if state.size == query.k:
        state.floor = found.scores[0]


@kernel
def sort_best_first(found: Found) -> None:
    """Turn the top-k heap into the final answer, by sorting its ids in place with the best first."""
    for size in range(found.state.size - 1, 0, -1):
        place, score = found.ids[size], found.scores[size]
        found.ids[size] = found.ids[0]
        _sift_down(found, size, place, score)


@kernel
def _is_worse(score: float, place: int, other_score: float, other_place: int) -> bool:
    """Tell whether one place ranks below another: it has a lower score, or an equal score and a greater id."""
    return (score < other_score) | ((score == other_score) & (place > other_place))


@kernel
def _sift_up(found: Found, slot: int, place: int, score: float) -> None:
    """Insert a place into the top-k heap at the free `slot`, and move it up past every better place."""
    ids, scores = found.ids, found.scores
    while slot > 0:
        parent = (slot - 1) >> 1
        if not _is_worse(score, place, scores[parent], ids[parent]):
            break
        ids[slot], scores[slot] = ids[parent], scores[parent]
        slot = parent
    ids[slot], scores[slot] = place, score


@kernel
def _sift_down(found: Found, size: int, place: int, score: float) -> None:
    """Replace the root of the top-k heap, its worst place, with a new place, and move that down to where it belongs."""
    ids, scores = found.ids, found.scores
    slot, child = 0, 1
    while child < size:
        if child + 1 < size:
            child += _is_worse(scores[child + 1], ids[child + 1], scores[child], ids[child])
        if not _is_worse(scores[child], ids[child], score, place):
            break
        ids[slot], scores[slot] = ids[child], scores[child]
        slot, child = child, 2 * child + 1
    ids[slot], scores[slot] = place, score
