"""Turning raw columns into checked rows of places. Skipped rows are counted, and doubtful values are refused."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tregion.arrays import Array
from tregion.limits import MAX_COORDINATE, MAX_NAME_LENGTH
from tregion.readers.columns import Chunk
from tregion.readers.degrees import stand_ins
from tregion.readers.headers import GEOMETRY, plain
from tregion.readers.problems import Notes, ReadError, option
from tregion.readers.values import as_names, as_numbers, as_ref_texts, as_text, flags, is_missing, is_text


class Rows(NamedTuple):
    """The usable places of one chunk, as parallel columns."""

    names: Any  # Arrow strings.
    texts: Any  # Arrow strings, or None if the file has no column of text.
    x: Array
    y: Array
    scores: Array
    feature_ids: Array  # Only GNIS files have these ids. In other files they are NaN.
    refs: Any  # Arrow strings, or None if no column of refs was chosen.
    may_be_numbers: bool  # False if the table itself says that its refs are texts.


def clean(chunk: Chunk, notes: Notes, say_file: bool) -> Rows:
    """Return a chunk's usable places. Note the rows that are skipped, and raise `ReadError` for a doubtful value.

    With `say_file`, a note on a row also names the row's file.
    """
    columns = chunk.columns
    values = chunk.values
    names = as_names(values[columns.name], notes)
    x = as_numbers(values[columns.x])
    y = as_numbers(values[columns.y])
    has_name = pc.utf8_length(names).to_numpy() > 0
    has_position = np.isfinite(x) & np.isfinite(y)
    if columns.feature_id is not None:
        has_position &= (x != 0) | (y != 0)  # GNIS writes an unknown position as 0,0.
    usable = has_name & has_position
    prefix = f"{chunk.label} {chunk.unit}" if say_file else chunk.unit
    for cause, rows in stand_ins(columns, x, y).items():
        notes.skip(cause, int((rows & usable).sum()), (f"{prefix} {number}" for number in chunk.numbers[rows & usable]))
        usable &= ~rows
    if not usable.all():
        _note_skipped(chunk, has_name, has_position, notes, prefix)
        kept = np.flatnonzero(usable)
        chunk = chunk._replace(numbers=chunk.numbers[kept], values={at: values[at].take(kept) for at in values})
        values = chunk.values
        names = names.take(kept)
        x, y = x[kept], y[kept]
    check_positions(chunk, x, y)
    if columns.header[columns.y] == GEOMETRY[1] and (abs(y) > 90).any():
        notes.say("its geometry is not in degrees, and was taken as planar")
    if columns.closed is not None and not is_missing(values[columns.closed]).all():
        notes.say("places that have closed are kept; to leave them out, drop the rows that have a date_closed")
    texts = None
    if columns.text:
        parts = (as_names(as_text(values[at]), notes, trim=False) for at in columns.text)
        texts = pc.utf8_trim_whitespace(pc.binary_join_element_wise(*parts, " "))
        if not columns.is_text_given:
            texts = pc.if_else(pc.equal(texts, ""), names, texts)
    for role, strings in (("name", names), ("text", texts)):
        if strings is not None:
            cause = f"the {role} is longer than {MAX_NAME_LENGTH:,} characters; shorten it, or use {option(role)}"
            _refuse(chunk, pc.utf8_length(strings).to_numpy() > MAX_NAME_LENGTH, cause)
    unknown = np.full(len(x), np.nan)
    feature_ids = unknown if columns.feature_id is None else as_numbers(values[columns.feature_id])
    return Rows(names, texts, x, y, _scores(chunk, notes), feature_ids, *_refs(chunk))


def _refs(chunk: Chunk) -> tuple[Any, bool]:
    """Return the refs as texts, or None without a column of them, and whether they may stand for whole numbers."""
    if chunk.columns.ref is None:
        return None, False
    cells = chunk.values[chunk.columns.ref]
    are_texts = chunk.has_types and is_text(cells)
    refs = as_ref_texts(cells, trim=not are_texts)
    _refuse(chunk, pc.utf8_length(refs).to_numpy() == 0, f"it has no ref; give it one, or leave out {option('ref')}")
    return refs, not are_texts


def _note_skipped(chunk: Chunk, has_name: Array, has_position: Array, notes: Notes, prefix: str) -> None:
    """Note the rows that have no name, no position or an unreadable position. `prefix` precedes a row's number."""
    cells = [chunk.values[at] for at in (chunk.columns.x, chunk.columns.y)]
    is_garbled = np.any([~is_missing(cell) & ~np.isfinite(as_numbers(cell)) for cell in cells], axis=0)
    causes = {
        "no name": ~has_name,
        "no position": has_name & ~has_position & ~is_garbled,
        "a position that is not in decimal numbers": has_name & is_garbled,
    }
    for cause, rows in causes.items():
        notes.skip(cause, int(rows.sum()), (f"{prefix} {number}" for number in chunk.numbers[rows]))


def check_positions(chunk: Chunk, x: Array, y: Array) -> None:
    """Raise `ReadError` if a coordinate is too large, or is out of range in a column that should hold degrees."""
    columns = chunk.columns
    _refuse(chunk, np.maximum(abs(x), abs(y)) > MAX_COORDINATE, f"a coordinate is beyond ±{MAX_COORDINATE:g}")
    x_title, y_title = columns.header[columns.x].strip(), columns.header[columns.y].strip()
    if columns.position_given or plain(y_title) == "y":  # Such columns need not hold degrees.
        return
    looks_swapped = (abs(x) <= 90).all() and (abs(y) <= 180).all()
    if looks_swapped or y_title != GEOMETRY[1]:  # A geometry may be projected.
        swap = f"x={y_title!r}, y={x_title!r} (--x, --y)"
        keep = f"x={x_title!r}, y={y_title!r} (--x, --y)"
        advice = f"If the columns are swapped, give {swap}; if they are not degrees, give {keep}"
        _refuse(chunk, abs(y) > 90, f"the latitude {{}} is beyond ±90. {advice}", columns.y)
        _refuse(
            chunk, abs(x) > 360, f"the longitude {{}} is beyond ±360. If it is not in degrees, give {keep}", columns.x
        )


def _scores(chunk: Chunk, notes: Notes) -> Array:
    """Return the score of each row, with 0 for a missing one.

    A score that is negative or no number raises `ReadError`. If the column was only guessed, that score counts as 0.
    """
    column = chunk.columns.score
    if column is None:
        return np.zeros(len(chunk.numbers))
    cells = chunk.values[column]
    scores = as_numbers(cells, _thousands_mark(chunk, column))
    scores[is_missing(cells)] = 0
    is_bad = ~np.isfinite(scores) | (scores < 0)
    if chunk.columns.is_score_sure:
        advice = f"choose another column with {option('score')}, or none with an empty value"
        _refuse(chunk, is_bad, f"the score {{}} is not a number of 0 or more; {advice}", column)
    elif is_bad.any():
        first = f"{cells[int(np.argmax(is_bad))].as_py()!r} in {chunk.unit} {chunk.numbers[is_bad][0]}"
        notes.say(f"scores that are not numbers of 0 or more count as 0, such as {first}")
        scores[is_bad] = 0
    return np.log1p(scores) if chunk.columns.log_score else scores


def _thousands_mark(chunk: Chunk, column: int) -> str:
    """Return the mark that separates thousands in the column of scores, or "" if none does.

    1,234 could be about a thousand or about one. The file's own coordinates show which mark is the decimal one.
    """
    if not is_text(chunk.values[column]):
        return ""
    scores = as_text(chunk.values[column])
    is_doubtful = flags(scores, r"^[1-9]\d{0,2}([,.]\d{3})+([,.]\d+)?$")
    if not is_doubtful.any():
        return ""
    positions = pa.concat_arrays([as_text(chunk.values[at]) for at in (chunk.columns.x, chunk.columns.y)])
    marks = {mark for mark in ",." if flags(positions, rf"\{mark}").any()}
    if len(marks) != 1:
        cause = "the score {} could have a decimal comma or a thousands separator; write it without a separator"
        _refuse(chunk, is_doubtful & flags(scores, ",") & chunk.columns.is_score_sure, cause, column)
        return "," if flags(scores, ",")[is_doubtful].any() else ""
    thousands = "." if marks == {","} else ","
    is_decimal_too = flags(scores, rf"^(0\{thousands}\d+|\d+\{thousands}(\d{{1,2}}|\d{{4,}}))$").any()
    return "" if is_decimal_too else thousands


def _refuse(chunk: Chunk, bad: Array, cause: str, column: int | None = None) -> None:
    """Raise `ReadError` for the first row that `bad` marks, if there is one.

    The first `{}` in `cause` is replaced by that row's cell in `column`.
    """
    if bad.any():
        row = int(np.argmax(bad))
        if column is not None:
            cause = cause.replace("{}", repr(chunk.values[column][row].as_py()), 1)
        raise ReadError(f"{chunk.label}, {chunk.unit} {chunk.numbers[row]}: {cause}")
