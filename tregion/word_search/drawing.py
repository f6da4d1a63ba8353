"""Offering places to the k best: from a tree, best first, or from a run of postings."""

from typing import NamedTuple

import numpy as np

from tregion import globe, ranking
from tregion.arrays import Array, Record
from tregion.kernels.bits import prefetch
from tregion.kernels.jit import kernel
from tregion.kernels.search import Found, Search
from tregion.kernels.top_k import offer, would_enter
from tregion.structures.frontier import pop, push
from tregion.word_search.scratch import WORTHLESS, Layout, Scratch

_km_between = kernel(globe.km_between)
_search_score = kernel(ranking.search_score)
_ROUNDING = 3e-7  # More than 32 bits can take from a score, or from a chord.


class Draw(NamedTuple):
    """What holds for all the places that are being drawn."""

    at: tuple[float, float, float]  # The query's point, as a unit vector.
    words: int
    penalty: int  # None has less, but for those that are drawn elsewhere too.


@kernel
def draw_best_first(
    index: Layout, query: Search, found: Found, scratch: Scratch, draw: Draw, trie_node: int, budget: int
) -> int:
    """Until no more can enter, or `budget` places have been tried. Returns what is left of it, or less than 0."""
    forest, frontier, wanted = index.forest, scratch.frontier, index.terms.runs[trie_node]
    waiting = push(
        frontier, 0, _node_bound(query, draw, forest.nodes[forest.roots[trie_node]]), forest.roots[trie_node]
    )
    while waiting and would_enter(found, frontier[0].bound):
        number, waiting = pop(frontier, waiting)
        node = forest.nodes[number]
        if node.is_leaf:
            budget -= node.stop - node.start
            if budget < 0:
                break
            draw_run(index, query, found, scratch, draw, forest.members[node.start : node.stop], False)
            continue
        for child in range(_first_child_with(forest.nodes, node, wanted.start), node.stop):
            if forest.nodes[child].low >= wanted.stop:
                break
            found.state.nodes += 1
            bound = _node_bound(query, draw, forest.nodes[child])
            if would_enter(found, bound):
                waiting = push(frontier, waiting, bound, child)
    return budget


@kernel
def draw_run(
    index: Layout, query: Search, found: Found, scratch: Scratch, draw: Draw, places: Array, only_marked: bool
) -> None:
    """A block at a time, and each test on the whole block, so that the reads from memory overlap."""
    block, terms, at = scratch.block, index.terms, 0
    found.state.entries += len(places)
    while at < len(places):
        size = 0
        while at < len(places) and size < len(block):
            place = block[size] = places[at]
            size += scratch.marks[place >> 6] >> (place & 63) & 1 if only_marked else 1
            at += 1
        for slot in range(size):
            prefetch(terms.spots, block[slot])
        hopeful = 0
        for slot in range(size):
            spot = terms.spots[block[slot]]
            block[hopeful] = block[slot]
            if found.state.size < query.k or would_enter(found, _spot_bound(query, draw, spot, draw.penalty)):
                prefetch(terms.own_terms, spot.start)
                hopeful += 1
        for slot in range(hopeful):
            try_place(index, query, found, scratch, draw, block[slot])


@kernel
def try_place(index: Layout, query: Search, found: Found, scratch: Scratch, draw: Draw, place: int) -> None:
    """Check every word of the search against the place's own terms."""
    spot, penalty = index.terms.spots[place], 0
    found.state.places += 1
    for word in range(draw.words):
        saving = 0
        for at in range(spot.start, spot.stop):
            saving = max(saving, scratch.savings[word, index.terms.own_terms[at]])
        if not saving:
            return
        penalty += WORTHLESS - saving
    if would_enter(found, _spot_bound(query, draw, spot, penalty)) and scratch.offered[place] != scratch.offered[-1]:
        scratch.offered[place] = scratch.offered[-1]
        exact = index.terms.exact[place]
        km = _km_between(query.x, query.y, exact.x, exact.y)
        score = _search_score(query.alpha, exact.score, query.max_score, km, query.diameter)
        offer(found, query, exact.id, score - ranking.PENALTY_STEP * penalty)


@kernel
def _first_child_with(nodes: Array, parent: Record, term: int) -> int:
    """Or with a later one."""
    first, last = parent.start, parent.stop
    while first < last and nodes[first].high <= term:
        middle = (first + last) >> 1
        first, last = (middle + 1, last) if nodes[middle].high <= term else (first + 1, middle)
    return first


@kernel
def _node_bound(query: Search, draw: Draw, node: Record) -> float:
    squares = 0.0
    for axis in range(3):
        squares += max(node.least[axis] - draw.at[axis], draw.at[axis] - node.most[axis], 0.0) ** 2
    return _bound(query, node.score, squares, draw.penalty)


@kernel
def _spot_bound(query: Search, draw: Draw, spot: Record, penalty: int) -> float:
    squares = (spot.at[0] - draw.at[0]) ** 2 + (spot.at[1] - draw.at[1]) ** 2 + (spot.at[2] - draw.at[2]) ** 2
    return _bound(query, spot.score, squares, penalty)


@kernel
def _bound(query: Search, score: float, squared_chord: float, penalty: int) -> float:
    """The arc is the chord's series for 2 asin(c / 2), cut short. All its terms are positive, so this is too little."""
    chord = max(np.sqrt(squared_chord) - _ROUNDING, 0.0)
    square = chord * chord
    km = globe.RADIUS_KM * chord * (1 + square * (1 / 24 + square * (3 / 640 + square * 5 / 7168)))
    nearness = query.diameter / (query.diameter + km)
    return query.alpha * (score + _ROUNDING) + (1 - query.alpha) * nearness + 1e-11 - ranking.PENALTY_STEP * penalty
