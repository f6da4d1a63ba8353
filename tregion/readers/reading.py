"""Reading a whole file or folder into `Places`."""

import codecs
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from tregion.places import Places
from tregion.readers.columns import Chunk, Overrides
from tregion.readers.decoding import open_as_text
from tregion.readers.delimited import read_delimited
from tregion.readers.gis import gis_suffix, read_gis
from tregion.readers.joining import joined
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
    columns = joined(chunks_of(path, overrides, encoding, notes), notes, str(path))
    places = Places(**columns._asdict(), fold=fold)
    warning = notes.text()
    if warning and not warning.startswith(str(path)):
        warning = f"{path}: {warning}"
    return places, warning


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
