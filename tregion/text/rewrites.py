"""The rewrites of a search: other texts that the user may have meant, such as "st louis" for "saint louis".

docs/answers.md defines them. Every text here has the form that `words.spaced` gives: each word that has ended is
followed by one space.
"""

import re
from bisect import bisect_left, insort
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from tregion.text.words import spaced

ABBREVIATIONS = {
    "st": ["saint", "street"], "ste": "sainte", "mt": "mount", "ft": "fort", "ave": "avenue", "rd": "road",
    "blvd": "boulevard", "hwy": "highway", "dr": ["doctor", "drive"], "ctr": "center", "univ": "university",
}  # fmt: skip
MOST_REWRITES = 64
_MOST_INITIALS = 5

Equivalents = dict[str, list[str]]


class Lexicon:
    """The set of words that some places have, used to skip rewrites that cannot match.

    A word too many only costs a search, so the words of removed places may stay in the set.
    """

    def __init__(self, words: Iterable[str]) -> None:
        self._whole = set(words)
        self._sorted = sorted(self._whole)

    def add(self, words: Iterable[str]) -> None:
        for word in set(words) - self._whole:
            self._whole.add(word)
            insort(self._sorted, word)

    def has(self, word: str, is_prefix: bool) -> bool:
        """Tell whether the lexicon has this word or, if `is_prefix`, any word that starts with it."""
        if word in self._whole or not is_prefix:
            return word in self._whole
        at = bisect_left(self._sorted, word)
        return at < len(self._sorted) and self._sorted[at].startswith(word)


def equivalents_of(abbreviations: Mapping[Any, Any], fold: Any) -> Equivalents:
    """Map each abbreviation to its meanings, and each meaning back, with all of them folded by `fold`."""
    found: Equivalents = {}
    for short, meanings in abbreviations.items():
        for long in meanings if isinstance(meanings, list | tuple) else [meanings]:
            one, other = (spaced(fold(text)).strip() if isinstance(text, str) else "" for text in (short, long))
            if not (one and other) or " " in one:
                raise ValueError(f"mend must map one word to what it stands for, not {short!r} to {long!r}")
            found.setdefault(one, []).append(other)
            found.setdefault(other, []).append(one)
    return found


def with_other_words(text: str, has_closing_dot: bool, equivalents: Equivalents) -> Iterator[str]:
    """Yield the rewrites that change a word: a closing dot makes a prefix, "and" goes, abbreviations swap."""
    words = text.split(" ")  # The last is empty if the text has ended.
    if has_closing_dot:
        yield text.removesuffix(" ")
    if "and" in words and set(words) - {"and", ""}:  # An ampersand is no word, so it need not be matched.
        kept = [word for word in words if word != "and"]
        if words[-1] == "and":
            kept.append("")  # The word before it has ended.
        yield " ".join(kept)
    for at, word in enumerate(words):
        for other in equivalents.get(word, ()):
            yield " ".join([*words[:at], other, *(words[at + 1 :] or [""])])


def with_other_spaces(text: str) -> Iterator[str]:
    """Yield the rewrites that only move spaces, by joining words or initials, or by splitting a word."""
    for gap in re.finditer(" (?=.)", text):
        yield text[: gap.start()] + text[gap.end() :]
    for initials in re.finditer(r"(?<!\S)\S( \S){2,}(?!\S)", text):
        yield text[: initials.start()] + initials[0].replace(" ", "") + text[initials.end() :]
    for word in re.finditer(rf"(?<!\S)[^\W\d]{{3,{_MOST_INITIALS}}}(?!\S)", text):
        yield text[: word.start()] + " ".join(word[0]) + text[word.end() :]
    for at in range(1, len(text)):
        if text[at - 1] != " " != text[at]:
            yield f"{text[:at]} {text[at:]}"
