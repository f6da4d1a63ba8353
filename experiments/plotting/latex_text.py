"""Escaping text so that LaTeX prints it as it is, with no further package and no Type 3 font.

LaTeX takes signs such as × from a font that many installations have only as bitmaps, so these are set as mathematics.
"""

import re
import unicodedata

_SYMBOLS = {
    "≈": "approx", "≥": "geq", "≤": "leq", "≠": "neq", "∞": "infty", "→": "rightarrow", "←": "leftarrow", "√": "surd",
    "∈": "in", "∑": "Sigma", "∆": "Delta", "∼": "sim", "′": "prime", "µ": "mu", "ς": "varsigma",
    "†": "dagger", "‡": "ddagger", "×": "times", "±": "pm", "÷": "div", "·": "cdot", "•": "bullet", "¬": "neg",
    "§": "mathsection", "¶": "mathparagraph", "$": "mathdollar", "ħ": "hbar",
}  # fmt: skip
_RAISED = {"°": r"\circ", "¹": "1", "²": "2", "³": "3"}
_LIKE_LATIN = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
_APOSTROPHES = {"ʻ": "‘", "ʿ": "‘", "ʼ": "’", "ʾ": "’"}

# The commands for combining marks. LaTeX knows the accented letters of Europe, but composes no others by itself.
_ABOVE = {
    "\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0304": "=", "\u0306": "u", "\u0307": ".",
    "\u0308": '"', "\u030a": "r", "\u030b": "H", "\u030c": "v",
}  # fmt: skip
_BELOW = {"\u0323": "d", "\u0326": "textcommabelow", "\u0327": "c", "\u0328": "k", "\u0331": "b"}
_HOOK, _HORN = "\u0309", "\u031b"  # Vietnamese has these two, and LaTeX has no command for them.
_MARKS = "".join([*_ABOVE, *_BELOW, _HOOK, _HORN])
_ACCENTED = re.compile(f"[A-Za-z][{_MARKS}]+")

# LaTeX's usual font encoding lacks these, so they are taken from Times. A document that has them uses its own.
_FROM_TIMES = {
    "đ": "dj", "Đ": "DJ", "ð": "dh", "Ð": "DH", "þ": "th", "Þ": "TH",
    "«": "guillemetleft", "»": "guillemetright", "‹": "guilsinglleft", "›": "guilsinglright",
    "„": "quotedblbase", "‚": "quotesinglbase",
}  # fmt: skip
_TIMES = r"\fontencoding{T1}\fontfamily{ptm}\selectfont"
_DEFINITIONS = {
    **{
        rf"\{name}{{": rf"\ProvideTextCommandDefault{{\{name}}}{{{{{_TIMES}\{name}}}}}" for name in _FROM_TIMES.values()
    },
    r"\k{": rf"\ProvideTextCommandDefault{{\k}}[1]{{{{{_TIMES}\k{{#1}}}}}}",
    # It sets a mark over a letter, so many ems to the right and so many exes up.
    r"\withmark{": (
        r"\ProvideTextCommandDefault{\withmark}[4]"
        r"{{\leavevmode\ooalign{#1\crcr\hidewidth\kern#3em\raise#4ex\hbox{#2}\kern-#3em\hidewidth}}}"
    ),
}


def _greek(letter: str) -> str:
    """Return the name of LaTeX's command for a Greek letter, such as "alpha" or "Delta"."""
    name = unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    return name.capitalize() if letter.isupper() else name


_MATH = {letter: _greek(letter) for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"} | _SYMBOLS
_ESCAPES = str.maketrans(
    {letter: f"\\{letter}" for letter in "&%#_{}"}
    | {letter: f"$\\{name}$" for letter, name in _MATH.items()}
    | {letter: f"$^{{{raised}}}$" for letter, raised in _RAISED.items()}
    | {letter: f"\\{name}{{}}" for letter, name in _FROM_TIMES.items()}
    | _LIKE_LATIN
    | _APOSTROPHES
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "[": "{[}", "*": "{*}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "\u200b": r"\allowbreak{}", "−": "$-$"}
    | {'"': r"\texttt{\char34}", "`": r"\`{}"}
)


def escaped(text: str) -> str:
    """Escape text so that LaTeX prints it as it is. A file with the result needs `with_definitions`.

    A doubled hyphen, apostrophe or comma is split too, since LaTeX would join the two into another sign.
    """
    plain = re.sub(r"([-',])(?=\1)", r"\1{}", unicodedata.normalize("NFC", text).translate(_ESCAPES))
    composed = _ACCENTED.sub(lambda match: _with_marks(match[0]), unicodedata.normalize("NFD", plain))
    return unicodedata.normalize("NFC", composed)


def with_definitions(latex: str) -> str:
    """Put before a file's LaTeX the definitions of any commands for letters that it uses and a document may lack."""
    return "".join(f"{definition}%\n" for use, definition in _DEFINITIONS.items() if use in latex) + latex


def _with_marks(decomposed: str) -> str:
    """Write a Latin letter and the combining marks after it as LaTeX commands."""
    letter, marks = decomposed[0], decomposed[1:]
    above = [mark for mark in marks if mark in _ABOVE or mark == _HOOK]
    lift = 0.55 if letter.isupper() else 0.0
    text = rf"\{letter}" if above and letter in "ij" else letter  # The dot makes way.
    for storey, mark in enumerate(above):
        if mark == _HOOK:
            text = rf"\withmark{{{text}}}{{'}}{{{0.2 * storey:g}}}{{{lift + 0.25 + 0.35 * storey:g}}}"
        elif storey:  # TeX can put an accent only on a bare letter.
            text = rf"\withmark{{{text}}}{{\{_ABOVE[mark]}{{}}}}{{0.1}}{{{lift + 0.5:g}}}"
        else:
            text = rf"\{_ABOVE[mark]}{{{text}}}"
    if _HORN in marks:
        text = rf"\withmark{{{text}}}{{'}}{{0.27}}{{{lift - 0.3:g}}}"
    for mark in marks:
        if mark in _BELOW:
            text = rf"\{_BELOW[mark]}{{{text}}}"
    return text
