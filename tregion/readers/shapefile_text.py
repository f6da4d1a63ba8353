"""Decoding the text of a Shapefile.

A Shapefile's declaration of its encoding is often missing or wrong, and a field's fixed width can cut a letter in half.
"""

import codecs
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from tregion.readers.decoding import detect_encoding, note_guess
from tregion.readers.problems import Notes, ReadError, option

_AS_BYTES = "ISO-8859-1"  # In this encoding each byte is one letter, so the original bytes can be had back.


def decoded_table(read: Callable[[str | None], Any], encoding: str | None, label: str, notes: Notes) -> Any:
    """Return a Shapefile's Arrow table, with its text decoded in the given, the declared or a detected encoding.

    `read(encoding)` returns the table in that encoding, and `read(None)` in the one that the file declares.
    """
    raw = read(_AS_BYTES)
    cells = _cells_beyond_ascii(raw)
    if not cells:
        return raw
    if encoding:
        return _decode_table(raw, encoding, label)
    if _is_utf8_but_for_cuts(cells):
        return _decode_table(raw, "utf-8", label)

    says_latin1 = False
    with suppress(UnicodeError, pa.ArrowInvalid):
        declared = read(None)
        declared.validate(full=True)
        if not declared.equals(raw):
            return declared
        says_latin1 = True  # Many programs declare Latin-1 whatever the text is.

    content = b"\n".join(cells) + b"\n"
    detected = detect_encoding(content)
    confirms_declaration = says_latin1 and content.decode(detected, "replace") == content.decode("cp1252", "replace")
    if not confirms_declaration:
        note_guess(content, detected, f"{label} has no .cpg file that fits its text", notes)
    return _decode_table(raw, detected, label)


def _cells_beyond_ascii(raw: Any) -> list[bytes]:
    """Return the bytes of every cell and column title that is not plain ASCII."""
    cells = []
    for column in filter(_is_string_column, raw.columns):
        cells += column.filter(pc.invert(pc.string_is_ascii(column))).to_pylist()
    cells += [title for title in raw.column_names if not title.isascii()]
    return [cell.encode(_AS_BYTES) for cell in cells]


def _is_string_column(column: Any) -> bool:
    return bool(pa.types.is_string(column.type) or pa.types.is_large_string(column.type))


def _is_utf8_but_for_cuts(cells: list[bytes]) -> bool:
    """Tell whether the cells are UTF-8, allowing a cut letter at the end of each. One cut would mislead chardet.

    A last é in Latin-1 looks like a cut letter, so some cell must also have a whole letter beyond ASCII.
    """
    try:
        return not "".join(_decode_cell(cell, "utf-8") for cell in cells).isascii()
    except UnicodeError:
        return False


def _decode_table(raw: Any, encoding: str, label: str) -> Any:
    """Decode the titles and string columns of a table that was read with one letter for each byte."""
    try:
        columns = [_decode_column(column, encoding) if _is_string_column(column) else column for column in raw.columns]
        titles = [_decode_cell(title.encode(_AS_BYTES), encoding) for title in raw.column_names]
    except UnicodeError:
        raise ReadError(f"{label}: its text is not valid {encoding}; name another with {option('encoding')}") from None
    return pa.table(columns, titles)


def _decode_column(column: Any, encoding: str) -> Any:
    """Decode a string column that was read with one letter for each byte."""
    cells = column.to_pylist()
    for row, cell in enumerate(cells):
        if cell and not cell.isascii():
            cells[row] = _decode_cell(cell.encode(_AS_BYTES), encoding)
    return pa.array(cells, pa.string())


def _decode_cell(cell: bytes, encoding: str) -> str:
    """Decode one cell, and drop any half of a letter at its end."""
    return codecs.getincrementaldecoder(encoding)().decode(cell)
