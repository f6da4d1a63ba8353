"""Folding: the form in which names and queries are compared."""

import unicodedata

_PLAIN_LETTERS = str.maketrans(
    {"ø": "o", "ł": "l", "ı": "i", "đ": "d", "ð": "d", "ħ": "h", "æ": "ae", "œ": "oe", "þ": "th"}
    | {"‘": "'", "’": "'"}
    | {chr(accent): "" for accent in range(0x300, 0x370)}
)


def _fold_letters(text: str) -> str:
    if text.isascii():
        return text.lower()
    decomposed = unicodedata.normalize("NFD", unicodedata.normalize("NFKC", text).casefold())
    return unicodedata.normalize("NFC", decomposed.translate(_PLAIN_LETTERS))


def fold_name(name: str) -> str:
    """The key of a name: no case, no accents, single spaces."""
    return " ".join(_fold_letters(name).split())


def fold_query(text: str) -> str:
    """Like `fold_name`, but one trailing space stays: it says that the word has ended."""
    letters = _fold_letters(text)
    key = " ".join(letters.split())
    return key + " " if key and letters[-1].isspace() else key
