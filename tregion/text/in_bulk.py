"""Folding and splitting many queries together. They are joined by NULs, which no step changes or reaches across."""

import unicodedata
from itertools import filterfalse

import numpy as np

from tregion.arrays import offsets_of
from tregion.text.folding import fold_letters
from tregion.text.keywords import is_word_letter
from tregion.text.strings import Strings, encode
from tregion.text.words import APOSTROPHES, LETTERS_A_TYPO, MOST_TYPOS

_SPACE = ord(" ")


def folded(texts: list[str]) -> str:
    """As `fold_query` gives each."""
    others = iter(fold_letters("\0".join(filterfalse(str.isascii, texts))).split("\0"))
    joined = "\0".join([text.lower() if text.isascii() else next(others) for text in texts])
    return _tidied(joined.replace("`", "'"))


def in_words(joined: str, dropped: str = APOSTROPHES) -> str:
    """As `spaced` gives each."""
    others = {letter for letter in set(joined) if not is_word_letter(letter)} - {"\0"}
    return _tidied(joined.translate({ord(letter): None if letter in dropped else " " for letter in others}))


def parted(joined: str) -> Strings:
    letters = encode(joined + "\0")
    ends = np.flatnonzero(letters == 0)
    return Strings(letters[letters != 0], np.append(0, ends - np.arange(len(ends))))


def spelled_searches(texts: Strings, tau: int) -> Strings:
    """As `batch.spelled` gives each. A word's code point takes the place of the space after it."""
    ends = texts.offsets[1:]
    is_open = np.append(_SPACE, texts.letters)[ends * (texts.lengths > 0)] != _SPACE
    letters = np.insert(texts.letters, ends[is_open], 1)
    stops = np.flatnonzero(letters <= _SPACE)
    starts = np.append(0, stops + 1)[:-1]
    digits = [letter for letter in np.unique(letters).tolist() if unicodedata.category(chr(letter))[0] == "N"]
    digits_before = offsets_of(np.isin(letters, digits))
    typos = np.minimum((stops - starts) // LETTERS_A_TYPO, min(tau, MOST_TYPOS))
    letters[stops] = 2 * typos * (digits_before[stops] == digits_before[starts]) + (letters[stops] == 1)
    return Strings(letters, texts.offsets + offsets_of(is_open))


def _tidied(joined: str) -> str:
    """Single spaces, and none at the start of a text."""
    single = " ".join(f"{joined}\0".split())[:-1]  # The NUL keeps a space at the very end.
    return single.replace("\0 ", "\0")
