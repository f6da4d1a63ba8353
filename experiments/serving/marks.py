"""Find which letters of a name a search has matched, so that the page can highlight them."""

import re
from collections.abc import Callable
from functools import cache

import numpy as np
from rapidfuzz.distance import OSA

from tregion.text.keywords import is_word_letter
from tregion.text.words import APOSTROPHES, HYPHENS, NO_MATCH, Word, edits_to, spaced

Span = tuple[int, int]  # From one code point of the name up to another.


def marks_in(names: list[str], words: list[Word], fold: Callable[[str], str]) -> list[list[Span]]:
    """Return, for each name, the spans that the typed words match. The spans are in order, and may overlap.

    A word that matches only the place's text, and not its name, has no span.
    """

    @cache
    def letters_of(text: str) -> str:
        """Fold a text, and drop whatever separates its words."""
        folded = fold(text)
        return folded if folded.isalnum() else spaced(folded).replace(" ", "")

    @cache
    def fit(token: str, word: Word) -> tuple[int, int, int]:
        """Find the prefix of a name's token that best fits a typed word, or the whole token for a finished word.

        Return the edits between the two, the difference of their lengths, and the length of the prefix.
        """
        ends = range(1, min(len(token), 2 * len(word.text) + word.edits) + 1) if word.is_prefix else [len(token)]
        tried = ((letters_of(token[:end]), end) for end in ends)
        return min((OSA.distance(word.text, one), abs(len(one) - len(word.text)), end) for one, end in tried)

    inside = "".join(one for one in set("".join(names)) if is_word_letter(one) or fold(one) == "'") + APOSTROPHES
    patterns = [re.compile(f"[{re.escape(inside + joiners)}]+") for joiners in ("", HYPHENS)]
    apostrophes = "".join(one for one in inside if fold(one) == "'" or one in APOSTROPHES)
    letters = "".join(set(inside) - set(apostrophes))
    if letters:
        patterns.append(re.compile(f"(?<=[{re.escape(apostrophes)}])[{re.escape(letters)}]{{2,}}"))
    # Where each word of each name starts. Going backwards makes the first of two equal words the one that is marked.
    starts = [{one[0]: one.start() for own in patterns for one in [*own.finditer(name)][::-1]} for name in names]
    tokens = list(set().union(*starts))
    marks = [set[Span]() for _ in names]
    for word in words:
        near = {tokens[at] for at in np.flatnonzero(edits_to(word, list(map(letters_of, tokens))) < NO_MATCH)}
        for own, found in zip(starts, marks, strict=True):
            tried = []
            for token in near & own.keys():
                edits, length_off, end = fit(token, word)
                tried.append((edits, length_off, own[token], end))
            if tried:
                *_, start, length = min(tried)
                found.add((start, start + length))
    return list(map(sorted, marks))
