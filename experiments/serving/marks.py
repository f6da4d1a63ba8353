"""Which letters of a name a search has matched, for the page to mark."""

from collections.abc import Callable, Iterator
from itertools import groupby

from rapidfuzz.distance import OSA

from tregion.text.keywords import is_word_letter
from tregion.text.words import APOSTROPHES, HYPHENS, Word, spaced

Span = tuple[int, int]  # From one code point of the name up to another.


def marks_in(name: str, words: list[Word], fold: Callable[[str], str]) -> list[Span]:
    """In order, and perhaps overlapping. A word that matches only the place's text has none."""
    spans, marks = {*_words_in(name, APOSTROPHES), *_words_in(name, APOSTROPHES + HYPHENS)}, set()
    for text, most, is_prefix in words:
        tried = []
        for start, stop in spans:
            for end in range(start + 1, min(stop, start + 2 * len(text) + most) + 1) if is_prefix else [stop]:
                letters = spaced(fold(name[start:end])).replace(" ", "")
                tried.append((OSA.distance(text, letters), abs(len(letters) - len(text)), start, end))
        if tried and min(tried)[0] <= most:
            marks.add(min(tried)[2:])
    return sorted(marks)


def _words_in(name: str, joiners: str) -> Iterator[Span]:
    start = 0
    for is_word, letters in groupby(name, lambda letter: is_word_letter(letter) or letter in joiners):
        stop = start + len(list(letters))
        if is_word:
            yield start, stop
        start = stop
