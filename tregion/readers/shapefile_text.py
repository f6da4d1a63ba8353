"""The text of a Shapefile. Its marks of encoding are often missing or wrong, and a field's width can cut a letter."""

import codecs
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from tregion.readers.decoding import guessed_encoding
from tregion.readers.problems import Notes, ReadError, option

_AS_BYTES = "ISO-8859-1"  # Each byte is one letter.


def with_right_text(read: Callable[[str | None], Any], encoding: str | None, label: str, notes: Notes) -> Any:
    """`read` gives its table in an encoding, or in the one that it declares."""
    raw = read(_AS_BYTES)
    texts = [column for column in raw.columns if _is_text(column)]
    beyond_ascii = [
        cell for column in texts for cell in column.filter(pc.invert(pc.string_is_ascii(column))).to_pylist()
    ]
    cells = [cell.encode(_AS_BYTES) for cell in [*beyond_ascii, *raw.column_names] if not cell.isascii()]
    if not cells:
        return raw
    if not encoding and _is_utf8(cells):
        encoding = "utf-8"
    if not encoding:
        expected = ""
        with suppress(UnicodeError, pa.ArrowInvalid):
            declared = read(None)
            declared.validate(full=True)
            if not declared.equals(raw):
                return declared
            expected = "cp1252"  # It says Latin-1, which many programs write whatever the text is.
        encoding = guessed_encoding(cells, f"{label} has no .cpg file that fits its text", notes, expected)
    try:
        columns = [_decoded_column(column, encoding) if _is_text(column) else column for column in raw.columns]
        return pa.table(columns, [_decoded(title.encode(_AS_BYTES), encoding) for title in raw.column_names])
    except UnicodeError:
        raise ReadError(f"{label}: its text is not valid {encoding}; name another with {option('encoding')}") from None


def _is_text(column: Any) -> bool:
    return bool(pa.types.is_string(column.type) or pa.types.is_large_string(column.type))


def _is_utf8(cells: list[bytes]) -> bool:
    """A last é in Latin-1 looks like a cut letter, so there must be a whole one too."""
    try:
        return not "".join(_decoded(cell, "utf-8") for cell in cells).isascii()
    except UnicodeError:
        return False


def _decoded_column(column: Any, encoding: str) -> Any:
    cells = column.to_pylist()
    return pa.array(
        [one and (one if one.isascii() else _decoded(one.encode(_AS_BYTES), encoding)) for one in cells], pa.string()
    )


def _decoded(cell: bytes, encoding: str) -> str:
    """Without any half of a letter at its end."""
    return codecs.getincrementaldecoder(encoding)().decode(cell)
