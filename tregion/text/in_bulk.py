"""Folding and splitting the texts of many queries at once.

The texts are joined into one string with NULs between them. No step changes a NUL or reaches across one.
"""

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
    """Fold each text as `fold_query` does, and return the results as one string with NULs between them."""
    others = iter(fold_letters("\0".join(filterfalse(str.isascii, texts))).split("\0"))
    joined = "\0".join([text.lower() if text.isascii() else next(others) for text in texts])
    return _tidied(joined.replace("`", "'"))


def in_words(joined: str, dropped: str = APOSTROPHES) -> str:
    """Reduce each of the NUL-joined texts to its words with single spaces between them, as `words.spaced` does.

    The characters in `dropped` are deleted, and do not separate words.
    """
    others = {letter for letter in set(joined) if not is_word_letter(letter)} - {"\0"}
    return _tidied(joined.translate({ord(letter): None if letter in dropped else " " for letter in others}))


def parted(joined: str) -> Strings:
    """Split a string of NUL-joined texts into the separate texts."""
    letters = encode(joined + "\0")
    ends = np.flatnonzero(letters == 0)
    return Strings(letters[letters != 0], np.append(0, ends - np.arange(len(ends))))


def spelled_searches(texts: Strings, tau: int) -> Strings:
    """Encode the texts of many word searches for a compiled loop, as `batch.spelled` encodes one.

    The space after each word is replaced by a code point that gives the word's allowed edits, and whether it is a
    prefix.
    """
    ends = texts.offsets[1:]
    # A text is open if its last word has not ended. That word is a prefix, and gets a 1 where a space would be.
    is_open = np.append(_SPACE, texts.letters)[ends * (texts.lengths > 0)] != _SPACE
    letters = np.insert(texts.letters, ends[is_open], 1)
    stops = np.flatnonzero(letters <= _SPACE)
    starts = np.append(0, stops + 1)[:-1]
    digits = [letter for letter in np.unique(letters).tolist() if unicodedata.category(chr(letter))[0] == "N"]
    digits_before = offsets_of(np.isin(letters, digits))
    typos = np.minimum((stops - starts) // LETTERS_A_TYPO, min(tau, MOST_TYPOS))
    has_no_digit = digits_before[stops] == digits_before[starts]
    is_prefix = letters[stops] == 1
    letters[stops] = 2 * typos * has_no_digit + is_prefix
    return Strings(letters, texts.offsets + offsets_of(is_open))


def _tidied(joined: str) -> str:
    """Collapse each run of spaces in the NUL-joined texts to one space, and remove any at the start of a text."""
    single = " ".join(f"{joined}\0".split())[:-1]  # The NUL keeps a space at the very end.
    return single.replace("\0 ", "\0")
