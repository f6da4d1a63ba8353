"""Reading a log of searches: each is a text with a position, a box or both. The formats are those of places."""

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
from tregion.readers.joining import no_usable_rows_error
from tregion.readers.members import members_of
from tregion.readers.problems import Notes, ReadError
from tregion.readers.reading import chunks_of
from tregion.readers.values import as_names, as_numbers, as_ref_texts, as_text, flags

_NUMBER = r"(?P<{}>[-+]?[\d.]+(?:e[-+]?\d+)?)"
_FOUR_NUMBERS = r"(?i)^[\s(\[]*" + r"[\s,;()\[\]]+".join(map(_NUMBER.format, "wsen")) + r"[\s)\]]*$"
_PERCENT = "%[0-9A-Fa-f]{2}"
_FEW = 0.01  # If more latitudes than this share are beyond a pole, the columns may be swapped.

Point = tuple[float, float]


class Searches(NamedTuple):
    """The searches of a log as parallel columns, in the file's order and with its repeats.

    A row without a box or a target has NaN there. If no row has one, that array is empty.
    """

    texts: list[str]
    points: Array  # A row that has only a box gets the middle of the box.
    boxes: Array
    targets: Array  # The positions of the places that were meant.
    units: Array  # A unit and a number say where each search is in the file, such as "line" and 3.
    numbers: Array
    target_refs: list[str]  # The ref of the place that each search meant, or "".

    def lines(self, rows: Array) -> Iterator[str]:
        """Yield where each search that the mask `rows` marks is in its file, such as "line 3"."""
        return (f"{self.units[row]} {self.numbers[row]}" for row in np.flatnonzero(rows))


def read_log(
    path: Path, text: str | None, x: str | None, y: str | None, encoding: str | None, at: Point | None = None
) -> tuple[Searches, str]:
    """Read a log of searches. Return them with the text of a warning, which is "" if none is needed.

    `text`, `x` and `y` choose columns. If `at` is given, every search is asked at that point.
    """
    notes = Notes()
    try:
        overrides = Overrides(name=text, x=x, y=y, score="", text=(), usual=SEARCHES, wants_position=at is None)
        chunks = list(chunks_of(path, overrides, encoding, notes))
        # The texts are not trimmed, since a last space says that a word has ended.
        typed = [as_names(chunk.values[chunk.columns.name], notes, trim=False) for chunk, _ in chunks]
        parts = []
        for (chunk, say_file), texts in zip(chunks, _unescaped(typed, notes), strict=True):
            parts.append(_clean(chunk, say_file, texts, notes, at))
        if not any(len(part.texts) for part in parts):
            raise no_usable_rows_error(path, notes)
    except ReadError as error:
        if _has_addresses(path):
            advice = "Split their query strings into columns first"
            raise ReadError(f"{path}: its searches seem to be in web addresses. {advice}") from None
        raise type(error)(_in_a_logs_words(str(error))) from None
    searches = Searches(
        texts=[text for part in parts for text in part.texts],
        points=np.concatenate([part.points for part in parts]),
        boxes=_empty_if_unused(np.concatenate([part.boxes for part in parts])),
        targets=_empty_if_unused(np.concatenate([part.targets for part in parts])),
        units=np.concatenate([part.units for part in parts]),
        numbers=np.concatenate([part.numbers for part in parts]),
        target_refs=[ref for part in parts for ref in part.target_refs],
    )
    lacks_box = np.isnan(searches.boxes[:, 0])
    if lacks_box.any():
        boxless = Notes()
        boxless.skip("no usable box", int(lacks_box.sum()), searches.lines(lacks_box))
        notes.say(f"Range queries {boxless.text()}")
    return searches, _in_a_logs_words(notes.text())


def _empty_if_unused(rows: Array) -> Array:
    """Return the boxes or targets as they are, or an array of no rows if not one row is complete."""
    return rows if np.isfinite(rows).all(axis=1).any() else rows[:0]


def _clean(chunk: Chunk, say_file: bool, texts: Any, notes: Notes, at: Point | None) -> Searches:
    """Return the usable searches of one chunk, whose `texts` are already decoded. Note the rows that are skipped."""
    columns = chunk.columns
    count = len(chunk.numbers)
    unit = f"{chunk.label} {chunk.unit}" if say_file else chunk.unit
    boxes = _boxes(chunk, notes)
    targets = _numbers(chunk, columns.target, 2)
    if at:
        points = np.full((count, 2), at)
    elif columns.has_position:
        points = _numbers(chunk, (columns.x, columns.y), 2)
    else:
        points = np.full((count, 2), np.nan)
    causes = {
        "no text": pc.utf8_length(pc.utf8_trim_whitespace(texts)).to_numpy() == 0,
        f"a text of over {MAX_QUERY_LENGTH} characters": pc.utf8_length(texts).to_numpy() > MAX_QUERY_LENGTH,
    }
    lacks = _repair_points(chunk, points, notes) if columns.has_position else {}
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
    is_moved = lacks_point & kept
    if columns.has_position and is_moved.any():
        notes.say(
            f"rows without a position are asked at the middle of their box, as in {unit} {chunk.numbers[is_moved][0]}"
        )
    notes.say(columns.remark)
    for title in (title for title in columns.header if re.fullmatch(COUNT, plain(title))):
        notes.say(f"the column {title.strip()!r} is not used: each row is asked once")
    units = np.repeat(np.array([unit], object), kept.sum())
    listed = texts.filter(kept).to_pylist()
    refs = [""] * len(listed)
    if columns.ref is not None:
        refs = as_ref_texts(chunk.values[columns.ref]).filter(kept).to_pylist()
    return Searches(listed, points[kept], boxes[kept], targets[kept], units, chunk.numbers[kept], refs)


def _repair_points(chunk: Chunk, points: Array, notes: Notes) -> dict[str, Array]:
    """Wrap the longitudes of `points` into ±180 and set unusable points to NaN, in place.

    Return a mask of the unusable rows for each cause. Raise `ReadError` if too many latitudes are beyond a pole.
    """
    columns = chunk.columns
    x, y = points.T
    lacks = stand_ins(columns, x, y)
    is_beyond = abs(y) > 90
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
    """Return each row's box as west, south, east and north, or NaN. A box wholly beyond ±180 is wrapped into range."""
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
    """Return the multiple of 360 to subtract from each longitude to bring it within ±180, and note any that is not 0.

    A web map adds such whole turns when it is panned round the world.
    """
    turns = 360 * np.rint(np.nan_to_num(longitudes) / 360)
    if turns.any():
        notes.say(
            f"longitudes beyond ±180 were brought back within it, as in {chunk.unit} {chunk.numbers[turns != 0][0]}"
        )
    return turns


def _numbers(chunk: Chunk, columns: tuple[int, ...], width: int) -> Array:
    """Return these columns of a chunk as a matrix of numbers. With no columns, return `width` columns of NaN."""
    if not columns:
        return np.full((len(chunk.numbers), width), np.nan)
    return np.column_stack([as_numbers(chunk.values[column]) for column in columns])


def _unescaped(parts: list[Any], notes: Notes) -> list[Any]:
    """Percent-decode the texts of all the chunks if they seem to be cut from web addresses, and note the choice.

    A text that was cut from an address has no space and nothing beyond ASCII. If any text has, none is decoded.
    """
    texts = pa.concat_arrays([pa.array([], pa.string()), *parts])
    is_escaped = flags(texts, _PERCENT)
    could_all_be_escaped = not (flags(texts, "[^!-~]") & flags(texts, r"\S")).any()
    doubtful = is_escaped | (could_all_be_escaped and flags(texts, r"\w\+\w"))
    example = repr(texts[int(doubtful.argmax())].as_py()[:60]) if doubtful.any() else ""
    if is_escaped.any() and could_all_be_escaped:
        with suppress(UnicodeError):
            decoded = [[unquote_plus(text, errors="strict") for text in part.to_pylist()] for part in parts]
            notes.say(f"its texts look percent-encoded, as in {example}, and were decoded")
            return [pa.array(part, pa.string()) for part in decoded]
    if example:
        notes.say(f"some texts look percent-encoded, such as {example}, but are asked as they are")
    return parts


def _has_addresses(path: Path) -> bool:
    """Tell whether the start of any file at a path holds a web address with a search, such as `?q=`."""
    with suppress(ReadError, OSError, EOFError):
        return any(re.search(rb"\?\S*\b(q|query|text|search|term)=", one.head()) for one in members_of(path, Notes()))
    return False


def _in_a_logs_words(message: str) -> str:
    """Reword a message about places so that it names the columns and options of a log of searches."""
    message = message.replace("name= (--name)", "text= (--text)").replace("(--x, --y)", "(--query-x, --query-y)")
    message = re.sub(r"(like|be) the name\b", r"\1 the text", message)
    return re.sub(r"\(--(text|x|y|encoding)\)", r"(--query-\1)", message)
