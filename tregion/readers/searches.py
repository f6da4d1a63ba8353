"""Reading a log of searches: a text with a position, a box, or both. The layouts are those of places."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote_plus

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tregion.arrays import Array
from tregion.limits import MAX_COORDINATE, MAX_QUERY_LENGTH
from tregion.readers.cleaning import check_positions
from tregion.readers.columns import Chunk, Overrides
from tregion.readers.degrees import are_degrees, stand_ins
from tregion.readers.headers import COUNT, GEOMETRY, SEARCHES, plain
from tregion.readers.members import members_of
from tregion.readers.problems import Notes, ReadError
from tregion.readers.reading import chunks_of
from tregion.readers.values import as_names, as_numbers, as_text, flags

_NUMBER = r"(?P<{}>[-+]?[\d.]+(?:e[-+]?\d+)?)"
_FOUR_NUMBERS = r"(?i)^[\s(\[]*" + r"[\s,;()\[\]]+".join(map(_NUMBER.format, "wsen")) + r"[\s)\]]*$"
_PERCENT = "%[0-9A-Fa-f]{2}"
_FEW = 0.01  # If more latitudes than this share are beyond a pole, the columns may be swapped.

Point = tuple[float, float]


class Searches(NamedTuple):
    """In the file's order, repeats included. Boxes and targets are NaN where a row has none, and empty if all are."""

    texts: list[str]
    points: Array  # The middle of the box, where a row has only that.
    boxes: Array
    targets: Array  # The positions of the places that were meant.
    units: Array  # This and the number say where each is in the file, such as "line" and 3.
    numbers: Array

    def lines(self, rows: Array) -> Iterator[str]:
        return (f"{self.units[row]} {self.numbers[row]}" for row in np.flatnonzero(rows))


def read_log(
    path: Path, text: str | None, x: str | None, y: str | None, encoding: str | None, at: Point | None = None
) -> tuple[Searches, str]:
    """The searches, and the text of a warning if there is anything to warn of. `at` replaces every position."""
    notes = Notes()
    try:
        chunks = list(chunks_of(path, Overrides(text, x, y, "", (), SEARCHES, at is None), encoding, notes))
        # A last space says that a word has ended.
        typed = [as_names(chunk.values[chunk.columns.name], notes, trim=False) for chunk, _ in chunks]
        parts = [_clean(*one, texts, notes, at) for one, texts in zip(chunks, _unescaped(typed, notes), strict=True)]
        if not any(len(part.texts) for part in parts):
            raise ReadError(f"{path}: it has no usable rows{': ' if notes.text() else ''}{notes.text()}")
    except ReadError as error:
        raise (ReadError if _has_addresses(path) else type(error))(_why_refused(path, error)) from None
    points, boxes, targets, units, numbers = (np.concatenate(column) for column in list(zip(*parts, strict=True))[1:])
    boxes, targets = (column if np.isfinite(column).all(axis=1).any() else column[:0] for column in (boxes, targets))
    searches = Searches([text for part in parts for text in part.texts], points, boxes, targets, units, numbers)
    if (count := np.isnan(boxes[:, 0]).sum()) > 0:
        boxless = Notes()
        boxless.skip("no usable box", int(count), searches.lines(np.isnan(boxes[:, 0])))
        notes.say(f"Range queries {boxless.text()}")
    return searches, _in_a_logs_words(notes.text())


def _clean(chunk: Chunk, say_file: bool, texts: Any, notes: Notes, at: Point | None) -> Searches:
    columns, count, unit = chunk.columns, len(chunk.numbers), f"{chunk.label} {chunk.unit}" if say_file else chunk.unit
    boxes, targets = _boxes(chunk, notes), _numbers(chunk, columns.target, 2)
    points = np.full((count, 2), at) if at else _numbers(chunk, (columns.x, columns.y) * columns.has_position, 2)
    causes = {
        "no text": pc.utf8_length(pc.utf8_trim_whitespace(texts)).to_numpy() == 0,
        f"a text of over {MAX_QUERY_LENGTH} characters": pc.utf8_length(texts).to_numpy() > MAX_QUERY_LENGTH,
    }
    lacks = _checked_points(chunk, points, notes) if columns.has_position else {}
    box_faults = {
        "a box that crosses the date line": boxes[:, 0] > boxes[:, 2],
        "a box whose south is above its north": boxes[:, 1] > boxes[:, 3],
    }
    boxes[np.any([*box_faults.values(), ~(abs(boxes) <= MAX_COORDINATE).all(axis=1)], axis=0)] = np.nan
    lacks_point = ~(abs(points) <= MAX_COORDINATE).all(axis=1)
    points[lacks_point] = boxes[lacks_point, :2] / 2 + boxes[lacks_point, 2:] / 2
    is_lost = np.isnan(points[:, 0])
    causes |= {cause: rows & is_lost for cause, rows in (lacks | box_faults).items()}
    causes["no position in decimal numbers"] = is_lost

    kept = np.ones(count, bool)
    for cause, rows in causes.items():
        notes.skip(cause, int((rows & kept).sum()), (f"{unit} {number}" for number in chunk.numbers[rows & kept]))
        kept &= ~rows
    if columns.has_position and (is_moved := lacks_point & kept).any():
        notes.say(
            f"rows without a position are asked at the middle of their box, as in {unit} {chunk.numbers[is_moved][0]}"
        )
    notes.say(columns.remark)
    for title in (title for title in columns.header if re.fullmatch(COUNT, plain(title))):
        notes.say(f"the column {title.strip()!r} is not used: each row is asked once")
    units = np.repeat(np.array([unit], object), kept.sum())
    listed = texts.filter(kept).to_pylist()
    return Searches(listed, points[kept], boxes[kept], targets[kept], units, chunk.numbers[kept])


def _checked_points(chunk: Chunk, points: Array, notes: Notes) -> dict[str, Array]:
    """Mend the points, and make NaN of those that are none. Returns those rows, by their cause."""
    columns, (x, y) = chunk.columns, points.T
    lacks, is_beyond = stand_ins(columns, x, y), abs(y) > 90
    for rows in lacks.values():
        is_beyond &= ~rows
    is_sure = are_degrees(columns) and columns.header[columns.y] != GEOMETRY[1]
    if is_sure and is_beyond.sum() <= min(max(1, _FEW * len(y)), (abs(y) <= 90).sum() - 1):
        lacks["a latitude beyond ±90, as if the columns were swapped"] = is_beyond
    points[np.any([*lacks.values(), ~(abs(points) <= MAX_COORDINATE).all(axis=1)], axis=0)] = np.nan
    if are_degrees(columns) and not (abs(y) > 90).any():
        x -= _turns(x, chunk, notes)
    check_positions(chunk, *np.nan_to_num(points).T)
    return lacks


def _boxes(chunk: Chunk, notes: Notes) -> Array:
    columns = chunk.columns
    titles = [columns.header[at].strip() for at in columns.box]
    if len(columns.box) == 1:
        sides = pc.extract_regex(as_text(chunk.values[columns.box[0]]), _FOUR_NUMBERS)
        boxes = np.column_stack([as_numbers(side) for side in sides.flatten()])
        how = "was read as" if np.isfinite(boxes).any() else "is not used, since it does not hold"
        notes.say(f"{titles[0]!r} {how} west, south, east and north")
    else:
        boxes = _numbers(chunk, columns.box, 4)
    is_planar = (abs(boxes[:, 1::2]) > 90).any() or (columns.has_position and not are_degrees(columns))
    if columns.box and not is_planar and not re.search(r"(\b|_|min)x|left", plain(titles[0])):
        nearest = np.clip(0, boxes[:, 0], boxes[:, 2])  # A box that is only partly beyond ±180 stays.
        boxes[:, ::2] -= _turns(nearest, chunk, notes)[:, None]
    return boxes


def _turns(longitudes: Array, chunk: Chunk, notes: Notes) -> Array:
    """The degrees of whole turns round the world, which a web map adds when it is panned."""
    turns = 360 * np.rint(np.nan_to_num(longitudes) / 360)
    if turns.any():
        notes.say(
            f"longitudes beyond ±180 were brought back within it, as in {chunk.unit} {chunk.numbers[turns != 0][0]}"
        )
    return turns


def _numbers(chunk: Chunk, columns: tuple[int, ...], width: int) -> Array:
    if not columns:
        return np.full((len(chunk.numbers), width), np.nan)
    return np.column_stack([as_numbers(chunk.values[column]) for column in columns])


def _unescaped(parts: list[Any], notes: Notes) -> list[Any]:
    """A text that was cut from a web address has no space, and nothing beyond ASCII."""
    texts = pa.concat_arrays([pa.array([], pa.string()), *parts])
    is_escaped, could_all_be = flags(texts, _PERCENT), not (flags(texts, "[^!-~]") & flags(texts, r"\S")).any()
    doubtful = is_escaped | (could_all_be and flags(texts, r"\w\+\w"))
    example = repr(texts[int(doubtful.argmax())].as_py()[:60]) if doubtful.any() else ""
    if is_escaped.any() and could_all_be:
        with suppress(UnicodeError):
            decoded = [[unquote_plus(text, errors="strict") for text in part.to_pylist()] for part in parts]
            notes.say(f"its texts look percent-encoded, as in {example}, and were decoded")
            return [pa.array(part, pa.string()) for part in decoded]
    if example:
        notes.say(f"some texts look percent-encoded, such as {example}, but are asked as they are")
    return parts


def _has_addresses(path: Path) -> bool:
    with suppress(ReadError, OSError, EOFError):
        return any(re.search(rb"\?\S*\b(q|query|text|search|term)=", one.head()) for one in members_of(path, Notes()))
    return False


def _why_refused(path: Path, error: ReadError) -> str:
    if _has_addresses(path):
        return f"{path}: its searches seem to be in web addresses. Split their query strings into columns first"
    return _in_a_logs_words(str(error))


def _in_a_logs_words(message: str) -> str:
    """The readers' advice names the options for places."""
    message = message.replace("name= (--name)", "text= (--text)").replace("(--x, --y)", "(--query-x, --query-y)")
    message = re.sub(r"(like|be) the name\b", r"\1 the text", message)
    return re.sub(r"\(--(text|x|y|encoding)\)", r"(--query-\1)", message)
