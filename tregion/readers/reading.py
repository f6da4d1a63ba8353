"""Reading a whole file or folder into `Places`."""

import codecs
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from tregion.arrays import Array
from tregion.places import Places
from tregion.readers.cleaning import Rows, clean
from tregion.readers.columns import Chunk, Overrides
from tregion.readers.decoding import open_as_text
from tregion.readers.delimited import read_delimited
from tregion.readers.gis import gis_suffix, read_gis
from tregion.readers.members import HEAD_BYTES, Member, damage_reported, members_of
from tregion.readers.positions import with_plain_positions
from tregion.readers.problems import NOT_DATA, NoPlacesError, Notes, ReadError
from tregion.readers.records import read_records
from tregion.readers.strays import unread_format, what_instead

_JSON_START = re.compile(r'[\s\x1e]*(\[\s*)?\{\s*["}]')


def read(path: Path, overrides: Overrides, encoding: str | None, fold: bool) -> tuple[Places, str]:
    """Read all the places at a path. Return them with the text of a warning, which is "" if none is needed."""
    _refuse_several_releases(path)
    notes = Notes()
    tables: dict[str, list[Rows]] = defaultdict(list)
    for chunk, say_file in chunks_of(path, overrides, encoding, notes):
        tables[chunk.label].append(clean(chunk, notes, say_file))
        notes.say(chunk.columns.remark)
    parts = [part for table in _distinct(tables, notes) for part in table]
    if not any(len(part.x) for part in parts):
        raise no_usable_rows_error(path, notes)

    kept = _first_of_each_feature(np.concatenate([part.feature_ids for part in parts]))
    x, y, scores = (np.concatenate([getattr(part, column) for part in parts])[kept] for column in ("x", "y", "scores"))
    texts = None
    if any(part.texts is not None for part in parts):
        texts = _strings((part.names if part.texts is None else part.texts for part in parts), kept)
    places = Places(_strings((part.names for part in parts), kept), x, y, scores, texts, fold)
    warning = notes.text()
    if warning and not warning.startswith(str(path)):
        warning = f"{path}: {warning}"
    return places, warning


def no_usable_rows_error(path: Path, notes: Notes) -> ReadError:
    """Return the error for a path without one usable row. The notes say why its rows were skipped."""
    if notes.text():
        return ReadError(f"{path}: it has no usable rows: {notes.text()}")
    return ReadError(f"{path}: it has no usable rows")


def chunks_of(path: Path, overrides: Overrides, encoding: str | None, notes: Notes) -> Iterator[tuple[Chunk, bool]]:
    """Yield every chunk of every file at a path, with whether a message about one of its rows must name its file.

    A file without names and positions is noted and left out. If all the files are such, `NoPlacesError` is raised.
    """
    try:
        "".encode(codecs.lookup(encoding or "utf-8").name)
    except (LookupError, TypeError):
        raise ReadError(f"encoding {encoding!r} is unknown; try one such as utf-8, cp1252 or utf-16") from None
    problems: list[NoPlacesError] = []
    has_chunks = False
    for member in members_of(path, notes):
        try:
            with damage_reported(member.label):
                for chunk in _chunks_of_member(member, overrides, encoding, notes):
                    yield with_plain_positions(chunk, notes), member.label != str(path)
                    has_chunks = True
        except NoPlacesError as problem:
            problems.append(problem)
            notes.leave_out(problem.label if problem.lacking == NOT_DATA else member.label)
    if problems and not has_chunks:
        raise min(problems, key=lambda problem: problem.lacking)


def _chunks_of_member(member: Member, overrides: Overrides, encoding: str | None, notes: Notes) -> Iterable[Chunk]:
    """Tell a file's format from its first bytes, and return its chunks from the reader of that format."""
    head = member.head()
    if head.startswith(b"PAR1"):
        from tregion.readers.parquet import read_parquet

        return read_parquet(member, overrides, notes)
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from tregion.readers.spreadsheet import read_spreadsheet

        return read_spreadsheet(member, overrides, notes)
    if suffix := gis_suffix(head):
        return read_gis(member, suffix, overrides, encoding, notes)
    if what := what_instead(head):
        raise NoPlacesError(f"{member.label}: it is not data, but {what}", f"{member.label} ({what})", NOT_DATA)
    if what := unread_format(head):
        raise NoPlacesError(f"{member.label}: it is {what}", f"{member.label} ({what})", NOT_DATA)
    with open_as_text(member, encoding, notes) as stream:
        is_json = _JSON_START.match(stream.read(HEAD_BYTES)) or member.label.endswith("json")
        stream.seek(0)
        if is_json:
            return list(read_records(stream, member.label, overrides, notes))
        return list(read_delimited(stream, member.label, overrides))


def _refuse_several_releases(path: Path) -> None:
    """Raise `ReadError` if a folder holds several of Foursquare's releases, each of which has all its places."""
    releases = sorted(folder for depth in range(3) for folder in path.glob(f"{'*/' * depth}dt=*/places"))
    if len(releases) > 1:
        raise ReadError(
            f"{path}: it holds {len(releases)} releases of the same places; give one, such as {releases[-1]}"
        )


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
