"""The q-gram filter. A term is one gram of the text; with typos it has a list for each shifted position.

A match must have `needed` of the terms: all of them with no typos, else `terms - q * tau`.
"""

from typing import NamedTuple

import numpy as np

from tregion.arrays import Array
from tregion.baselines.inspire.grams import POSITIONS, Grams, slot_of, three_gram, two_gram
from tregion.kernels.jit import kernel, signed
from tregion.kernels.search import Found, Search
from tregion.limits import MAX_EDITS
from tregion.structures.trie import first_at_least

NO_LEAF = 2**31 - 1  # The leaf of a cursor that has reached the end of its list.
_RARE = 5  # A gram with at most this many places is rare, as in the usage example of the published code.
_MOST_TERMS = 48  # A place's tally has a bit for each term, and keeps the count of its terms in the higher bits.
_CURSOR = np.dtype([(field, np.int64) for field in ("entry", "stop", "leaf", "term")])


class Lists(NamedTuple):
    """The inverted lists of one query's grams, and how many of the query's terms a match must have."""

    cursors: Array  # One for each inverted list. Its `entry` is how far it has got, and `leaf` is that entry's leaf.
    needed: int


def new_cursors() -> Array:
    """Allocate as many cursors into the inverted lists as any query can need."""
    return np.empty(_MOST_TERMS + POSITIONS * (2 * MAX_EDITS + 1), _CURSOR)


@kernel
def open_lists(grams: Grams, query: Search, cursors: Array, overlapping: bool) -> tuple[int, int]:
    """Set a cursor at the start of the inverted list of each gram that the query uses.

    Return the number of lists, and the number of terms that a match needs. If it needs none, the filter says nothing.

    Without typos, every other 2-gram and the last are enough to cover the text. `overlapping` takes all the 2-grams.
    """
    text, tau, lists = query.text, query.tau, 0
    two_grams = max(min(len(text) - 1, POSITIONS), 0)
    three_grams = min(len(text) - 2, _MOST_TERMS - POSITIONS)
    if tau and two_grams <= 2 * tau:
        for term in range(three_grams):
            lists = _open(grams, cursors, lists, three_gram(text, term), term)
        return lists, three_grams - 3 * tau
    # An insertion can push a gram past the indexed positions, but it destroys one gram fewer than other edits.
    for term in range(two_grams):
        if not (overlapping or tau) and term % 2 and term < two_grams - 1:
            continue
        for position in range(max(term - tau, 0), min(term + tau + 1, POSITIONS)):
            lists = _open(grams, cursors, lists, two_gram(text, term, position), term)
    if tau:
        return lists, two_grams - 2 * tau
    for at in range(POSITIONS - 1, three_grams):  # The letters that the 2-grams do not reach.
        lists = _open(grams, cursors, lists, three_gram(text, at), lists)
    return lists, lists


@kernel
def _open(grams: Grams, cursors: Array, lists: int, gram: int, term: int) -> int:
    """Set the next free cursor at the start of a gram's inverted list, and return the new number of open lists."""
    slot, cursor = grams.table[slot_of(grams.table, gram)], cursors[lists]
    cursor.entry, cursor.stop, cursor.term = slot.start, slot.stop, term
    cursor.leaf = grams.entries[slot.start].leaf if slot.start < slot.stop else NO_LEAF
    return lists + 1


@kernel
def rare_list(grams: Grams, lists: Lists, candidates: Array) -> int:
    """Copy to `candidates` the places of the first query gram that is rare in all the data, and return how many.

    Return -1 if no gram is rare.
    """
    for number in range(len(lists.cursors)):
        cursor = lists.cursors[number]
        start, stop = signed(grams.entries[cursor.entry].start), signed(grams.entries[cursor.stop].start)
        if stop - start <= _RARE:
            for at in range(start, stop):
                candidates[at - start] = grams.postings[at]
            return int(stop - start)
    return -1


@kernel
def next_leaf(grams: Grams, lists: Lists, leaf: int, stop: int, found: Found) -> int:
    """Return the first leaf, from `leaf` on, that has enough of the query's terms, and move the cursors to it.

    This is the leaf level of the filter. If there is no such leaf before `stop`, the result is `stop` or more.
    """
    while leaf < stop:
        present, last_term, nearest, furthest = 0, -1, NO_LEAF, 0
        for number in range(len(lists.cursors)):
            cursor = lists.cursors[number]
            if cursor.leaf < leaf:
                _skip_to(grams, lists.cursors, number, leaf)
                found.state.entries += 1
            if cursor.leaf == leaf and cursor.term != last_term:
                present, last_term = present + 1, cursor.term
            nearest, furthest = min(nearest, cursor.leaf), max(furthest, cursor.leaf)
        if present >= lists.needed:
            break
        leaf = furthest if lists.needed == len(lists.cursors) else max(nearest, leaf + 1)
    return leaf


@kernel
def _skip_to(grams: Grams, cursors: Array, number: int, leaf: int) -> None:
    """Move a cursor on to its list's first entry at or after `leaf`, by galloping and then narrowing down."""
    cursor, step = cursors[number], 1
    while cursor.entry + step < cursor.stop and grams.entries[cursor.entry + step].leaf < leaf:
        cursor.entry, step = cursor.entry + step, 2 * step
    while step > 1:
        step >>= 1
        if cursor.entry + step < cursor.stop and grams.entries[cursor.entry + step].leaf < leaf:
            cursor.entry += step
    cursor.entry += 1
    cursor.leaf = grams.entries[cursor.entry].leaf if cursor.entry < cursor.stop else NO_LEAF


@kernel
def _postings(grams: Grams, entry: int) -> tuple[int, int]:
    """Return the start and stop of the postings of one entry, which are the places of one gram in one leaf."""
    return signed(grams.entries[entry].start), signed(grams.entries[entry + 1].start)


@kernel
def intersect(grams: Grams, lists: Lists, candidates: Array, found: Found) -> int:
    """Write to `candidates` the places of the cursors' leaf that are in every list, and return how many.

    This is the place level of the filter for a query with no typos.
    """
    start, stop = _postings(grams, lists.cursors[0].entry)
    for number in range(1, len(lists.cursors)):
        first, last = _postings(grams, lists.cursors[number].entry)
        start, stop = (first, last) if last - first < stop - start else (start, stop)
    count = stop - start
    found.state.entries += count
    for at in range(count):
        candidates[at] = grams.postings[start + at]
    for number in range(len(lists.cursors)):
        first, last = _postings(grams, lists.cursors[number].entry)
        if first != start:
            count = _keep_those_in(grams.postings, first, last, candidates, count)
            found.state.entries += count
    return count


@kernel
def _keep_those_in(postings: Array, first: int, last: int, candidates: Array, count: int) -> int:
    """Keep only the candidates that are also in `postings[first:last]`, and return how many are left."""
    kept = 0
    for at in range(count):
        first = first_at_least(postings, first, last, candidates[at])
        candidates[kept] = candidates[at]
        kept += first < last and postings[first] == candidates[at]
    return kept


@kernel
def count_terms(grams: Grams, lists: Lists, leaf: int, tallies: Array, candidates: Array, found: Found) -> int:
    """Write to `candidates` the leaf's places that have enough of the query's terms, and return how many.

    This is the place level of the filter for a query with typos.
    """
    count = 0
    for is_clearing in (False, True):
        for number in range(len(lists.cursors)):
            cursor = lists.cursors[number]
            first, last = _postings(grams, cursor.entry) if cursor.leaf == leaf else (0, 0)
            found.state.entries += 0 if is_clearing else last - first
            for at in range(first, last):
                place = grams.postings[at]
                if is_clearing:
                    tallies[place] = 0
                elif not tallies[place] >> cursor.term & 1:
                    tallies[place] += 1 << cursor.term | 1 << _MOST_TERMS
                    candidates[count] = place
                    count += tallies[place] >> _MOST_TERMS == lists.needed
    return count
