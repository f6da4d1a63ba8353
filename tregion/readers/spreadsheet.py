"""Workbooks: xlsx, xls and ods. Every visible sheet that has the columns is read."""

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
    try:
        with member.open() as stream:
            book = CalamineWorkbook.from_filelike(stream)
        sheets = [(one, book.get_sheet_by_name(one.name).to_python(False)) for one in book.sheets_metadata]
    except CalamineError as error:
        raise ReadError(f"{member.label}: it is no workbook, or a damaged one ({error}); save it as CSV") from error
    problems, has_places = list[NoPlacesError](), False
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
    top = [(number, [flattened(cell) for cell in row]) for number, row in rows[:_HEADER_SEARCH_ROWS]]
    at, is_header, columns = find_header(top, overrides, label, "row")
    rows = rows[at + is_header :]
    values = {column: _column([row[column] for _, row in rows]) for column in columns.needed}
    return Chunk(label, "row", np.array([number for number, _ in rows], int), columns, values)


def _column(cells: list[Any]) -> Any:
    """Numbers stay numbers where the whole column is, so that no separator has to be guessed."""
    if all(cell == "" or (type(cell) in (int, float) and abs(cell) < 1e9) for cell in cells):
        return pa.array([None if cell == "" else cell for cell in cells], pa.float64())
    # Excel writes a control character as _x000D_.
    return pa.array([re.sub("_x00[01][0-9A-F]_", " ", flattened(cell)) for cell in cells], pa.string())
