"""The main loop of a word search, which draws candidate places from the rarest typed word.

It allows more edits only while those could change the answer. The text is in the form that `batch.spelled` gives, and
`query.diameter` holds the query's `half_km`.
"""

from tregion.arrays import Array, Record
from tregion.batch import FIRST_LETTER
from tregion.geometry import globe
from tregion.kernels.jit import kernel
from tregion.kernels.search import Found, Search
from tregion.text.words import EDIT, MOST_TYPOS
from tregion.word_search.area import bound_area
from tregion.word_search.drawing import Draw, Sieve, draw_best_first, draw_postings, may_enter, try_place
from tregion.word_search.forest import NO_TREE
from tregion.word_search.matching import find_matches
from tregion.word_search.scratch import WORTHLESS, Layout, Scratch
from tregion.word_search.signatures import share_passing

_unit_vector = kernel(globe.unit_vector)
_FEW = 400  # A word with fewer postings is scanned, with no best-first search.
# A best-first search may try `_LEAST_TRIED + postings // _TRIED_FIRST` places before it gives way to a scan.
_LEAST_TRIED = 64
_TRIED_FIRST = 128
_WORTH_MARKING = 16  # Marking this many postings takes about as long as checking one place against its terms.
_NO_LIMIT = 1 << 62


@kernel
def search_words(index: Layout, query: Search, found: Found, scratch: Scratch) -> None:
    """Answer a word search: find the k best places that match every typed word, with 0 edits first and then more."""
    count, at = _read_words(query, scratch.words), _unit_vector(query.x, query.y)
    has_area = bound_area(found, scratch.area[0])
    scratch.offered[-1] += 1
    for place in range(0 if count else len(index.terms.spots)):  # A text without words matches every place.
        try_place(index, query, found, scratch, Draw(at, has_area, 0, 0, 0), place)
    for edits in range(MOST_TYPOS + 1):
        if not (may_enter(found, edits * EDIT) and _match_words(index, query, found, scratch, count, edits)):
            break
        _draw_from_rarest(index, query, found, scratch, at, has_area, count)
    for word in range(count):
        _set_savings(index, scratch, word, False)


@kernel
def _read_words(query: Search, words: Array) -> int:
    """Split the query's encoded text into one record of `words` for each typed word, and return their number."""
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
    """Find the terms within `edits` edits of each typed word that allows so many, and record them in `scratch`.

    Return False if no further round can add a place: either no word allows so many edits, or a word that allows no more
    still matches nothing.
    """
    is_new = False
    for number in range(count):
        word, matches = scratch.words[number], scratch.matches[number]
        if word.edits >= edits:
            alone = Search(
                query.text[word.start : word.stop], edits, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0, 0.0, 1.0, 1.0, False
            )
            word.matches = find_matches(index.terms.trie, alone, word.is_prefix != 0, found, scratch.queue, matches)
            word.postings, word.cost, is_new = 0, WORTHLESS, True
            word.signatures[0] = word.signatures[1] = 0
            for slot in range(word.matches):
                first, last = _postings_of(index, matches[slot])
                word.postings, word.cost = word.postings + last - first, min(word.cost, matches[slot].cost)
                word.signatures[matches[slot].cost % EDIT] |= index.terms.node_signatures[matches[slot].node]
            _set_savings(index, scratch, number, True)
        if word.edits <= edits and not word.matches:
            return False
    return is_new


@kernel
def _draw_from_rarest(
    index: Layout,
    query: Search,
    found: Found,
    scratch: Scratch,
    at: tuple[float, float, float],
    has_area: bool,
    count: int,
) -> None:
    """Offer to the top-k heap the places of the typed word with the fewest postings, its cheapest matches first.

    A match's tree is searched best first. Where the typed words rarely occur together, that search gives up, and the
    words' postings are intersected instead.
    """
    words, least, passing = scratch.words, 0, 1.0
    rarest = _rarest_word(words, count, -1)
    second, postings = _rarest_word(words, count, rarest), words[rarest].postings
    for number in range(count):
        least += words[number].cost
        if number != rarest:
            passing *= min(share_passing(words[number].signatures[0]) + share_passing(words[number].signatures[1]), 1.0)
    budget = _NO_LIMIT if count == 1 else -1 if postings < _FEW else _LEAST_TRIED + postings // _TRIED_FIRST
    may_mark, is_marked = count > 1 and words[second].postings < _WORTH_MARKING * passing * postings, False
    for tier in range(2 * MOST_TYPOS + 2):
        cost = (tier >> 1) * EDIT + (tier & 1)
        for slot in range(words[rarest].matches):
            match, penalty, allowed = scratch.matches[rarest, slot], least - words[rarest].cost + cost, budget
            has_tree = index.forest.roots[match.node] != NO_TREE
            while match.cost == cost and may_enter(found, penalty):
                draw = Draw(at, has_area, count, rarest, penalty)
                if has_tree and allowed >= 0:
                    allowed = draw_best_first(index, query, found, scratch, draw, match.node, allowed)
                    budget = min(budget, allowed)
                    if allowed >= 0:
                        break
                # If k places have just 1 more penalty, a strict scan finds the better ones, and best first the rest.
                is_strict = has_tree and not may_enter(found, penalty + 2)
                if may_mark and not (is_marked or is_strict):
                    is_marked = _set_marks(index, found, scratch, second, True)
                draw_postings(
                    index, query, found, scratch, draw, _postings_of(index, match), Sieve(is_marked, is_strict)
                )
                if not is_strict:
                    break
                penalty, allowed = penalty + 1, _NO_LIMIT
    if is_marked:
        _set_marks(index, found, scratch, second, False)


@kernel
def _rarest_word(words: Array, count: int, other_than: int) -> int:
    """Return the number of the typed word with the fewest postings, apart from `other_than`, or -1 if there is none."""
    rarest = -1
    for number in range(count):
        if number != other_than and (rarest < 0 or words[number].postings < words[rarest].postings):
            rarest = number
    return rarest


@kernel
def _postings_of(index: Layout, match: Record) -> tuple[int, int]:
    """Return the start and the stop of the postings of all the terms below a matched trie node."""
    run = index.terms.runs[match.node]
    return index.terms.first_posting[run.start], index.terms.first_posting[run.stop]


@kernel
def _set_savings(index: Layout, scratch: Scratch, word: int, is_on: bool) -> None:
    """Record in `scratch.savings` how cheaply each term matches a typed word, or clear that if `is_on` is false.

    A node with fewer edits is listed after the node above it, and so overwrites that node's saving.
    """
    for slot in range(scratch.words[word].matches):
        match = scratch.matches[word, slot]
        run = index.terms.runs[match.node]
        savings, saving = scratch.savings[word, run.start : run.stop], (WORTHLESS - match.cost) * is_on
        for term in range(len(savings)):
            savings[term] = saving


@kernel
def _set_marks(index: Layout, found: Found, scratch: Scratch, word: int, is_on: bool) -> bool:
    """Set a bit in `scratch.marks` for each place that has a typed word, or clear the bits. Return `is_on`."""
    found.state.entries += scratch.words[word].postings * is_on
    for slot in range(scratch.words[word].matches):
        first, last = _postings_of(index, scratch.matches[word, slot])
        for at in range(first, last):
            place = index.terms.postings[at]
            scratch.marks[place >> 6] = scratch.marks[place >> 6] | 1 << (place & 63) if is_on else 0
    return is_on
