"""Reading a log of searches: a text with a position, a box, or both. The layouts are those of places."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from tregion.arrays import Array
from tregion.limits import MAX_COORDINATE, MAX_QUERY_LENGTH
from tregion.readers.cleaning import check_positions
from tregion.readers.columns import Chunk, Overrides
from tregion.readers.headers import SEARCHES
from tregion.readers.problems import Notes, ReadError
from tregion.readers.reading import chunks_of
from tregion.readers.values import as_numbers, as_text


class Searches(NamedTuple):
    """In the file's order, repeats included."""

    texts: list[str]
    points: Array  # The middle of the box, where a row has only that.
    boxes: Array | None
    targets: Array | None  # The positions of the places that were meant, NaN where a row has none.
    lines: list[str]  # Where each is in the file.


def read_searches(
    path: Path,
    text: str | None,
    x: str | None,
    y: str | None,
    encoding: str | None,
    at: tuple[float, float] | None = None,
) -> tuple[Searches, Notes]:
    notes = Notes()
    chunks = chunks_of(path, Overrides(text, x, y, "", (), SEARCHES, at is None), encoding, notes)
    parts = [part for chunk, say_file in chunks if (part := _clean(chunk, notes, say_file, at)).texts]
    if not parts:
        raise ReadError(f"{path}: it has no usable rows{': ' if notes.text() else ''}{notes.text()}")
    boxes = [part.boxes for part in parts if part.boxes is not None]
    if 0 < len(boxes) < len(parts):
        raise ReadError(f"{path}: some of its tables have boxes and some do not")
    texts, lines = ([item for part in parts for item in getattr(part, field)] for field in ("texts", "lines"))
    points = np.concatenate([part.points for part in parts])
    targets = np.concatenate([part.targets for part in parts if part.targets is not None])
    has_targets = np.isfinite(targets).all(axis=1).any()
    return Searches(
        texts, points, np.concatenate(boxes) if boxes else None, targets if has_targets else None, lines
    ), notes


def _clean(chunk: Chunk, notes: Notes, say_file: bool, at: tuple[float, float] | None) -> Searches:
    columns = chunk.columns
    texts = as_text(chunk.values[columns.name], trim=False).to_pylist()  # A last space says that a word has ended.
    lines = np.array([f"{chunk.label + ' ' if say_file else ''}{chunk.unit} {n}" for n in chunk.numbers], object)
    numbers = np.tile(at, (len(texts), 1)) if at else _numbers(chunk, (columns.x, columns.y, *columns.box))
    targets = _numbers(chunk, columns.target) if columns.target else np.full((len(texts), 2), np.nan)
    causes = {
        "no text": np.array([not text.strip() for text in texts], bool),
        f"a text of over {MAX_QUERY_LENGTH} characters": np.array([len(t) > MAX_QUERY_LENGTH for t in texts], bool),
        "no position in decimal numbers": ~(abs(numbers) <= MAX_COORDINATE).all(axis=1),
    }
    points, boxes = numbers[:, :2], numbers[:, 2:]
    if columns.box:
        causes["a box that crosses the date line"] = boxes[:, 0] > boxes[:, 2]
        causes["a box whose south is above its north"] = boxes[:, 1] > boxes[:, 3]
    kept = np.ones(len(texts), bool)
    for cause, rows in causes.items():
        notes.skip(cause, int((rows & kept).sum()), lines[rows & kept])
        kept &= ~rows
    if columns.box[:2] == (columns.x, columns.y):
        points = np.where(kept[:, None], boxes[:, :2], 0) / 2 + boxes[:, 2:] / 2
    elif not at:
        check_positions(chunk, *np.where(kept[:, None], points, 0).T)
    usable = [text for text, is_kept in zip(texts, kept, strict=True) if is_kept]
    return Searches(usable, points[kept], boxes[kept] if columns.box else None, targets[kept], lines[kept].tolist())


def _numbers(chunk: Chunk, columns: tuple[int, ...]) -> Array:
    return np.column_stack([as_numbers(chunk.values[column]) for column in columns])
