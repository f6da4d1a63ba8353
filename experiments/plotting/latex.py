"""A table as LaTeX that needs only booktabs, and fits a two-column page.

It takes one column if it can, and else both. `longtable` does not work on such a page, so a table that is too long
or too wide goes on in further floats with the same number.
"""

import math
import re
from collections.abc import Iterator

from experiments.plotting.tables import Sheet, numeric_columns, shown

_COLUMN, _PAGE = 224, 460  # Points. The narrowest in common use are the `article` class's 229 and 469.
_GAP, _LEAST_TEXT, _LINES = 7, 56, 44
_LONGEST_WORD = 14

_ESCAPED = str.maketrans(
    {letter: f"\\{letter}" for letter in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "[": "{[}", "*": "{*}"}
    | {"≈": r"$\approx$", "\u200b": r"\allowbreak{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "µ": r"$\mu$", "α": r"$\alpha$", "τ": r"$\tau$"}
)


def latex(sheet: Sheet, name: str) -> str:
    header, *rows = ([_breakable(shown(cell)) for cell in row] for row in [sheet.header, *sheet.rows])
    is_numeric, columns = numeric_columns(sheet), list(zip(header, *rows, strict=True))
    natural = [max(map(_points, column)) for column in columns]
    least = [_least_points(column, numeric) for column, numeric in zip(columns, is_numeric, strict=True)]
    is_narrow = sum(least) + _GAP * (len(least) - 1) <= _COLUMN
    floats, environment = list[str](), "table" if is_narrow else "table*"
    for kept in _column_runs(least):
        spare = (_COLUMN if is_narrow else _PAGE) - sum(least[at] + _GAP for at in kept) + _GAP
        share = min(spare / (sum(natural[at] - least[at] for at in kept) or 1), 1)
        widths = {at: least[at] + share * (natural[at] - least[at]) for at in kept}
        for part in _row_runs(rows, widths):
            caption = shown(f"{sheet.title}. {sheet.caption}").translate(_ESCAPED)
            opening = [rf"\caption{{{caption}}}", rf"\label{{tab:{name}}}"]
            continued = [r"\addtocounter{table}{-1}", rf"\caption[]{{{sheet.title.translate(_ESCAPED)} (continued).}}"]
            floats += [
                rf"\begin{{{environment}}}",
                r"\centering",
                *(continued if floats else opening),
                rf"\fontsize{{8}}{{9.5}}\selectfont\setlength{{\tabcolsep}}{{{_GAP / 2}pt}}",
                rf"\begin{{tabular}}{{@{{}}{''.join('r' if is_numeric[at] else 'l' for at in kept)}@{{}}}}",
                r"\toprule",
                _line(header, widths, is_numeric, "b"),
                r"\midrule",
                *(_line(row, widths, is_numeric, "t") for row in part),
                r"\bottomrule",
                r"\end{tabular}",
                rf"\end{{{environment}}}",
            ]
    return "\n".join(floats) + "\n"


def _line(row: list[str], widths: dict[int, float], is_numeric: list[bool], anchor: str) -> str:
    cells = []
    for at, width in widths.items():
        text, ragged = row[at].translate(_ESCAPED), r"\raggedleft" if is_numeric[at] else r"\raggedright"
        is_long = _points(row[at]) > width + 0.01
        cells.append(rf"\parbox[{anchor}]{{{width:.1f}pt}}{{{ragged}\strut {text}\strut}}" if is_long else text)
    return " & ".join(cells) + r" \\"


def _column_runs(least: list[float]) -> Iterator[list[int]]:
    """As many columns as fit a page, with the first in each run."""
    kept = [0]
    for at in range(1, len(least)):
        if len(kept) > 1 and sum(least[other] + _GAP for other in kept) + least[at] > _PAGE:
            yield kept
            kept = [0]
        kept.append(at)
    yield kept


def _row_runs(rows: list[list[str]], widths: dict[int, float]) -> Iterator[list[list[str]]]:
    """As many rows as fit a page. A first cell that repeats the one above it is left blank."""

    def height(row: list[str]) -> int:
        ratio = max(_points(row[at]) / (width or 1) for at, width in widths.items())
        return 1 if ratio <= 1.001 else math.ceil(1.2 * ratio)

    part: list[list[str]] = []
    for above, row in zip([[""], *rows], rows, strict=False):
        if part and sum(map(height, [*part, row])) > _LINES:
            yield part
            part = []
        part.append(["", *row[1:]] if part and row[0] == above[0] else row)
    yield part


def _least_points(column: tuple[str, ...], is_numeric: bool) -> float:
    longest_word = max(_points(word) for cell in column for word in re.split("[ \u200b]", cell))
    body = max(map(_points, column[1:]), default=0)
    return max(longest_word, min(body, _LEAST_TEXT / 2 if is_numeric else _LEAST_TEXT))


def _breakable(text: str) -> str:
    return re.sub(rf"[^ ]{{{_LONGEST_WORD}}}(?=[^ ]{{4}})", "\\g<0>\u200b", text)


def _points(text: str) -> float:
    """A little more than its width in 8-point Computer Modern, the widest of the usual fonts."""
    narrow, wide = len(re.findall(r"[ il.,:;()'\-fjtrs]", text)), len(re.findall(r"[A-Zmw%=≈&#@<>+]", text))
    return 4.6 * len(text.replace("\u200b", "")) - 1.5 * narrow + 2 * wide + 2.2 * len(re.findall("[MW]", text))
