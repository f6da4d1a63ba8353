"""Excel workbooks. Every sheet that has the columns is read."""

import warnings
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np
import openpyxl
import pyarrow as pa

from tregion.readers.columns import HEADER_SEARCH_ROWS, Chunk, Overrides, choose_columns, likeness
from tregion.readers.members import Member
from tregion.readers.problems import Notes, ReadError
from tregion.readers.values import flattened


def read_spreadsheet(member: Member, overrides: Overrides, notes: Notes) -> list[Chunk]:
    with member.open() as stream, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About styles and such, which do not matter here.
        try:
            return list(
                _sheets(openpyxl.load_workbook(stream, read_only=True, data_only=True), member, overrides, notes)
            )
        except (KeyError, ParseError) as error:
            raise ReadError(f"{member.label}: the workbook is damaged ({error}); save it again as xlsx") from error


def _sheets(workbook: Any, member: Member, overrides: Overrides, notes: Notes) -> Iterator[Chunk]:
    sheets = []
    for sheet in workbook.worksheets:
        sheet.reset_dimensions()  # Some programs record them wrongly, which would drop rows.
        rows = ((n, row) for n, row in enumerate(sheet.values, 1) if any(flattened(cell).strip() for cell in row))
        if top := list(islice(rows, HEADER_SEARCH_ROWS)):
            merits = [likeness([flattened(cell) for cell in row], overrides) for _, row in top]
            sheets.append(
                (max(merits), f"{member.label}, sheet {sheet.title!r}", chain(top[np.argmax(merits) :], rows))
            )
    best = max((merit for merit, _, _ in sheets), default=0)
    for merit, label, from_header in sheets:
        if merit < best:
            notes.remarks.append(f"left out {label}, which lacks a name and a position")
            continue
        number, header = next(from_header)
        columns = choose_columns([flattened(cell) for cell in header], overrides, f"{label}, row {number}")
        numbered = [(n, [row[at] if at < len(row) else None for at in columns.needed]) for n, row in from_header]
        values = {at: _column([cells[slot] for _, cells in numbered]) for slot, at in enumerate(columns.needed)}
        yield Chunk(label, "row", np.array([n for n, _ in numbered], int), columns, values)


def _column(cells: list[Any]) -> Any:
    """Numbers stay numbers where the whole column is, so that no separator has to be guessed."""
    if all(cell is None or type(cell) is float or (type(cell) is int and abs(cell) < 1e9) for cell in cells):
        return pa.array(cells, pa.float64())
    return pa.array([flattened(cell) for cell in cells], pa.string())
