"""What every search kernel is given: the query, and the place to put its results and count its work."""

from typing import NamedTuple

import numpy as np

from tregion import ranking
from tregion.arrays import Array, Record
from tregion.kernels.jit import kernel
from tregion.limits import COUNTERS

LAST_PHASE = 3

# `size` results are held. `floor` is the k-th best score, or -inf while there are fewer than k.
# The counters are index nodes visited, entries of lists read, and places tested or scored.
# A word search's area is here and not in `Search`, which every kernel of every query would then have to pass on.
STATE = np.dtype(
    [("size", np.int64), ("floor", np.float64), ("clock", np.int64), ("phase_ns", np.int64, LAST_PHASE + 1)]
    + [(name, np.int64) for name in COUNTERS]
    + [("box", np.float64, 4), ("within_km", np.float64)]
)

BOX_FIELDS = [(side, np.float64) for side in ("west", "south", "east", "north")]

length = kernel(ranking.length)
blend = kernel(ranking.blend)


class Search(NamedTuple):
    """A query of any kind, in the form in which a compiled kernel receives it."""

    text: Array  # Code points.
    tau: int  # In a keyword query, this is `max_edits`.
    west: float
    south: float
    east: float
    north: float
    x: float
    y: float
    k: int
    alpha: float
    max_score: float  # This and `diameter` are the divisors of Eq. 1, and are never 0.
    diameter: float  # In a word search, this is `half_km`.
    clocked: bool  # Whether the phases of the search are timed.


class Found(NamedTuple):
    """The results of a search so far, with its counters: a list for a range query, and a heap for a ranked one."""

    ids: Array
    scores: Array
    state: Record


@kernel
def in_box(query: Search, x: float, y: float) -> bool:
    """Tell whether a point lies in the closed box of a range query. Call it inside a kernel.

    Parameters
    ----------
    query : Search
        The query that the kernel was given.
    x, y : float
        The position of the place.

    Returns
    -------
    bool
        True if the point is inside the box or on its edge.
    """
    return (query.west <= x) & (x <= query.east) & (query.south <= y) & (y <= query.north)


@kernel
def meets_box(query: Search, box: Record) -> bool:
    """Tell whether a box overlaps or touches the query's box."""
    across = (box.west <= query.east) & (query.west <= box.east)
    return across & (box.south <= query.north) & (query.south <= box.north)


@kernel
def gaps_to_box(box: Record, x: float, y: float) -> tuple[float, float]:
    """Return how far a point lies outside a box along x and along y. A gap is 0 where the box spans the point."""
    return max(box.west - x, x - box.east, 0.0), max(box.south - y, y - box.north, 0.0)


@kernel
def distance_to_box(box: Record, x: float, y: float) -> float:
    """Return the distance from a point to the nearest point of a box, which is 0 inside the box."""
    across, up = gaps_to_box(box, x, y)
    return length(across, up)


@kernel
def rank(query: Search, score: float, x: float, y: float) -> float:
    """Compute the ranking score of a place for a top-k query. Call it inside a kernel.

    This is Eq. 1 of the Tregion paper. Every index ranks with it, so that all agree on ties.

    Parameters
    ----------
    query : Search
        The query that the kernel was given.
    score : float
        The place's own score, from `Places.scores`.
    x, y : float
        The position of the place.

    Returns
    -------
    float
        ``alpha * score / max_score + (1 - alpha) * (1 - distance / diameter)``. Higher is better.
    """
    return blend(query.alpha, score, query.max_score, length(x - query.x, y - query.y), query.diameter)


@kernel
def upper_bound(query: Search, max_score: float, distance: float) -> float:
    """Return the best overall score of any place that scores at most `max_score` and is at least `distance` away.

    This is Eq. 3 of the Tregion paper, and with a distance of 0 it is Eq. 4.
    """
    # A stored maximum was rounded up, perhaps to infinity.
    return blend(query.alpha, min(max_score, query.max_score), query.max_score, distance, query.diameter)


@kernel
def may_reach(query: Search, floor: float, score: float, across: float, up: float) -> bool:
    """Tell whether a place with this static score, at this offset from the query, may score `floor` or more overall.

    It is a cheap test of Eq. 1 that errs towards yes. In a loop it needs no square root or division.
    """
    per_score, per_distance = query.alpha / query.max_score, (1 - query.alpha) / query.diameter
    slack = 1 - query.alpha - floor + 1e-9 * (1 + abs(floor)) + per_score * score
    return not (across * across + up * up) * per_distance * per_distance > slack * abs(slack)


@kernel
def round_up(value: float) -> np.float32:
    """Return the least float32 that is at least `value`. It takes half the bytes, and is still an upper bound."""
    rounded = np.float32(value)
    return rounded if rounded >= value else np.nextafter(rounded, np.float32(np.inf))


@kernel
def report(found: Found, place: int) -> None:
    """Add a place to the answer of a range query. Call it inside a kernel.

    Parameters
    ----------
    found : Found
        The results so far, which the kernel was given.
    place : int
        The id of the place. Report each place at most once, since nothing checks for repeats.
    """
    found.ids[found.state.size] = place
    found.state.size += 1
