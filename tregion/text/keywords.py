"""The keywords of places and their TF-IDF weights (Eq. 1 of the RegionTrie paper), as flat arrays.

A posting is one distinct keyword of one place. Place `i` has the postings from `starts[i]` to
`starts[i + 1]`, heaviest first.
"""

import unicodedata
from typing import NamedTuple

import numpy as np

from tregion.arrays import Array, frozen, offsets_of
from tregion.text.strings import Strings


class Keywords(NamedTuple):
    """The distinct keywords of every place, each with its TF-IDF weight."""

    vocabulary: Strings
    starts: Array
    words: Array  # Each posting's word, as a position in the vocabulary.
    weights: Array

    @property
    def owners(self) -> Array:
        """Return for each posting the id of the place that it belongs to."""
        return np.repeat(np.arange(len(self.starts) - 1, dtype=np.int32), np.diff(self.starts))


def is_word_letter(letter: str) -> bool:
    """Tell whether a character can be part of a word, which letters, digits and combining marks can."""
    return unicodedata.category(letter)[0] in "LNM"


def extract_keywords(texts: Strings) -> Keywords:
    """Split each place's text into keywords, and weigh each keyword by TF-IDF."""
    tokens, owners = tokens_of(texts)
    vocabulary, words = numbered(tokens)
    pairs, counts = np.unique(owners * len(vocabulary) + words, return_counts=True)
    places, words = np.divmod(pairs, len(vocabulary) or 1)
    tf = counts / np.bincount(owners, minlength=len(texts))[places]
    idf = np.maximum(np.log(len(texts) / (np.bincount(words) + 1)), 0)
    weights = tf * idf[words]
    order = heaviest_first(places, weights)
    starts = offsets_of(np.bincount(places, minlength=len(texts)))
    return Keywords(vocabulary, frozen(starts), frozen(words[order].astype(np.int32)), frozen(weights[order]))


def heaviest_first(groups: Array, weights: Array) -> Array:
    """Return the permutation that sorts items by group, and within a group by falling weight.

    Two plain sorts are several times as fast as `lexsort`.
    """
    by_weight = np.argsort(-weights)
    packed = np.sort(groups[by_weight].astype(np.int64) << 32 | np.arange(len(groups)))
    return by_weight[packed & 0xFFFFFFFF]


def tokens_of(texts: Strings) -> tuple[Strings, Array]:
    """Split the texts into tokens, which are runs of word letters. Return them, and the number of each one's text."""
    is_wanted = np.zeros(0x110000, bool)
    is_wanted[texts.letters] = True
    present = np.flatnonzero(is_wanted)
    is_wanted[present] = [is_word_letter(chr(letter)) for letter in present]
    inside = is_wanted[texts.letters]
    continues = np.append(False, inside)
    continues[texts.offsets] = False
    starts = np.flatnonzero(inside & ~continues[:-1])
    stops = np.flatnonzero(inside & ~(np.append(inside[1:], False) & continues[1:])) + 1
    owners = np.searchsorted(texts.offsets, starts, side="right") - 1
    return Strings(texts.letters[inside], offsets_of(stops - starts)), owners


def numbered(tokens: Strings) -> tuple[Strings, Array]:
    """Return the vocabulary of distinct tokens, and for each token its position in that vocabulary."""
    import pyarrow as pa

    if not len(tokens):
        return tokens, np.empty(0, np.int64)
    buffers = [None, pa.py_buffer(tokens.offsets * 4), pa.py_buffer(tokens.letters)]
    encoded = pa.Array.from_buffers(pa.large_binary(), len(tokens), buffers).dictionary_encode()
    _, offsets, letters = encoded.dictionary.buffers()
    ends = np.frombuffer(offsets, np.int64, len(encoded.dictionary) + 1) // 4
    numbers = np.frombuffer(encoded.indices.buffers()[1], np.int32, len(tokens))
    return Strings(np.frombuffer(letters, np.int32, ends[-1]).copy(), ends), numbers
