"""The arrays that a word search reads, and its working memory."""

from typing import NamedTuple

import numpy as np

from tregion.arrays import Array
from tregion.limits import MAX_WORDS
from tregion.structures.frontier import new_frontier
from tregion.word_search.area import AREA
from tregion.word_search.forest import Forest
from tregion.word_search.matching import MATCH, VISIT
from tregion.word_search.terms import Terms

BLOCK = 64  # The number of places that are tested at once.
WORTHLESS = 255  # The cost of a term that does not match.

# A word of the search: where its letters are, what it allows, and what it has matched so far.
_FIELDS = ("start", "stop", "edits", "is_prefix", "matches", "postings", "cost")
_WORD = np.dtype([*((field, np.int64) for field in _FIELDS), ("signatures", np.int64, 2)])  # One for each mark.


class Layout(NamedTuple):
    """The arrays of a built word index: the terms with their postings, and the spatial trees over those."""

    terms: Terms
    forest: Forest


class Scratch(NamedTuple):
    """The working memory of one word search."""

    words: Array  # A record for each typed word.
    matches: Array  # For each typed word, the trie nodes that it matches.
    # For each typed word and each term, WORTHLESS minus the cost of the match. Between searches it is all 0,
    # and so is `marks`.
    savings: Array
    marks: Array  # A bit for each place that has the second rarest word.
    offered: Array  # For each place, the last search that offered it. The last element is this search's number.
    queue: Array  # The trie nodes that `find_matches` has yet to visit.
    frontier: Array  # The heap of a best-first search of the forest.
    block: Array  # Places to try.
    area: Array  # One record with the bounds of the search's area.


def new_scratch(layout: Layout) -> Scratch:
    """Allocate the working memory for searches of this word index."""
    nodes = len(layout.terms.runs)
    terms = len(layout.terms.first_posting)
    places = len(layout.terms.spots)
    return Scratch(
        np.empty(MAX_WORDS, _WORD),
        np.empty((MAX_WORDS, nodes), MATCH),
        np.zeros((MAX_WORDS, terms), np.uint8),
        np.zeros(places // 64 + 1, np.int64),
        np.zeros(places + 1, np.int64),
        np.empty(nodes, VISIT),
        new_frontier(len(layout.forest.nodes)),
        np.empty(2 * BLOCK, np.int32),
        np.empty(1, AREA),
    )
