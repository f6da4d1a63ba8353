"""Reading xlsx, xls and ods workbooks."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from tregion.readers.columns import Chunk, Overrides
from tregion.readers.header_row import find_header
from tregion.readers.members import Member
from tregion.readers.problems import NoPlacesError, Notes, ReadError
from tregion.readers.values import flattened

_HEADER_SEARCH_ROWS = 100


def read_spreadsheet(member: Member, overrides: Overrides, notes: Notes) -> Iterator[Chunk]:
    """Yield one chunk for each sheet of a workbook that has names and positions. Note the sheets left out.

    Hidden sheets are read only if no visible sheet has places.
    """
    try:
        with member.open() as stream:
            book = CalamineWorkbook.from_filelike(stream)
        sheets = [(one, book.get_sheet_by_name(one.name).to_python(False)) for one in book.sheets_metadata]
    except CalamineError as error:
        raise ReadError(f"{member.label}: it is no workbook, or a damaged one ({error}); save it as CSV") from error
    problems: list[NoPlacesError] = []
    has_places = False
    for sheet, cells in sorted(sheets, key=lambda one: one[0].visible != SheetVisibleEnum.Visible):
        label = f"{member.label}, sheet {sheet.name!r}"
        rows = [(number, row) for number, row in enumerate(cells, 1) if any(flattened(cell).strip() for cell in row)]
        if rows and has_places and sheet.visible != SheetVisibleEnum.Visible:
            notes.say(f"left out {label}, which is hidden")
        elif rows:
            try:
                yield _chunk(rows, label, overrides)
                has_places |= sheet.visible == SheetVisibleEnum.Visible
            except NoPlacesError as problem:
                problems.append(problem)
    if problems and len(problems) == sum(any(map(any, cells)) for _, cells in sheets):
        raise min(problems, key=lambda problem: problem.lacking)
    for left_out in problems:
        notes.leave_out(left_out.label)


def _chunk(rows: list[tuple[int, list[Any]]], label: str, overrides: Overrides) -> Chunk:
    """Find the header among a sheet's numbered rows, and return the table's data as one chunk."""
    top = [(number, [flattened(cell) for cell in row]) for number, row in rows[:_HEADER_SEARCH_ROWS]]
    at, is_header, columns = find_header(top, overrides, label, "row")
    start = at + 1 if is_header else at
    rows = rows[start:]
    values = {column: _column([row[column] for _, row in rows]) for column in columns.needed}
    return Chunk(label, "row", np.array([number for number, _ in rows], int), columns, values)


def _column(cells: list[Any]) -> Any:
    """Turn a sheet's cells into an Arrow column of numbers if they all are numbers, and otherwise of strings.

    Numbers that stay numbers have no separators to be guessed.
    """
    if all(cell == "" or (type(cell) in (int, float) and abs(cell) < 1e9) for cell in cells):
        return pa.array([None if cell == "" else cell for cell in cells], pa.float64())
    # Excel writes a control character as _x000D_.
    return pa.array([re.sub("_x00[01][0-9A-F]_", " ", flattened(cell)) for cell in cells], pa.string())
