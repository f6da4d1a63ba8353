"""Which letters of a name a search has matched, for the page to mark."""

import re
from collections.abc import Callable
from functools import cache

import numpy as np
from rapidfuzz.distance import OSA

from tregion.text.keywords import is_word_letter
from tregion.text.words import APOSTROPHES, HYPHENS, NO_MATCH, Word, edits_to, spaced

Span = tuple[int, int]  # From one code point of the name up to another.


def marks_in(names: list[str], words: list[Word], fold: Callable[[str], str]) -> list[list[Span]]:
    """For each name, in order and perhaps overlapping. A word that matches only the place's text has none."""

    @cache
    def letters_of(text: str) -> str:
        folded = fold(text)
        return folded if folded.isalnum() else spaced(folded).replace(" ", "")

    @cache
    def fit(token: str, word: Word) -> tuple[int, int, int]:
        """Its edits, how far its length is off, and where it ends."""
        ends = range(1, min(len(token), 2 * len(word.text) + word.edits) + 1) if word.is_prefix else [len(token)]
        tried = ((letters_of(token[:end]), end) for end in ends)
        return min((OSA.distance(word.text, one), abs(len(one) - len(word.text)), end) for one, end in tried)

    inside = "".join(one for one in set("".join(names)) if is_word_letter(one) or fold(one) == "'") + APOSTROPHES
    patterns = [re.compile(f"[{re.escape(inside + joiners)}]+") for joiners in ("", HYPHENS)]
    # Of a name's equal words, the first is marked.
    starts = [{one[0]: one.start() for own in patterns for one in [*own.finditer(name)][::-1]} for name in names]
    tokens, marks = list(set().union(*starts)), [set[Span]() for _ in names]
    for word in words:
        near = {tokens[at] for at in np.flatnonzero(edits_to(word, list(map(letters_of, tokens))) < NO_MATCH)}
        for own, found in zip(starts, marks, strict=True):
            if tried := [(*fit(token, word)[:2], own[token], fit(token, word)[2]) for token in near & own.keys()]:
                *_, start, length = min(tried)
                found.add((start, start + length))
    return list(map(sorted, marks))
