"""A table as LaTeX that needs only booktabs, and fits a two-column page.

It takes one column if it can, and else both. Columns that do not fit go on underneath, and a table of times always
does that to keep to one column. `longtable` does not work on such a page, so a table that is too long goes on in
further floats with the same number.
"""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from tregion.experiments.plotting.latex_text import escaped
from tregion.experiments.plotting.tables import Tabular, numeric_columns, shown

_COLUMN, _PAGE = 224, 460  # Points. The narrowest in common use are the `article` class's 229 and 469.
_GAP, _LEAST_TEXT, _LINES = 7, 56, 44
_LONGEST_WORD = 14


class _Cell(NamedTuple):
    text: str
    is_bold: bool = False

    @property
    def points(self) -> float:
        return _points(self.text) * (1.15 if self.is_bold else 1)


_Row = list[_Cell]


def latex(tabular: Tabular, name: str) -> str:
    short = tabular.spanned.columns if tabular.spanned else []
    leading = len(tabular.header) - len(short) if short else 1  # The columns that every tabular repeats.
    header = [
        _Cell(_breakable(shown(title))) for title in [*tabular.header[: len(tabular.header) - len(short)], *short]
    ]
    rows = [
        [_Cell(_breakable(shown(cell)), (number, at) in tabular.bold) for at, cell in enumerate(row)]
        for number, row in enumerate(tabular.rows)
    ]
    is_numeric, columns = numeric_columns(tabular), list(zip(header, *rows, strict=True))
    natural = [max(cell.points for cell in column) for column in columns]
    least = [_least_points(column, numeric) for column, numeric in zip(columns, is_numeric, strict=True)]
    room = _COLUMN if short or _width(least) <= _COLUMN else _PAGE
    floats, lines_left = list[list[str]](), 0
    for kept in _column_runs(least, leading, room):
        spare = max(room - _width([least[at] for at in kept]), 0)
        share = min(spare / (sum(natural[at] - least[at] for at in kept) or 1), 1)
        widths = {at: least[at] + share * (natural[at] - least[at]) for at in kept}
        for part, lines in _row_runs(rows, widths):
            if lines > lines_left:
                floats.append([])
                lines_left = _LINES
            lines_left -= lines + 4
            floats[-1] += [
                *([r"\par\medskip"] if floats[-1] else []),
                rf"\begin{{tabular}}{{@{{}}{''.join('r' if is_numeric[at] else 'l' for at in kept)}@{{}}}}",
                r"\toprule",
                *(_spanning(tabular.spanned.title, leading, len(kept)) if tabular.spanned else []),
                _line(header, widths, is_numeric, "b"),
                r"\midrule",
                *(_line(row, widths, is_numeric, "t") for row in part),
                r"\bottomrule",
                r"\end{tabular}",
            ]
    environment = "table" if room == _COLUMN else "table*"
    return "".join(_float(tabular, name, environment, body, number == 0) for number, body in enumerate(floats))


def _float(tabular: Tabular, name: str, environment: str, body: list[str], is_first: bool) -> str:
    caption = escaped(shown(f"{tabular.title}. {tabular.caption}"))
    opening = [rf"\caption{{{caption}}}", rf"\label{{tab:{name}}}"]
    continued = [r"\addtocounter{table}{-1}", rf"\caption[]{{{escaped(tabular.title)} (continued).}}"]
    lines = [
        rf"\begin{{{environment}}}",
        r"\centering",
        *(opening if is_first else continued),
        rf"\smallskip\fontsize{{8}}{{9.5}}\selectfont\setlength{{\tabcolsep}}{{{_GAP / 2}pt}}",
        *body,
        rf"\end{{{environment}}}",
    ]
    return "\n".join(lines) + "\n"


def _spanning(title: str, leading: int, columns: int) -> list[str]:
    """It takes no width of its own, and may stand out over the leading columns."""
    box = rf"\makebox[0pt][r]{{{escaped(title)}}}"
    return [rf"\multicolumn{{{columns}}}{{r@{{}}}}{{{box}}} \\", rf"\cmidrule(l){{{leading + 1}-{columns}}}"]


def _line(row: _Row, widths: dict[int, float], is_numeric: list[bool], anchor: str) -> str:
    cells = []
    for at, width in widths.items():
        text, ragged = escaped(row[at].text), r"\raggedleft" if is_numeric[at] else r"\raggedright"
        if row[at].is_bold:
            text = rf"\textbf{{{text}}}"
        is_long = row[at].points > width + 0.01
        cells.append(rf"\parbox[{anchor}]{{{width:.1f}pt}}{{{ragged}\strut {text}\strut}}" if is_long else text)
    return " & ".join(cells) + r" \\"


def _width(columns: list[float]) -> float:
    return sum(columns) + _GAP * (len(columns) - 1)


def _column_runs(least: list[float], leading: int, room: float) -> list[list[int]]:
    """The fewest runs of equal length that fit, with the leading columns in each."""
    others = range(leading, len(least))
    runs = [list(range(leading))]
    for count in range(1, len(others) + 1):
        length = math.ceil(len(others) / count)
        runs = [[*range(leading), *others[first : first + length]] for first in range(0, len(others), length)]
        if all(_width([least[at] for at in run]) <= room for run in runs):
            break
    return runs


def _row_runs(rows: list[_Row], widths: dict[int, float]) -> Iterator[tuple[list[_Row], int]]:
    """As many rows as fit a page, and their lines. A first cell that repeats the one above it is left blank."""

    def height(row: _Row) -> int:
        ratio = max(row[at].points / (width or 1) for at, width in widths.items())
        return 1 if ratio <= 1.001 else math.ceil(1.2 * ratio)

    part: list[_Row] = []
    for above, row in zip([[_Cell("")], *rows], rows, strict=False):
        if part and sum(map(height, [*part, row])) > _LINES:
            yield part, sum(map(height, part))
            part = []
        part.append([_Cell(""), *row[1:]] if part and row[0] == above[0] else row)
    yield part, max(sum(map(height, part)), 1)


def _least_points(column: tuple[_Cell, ...], is_numeric: bool) -> float:
    words = [cell._replace(text=word) for cell in column for word in re.split("[ \u200b]", cell.text)]
    body = max((cell.points for cell in column[1:]), default=0)
    return max(*(word.points for word in words), min(body, _LEAST_TEXT / 2 if is_numeric else _LEAST_TEXT))


def _breakable(text: str) -> str:
    return re.sub(rf"[^ ]{{{_LONGEST_WORD}}}(?=[^ ]{{4}})", "\\g<0>\u200b", text)


def _points(text: str) -> float:
    """A little more than its width in 8-point Computer Modern, the widest of the usual fonts."""
    narrow, wide = len(re.findall(r"[ il.,:;()'\-fjtrs]", text)), len(re.findall(r"[A-Zmw%=≈&#@<>+]", text))
    return 4.6 * len(text.replace("\u200b", "")) - 1.5 * narrow + 2 * wide + 2.2 * len(re.findall("[MW]", text))
