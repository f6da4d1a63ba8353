"""Joining the chunks of one or more tables into the columns of `Places`."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from tregion.arrays import Array
from tregion.readers.cleaning import Rows, clean
from tregion.readers.columns import Chunk
from tregion.readers.problems import Notes, ReadError, option
from tregion.readers.values import flags
from tregion.refs import Refs, checked_refs

_WHOLE_NUMBER = r"^(0|-?[1-9]\d{0,18})$"  # With a leading zero, a ref is a text, so that the zero is kept.


class PlaceColumns(NamedTuple):
    """The arguments of `Places`."""

    names: Iterable[str]
    x: Array
    y: Array
    scores: Array | None
    texts: Iterable[str] | None
    refs: Refs | None = None


def joined(chunks: Iterable[tuple[Chunk, bool]], notes: Notes, label: str) -> PlaceColumns:
    """Check the chunks, and join their usable rows. Each comes with whether a note on a row must name its file."""
    tables: dict[str, list[Rows]] = defaultdict(list)
    for chunk, say_file in chunks:
        tables[chunk.label].append(clean(chunk, notes, say_file))
        notes.say(chunk.columns.remark)
    parts = [part for table in _distinct(tables, notes) for part in table]
    if not any(len(part.x) for part in parts):
        raise no_usable_rows_error(label, notes)

    kept = _first_of_each_feature(np.concatenate([part.feature_ids for part in parts]))
    x, y, scores = (np.concatenate([getattr(part, column) for part in parts])[kept] for column in ("x", "y", "scores"))
    texts = None
    if any(part.texts is not None for part in parts):
        texts = _strings((part.names if part.texts is None else part.texts for part in parts), kept)
    refs = None if parts[0].refs is None else _refs(parts, kept, label)
    if notes.has_skipped and refs is None:
        notes.say(f"After a skipped row, ids are no longer row numbers; keep your own identifiers with {option('ref')}")
    return PlaceColumns(_strings((part.names for part in parts), kept), x, y, scores, texts, refs)


def no_usable_rows_error(path: object, notes: Notes) -> ReadError:
    """Return the error for a path without one usable row. The notes say why its rows were skipped."""
    if notes.text():
        return ReadError(f"{path}: it has no usable rows: {notes.text()}")
    return ReadError(f"{path}: it has no usable rows")


def _refs(parts: list[Rows], kept: Array, label: str) -> Refs:
    """Join the refs of the rows that are kept. They become numbers if every one is written as a plain whole number."""
    refs: list[Any] = list(_strings((part.refs for part in parts), kept))
    if all(part.may_be_numbers and flags(part.refs, _WHOLE_NUMBER).all() for part in parts):
        whole = list(map(int, refs))
        refs = whole if max(map(abs, whole)) < 2**63 else refs
    try:
        return checked_refs(refs)
    except ValueError as error:
        raise ReadError(f"{label}: {error}") from None


def _distinct(tables: dict[str, list[Rows]], notes: Notes) -> Iterator[list[Rows]]:
    """Yield the rows of each table, but leave out and note a table that has the same places as an earlier one.

    A download often holds one table in several formats, which may round or order it differently.
    """

    def sorted_names(label: str) -> list[str]:
        return sorted(name for part in tables[label] for name in part.names.to_pylist())

    # The label and the mean position of each table that is kept, by its number of rows.
    alike: dict[int, list[tuple[str, Array]]] = defaultdict(list)
    for label, parts in tables.items():
        count = sum(len(part.x) for part in parts)
        middle = np.sum([(part.x.sum(), part.y.sum()) for part in parts], axis=0) / (count or 1)
        nearby = (other for other, other_middle in alike[count] if np.allclose(middle, other_middle, 0, 1e-5))
        twins = (other for other in nearby if sorted_names(other) == sorted_names(label))
        twin = next(twins, None) if count else None
        if twin:
            notes.say(f"left out {label}, which has the same places as {twin}")
        else:
            alike[count].append((label, middle))
            yield parts


def _first_of_each_feature(feature_ids: Array) -> Array:
    """Return a mask that keeps the first row of each GNIS feature id, and every row without an id.

    A feature on a border is repeated in each state's file.
    """
    kept = np.isnan(feature_ids)
    numbered = np.flatnonzero(~kept)
    kept[numbered[np.unique(feature_ids[numbered], return_index=True)[1]]] = True
    return kept


def _strings(columns: Iterable[Any], kept: Array) -> Iterator[str]:
    """Yield the strings of several Arrow columns in turn, but only those that the mask `kept` marks."""
    start = 0
    for column in columns:
        yield from column.filter(kept[start : start + len(column)]).to_pylist()
        start += len(column)
