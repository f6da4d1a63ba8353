"""Escaping text so that LaTeX prints it as it is, with no further package."""

import re
import unicodedata

_SYMBOLS = {
    "≈": "approx", "≥": "geq", "≤": "leq", "≠": "neq", "∞": "infty", "→": "rightarrow", "←": "leftarrow", "√": "surd",
    "∈": "in", "∑": "Sigma", "∆": "Delta", "∼": "sim", "′": "prime", "µ": "mu", "ς": "varsigma",
    "†": "dagger",
}  # fmt: skip
_LIKE_LATIN = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))


def _greek(letter: str) -> str:
    """Return the name of LaTeX's command for a Greek letter, such as "alpha" or "Delta"."""
    name = unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    return name.capitalize() if letter.isupper() else name


_MATH = {letter: _greek(letter) for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"} | _SYMBOLS
_ESCAPES = str.maketrans(
    {letter: f"\\{letter}" for letter in "&%$#_{}"}
    | {letter: f"$\\{name}$" for letter, name in _MATH.items()}
    | _LIKE_LATIN
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "[": "{[}", "*": "{*}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "\u200b": r"\allowbreak{}", "−": "$-$"}
    | {'"': r"\texttt{\char34}", "`": r"\textasciigrave{}"}
)


def escaped(text: str) -> str:
    """Escape text so that LaTeX prints it as it is.

    A doubled hyphen, apostrophe or comma is split too, since LaTeX would join the two into another sign.
    """
    return re.sub(r"([-',])(?=\1)", r"\1{}", text.translate(_ESCAPES))
