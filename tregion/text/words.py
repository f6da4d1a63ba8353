"""Splitting places and searches into words, and the edit distances between those. docs/answers.md defines both."""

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

APOSTROPHES = "'’"
HYPHENS = "-\u2010\u2011"
MOST_TYPOS = 2
LETTERS_A_TYPO = 4

# A match costs EDIT for each edit, and 1 if it is outside the name. A place's penalty is the sum over the words
# of the search, so one edit outweighs any number of words outside the name.
EDIT = MAX_WORDS + 1
NO_MATCH = 1 << 10


class Word(NamedTuple):
    """One typed word of a search, with the edits that it allows and whether it may match as a prefix."""

    text: str
    edits: int  # The greatest edit distance at which it matches a word of a place.
    is_prefix: bool


class Words(NamedTuple):
    """The distinct words of every place, in flat arrays. Place `i` has those from `starts[i]` to `starts[i + 1]`."""

    vocabulary: Array  # The distinct words of all the places, as Python strings.
    starts: Array
    words: Array  # As positions in the vocabulary.
    outside: Array  # True for a word that is in the place's text, and not in the name.

    def of(self, ids: Array) -> "Words":
        """Return the words of only the places with these ids, in that order and with the same vocabulary."""
        counts = self.starts[ids + 1] - self.starts[ids]
        starts = offsets_of(counts)
        postings = np.repeat(self.starts[ids] - starts[:-1], counts) + np.arange(starts[-1])
        return Words(self.vocabulary, starts, self.words[postings], self.outside[postings])


def spaced(text: str) -> str:
    """Reduce a folded text to its words, with one space between them, and one after the last if that word has ended."""
    letters = "".join(letter if is_word_letter(letter) else " " for letter in text if letter not in APOSTROPHES)
    words = " ".join(letters.split())
    return words + " " if words and letters[-1] == " " else words


def is_searchable(text: str) -> bool:
    """Tell whether a text has few enough words for a search: at most MAX_WORDS."""
    return len(text) <= 2 * MAX_WORDS or len(spaced(text).split()) <= MAX_WORDS


def split(text: str, tau: int) -> list[Word]:
    """Split a text that `spaced` has tidied into the words of a search, each allowing at most `tau` edits.

    The last word is a prefix, unless a space follows it.
    """
    parts = text.split(" ")
    return [Word(part, min(tau, typos_in(part)), at == len(parts) - 1) for at, part in enumerate(parts) if part]


def typos_in(word: str) -> int:
    """Return the most typos that a search forgives in this word: one for each four letters, up to two.

    A word with a digit is forgiven none.
    """
    typos = min(len(word) // LETTERS_A_TYPO, MOST_TYPOS)
    has_digit = typos and not word.isalpha() and any(unicodedata.category(letter)[0] == "N" for letter in word)
    return 0 if has_digit else typos


def edits_to(word: Word, others: Sequence[str]) -> Array:
    """Return the edit distance from a typed word to each of `others`, or NO_MATCH where it exceeds what is allowed.

    The distance is the optimal string alignment distance, in which a swap of neighbours is one edit. A word that is a
    prefix is compared with the nearest prefix of each.
    """
    from rapidfuzz.distance import OSA, LCSseq
    from rapidfuzz.process import cdist

    # RapidFuzz has no prefix distance. An edit loses at most one of the text's letters, which leaves few to try.
    text, most = word.text, word.edits
    found = np.full(len(others), NO_MATCH, np.int16)
    hopeful = np.flatnonzero(cdist([text], others, scorer=LCSseq.similarity)[0] >= len(text) - most)
    survivors = [others[at] for at in hopeful.tolist()]
    lengths = range(len(text) - most, len(text) + most + 1) if word.is_prefix else [None]
    for length in lengths:
        edits = cdist([text], [other[:length] for other in survivors], scorer=OSA.distance, score_cutoff=most)[0]
        found[hopeful] = np.minimum(found[hopeful], np.where(edits <= most, edits, NO_MATCH))
    return found


def edits_between(asked: Sequence[Word], own: list[str]) -> int:
    """Return the total number of edits between the typed words and the nearest words of one matching place.

    `own` holds the place's words. For so few words, NumPy would be slower than this loop.
    """
    from rapidfuzz.distance.OSA import distance

    total = 0
    for text, most, is_prefix in asked:
        if most:
            ends = range(len(text) - most, len(text) + most + 1) if is_prefix else [None]
            total += min([distance(text, word[:end]) for word in own for end in ends], default=0)
    return total


def penalties(words: Words, ids: Array, asked: Sequence[Word]) -> Array:
    """Return the penalty of each of these places for the typed words, or at least NO_MATCH if it does not match.

    A penalty adds up EDIT for each edit, and 1 for each typed word that is matched outside the name.
    """
    total = np.zeros(len(ids), np.int64)
    for word in asked:
        alive = np.flatnonzero(total < NO_MATCH)
        total[alive] += _least_costs(words, ids[alive], word)
    return total


def _least_costs(words: Words, ids: Array, word: Word) -> Array:
    """Return for each of these places the cost of its cheapest match for one typed word, or at least NO_MATCH."""
    _, firsts, own, outside = words.of(ids)
    counts = np.diff(firsts)
    edits = np.empty(len(words.vocabulary), np.int16)
    # Finding the distinct words takes a pass over the vocabulary, which costs more than comparing a few words twice.
    used = own if 100 * len(own) < len(edits) else np.flatnonzero(np.bincount(own))
    edits[used] = edits_to(word, words.vocabulary[used].tolist())
    least = np.full(len(ids), NO_MATCH)
    least[counts > 0] = np.minimum.reduceat(edits[own] * EDIT + outside, firsts[:-1][counts > 0])
    return least


def extract_words(keys: Strings, texts: Strings | None) -> Words:
    """Collect the distinct words of each place from its folded name (`keys`) and its folded text, if it has one."""
    parts = [(tokens, owners, False) for tokens, owners in _tokens(keys)]
    if texts:
        parts += [(tokens, owners, True) for tokens, owners in _tokens(texts)]
    lengths = np.concatenate([tokens.lengths for tokens, _, _ in parts])
    letters = [tokens.letters for tokens, _, _ in parts]
    vocabulary, words = numbered(Strings(np.concatenate(letters), offsets_of(lengths)))
    # One integer holds the place, then the word, then a bit for "outside the name", so that one sort orders all three.
    packed = np.concatenate([owners << 32 | is_outside for _, owners, is_outside in parts])
    packed = np.sort(packed | words.astype(np.int64) << 1)
    packed = packed[np.diff(packed >> 1, prepend=-1) != 0]  # A word of both the name and the text counts as the name's.
    starts = offsets_of(np.bincount(packed >> 32, minlength=len(keys)))
    own_words = ((packed & 0xFFFFFFFF) >> 1).astype(np.int32)
    outside = (packed & 1).astype(bool)
    return Words(np.array(list(vocabulary), object), frozen(starts), frozen(own_words), frozen(outside))


def _tokens(texts: Strings) -> list[tuple[Strings, Array]]:
    """Split the texts into words, and return three batches of words, each word with the number of its text.

    The first batch splits all the texts at hyphens too. The second has the hyphenated texts again, with their hyphens
    removed, so that "saint-denis" is also found as "saintdenis". Apostrophes are removed from both. The third has the
    words that follow an apostrophe, so that "l'est" is also found as "est".
    """
    elided = _after_apostrophes(texts)
    texts = _without(texts, APOSTROPHES)
    hyphens = np.flatnonzero(np.isin(texts.letters, encode(HYPHENS), kind="table"))
    hyphenated = np.unique(np.searchsorted(texts.offsets, hyphens, side="right") - 1)
    joined, owners = tokens_of(_without(texts.take(hyphenated), HYPHENS))
    return [tokens_of(texts), (joined, hyphenated[owners]), elided]


def _after_apostrophes(texts: Strings) -> tuple[Strings, Array]:
    """Return the runs of two or more word letters that follow an apostrophe, and the number of each one's text.

    A single letter is left out, since it is nearly always the "s" of a possessive.
    """
    apostrophes = np.flatnonzero(np.isin(texts.letters, encode(APOSTROPHES), kind="table"))
    owners = np.searchsorted(texts.offsets, apostrophes, side="right") - 1
    # A piece runs from an apostrophe to the next, or to the end of its text.
    lengths = np.minimum(texts.offsets[owners + 1], np.append(apostrophes[1:], len(texts.letters))) - apostrophes
    offsets = offsets_of(lengths)
    pieces = Strings(texts.letters[np.repeat(apostrophes - offsets[:-1], lengths) + np.arange(offsets[-1])], offsets)
    tokens, piece = tokens_of(pieces)
    is_first = np.diff(piece, prepend=-1) != 0
    is_adjacent = tokens.letters[tokens.offsets[:-1]] == pieces.letters[offsets[piece] + 1]
    kept = np.flatnonzero(is_first & is_adjacent & (tokens.lengths > 1))
    return tokens.take(kept), owners[piece[kept]]


def _without(texts: Strings, letters: str) -> Strings:
    """Return the texts with every occurrence of the given characters removed."""
    dropped = np.flatnonzero(np.isin(texts.letters, encode(letters), kind="table"))
    return Strings(np.delete(texts.letters, dropped), texts.offsets - np.searchsorted(dropped, texts.offsets))


def documents(words: Words) -> Iterator[tuple[str, str]]:
    """Yield for each place two strings for a search engine to index: its name's words, and its other words.

    The words of each string have spaces between them.
    """
    spelled = words.vocabulary[words.words].tolist()
    outside = words.outside.tolist()
    for start, stop in pairwise(words.starts.tolist()):
        own, marks = spelled[start:stop], outside[start:stop]
        yield " ".join(compress(own, map(not_, marks))), " ".join(compress(own, marks))
