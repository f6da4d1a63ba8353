"""The inverted index that a word search reads, which is the same whatever the algorithm.

A term is a word with a mark before it: 0 if the word is in a place's name, and 1 if it is only in the place's text.
Terms are numbered in sorted order, so a trie node stands for a run of them. Places are numbered in spatial order.

    trie, runs      the dictionary of terms, and the run of terms below each of its nodes
    postings        the places of each term, rising, from `first_posting[term]` on
    spots[p]        one line of the cache: the place as it was given, its unit vector and share of the greatest score
                    in 32 bits, its signature, and its run of `own_terms`
"""

from typing import NamedTuple

import numpy as np

from tregion import internals
from tregion.arrays import Array, aligned, offsets_of
from tregion.geometry.globe import unit_vector
from tregion.places import Places
from tregion.structures.key_order import Keys, arrange_keys, key_order
from tregion.structures.trie import Trie, build_trie
from tregion.text.strings import Strings
from tregion.word_search.signatures import joined, term_signatures

_GIVEN = [("x", np.float64), ("y", np.float64), ("score", np.float64), ("id", np.int64)]
_ROUGH = [("signature", np.int64), ("at", np.float32, 3), ("share", np.float32)]
_SPOT = np.dtype([*_GIVEN, *_ROUGH, ("start", np.int32), ("stop", np.int32)])


class Terms(NamedTuple):
    """The inverted index of a word search: the terms, their postings, and a record for each place."""

    trie: Trie
    runs: Array
    first_posting: Array
    postings: Array
    spots: Array
    own_terms: Array  # The terms of each place, one place after another.
    node_signatures: Array  # The joint signature of the terms below each trie node.
    # The signature of each posting's place, copied so that a scan reads them in order. Each mark has a row.
    posting_signatures: Array


def build_terms(places: Places, order: Array) -> tuple[Terms, Keys]:
    """Build the inverted index of the places' words, with the places numbered in the given order.

    Also return the sorted terms spelled out as `Keys`, which are needed only to build a forest.
    """
    words = internals.words_of(places)
    marked = words.words.astype(np.int64) * 2 + words.outside
    used = np.flatnonzero(np.bincount(marked))
    spelled = Strings.pack(chr(term & 1) + words.vocabulary[term >> 1] for term in used.tolist())
    by_spelling = key_order(spelled)
    keys = arrange_keys(spelled, by_spelling)
    term_of = np.empty(2 * len(words.vocabulary), np.int32)
    term_of[used[by_spelling]] = np.arange(len(used))

    own = Strings(term_of[marked], words.starts).take(order)  # Runs of numbers can be reordered as strings are.
    owners = np.repeat(np.arange(len(order), dtype=np.int32), own.lengths)
    postings = np.sort(own.letters.astype(np.int64) << 32 | owners).astype(np.int32)
    first_posting = offsets_of(np.bincount(own.letters, minlength=len(used)))

    trie, runs = build_trie(keys)
    signatures = term_signatures(keys)
    spots = _spots(places, order)
    spots["start"], spots["stop"] = own.offsets[:-1], own.offsets[1:]
    marks = keys.letters[keys.offsets[:-1]]
    by_mark = [
        joined(np.where(marks == mark, signatures, 0)[own.letters], own.offsets[:-1], own.offsets[1:])
        for mark in range(marks.max(initial=0) + 1)
    ]
    spots["signature"] = np.bitwise_or.reduce(by_mark)
    node_signatures = joined(signatures, runs["start"].astype(np.int64), runs["stop"].astype(np.int64))
    posting_signatures = np.take(by_mark, postings, 1)
    return Terms(trie, runs, first_posting, postings, spots, own.letters, node_signatures, posting_signatures), keys


def _spots(places: Places, order: Array) -> Array:
    """Return a record for each place, in the given order, with all but its signature and its run of terms filled in."""
    spots = aligned(len(order), _SPOT)
    spots["id"] = order
    spots["x"] = places.x[order]
    spots["y"] = places.y[order]
    spots["score"] = places.scores[order]
    spots["at"] = np.column_stack(unit_vector(spots["x"], spots["y"]))
    spots["share"] = spots["score"] / (places.max_score or 1)
    return spots


def term_of_each_posting(terms: Terms) -> Array:
    """Return for each posting the number of the term that it belongs to."""
    return np.repeat(np.arange(len(terms.first_posting) - 1, dtype=np.int32), np.diff(terms.first_posting))
