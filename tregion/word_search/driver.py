"""One search. It draws places from its rarest word, and allows more edits only while those could change the answer.

The text is in the form of `batch.spelled`. `query.diameter` is its `half_km`.
"""

from tregion import globe
from tregion.arrays import Array, Record
from tregion.batch import FIRST_LETTER
from tregion.kernels.jit import kernel
from tregion.kernels.search import Found, Search
from tregion.kernels.top_k import would_enter
from tregion.ranking import PENALTY_STEP
from tregion.word_search.drawing import Draw, draw_best_first, draw_postings, try_place
from tregion.word_search.forest import NO_TREE
from tregion.word_search.matching import find_matches
from tregion.word_search.scratch import WORTHLESS, Layout, Scratch
from tregion.word_search.signatures import share_passing
from tregion.words import EDIT, MOST_TYPOS

_unit_vector = kernel(globe.unit_vector)
_TRIED_FIRST = 64  # One in this many of the rarest word's places may be tried best first, before all are scanned.
_LEAST_TRIED = 64  # Best first seldom finds k among fewer.
_WORTH_MARKING = 16  # Marking this many postings takes about as long as checking one place against its terms.
_NO_LIMIT = 1 << 62


@kernel
def search_words(index: Layout, query: Search, found: Found, scratch: Scratch) -> None:
    count, at = _read_words(query, scratch.words), _unit_vector(query.x, query.y)
    scratch.offered[-1] += 1
    for place in range(0 if count else len(index.terms.spots)):  # A text without words matches every place.
        try_place(index, query, found, scratch, Draw(at, 0, 0, 0), place)
    for edits in range(MOST_TYPOS + 1):
        if not (_may_enter(found, edits * EDIT) and _match_words(index, query, found, scratch, count, edits)):
            break
        _draw_from_rarest(index, query, found, scratch, at, count)
    for word in range(count):
        _set_savings(index, scratch, word, False)


@kernel
def _read_words(query: Search, words: Array) -> int:
    count = start = 0
    for at in range(len(query.text)):
        if query.text[at] < FIRST_LETTER:
            word = words[count]
            word.start, word.stop, word.matches = start, at, 0
            word.edits, word.is_prefix = query.text[at] >> 1, query.text[at] & 1
            count, start = count + 1, at + 1
    return count


@kernel
def _match_words(index: Layout, query: Search, found: Found, scratch: Scratch, count: int, edits: int) -> bool:
    """Find the terms within `edits` of each word that allows as many. False if that can add no place."""
    is_new = False
    for number in range(count):
        word, matches = scratch.words[number], scratch.matches[number]
        if word.edits >= edits:
            alone = Search(
                query.text[word.start : word.stop], edits, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0, 0.0, 1.0, 1.0, False
            )
            word.matches = find_matches(index.terms.trie, alone, word.is_prefix != 0, found, scratch.stack, matches)
            word.postings, word.cost, word.signature, is_new = 0, WORTHLESS, 0, True
            for slot in range(word.matches):
                first, last = _postings_of(index, matches[slot])
                word.postings, word.cost = word.postings + last - first, min(word.cost, matches[slot].cost)
                word.signature |= index.terms.node_signatures[matches[slot].node]
            _set_savings(index, scratch, number, True)
        if word.edits <= edits and not word.matches:
            return False
    return is_new


@kernel
def _draw_from_rarest(
    index: Layout, query: Search, found: Found, scratch: Scratch, at: tuple[float, float, float], count: int
) -> None:
    """Cheapest matches first. Where the words rarely meet, best first gives way to intersecting their postings."""
    words, least, passing = scratch.words, 0, 1.0
    rarest = _rarest_word(words, count, -1)
    second = _rarest_word(words, count, rarest)
    for number in range(count):
        least += words[number].cost
        passing *= share_passing(words[number].signature) if number != rarest else 1.0
    budget = words[rarest].postings // _TRIED_FIRST if count > 1 else _NO_LIMIT
    may_mark, is_marked = (
        count > 1 and words[second].postings < _WORTH_MARKING * passing * words[rarest].postings,
        False,
    )
    for tier in range(2 * MOST_TYPOS + 2):
        cost = (tier >> 1) * EDIT + (tier & 1)
        draw = Draw(at, count, rarest, least - words[rarest].cost + cost)
        for slot in range(words[rarest].matches):
            match = scratch.matches[rarest, slot]
            if match.cost != cost or not _may_enter(found, draw.penalty):
                continue
            if budget >= _LEAST_TRIED and index.forest.roots[match.node] != NO_TREE:
                budget = draw_best_first(index, query, found, scratch, draw, match.node, budget)
                if budget >= 0:
                    continue
            if may_mark and not is_marked:
                is_marked = _set_marks(index, found, scratch, second, True)
            draw_postings(index, query, found, scratch, draw, _postings_of(index, match), is_marked)
    if is_marked:
        _set_marks(index, found, scratch, second, False)


@kernel
def _rarest_word(words: Array, count: int, other_than: int) -> int:
    rarest = -1
    for number in range(count):
        if number != other_than and (rarest < 0 or words[number].postings < words[rarest].postings):
            rarest = number
    return rarest


@kernel
def _may_enter(found: Found, penalty: int) -> bool:
    return would_enter(found, 1.0 - PENALTY_STEP * penalty)


@kernel
def _postings_of(index: Layout, match: Record) -> tuple[int, int]:
    run = index.terms.runs[match.node]
    return index.terms.first_posting[run.start], index.terms.first_posting[run.stop]


@kernel
def _set_savings(index: Layout, scratch: Scratch, word: int, is_on: bool) -> None:
    """A node with fewer edits is listed after the one above it, and so overwrites it."""
    for slot in range(scratch.words[word].matches):
        match = scratch.matches[word, slot]
        run = index.terms.runs[match.node]
        savings, saving = scratch.savings[word, run.start : run.stop], (WORTHLESS - match.cost) * is_on
        for term in range(len(savings)):
            savings[term] = saving


@kernel
def _set_marks(index: Layout, found: Found, scratch: Scratch, word: int, is_on: bool) -> bool:
    found.state.entries += scratch.words[word].postings * is_on
    for slot in range(scratch.words[word].matches):
        first, last = _postings_of(index, scratch.matches[word, slot])
        for at in range(first, last):
            place = index.terms.postings[at]
            scratch.marks[place >> 6] = scratch.marks[place >> 6] | 1 << (place & 63) if is_on else 0
    return is_on
