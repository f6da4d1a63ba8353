"""Offering places to the k best: from a tree, best first, or from a run of postings."""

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
from tregion.word_search.forest import Forest
from tregion.word_search.scratch import BLOCK, WORTHLESS, Layout, Scratch
from tregion.word_search.signatures import may_have

_km_between = kernel(globe.km_between)
_search_score = kernel(ranking.search_score)
_ROUNDING = 3e-7  # More than 32 bits can take from a score, or from a chord.


class Draw(NamedTuple):
    """What holds for all the places that are being drawn."""

    at: tuple[float, float, float]  # The query's point, as a unit vector.
    words: int
    word: int  # The one that they have.
    penalty: int  # None has less, but for those that are drawn elsewhere too.


class Sieve(NamedTuple):
    only_marked: bool
    is_strict: bool  # A word whose cheapest match is in a name must be in the name.


@kernel
def may_enter(found: Found, penalty: int) -> bool:
    return would_enter(found, 1.0 - ranking.PENALTY_STEP * penalty)


@kernel
def draw_best_first(
    index: Layout, query: Search, found: Found, scratch: Scratch, draw: Draw, trie_node: int, budget: int
) -> int:
    """Until no more can enter. Returns what is left of `budget`, or less than 0 if it gave up.

    It gives up once it has tried that many places, unless k of them have the least penalty, and the end is near.
    """
    forest, frontier, wanted = index.forest, scratch.frontier, index.terms.runs[trie_node]
    waiting = push(
        frontier, 0, _node_bound(query, draw, forest.nodes[forest.roots[trie_node]]), forest.roots[trie_node]
    )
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
            bound = _node_bound(query, draw, forest.nodes[child])
            if would_enter(found, bound):
                waiting = push(frontier, waiting, bound, child)
        if waiting:
            _read_ahead(forest, forest.nodes[frontier[0].node])
    return budget


@kernel
def draw_postings(
    index: Layout, query: Search, found: Found, scratch: Scratch, draw: Draw, run: tuple[int, int], sieve: Sieve
) -> None:
    """Those whose signatures allow every word."""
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
    """A bit for each posting that may have the word. The inner loop has no branch, so that it vectorises."""
    having = 0
    for mark in range(1 if is_strict and word.cost % EDIT == 0 else len(signatures)):
        wanted = word.signatures[mark]
        for step in range(count if wanted else 0):
            having |= may_have(signatures[mark, unsigned(first) + unsigned(step)], wanted) << step
    return having


@kernel
def _try_places(index: Layout, query: Search, found: Found, scratch: Scratch, draw: Draw, places: Array) -> None:
    """Each test is made on them all before the next, so that the reads from memory overlap."""
    terms, hopeful = index.terms, 0
    for slot in range(len(places)):
        prefetch(terms.spots, places[slot])
    for slot in range(len(places)):
        place = scratch.block[hopeful] = places[slot]
        spot = terms.spots[place]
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
        km = _km_between(query.x, query.y, spot.x, spot.y)
        score = _search_score(query.alpha, spot.score, query.max_score, km, query.diameter)
        offer(found, query, spot.id, score - ranking.PENALTY_STEP * penalty)


@kernel
def _read_ahead(forest: Forest, node: Record) -> None:
    if node.is_leaf:
        prefetch_run(forest.members, node.start, node.stop)
    for child in range(node.start, node.start if node.is_leaf else min(node.stop, node.start + 8)):
        prefetch(forest.nodes, child)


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
    return _bound(query, spot.share, squares, penalty)


@kernel
def _bound(query: Search, score: float, squared_chord: float, penalty: int) -> float:
    """The arc is the chord's series for 2 asin(c / 2), cut short. All its terms are positive, so this is too little."""
    chord = max(np.sqrt(squared_chord) - _ROUNDING, 0.0)
    square = chord * chord
    km = globe.RADIUS_KM * chord * (1 + square * (1 / 24 + square * (3 / 640 + square * 5 / 7168)))
    nearness = query.diameter / (query.diameter + km)
    return query.alpha * (score + _ROUNDING) + (1 - query.alpha) * nearness + 1e-11 - ranking.PENALTY_STEP * penalty
