"""Drawing candidate places for a word search, from a tree or a run of postings, and offering them to the top-k heap."""

from typing import NamedTuple

import numpy as np

from tregion import ranking
from tregion.arrays import Array, Record
from tregion.geometry import globe
from tregion.kernels.bits import lowest_bit, prefetch, prefetch_run
from tregion.kernels.jit import kernel, unsigned
from tregion.kernels.search import Found, Search
from tregion.kernels.top_k import offer, would_enter
from tregion.structures.frontier import pop, push
from tregion.text.words import EDIT
from tregion.word_search.area import is_inside, may_meet
from tregion.word_search.forest import Forest
from tregion.word_search.scratch import BLOCK, WORTHLESS, Layout, Scratch
from tregion.word_search.signatures import may_have

_km_between = kernel(globe.km_between)
_search_score = kernel(ranking.search_score)
_ROUNDING = 3e-7  # More than the error of storing a score or a chord in 32 bits.


class Draw(NamedTuple):
    """The facts that hold for all the candidate places that are drawn from one match of the rarest word."""

    at: tuple[float, float, float]  # The query's point, as a unit vector.
    has_area: bool  # If so, `scratch.area` has its bounds.
    words: int  # The number of typed words.
    word: int  # The typed word that all these places match.
    penalty: int  # No place has a smaller penalty, unless another draw finds it too.


class Sieve(NamedTuple):
    """The extra filters that a scan of postings applies before it checks a place."""

    only_marked: bool  # Only the places whose bit is set in `scratch.marks` pass.
    is_strict: bool  # A word whose cheapest match is in a name must be in the name.


@kernel
def may_enter(found: Found, penalty: int) -> bool:
    """Tell whether a place with this penalty could enter the top k, if it had the best possible score."""
    return would_enter(found, 1.0 - ranking.PENALTY_STEP * penalty)


@kernel
def draw_best_first(
    index: Layout, query: Search, found: Found, scratch: Scratch, draw: Draw, trie_node: int, budget: int
) -> int:
    """Search the tree of `trie_node` best first, offering its places to the top-k heap until no more can enter.

    The search gives up once it has tried `budget` places. Places do not count once k results have the least penalty,
    since the end is then near. Return what is left of the budget, or a negative number if the search gave up.
    """
    forest, frontier, wanted = index.forest, scratch.frontier, index.terms.runs[trie_node]
    root = forest.roots[trie_node]
    waiting = _push_if_hopeful(query, found, scratch, draw, forest.nodes, root, 0)
    while waiting and would_enter(found, frontier[0].bound):
        number, waiting = pop(frontier, waiting)
        node = forest.nodes[number]
        if node.is_leaf:
            budget -= node.stop - node.start if may_enter(found, draw.penalty + 1) else 0
            if budget < 0:
                break
            found.state.entries += node.stop - node.start
            for first in range(node.start, node.stop, BLOCK):
                _try_places(index, query, found, scratch, draw, forest.members[first : min(first + BLOCK, node.stop)])
            continue
        for child in range(_first_child_with(forest.nodes, node, wanted.start), node.stop):
            if forest.nodes[child].low >= wanted.stop:
                break
            found.state.nodes += 1
            waiting = _push_if_hopeful(query, found, scratch, draw, forest.nodes, child, waiting)
        if waiting:
            _read_ahead(forest, forest.nodes[frontier[0].node])
    return budget


@kernel
def draw_postings(
    index: Layout, query: Search, found: Found, scratch: Scratch, draw: Draw, run: tuple[int, int], sieve: Sieve
) -> None:
    """Scan a run of postings, and try each place whose signature shows that it may have every word of the search."""
    terms, block, size = index.terms, scratch.block, 0
    found.state.entries += run[1] - run[0]
    for first in range(run[0], run[1], BLOCK):
        count = min(BLOCK, run[1] - first)
        passing = -1 if count == BLOCK else (1 << count) - 1
        for word in range(draw.words):
            if word != draw.word:
                passing &= _having(terms.posting_signatures, first, count, scratch.words[word], sieve.is_strict)
        while passing:
            place = block[size] = terms.postings[first + lowest_bit(passing)]
            size += scratch.marks[place >> 6] >> (place & 63) & 1 if sieve.only_marked else 1
            passing &= passing - 1
        if size >= BLOCK or first + count == run[1]:
            _try_places(index, query, found, scratch, draw, block[:size])
            size = 0


@kernel
def _having(signatures: Array, first: int, count: int, word: Record, is_strict: bool) -> int:
    """Return a bit mask of the `count` postings from `first` on whose places may have `word`, by their signatures.

    The inner loop has no branch, so that it vectorises.
    """
    having = 0
    for mark in range(1 if is_strict and word.cost % EDIT == 0 else len(signatures)):
        wanted = word.signatures[mark]
        for step in range(count if wanted else 0):
            having |= may_have(signatures[mark, unsigned(first) + unsigned(step)], wanted) << step
    return having


@kernel
def _try_places(index: Layout, query: Search, found: Found, scratch: Scratch, draw: Draw, places: Array) -> None:
    """Filter a block of places by area, score bound and signature, and call `try_place` on those that pass.

    Each step is done for all the places before the next step, so that the reads from memory overlap.
    """
    terms, hopeful = index.terms, 0
    for slot in range(len(places)):
        prefetch(terms.spots, places[slot])
    for slot in range(len(places)):
        place = scratch.block[hopeful] = places[slot]
        spot = terms.spots[place]
        if draw.has_area and not may_meet(scratch.area[0], spot.at, spot.at, _squared_chord(draw, spot)):
            continue
        is_hopeful = found.state.size < query.k or would_enter(found, _spot_bound(query, draw, spot, draw.penalty))
        for word in range(draw.words):
            is_hopeful &= may_have(
                spot.signature, scratch.words[word].signatures[0] | scratch.words[word].signatures[1]
            )
        if is_hopeful:
            prefetch(terms.own_terms, spot.start)
            prefetch(scratch.offered, place)
            hopeful += 1
    for slot in range(hopeful):
        try_place(index, query, found, scratch, draw, scratch.block[slot])


@kernel
def try_place(index: Layout, query: Search, found: Found, scratch: Scratch, draw: Draw, place: int) -> None:
    """Offer a place to the top-k heap if every word of the search matches one of the place's own terms.

    The place's penalty is taken off its score. No place is offered twice in one search.
    """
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
        km = _km_between(query.x, query.y, spot.x, spot.y)
        if draw.has_area and not is_inside(found, spot.x, spot.y, km):
            return
        score = _search_score(query.alpha, spot.score, query.max_score, km, query.diameter)
        offer(found, query, spot.id, score - ranking.PENALTY_STEP * penalty)


@kernel
def _read_ahead(forest: Forest, node: Record) -> None:
    """Start loading a leaf's places, or an inner node's first children, into the processor's cache."""
    if node.is_leaf:
        prefetch_run(forest.members, node.start, node.stop)
    for child in range(node.start, node.start if node.is_leaf else min(node.stop, node.start + 8)):
        prefetch(forest.nodes, child)


@kernel
def _first_child_with(nodes: Array, parent: Record, term: int) -> int:
    """Return the first child of `parent` that may hold `term` or a later term, by binary search."""
    first, last = parent.start, parent.stop
    while first < last and nodes[first].high <= term:
        middle = (first + last) >> 1
        first, last = (middle + 1, last) if nodes[middle].high <= term else (first + 1, middle)
    return first


@kernel
def _push_if_hopeful(
    query: Search, found: Found, scratch: Scratch, draw: Draw, nodes: Array, number: int, waiting: int
) -> int:
    """Queue a node of the forest by its bound, unless no place below it can enter. Return the queue's new size."""
    node, squares = nodes[number], 0.0
    for axis in range(3):
        squares += max(node.least[axis] - draw.at[axis], draw.at[axis] - node.most[axis], 0.0) ** 2
    if draw.has_area and not may_meet(scratch.area[0], node.least, node.most, squares):
        return waiting
    bound = _bound(query, node.score, squares, draw.penalty)
    return push(scratch.frontier, waiting, bound, number) if would_enter(found, bound) else waiting


@kernel
def _spot_bound(query: Search, draw: Draw, spot: Record, penalty: int) -> float:
    """Return a cheap upper bound on the penalised score of one place, from its 32-bit position and score."""
    return _bound(query, spot.share, _squared_chord(draw, spot), penalty)


@kernel
def _squared_chord(draw: Draw, spot: Record) -> float:
    """Return the square of the straight distance on the unit sphere from the query's point to a place."""
    return (spot.at[0] - draw.at[0]) ** 2 + (spot.at[1] - draw.at[1]) ** 2 + (spot.at[2] - draw.at[2]) ** 2


@kernel
def _bound(query: Search, score: float, squared_chord: float, penalty: int) -> float:
    """Return an upper bound on the penalised score, given a share of the greatest score and a squared chord.

    The chord c is the straight distance from the query on the unit sphere. The arc is computed from the series for 2
    asin(c / 2), cut short. All the terms are positive, so the distance is never overestimated.
    """
    chord = max(np.sqrt(squared_chord) - _ROUNDING, 0.0)
    square = chord * chord
    km = globe.RADIUS_KM * chord * (1 + square * (1 / 24 + square * (3 / 640 + square * 5 / 7168)))
    nearness = query.diameter / (query.diameter + km)
    return query.alpha * (score + _ROUNDING) + (1 - query.alpha) * nearness + 1e-11 - ranking.PENALTY_STEP * penalty
