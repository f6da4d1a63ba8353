"""Folding, which puts names and queries in the form in which they are compared: without case or accents."""

import re
import unicodedata

_ACCENTS = range(0x300, 0x370)
_INVISIBLE = [0xAD, *range(0x200B, 0x2010), *range(0x202A, 0x202F), 0x2060, 0xFEFF]
_ARABIC_MARKS = [*range(0x64B, 0x660), 0x670, 0x640]  # Vowel signs, hamza marks and tatweel.
_VARIATION_SELECTORS = [*range(0xFE00, 0xFE10), *range(0xE0100, 0xE01F0), 0x180B, 0x180C, 0x180D, 0x180F]
_HEBREW_POINTS = [code for code in range(0x591, 0x5C8) if unicodedata.combining(chr(code))]
_PLAIN_LETTERS = str.maketrans(
    {"ø": "o", "ł": "l", "ı": "i", "đ": "d", "ð": "d", "ħ": "h", "æ": "ae", "œ": "oe", "þ": "th"}
    | {"ə": "e", "ǝ": "e", "ɛ": "e", "ɔ": "o", "ŋ": "n", "ŧ": "t", "ɓ": "b", "ɗ": "d", "ɖ": "d", "ƙ": "k", "ƴ": "y"}
    | {"\u06cc": "\u064a", "\u0649": "\u064a", "\u06a9": "\u0643", "\u0629": "\u0647"}  # Yeh, kaf, teh marbuta.
    | dict.fromkeys(
        "‘’`\u02b9\u02bb\u02bc\u02bd\u02be\u02bf", "'"
    )  # With the soft sign, hamza and ayn of romanised names.
    | dict.fromkeys(map(chr, [*_ACCENTS, *_INVISIBLE, *_VARIATION_SELECTORS, *_ARABIC_MARKS, *_HEBREW_POINTS]), "")
)
_OTHER_DIGIT = re.compile(r"[^\D0-9]")


def fold_letters(text: str) -> str:
    """Return the text without case, accents or invisible characters, and with plain letters and ASCII digits.

    Runs of spaces are not collapsed.
    """
    if text.isascii():
        return text.lower().replace("`", "'")
    text = text.replace("\xb4", "'").replace("\u1ffd", "'")  # NFKC would make a space and an accent of these.
    text = text.replace("™", "").replace("℠", "")  # NFKC would make letters of these, and so lengthen a word.
    decomposed = unicodedata.normalize("NFD", unicodedata.normalize("NFKC", text).casefold())
    plain = _OTHER_DIGIT.sub(lambda digit: str(int(digit[0])), decomposed.translate(_PLAIN_LETTERS))
    return unicodedata.normalize("NFC", plain)


def fold_name(name: str) -> str:
    """Return the key of a name: the name without case or accents, and with single spaces between its words."""
    return " ".join(fold_letters(name).split())


def fold_query(text: str) -> str:
    """Fold a query's text as `fold_name` does, but keep one trailing space, which says that the last word has ended."""
    if text.isascii() and text.isalnum():
        return text.lower()
    letters = fold_letters(text)
    key = " ".join(letters.split())
    return key + " " if key and letters[-1].isspace() else key
