"""What a search reads whatever the index. A term is a word with a mark before it: 0 in a name, and 1 outside.

Terms are numbered in sorted order, so a trie node stands for a run of them. Places are numbered in spatial order.

    trie, runs      the dictionary of terms, and the run of terms below each of its nodes
    postings        the places of each term, rising, from `first_posting[term]` on
    spots[p]        all that is needed to rule place p out: its unit vector and score, rounded, and its `own_terms`
    exact[p]        its id, position and score as they were given
"""

from typing import NamedTuple

import numpy as np

from tregion import internals
from tregion.arrays import Array, offsets_of
from tregion.globe import unit_vector
from tregion.places import Places
from tregion.strings import Strings
from tregion.structures.key_order import Keys, arrange_keys, key_order
from tregion.structures.trie import Trie, build_trie

_SPOT = np.dtype([("at", np.float32, 3), ("score", np.float32), ("start", np.int32), ("stop", np.int32)])
_EXACT = np.dtype([("id", np.int64), ("x", np.float64), ("y", np.float64), ("score", np.float64)])


class Terms(NamedTuple):
    trie: Trie
    runs: Array
    first_posting: Array
    postings: Array
    spots: Array
    own_terms: Array
    exact: Array


def build_terms(places: Places, order: Array) -> tuple[Terms, Keys]:
    """With the places in this order. The keys spell the terms out, for building a forest."""
    words = internals.words_of(places)
    marked = words.words.astype(np.int64) * 2 + words.outside
    used = np.flatnonzero(np.bincount(marked))
    spelled = Strings.pack(chr(term & 1) + words.vocabulary[term >> 1] for term in used.tolist())
    by_spelling = key_order(spelled)
    keys, term_of = arrange_keys(spelled, by_spelling), np.empty(2 * len(words.vocabulary), np.int32)
    term_of[used[by_spelling]] = np.arange(len(used))

    own = Strings(term_of[marked], words.starts).take(order)  # Runs of numbers can be reordered as strings are.
    owners = np.repeat(np.arange(len(order), dtype=np.int32), own.lengths)
    postings = np.sort(own.letters.astype(np.int64) << 32 | owners).astype(np.int32)
    first_posting = offsets_of(np.bincount(own.letters, minlength=len(used)))

    spots, exact = np.empty(len(order), _SPOT), np.empty(len(order), _EXACT)
    exact["id"], exact["x"], exact["y"], exact["score"] = order, places.x[order], places.y[order], places.scores[order]
    spots["at"] = np.column_stack(unit_vector(exact["x"], exact["y"]))
    spots["score"] = exact["score"] / (places.max_score or 1)
    spots["start"], spots["stop"] = own.offsets[:-1], own.offsets[1:]
    return Terms(*build_trie(keys), first_posting, postings, spots, own.letters, exact), keys


def term_of_each_posting(terms: Terms) -> Array:
    return np.repeat(np.arange(len(terms.first_posting) - 1, dtype=np.int32), np.diff(terms.first_posting))
