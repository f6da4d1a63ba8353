"""Floats for a two-column page: a table that needs only booktabs, and a figure that needs only graphicx.

A table takes one column if it can, and else both. Columns that do not fit go on underneath, and a table of times always
does that to keep to one column. `longtable` does not work on such a page, so a table that is too long goes on in
further floats with the same number, and is split between its blocks.
"""

import math
import re
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from tregion.experiments.analysis.statistics import Interval
from tregion.experiments.plotting.latex_text import escaped
from tregion.experiments.plotting.tables import Tabular, numeric_columns, shown, value_of

_COLUMN, _PAGE = 224, 460  # Points. The narrowest in common use are the `article` class's 229 and 469.
_GAP, _LEAST_TEXT, _LINES = 7, 56, 50
_LONGEST_WORD, _HEADER_LINES = 14, 4
_CLOSING = [r"\bottomrule", r"\end{tabular}"]


class _Cell(NamedTuple):
    text: str
    is_bold: bool = False

    @property
    def points(self) -> float:
        return _points(self.text) * (1.15 if self.is_bold else 1)


_Row = list[_Cell]


def figure_float(name: str, caption: str, inches: float, is_wide: bool) -> str:
    """It finds its PDF beside itself, wherever it is input from, and shrinks only if the page is too small for it."""
    environment = "figure*" if is_wide else "figure"
    lines = [
        rf"\begin{{{environment}}}",
        r"\centering",
        r"\providecommand{\CurrentFilePath}{figures}% LaTeX has set it since 2020.",
        rf"\edef\figurefile{{\ifx\CurrentFilePath\empty\else\CurrentFilePath/\fi {name}.pdf}}",
        rf"\edef\figurewidth{{\ifdim{inches:g}in>\linewidth\the\linewidth\else{inches:g}in\fi}}",
        r"\includegraphics[width=\figurewidth,height=0.62\textheight,keepaspectratio]{\figurefile}",
        rf"\caption{{{escaped(shown(caption))}}}",
        rf"\label{{fig:{name}}}",
        rf"\end{{{environment}}}",
    ]
    return "\n".join(lines) + "\n"


def latex(tabular: Tabular, name: str) -> str:
    named, short = tabular.block_columns, tabular.spanned.columns if tabular.spanned else []
    titles = [*tabular.header[named : len(tabular.header) - len(short)], *short]
    leading = len(titles) - len(short) if short else titles.index("Algorithm") + 1 if named else 1  # In every tabular.
    header = [_Cell(_breakable(shown(title))) for title in titles]
    rows = [
        [_Cell(_breakable(shown(cell)), (number, at) in tabular.bold) for at, cell in enumerate(row)][named:]
        for number, row in enumerate(tabular.rows)
    ]
    headings = [", ".join(map(shown, row[:named])) for row in tabular.rows]
    is_numeric, columns = numeric_columns(tabular)[named:], list(zip(header, *rows, strict=True))
    natural = [max(cell.points for cell in column) for column in columns]
    least = [_least_points(column, numeric) for column, numeric in zip(columns, is_numeric, strict=True)]
    if has_intervals := any(isinstance(value_of(cell), Interval) for row in tabular.rows for cell in row):
        least[leading:] = natural[leading:]  # Each stays on the line of its ratio.
    room = _COLUMN if (short and not has_intervals) or _width(least) <= _COLUMN else _PAGE
    # A caption has larger letters and lines than the table.
    floats: list[list[str]] = [[]]
    lines_left = _LINES - math.ceil(1.5 * _points(tabular.title + tabular.caption) / room)
    for kept in _column_runs(least, leading, room):
        spare = max(room - _width([least[at] for at in kept]), 0)
        share = min(spare / (sum(natural[at] - least[at] for at in kept) or 1), 1)
        widths = {at: least[at] + share * (natural[at] - least[at]) for at in kept}
        opening = [
            rf"\begin{{tabular}}{{@{{}}{''.join('r' if is_numeric[at] else 'l' for at in kept)}@{{}}}}",
            r"\toprule",
            *(_spanning(tabular.spanned.title, leading, len(kept)) if tabular.spanned else []),
            _line(header, widths, is_numeric, "b"),
        ]
        is_open = False
        for heading, part, lines in _blocks(headings, rows, widths, lines_left if not floats[0] else _LINES):
            if floats[-1] and lines + _HEADER_LINES * (not is_open) > lines_left:
                floats[-1] += _CLOSING * is_open
                floats, lines_left, is_open = [*floats, []], _LINES, False
            if not is_open:
                floats[-1] += [*([r"\par\medskip"] if floats[-1] else []), *opening]
                lines_left, is_open = lines_left - _HEADER_LINES, True
            floats[-1] += [
                r"\midrule",
                *_heading(heading, widths),
                *(_line(row, widths, is_numeric, "t") for row in part),
            ]
            lines_left -= lines
        floats[-1] += _CLOSING * is_open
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


def _blocks(
    headings: list[str], rows: list[_Row], widths: dict[int, float], most: int
) -> Iterator[tuple[str, list[_Row], int]]:
    """Each with its heading, its rows and its lines. Only one of over `most` lines is split."""

    def height(row: _Row) -> int:
        return max(_lines_in(row[at], width) for at, width in widths.items())

    for heading, block in groupby(zip(headings, rows, strict=True), lambda pair: pair[0]):
        part: list[_Row] = []
        for _, row in block:
            if part and sum(map(height, [*part, row])) + 2 + _HEADER_LINES > most:
                yield heading, part, sum(map(height, part)) + 2
                part = []
            part.append(row)
        yield heading, part, sum(map(height, part)) + 2


def _lines_in(cell: _Cell, width: float) -> int:
    lines, line = 1, ""
    for word in re.findall("[^ \u200b]+[ \u200b]*", cell.text):
        if line and cell._replace(text=line + word.rstrip()).points > width + 0.01:
            lines, line = lines + 1, ""
        line += word
    return lines


def _heading(text: str, widths: dict[int, float]) -> list[str]:
    room, italic = _width(list(widths.values())), rf"\itshape {escaped(_breakable(text))}"
    body = italic if _points(text) < room else rf"\parbox[t]{{{room:.1f}pt}}{{\raggedright\strut {italic}\strut}}"
    return [rf"\multicolumn{{{len(widths)}}}{{@{{}}l@{{}}}}{{{body}}} \\"] if text else []


def _least_points(column: tuple[_Cell, ...], is_numeric: bool) -> float:
    words = [cell._replace(text=word) for cell in column for word in re.split("[ \u200b]", cell.text)]
    body = max((cell.points for cell in column[1:]), default=0)
    return max(*(word.points for word in words), min(body, _LEAST_TEXT / 2 if is_numeric else _LEAST_TEXT))


def _breakable(text: str) -> str:
    return re.sub(rf"[^ –]{{{_LONGEST_WORD}}}(?=[^ ]{{4}})", "\\g<0>\u200b", text)


def _points(text: str) -> float:
    """A little more than its width in 8-point Computer Modern, the widest of the usual fonts."""
    narrow, wide = len(re.findall(r"[ il.,:;()'\-fjtrs]", text)), len(re.findall(r"[A-Zmw%=≈&#@<>+]", text))
    return 4.6 * len(text.replace("\u200b", "")) - 1.5 * narrow + 2 * wide + 2.2 * len(re.findall("[MW]", text))
