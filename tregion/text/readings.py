"""Other ways to read the text of a search. docs/answers.md defines them. All texts here are `spaced`."""

import re
from bisect import bisect_left, insort
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from tregion.text.words import spaced

ABBREVIATIONS = {
    "st": ["saint", "street"], "ste": "sainte", "mt": "mount", "ft": "fort", "ave": "avenue", "rd": "road",
    "blvd": "boulevard", "hwy": "highway", "dr": ["doctor", "drive"], "ctr": "center", "univ": "university",
}  # fmt: skip
MOST_READINGS = 64
_MOST_INITIALS = 5

Equivalents = dict[str, list[str]]


class Lexicon:
    """The words of some places. It only spares asking the index, so it may have some that are gone."""

    def __init__(self, words: Iterable[str]) -> None:
        self._whole = set(words)
        self._sorted = sorted(self._whole)

    def add(self, words: Iterable[str]) -> None:
        for word in set(words) - self._whole:
            self._whole.add(word)
            insort(self._sorted, word)

    def has(self, word: str, is_prefix: bool) -> bool:
        if word in self._whole or not is_prefix:
            return word in self._whole
        at = bisect_left(self._sorted, word)
        return at < len(self._sorted) and self._sorted[at].startswith(word)


def equivalents_of(abbreviations: Mapping[Any, Any], fold: Any) -> Equivalents:
    """Both ways round."""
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
    words = text.split(" ")  # The last is empty if the text has ended.
    if has_closing_dot:
        yield text.removesuffix(" ")
    if "and" in words and set(words) - {"and", ""}:  # An ampersand is no word, so it need not be matched.
        yield " ".join([word for word in words if word != "and"] + [""] * (words[-1] == "and"))
    for at, word in enumerate(words):
        for other in equivalents.get(word, ()):
            yield " ".join([*words[:at], other, *(words[at + 1 :] or [""])])


def with_other_spaces(text: str) -> Iterator[str]:
    for gap in re.finditer(" (?=.)", text):
        yield text[: gap.start()] + text[gap.end() :]
    for initials in re.finditer(r"(?<!\S)\S( \S){2,}(?!\S)", text):
        yield text[: initials.start()] + initials[0].replace(" ", "") + text[initials.end() :]
    for word in re.finditer(rf"(?<!\S)[^\W\d]{{3,{_MOST_INITIALS}}}(?!\S)", text):
        yield text[: word.start()] + " ".join(word[0]) + text[word.end() :]
    for at in range(1, len(text)):
        if text[at - 1] != " " != text[at]:
            yield f"{text[:at]} {text[at:]}"
