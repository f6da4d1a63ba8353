"""The words of a place and of a search, and how far apart they are. docs/answers.md has the definition."""

import unicodedata
from collections.abc import Iterator, Sequence
from itertools import compress, pairwise
from operator import not_
from typing import NamedTuple

import numpy as np

from tregion.arrays import Array, frozen, offsets_of
from tregion.limits import MAX_WORDS
from tregion.text.keywords import is_word_letter, numbered, tokens_of
from tregion.text.strings import Strings, encode

APOSTROPHES, HYPHENS = "'’", "-\u2010\u2011"
MOST_TYPOS = 2
LETTERS_A_TYPO = 4

# A match costs EDIT for each edit, and 1 if it is outside the name. A place's penalty is the sum over the words
# of the search, so one edit outweighs any number of words outside the name.
EDIT = MAX_WORDS + 1
NO_MATCH = 1 << 10


class Word(NamedTuple):
    """One word of a search."""

    text: str
    edits: int  # How many it may be away from a word of the place.
    is_prefix: bool


class Words(NamedTuple):
    """Place `i` has the distinct words from `starts[i]` to `starts[i + 1]`."""

    vocabulary: Array  # Of Python strings.
    starts: Array
    words: Array  # As positions in the vocabulary.
    outside: Array  # True for one that is in the text, and not in the name.

    def of(self, ids: Array) -> "Words":
        """Those of some of the places."""
        counts = self.starts[ids + 1] - self.starts[ids]
        starts = offsets_of(counts)
        postings = np.repeat(self.starts[ids] - starts[:-1], counts) + np.arange(starts[-1])
        return Words(self.vocabulary, starts, self.words[postings], self.outside[postings])


def spaced(text: str) -> str:
    """The words of a folded text with one space between them, and one after the last if it has ended."""
    letters = "".join(letter if is_word_letter(letter) else " " for letter in text if letter not in APOSTROPHES)
    words = " ".join(letters.split())
    return words + " " if words and letters[-1] == " " else words


def is_searchable(text: str) -> bool:
    return len(text) <= 2 * MAX_WORDS or len(spaced(text).split()) <= MAX_WORDS


def split(text: str, tau: int) -> list[Word]:
    """For a text that is `spaced`."""
    parts = text.split(" ")
    return [Word(part, min(tau, typos_in(part)), at == len(parts) - 1) for at, part in enumerate(parts) if part]


def typos_in(word: str) -> int:
    """The most that are forgiven."""
    typos = min(len(word) // LETTERS_A_TYPO, MOST_TYPOS)
    has_digit = typos and not word.isalpha() and any(unicodedata.category(letter)[0] == "N" for letter in word)
    return 0 if has_digit else typos


def edits_to(word: Word, others: Sequence[str]) -> Array:
    """The optimal string alignment distance to each, or NO_MATCH if that is more than the word allows."""
    from rapidfuzz.distance import OSA, LCSseq
    from rapidfuzz.process import cdist

    # RapidFuzz has no prefix distance. An edit loses at most one of the text's letters, which leaves few to try.
    text, most, found = word.text, word.edits, np.full(len(others), NO_MATCH, np.int16)
    hopeful = np.flatnonzero(cdist([text], others, scorer=LCSseq.similarity)[0] >= len(text) - most)
    survivors = [others[at] for at in hopeful.tolist()]
    for length in range(len(text) - most, len(text) + most + 1) if word.is_prefix else [None]:
        edits = cdist([text], [other[:length] for other in survivors], scorer=OSA.distance, score_cutoff=most)[0]
        found[hopeful] = np.minimum(found[hopeful], np.where(edits <= most, edits, NO_MATCH))
    return found


def edits_between(asked: Sequence[Word], own: list[str]) -> int:
    """In all, for one place that matches. For so few words, NumPy would be slower."""
    from rapidfuzz.distance.OSA import distance

    total = 0
    for text, most, is_prefix in asked:
        ends = range(len(text) - most, len(text) + most + 1) if is_prefix else [None]
        total += min([distance(text, word[:end]) for word in own for end in ends], default=0) if most else 0
    return total


def penalties(words: Words, ids: Array, asked: Sequence[Word]) -> Array:
    """For each of these places. It is at least NO_MATCH for one that does not match."""
    total = np.zeros(len(ids), np.int64)
    for word in asked:
        alive = np.flatnonzero(total < NO_MATCH)
        total[alive] += _least_costs(words, ids[alive], word)
    return total


def _least_costs(words: Words, ids: Array, word: Word) -> Array:
    _, firsts, own, outside = words.of(ids)
    counts, edits = np.diff(firsts), np.empty(len(words.vocabulary), np.int16)
    used = own if 100 * len(own) < len(edits) else np.flatnonzero(np.bincount(own))  # A few are not worth sorting out.
    edits[used] = edits_to(word, words.vocabulary[used].tolist())
    least = np.full(len(ids), NO_MATCH)
    least[counts > 0] = np.minimum.reduceat(edits[own] * EDIT + outside, firsts[:-1][counts > 0])
    return least


def extract_words(keys: Strings, texts: Strings | None) -> Words:
    """From folded names and texts."""
    parts = [(tokens, owners, False) for tokens, owners in _tokens(keys)]
    parts += [(tokens, owners, True) for tokens, owners in (_tokens(texts) if texts else [])]
    lengths = np.concatenate([tokens.lengths for tokens, _, _ in parts])
    vocabulary, words = numbered(Strings(np.concatenate([part[0].letters for part in parts]), offsets_of(lengths)))
    packed = np.concatenate([owners << 32 | is_outside for _, owners, is_outside in parts])
    packed = np.sort(packed | words.astype(np.int64) << 1)
    packed = packed[np.diff(packed >> 1, prepend=-1) != 0]  # A word of both the name and the text counts as the name's.
    starts = offsets_of(np.bincount(packed >> 32, minlength=len(keys)))
    columns = starts, ((packed & 0xFFFFFFFF) >> 1).astype(np.int32), (packed & 1).astype(bool)
    return Words(np.array(list(vocabulary), object), *map(frozen, columns))


def _tokens(texts: Strings) -> list[tuple[Strings, Array]]:
    """Words with the text that each is in: of all texts, and again of those with hyphens once these are gone."""
    texts = _without(texts, APOSTROPHES)
    hyphens = np.flatnonzero(np.isin(texts.letters, encode(HYPHENS), kind="table"))
    hyphenated = np.unique(np.searchsorted(texts.offsets, hyphens, side="right") - 1)
    joined, owners = tokens_of(_without(texts.take(hyphenated), HYPHENS))
    return [tokens_of(texts), (joined, hyphenated[owners])]


def _without(texts: Strings, letters: str) -> Strings:
    dropped = np.flatnonzero(np.isin(texts.letters, encode(letters), kind="table"))
    return Strings(np.delete(texts.letters, dropped), texts.offsets - np.searchsorted(dropped, texts.offsets))


def documents(words: Words) -> Iterator[tuple[str, str]]:
    """For an engine to index: each place's words in its name, and those outside it, between spaces."""
    spelled, outside = words.vocabulary[words.words].tolist(), words.outside.tolist()
    for start, stop in pairwise(words.starts.tolist()):
        own, marks = spelled[start:stop], outside[start:stop]
        yield " ".join(compress(own, map(not_, marks))), " ".join(compress(own, marks))
