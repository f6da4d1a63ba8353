"""The LaTeX floats of a table. They need only the package booktabs.

On a two-column page, a table takes one column if it can, and else both. Columns that do not fit go on underneath, and a
table of times or of builds always does that to keep to one column. `longtable` does not work on such a page, so a table
that is too long goes on in further floats with the same number, and is split between its blocks.
"""

import math
import re
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from tregion.experiments.analysis.statistics import Interval
from tregion.experiments.plotting.latex_text import escaped, with_definitions
from tregion.experiments.plotting.style import is_wider_than_a_column
from tregion.experiments.plotting.tables import Tabular, numeric_columns, shown, value_of

# Widths are in points. The class `article` has the narrowest in common use: 229, 469, and with one column 345.
_COLUMN = 224
_TWO_COLUMNS = 460
_ONE_COLUMN_PAGE = 340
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


class _Grid(NamedTuple):
    """A table's cells as text, with the widths that its columns want."""

    header: _Row
    rows: list[_Row]
    headings: list[str]  # For each row, the heading of its block.
    leading: int  # So many columns say what a row is about, and are repeated wherever the table goes on underneath.
    is_numeric: list[bool]
    natural: list[float]  # The width of each column if no cell wraps.
    least: list[float]  # The least width to which each may be narrowed.
    keeps_to_a_column: bool  # On a two-column page, it rather goes on underneath than spans both columns.


def latex(tabular: Tabular, name: str, inches: float | None = None) -> str:
    """Return a table as LaTeX, in as many floats as it needs.

    The table is at most `inches` wide. Without a width it fits the page that it is put in: if a page of one column
    needs another layout than a page of two, the text has both, and LaTeX chooses.
    """
    if inches:
        return with_definitions(_floats(tabular, name, 72.27 * inches, is_wider_than_a_column(inches)))
    grid = _grid_of(tabular)
    is_wide = not grid.keeps_to_a_column and _width(grid.least) > _COLUMN
    in_two_columns = _floats(tabular, name, _TWO_COLUMNS if is_wide else _COLUMN, is_wide)
    in_one_column = _floats(tabular, name, _ONE_COLUMN_PAGE, is_wide=False)
    if in_one_column == in_two_columns:
        return with_definitions(in_one_column)
    return with_definitions(
        f"\\ifdim\\columnwidth>{_ONE_COLUMN_PAGE}pt % For a page of one column.\n{in_one_column}"
        f"\\else % For a page of two columns.\n{in_two_columns}\\fi\n"
    )


def _grid_of(tabular: Tabular) -> _Grid:
    """Turn a table's cells into text, and measure its columns."""
    named = tabular.block_columns  # These columns become the headings of the blocks.
    short = tabular.spanned.columns if tabular.spanned else []
    titles = [*tabular.header[named : len(tabular.header) - len(short)], *short]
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
    keeps_to_a_column = bool(tabular.across or (short and not has_intervals))
    return _Grid(header, rows, headings, leading, is_numeric, natural, least, keeps_to_a_column)


def _floats(tabular: Tabular, name: str, room: float, is_wide: bool) -> str:
    """Lay out a table in `room` points of width. If that makes it go on underneath less often, it is transposed."""
    grids = [_grid_of(tabular), *([_grid_of(tabular.transposed())] if tabular.across else [])]
    grid = min(grids, key=lambda one: len(_column_runs(one.least, one.leading, room)))
    floats: list[list[str]] = [[]]
    # A caption has larger letters and lines than the table.
    lines_left = _LINES - math.ceil(1.8 * _points(tabular.caption_in_print) / room)
    for kept in _column_runs(grid.least, grid.leading, room):
        widths = _widths(grid, kept, room)
        opening = [
            rf"\begin{{tabular}}{{@{{}}{''.join('r' if grid.is_numeric[at] else 'l' for at in kept)}@{{}}}}",
            r"\toprule",
            *(_spanning(tabular.spanned.title, grid.leading, len(kept)) if tabular.spanned else []),
            _line(grid.header, widths, grid.is_numeric, "b"),
        ]
        is_open = False
        for heading, part, lines in _blocks(grid.headings, grid.rows, widths, lines_left if not floats[0] else _LINES):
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
                *(_line(row, widths, grid.is_numeric, "t") for row in part),
            ]
            lines_left -= lines
        if is_open:
            floats[-1] += _CLOSING
    environment = "table*" if is_wide else "table"
    return "".join(_float(tabular, name, environment, body, number == 0) for number, body in enumerate(floats))


def _widths(grid: _Grid, kept: list[int], room: float) -> dict[int, float]:
    """Give each of these columns its least width, and share what is left of the room among those that would wrap."""
    spare = max(room - _width([grid.least[at] for at in kept]), 0)
    share = min(spare / (sum(grid.natural[at] - grid.least[at] for at in kept) or 1), 1)
    return {at: grid.least[at] + share * (grid.natural[at] - grid.least[at]) for at in kept}


def _float(tabular: Tabular, name: str, environment: str, body: list[str], is_first: bool) -> str:
    """Wrap the lines of a table in one float. The first float has the caption, and later ones say "continued"."""
    caption = escaped(shown(tabular.caption_in_print))
    opening = [rf"\caption{{{caption}}}", rf"\label{{tab:{name}}}"]
    continued = [r"\addtocounter{table}{-1}", rf"\caption[]{{{escaped(tabular.title)} (continued).}}"]
    lines = [
        rf"\begin{{{environment}}}",
        r"\centering\emergencystretch=3em",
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
