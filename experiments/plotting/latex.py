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

# Widths are in points. The narrowest column and page in common use are the `article` class's 229 and 469.
_COLUMN = 224
_PAGE = 460
_GAP = 7  # Between two columns of a table.
_LEAST_TEXT = 56  # A column of text is not wrapped to less than this width.
_LINES = 50  # The most lines in one float.
_HEADER_LINES = 4
_LONGEST_WORD = 14  # A longer word may be broken after this many letters.
_CLOSING = [r"\bottomrule", r"\end{tabular}"]


class _Cell(NamedTuple):
    """The text of one cell of a LaTeX table, and whether it is bold."""

    text: str
    is_bold: bool = False

    @property
    def points(self) -> float:
        """The estimated width of the cell's text on one line, in points."""
        return _points(self.text) * (1.15 if self.is_bold else 1)


_Row = list[_Cell]


def figure_float(name: str, caption: str, inches: float, is_wide: bool) -> str:
    """Return the LaTeX float that includes a figure's PDF with its caption, over one column or both.

    The float finds the PDF beside its own file, wherever it is input from. It shrinks the figure only if the page is
    too small.
    """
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
    """Return a table as LaTeX, in as many floats as it needs to fit a two-column page."""
    named = tabular.block_columns  # These columns become the headings of the blocks.
    short = tabular.spanned.columns if tabular.spanned else []
    titles = [*tabular.header[named : len(tabular.header) - len(short)], *short]
    # The leading columns say what a row is about, so they are repeated wherever the table goes on underneath.
    if short:
        leading = len(titles) - len(short)
    elif named:
        leading = titles.index("Algorithm") + 1
    else:
        leading = 1
    header = [_Cell(_breakable(shown(title))) for title in titles]
    rows = [
        [_Cell(_breakable(shown(cell)), (number, at) in tabular.bold) for at, cell in enumerate(row)][named:]
        for number, row in enumerate(tabular.rows)
    ]
    headings = [", ".join(map(shown, row[:named])) for row in tabular.rows]
    is_numeric = numeric_columns(tabular)[named:]
    columns = list(zip(header, *rows, strict=True))
    natural = [max(cell.points for cell in column) for column in columns]
    least = [_least_points(column, numeric) for column, numeric in zip(columns, is_numeric, strict=True)]
    has_intervals = any(isinstance(value_of(cell), Interval) for row in tabular.rows for cell in row)
    if has_intervals:
        least[leading:] = natural[leading:]  # An interval stays on the same line as its ratio.
    room = _COLUMN if (short and not has_intervals) or _width(least) <= _COLUMN else _PAGE
    floats: list[list[str]] = [[]]
    # A caption has larger letters and lines than the table.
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
            needed = lines if is_open else lines + _HEADER_LINES
            if floats[-1] and needed > lines_left:
                if is_open:
                    floats[-1] += _CLOSING
                floats.append([])
                lines_left = _LINES
                is_open = False
            if not is_open:
                if floats[-1]:
                    floats[-1].append(r"\par\medskip")
                floats[-1] += opening
                lines_left -= _HEADER_LINES
                is_open = True
            floats[-1] += [
                r"\midrule",
                *_heading(heading, widths),
                *(_line(row, widths, is_numeric, "t") for row in part),
            ]
            lines_left -= lines
        if is_open:
            floats[-1] += _CLOSING
    environment = "table" if room == _COLUMN else "table*"
    return "".join(_float(tabular, name, environment, body, number == 0) for number, body in enumerate(floats))


def _float(tabular: Tabular, name: str, environment: str, body: list[str], is_first: bool) -> str:
    """Wrap the lines of a table in one float. The first float has the caption, and later ones say "continued"."""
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
    """Return the LaTeX lines of a title that stands over all the columns after the leading ones.

    The title takes no width of its own, so a long one may reach over the leading columns.
    """
    box = rf"\makebox[0pt][r]{{{escaped(title)}}}"
    return [rf"\multicolumn{{{columns}}}{{r@{{}}}}{{{box}}} \\", rf"\cmidrule(l){{{leading + 1}-{columns}}}"]


def _line(row: _Row, widths: dict[int, float], is_numeric: list[bool], anchor: str) -> str:
    """Return one row as LaTeX, with only the columns in `widths`. A cell that is too wide for its column wraps."""
    cells = []
    for at, width in widths.items():
        text = escaped(row[at].text)
        ragged = r"\raggedleft" if is_numeric[at] else r"\raggedright"
        if row[at].is_bold:
            text = rf"\textbf{{{text}}}"
        is_long = row[at].points > width + 0.01
        cells.append(rf"\parbox[{anchor}]{{{width:.1f}pt}}{{{ragged}\strut {text}\strut}}" if is_long else text)
    return " & ".join(cells) + r" \\"


def _width(columns: list[float]) -> float:
    """Return the width in points of a table with columns of these widths, counting the gaps between them."""
    return sum(columns) + _GAP * (len(columns) - 1)


def _column_runs(least: list[float], leading: int, room: float) -> list[list[int]]:
    """Split a table's columns into the fewest groups of equal length that each fit into `room` points.

    `least` has each column's least width. Each group lists its columns by position, and starts with the leading ones.
    """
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
    """Group the rows that share a heading, and yield each block's heading, rows and height in lines.

    A block is split only if it would take more than `most` lines.
    """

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
    """Count the lines that a cell's text takes when it wraps at this width."""
    lines = 1
    line = ""
    for word in re.findall("[^ \u200b]+[ \u200b]*", cell.text):
        if line and cell._replace(text=line + word.rstrip()).points > width + 0.01:
            lines += 1
            line = ""
        line += word
    return lines


def _heading(text: str, widths: dict[int, float]) -> list[str]:
    """Return the LaTeX row that heads a block, in italics across all the columns, or no row for an empty text."""
    room = _width(list(widths.values()))
    italic = rf"\itshape {escaped(_breakable(text))}"
    body = italic if _points(text) < room else rf"\parbox[t]{{{room:.1f}pt}}{{\raggedright\strut {italic}\strut}}"
    return [rf"\multicolumn{{{len(widths)}}}{{@{{}}l@{{}}}}{{{body}}} \\"] if text else []


def _least_points(column: tuple[_Cell, ...], is_numeric: bool) -> float:
    """Return the least width in points to which a column may be narrowed by wrapping its cells."""
    words = [cell._replace(text=word) for cell in column for word in re.split("[ \u200b]", cell.text)]
    body = max((cell.points for cell in column[1:]), default=0)
    return max(*(word.points for word in words), min(body, _LEAST_TEXT / 2 if is_numeric else _LEAST_TEXT))


def _breakable(text: str) -> str:
    """Insert zero-width spaces into very long words, so that a line can break there."""
    return re.sub(rf"[^ –]{{{_LONGEST_WORD}}}(?=[^ ]{{4}})", "\\g<0>\u200b", text)


def _points(text: str) -> float:
    """Estimate the width of a text in points, a little generously.

    The estimate is for 8-point Computer Modern, the widest of the usual fonts.
    """
    narrow = len(re.findall(r"[ il.,:;()'\-fjtrs]", text))
    wide = len(re.findall(r"[A-Zmw%=≈&#@<>+]", text))
    return 4.6 * len(text.replace("\u200b", "")) - 1.5 * narrow + 2 * wide + 2.2 * len(re.findall("[MW]", text))
