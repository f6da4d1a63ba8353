"""Finding the row at which a table starts, and whether that row is a header."""

import re
from collections.abc import Sequence

from tregion.readers.columns import Columns, Overrides, choose_columns, lacking
from tregion.readers.headers import SHAPE
from tregion.readers.problems import NoPlacesError, option

_DECIMAL = r"[+-]?\d+[.,]\d+"
_NUMBER = r"[+-]?(\d+[.,]?\d*|\.\d+)([eE][+-]?\d+)?"

# A row's number and its cells. A line of text appears once for each delimiter that it may have.
NumberedRow = tuple[int, list[str]]


def find_header(rows: Sequence[NumberedRow], overrides: Overrides, label: str, unit: str) -> tuple[int, bool, Columns]:
    """Return the index in `rows` at which the table starts, whether that row is a header, and the chosen columns.

    A table without a header raises `NoPlacesError`, unless the caller chose its columns by number.
    """
    numbers = overrides.numbers
    by_number = _first_row_by_number(rows, numbers) if numbers else None
    if by_number is None:
        at, roles = _first_row_by_title(rows, overrides)
    else:
        at, roles = by_number, 0
    number, cells = rows[at]
    where = f"{label}, {unit} {number}"
    titles = [cell.strip() for cell in cells]
    from_zero = [str(column) for column in range(len(cells))]
    from_one = [str(column + 1) for column in range(len(cells))]
    if titles in (from_zero, from_one):  # pandas writes such a header for a table that has no titles.
        return at, True, choose_columns(cells, overrides, label, where)
    if by_number is not None:
        if _has_position(cells, numbers) or not any(titles[column - 1] for column in numbers[1:3]):
            return at, False, choose_columns(from_one, overrides, label, where)
    elif not roles and _count(_NUMBER, cells) > 1:
        shown = ", ".join(f"{column} is {title[:30]!r}" for column, title in enumerate(titles[:30], 1))
        advice = f"Choose columns by number with {option('name')}, {option('x')} and {option('y')}"
        raise NoPlacesError(f"{where}: there is no header. {advice}: here {shown}", label)
    below = [one for line, one in rows[at:] if line > number and len(one) == len(cells)]
    fullest = max(below, key=lambda one: (_has_shape(one), sum(map(bool, one))), default=[])
    return at, True, choose_columns(cells, overrides, label, where, fullest)


def _first_row_by_number(rows: Sequence[NumberedRow], numbers: list[int]) -> int | None:
    """Return the index of the first row that is wide enough for the columns with these `numbers`.

    Of that line's splits, the one most like a row with a position is taken. Return None if no row has a position.
    """
    wide = [at for at, (_, cells) in enumerate(rows) if len(cells) >= max(numbers)]
    data = next((at for at in wide if _has_position(rows[at][1], numbers)), None)
    if data is None:
        return None
    first = [at for at in wide if rows[at][0] == rows[wide[0]][0]]
    if data in first:
        return data
    return min(first, key=lambda at: abs(len(rows[at][1]) - len(rows[data][1])))


def _first_row_by_title(rows: Sequence[NumberedRow], overrides: Overrides) -> tuple[int, int]:
    """Return the index of the row whose cells name most of the roles name, x and y, and how many they name.

    If no row names two, take the first row that is wide enough to belong to the table and not to a heading above it.
    """
    merits = []  # For each row: how many roles it names, and how many of its cells are filled.
    for at, (number, cells) in enumerate(rows):
        is_data = _count(_DECIMAL, cells) > 1 or _has_shape(cells)
        roles = 0 if is_data else 3 - len(lacking(cells, overrides))
        merits.append((roles, sum(map(bool, cells))))
        if max(merits)[0] == 3 and (at + 1 == len(rows) or rows[at + 1][0] > number):
            break
    best = merits.index(max(merits))
    if merits[best][0] < 2:
        width = max(filled for _, filled in merits) // 2 + 1
        first = next((number for number, cells in rows if len(cells) >= width and sum(map(bool, cells)) > 1), None)
        splits = [at for at in range(len(rows)) if rows[at][0] == first]
        best = max(splits, key=lambda at: (_count(_DECIMAL, rows[at][1]), merits[at][1]), default=best)
    return best, merits[best][0]


def _has_position(cells: list[str], numbers: list[int]) -> bool:
    """Tell whether a row has coordinates in its columns x and y, whose numbers are `numbers[1]` and `numbers[2]`."""
    x, y = (cells[column - 1] for column in numbers[1:3])
    if numbers[1] == numbers[2]:
        return bool(re.search(_DECIMAL, x))
    return _count(_NUMBER, [x, y]) == 2


def _has_shape(cells: list[str]) -> bool:
    """Tell whether any cell holds a geometry in WKT."""
    return any(re.match(SHAPE, cell.strip()) for cell in cells)


def _count(pattern: str, cells: list[str]) -> int:
    """Count the cells that wholly match a pattern, once trimmed."""
    return sum(bool(re.fullmatch(pattern, cell.strip())) for cell in cells)
