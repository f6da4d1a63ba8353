"""Finding the row at which a table starts, and whether that is a header."""

import re
from collections.abc import Sequence

from tregion.readers.columns import Columns, Overrides, choose_columns, lacking
from tregion.readers.headers import SHAPE
from tregion.readers.problems import NoPlacesError, option

_DECIMAL, _NUMBER = r"[+-]?\d+[.,]\d+", r"[+-]?(\d+[.,]?\d*|\.\d+)([eE][+-]?\d+)?"

Reading = tuple[int, list[str]]  # A row's number and its cells. A line has one for each possible delimiter.


def find_header(rows: Sequence[Reading], overrides: Overrides, label: str, unit: str) -> tuple[int, bool, Columns]:
    """Which of the readings starts the table, whether it is a header, and the columns."""
    numbers = overrides.numbers
    by_number = _first_row_by_number(rows, numbers) if numbers else None
    at, roles = _first_row_by_title(rows, overrides) if by_number is None else (by_number, 0)
    number, cells = rows[at]
    where, titles = f"{label}, {unit} {number}", [cell.strip() for cell in cells]
    counting = [[str(start + column) for column in range(len(cells))] for start in (0, 1)]
    if titles in counting:  # As pandas writes a table that has no titles.
        return at, True, choose_columns(cells, overrides, label, where)
    if by_number is not None:
        if _has_position(cells, numbers) or not any(titles[column - 1] for column in numbers[1:3]):
            return at, False, choose_columns(counting[1], overrides, label, where)
    elif not roles and _count(_NUMBER, cells) > 1:
        shown = ", ".join(f"{column} is {title[:30]!r}" for column, title in enumerate(titles[:30], 1))
        advice = f"Choose columns by number with {option('name')}, {option('x')} and {option('y')}"
        raise NoPlacesError(f"{where}: there is no header. {advice}: here {shown}", label)
    below = (one for line, one in rows[at:] if line > number and len(one) == len(cells) and _has_shape(one))
    return at, True, choose_columns(cells, overrides, label, where, next(below, []))


def _first_row_by_number(rows: Sequence[Reading], numbers: list[int]) -> int | None:
    """The first line that is wide enough, read in the way that gives some row a position."""
    wide = [at for at, (_, cells) in enumerate(rows) if len(cells) >= max(numbers)]
    data = next((at for at in wide if _has_position(rows[at][1], numbers)), None)
    if data is None:
        return None
    first = [at for at in wide if rows[at][0] == rows[wide[0]][0]]
    return data if data in first else min(first, key=lambda at: abs(len(rows[at][1]) - len(rows[data][1])))


def _first_row_by_title(rows: Sequence[Reading], overrides: Overrides) -> tuple[int, int]:
    """The one that supplies most of name, x and y, and how many. Failing that, the first that is no title."""
    merits = []
    for at, (number, cells) in enumerate(rows):
        is_data = _count(_DECIMAL, cells) > 1 or _has_shape(cells)
        merits.append((0 if is_data else 3 - len(lacking(cells, overrides)), sum(map(bool, cells))))
        if max(merits)[0] == 3 and (at + 1 == len(rows) or rows[at + 1][0] > number):
            break
    best = merits.index(max(merits))
    if merits[best][0] < 2:
        width = max(filled for _, filled in merits) // 2 + 1
        first = next((number for number, cells in rows if len(cells) >= width and sum(map(bool, cells)) > 1), None)
        readings = [at for at in range(len(rows)) if rows[at][0] == first]
        best = max(readings, key=lambda at: (_count(_DECIMAL, rows[at][1]), merits[at][1]), default=best)
    return best, merits[best][0]


def _has_position(cells: list[str], numbers: list[int]) -> bool:
    x, y = (cells[column - 1] for column in numbers[1:3])
    return bool(re.search(_DECIMAL, x)) if numbers[1] == numbers[2] else _count(_NUMBER, [x, y]) == 2


def _has_shape(cells: list[str]) -> bool:
    return any(re.match(SHAPE, cell.strip()) for cell in cells)


def _count(pattern: str, cells: list[str]) -> int:
    return sum(bool(re.fullmatch(pattern, cell.strip())) for cell in cells)
