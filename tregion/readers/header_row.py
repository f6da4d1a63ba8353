"""Finding the row at which a table starts, and whether that is a header."""

import re
from collections.abc import Sequence

from tregion.readers.columns import Columns, Overrides, choose_columns, lacking
from tregion.readers.problems import NoPlacesError, option

_DECIMAL, _NUMBER = r"[+-]?\d+[.,]\d+", r"[+-]?\d+([.,]\d+)?"

Reading = tuple[int, list[str]]  # A row's number and its cells. A line has one for each possible delimiter.


def find_header(rows: Sequence[Reading], overrides: Overrides, label: str, unit: str) -> tuple[int, bool, Columns]:
    """Which of the readings starts the table, whether it is a header, and the columns."""
    at, roles = _first_row(rows, overrides)
    number, cells = rows[at]
    where, titles, numbers = f"{label}, {unit} {number}", [cell.strip() for cell in cells], overrides.numbers
    counting = [[str(start + column) for column in range(len(cells))] for start in (0, 1)]
    if titles in counting:  # As pandas writes a table that has no titles.
        return at, True, choose_columns(cells, overrides, label, where)
    if numbers and max(numbers) <= len(cells):
        if all(re.search(f"{_DECIMAL}|^{_NUMBER}$", titles[column - 1]) for column in numbers[1:3]):
            return at, False, choose_columns(counting[1], overrides, label, where)
    elif not roles and _count(_NUMBER, cells) > 1:
        shown = ", ".join(f"{column} is {title[:30]!r}" for column, title in enumerate(titles[:30], 1))
        advice = f"Choose columns by number with {option('name')}, {option('x')} and {option('y')}"
        raise NoPlacesError(f"{where}: there is no header. {advice}: here {shown}", label)
    return at, True, choose_columns(cells, overrides, label, where)


def _first_row(rows: Sequence[Reading], overrides: Overrides) -> tuple[int, int]:
    """The one that supplies most of name, x and y, and how many. Failing that, the first that is no title."""
    merits = []
    for at, (number, cells) in enumerate(rows):
        is_data = _count(_DECIMAL, cells) > 1 or overrides.numbers
        merits.append((0 if is_data else 3 - len(lacking(cells, overrides)), sum(map(bool, cells))))
        if max(merits)[0] == 3 and (at + 1 == len(rows) or rows[at + 1][0] > number):
            break
    roles, most_cells = max(merits)
    if roles > 1:
        return merits.index(max(merits)), roles
    width = max([max(cells for _, cells in merits) // 2 + 1, *overrides.numbers])
    wide = (number for number, cells in rows if len(cells) >= width and sum(map(bool, cells)) > 1)
    first = next(wide, rows[merits.index((roles, most_cells))][0])
    at = max((at for at in range(len(rows)) if rows[at][0] == first), key=lambda at: merits[at][1])
    return at, merits[at][0]


def _count(pattern: str, cells: list[str]) -> int:
    return sum(bool(re.fullmatch(pattern, cell.strip())) for cell in cells)
