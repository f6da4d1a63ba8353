"""The arrays that the driver reads, and its working memory."""

from typing import NamedTuple

import numpy as np

from tregion.arrays import Array
from tregion.limits import MAX_WORDS
from tregion.structures.frontier import new_frontier
from tregion.word_search.forest import Forest
from tregion.word_search.matching import MATCH, VISIT
from tregion.word_search.terms import Terms

BLOCK = 64
WORTHLESS = 255  # The cost of a term that does not match.

# A word of the search: where its letters are, what it allows, and what it has matched so far.
_FIELDS = ("start", "stop", "edits", "is_prefix", "matches", "postings", "cost")
_WORD = np.dtype([*((field, np.int64) for field in _FIELDS), ("signatures", np.int64, 2)])  # One for each mark.


class Layout(NamedTuple):
    terms: Terms
    forest: Forest


class Scratch(NamedTuple):
    words: Array
    matches: Array  # For each word.
    savings: Array  # For each word and term, WORTHLESS less its cost. It is all 0 between searches, as is `marks`.
    marks: Array  # A bit for each place that has the second rarest word.
    offered: Array  # For each place, the last search that offered it. The last element is this search's number.
    queue: Array
    frontier: Array
    block: Array  # Places to try.


def new_scratch(layout: Layout) -> Scratch:
    nodes, terms, places = len(layout.terms.runs), len(layout.terms.first_posting), len(layout.terms.spots)
    return Scratch(
        np.empty(MAX_WORDS, _WORD),
        np.empty((MAX_WORDS, nodes), MATCH),
        np.zeros((MAX_WORDS, terms), np.uint8),
        np.zeros(places // 64 + 1, np.int64),
        np.zeros(places + 1, np.int64),
        np.empty(nodes, VISIT),
        new_frontier(len(layout.forest.nodes)),
        np.empty(2 * BLOCK, np.int32),
    )
