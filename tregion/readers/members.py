"""Listing the data files inside a path in name order, looking through folders, zip archives and compression."""

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

from tregion.readers.problems import MissingFileError, Notes, ReadError

Opener = Callable[[], AbstractContextManager[IO[bytes]]]

_COMPRESSION: dict[bytes, Any] = {rb"\x1f\x8b": gzip.open, rb"BZh[1-9]": bz2.open, rb"\xfd7zXZ": lzma.open}
# In a folder or an archive, files named like `_DATA` are read, and `_DOCUMENT` and `_HIDDEN` are passed over silently.
_DATA = re.compile(
    r"[^.]*|.*\.(csv|tsv|tab|psv|txt|dat|(geo|nd)?jsonl?|geojsons|(geo)?parquet|pq|xls[xmb]?|ods|zip|gz|bz2|xz"
    r"|shp|gpkg|km[lz]|gpx|fgb)"
)
_DOCUMENT = re.compile(
    r"(readme|licen[cs]e|notice|copying)([._ -].*)?|.*\.(md|xml|html?|pdf|jpe?g|png|crc|ini"
    r"|shx|dbf|prj|cpg|sb[nx]|qix|qmd)"
    r"|thumbs.db"
)
HEAD_BYTES = 4096  # How much of the start of a file is looked at to tell its format.
SHAPEFILE_PARTS = ("shx", "dbf", "prj", "cpg")
_HIDDEN = re.compile(r"\..*|__MACOSX|_SUCCESS|_(common_)?metadata|~\$.*")


class Member(NamedTuple):
    """One data file, on disk or in an archive, which can be opened any number of times as decompressed bytes."""

    label: str  # What messages call the file.
    open: Opener
    beside: Callable[[str], Opener | None] = lambda _suffix: None  # Finds the sibling file with another suffix.

    def head(self, size: int = HEAD_BYTES) -> bytes:
        """Return the file's first bytes."""
        with self.open() as stream:
            return stream.read(size)


def files_in(path: Path) -> list[Path]:
    """Return every file on disk that reading `path` may open: a folder's visible files, or a file and its siblings.

    Only a Shapefile has siblings. A path that does not exist raises `MissingFileError`.
    """
    if not path.exists():
        raise MissingFileError(f"{path}: there is no such file or folder")
    if not path.is_dir():
        parts = (path.with_suffix(f".{case}") for part in SHAPEFILE_PARTS for case in (part, part.upper()))
        return [path, *(part for part in parts if path.suffix.lower() == ".shp" and part.is_file())]
    visible = (child for child in sorted(path.iterdir()) if not _HIDDEN.fullmatch(child.name))
    return [file for child in visible for file in files_in(child)]


def members_of(path: Path, notes: Notes) -> Iterator[Member]:
    """Yield each data file in a file, folder or zip archive, in name order."""
    openers: dict[str, Opener] = {str(file): partial(_open_file, file) for file in files_in(path)}
    for file in map(Path, openers):
        if file == path or _is_data(file.name, str(file), notes):
            yield from _unpacked(_member(str(file), openers), notes)


@contextmanager
def damage_reported(label: str) -> Iterator[None]:
    """Turn errors from opening or decompressing a file into a `ReadError` that names the file."""
    try:
        yield
    except PermissionError as error:
        raise ReadError(f"{label}: cannot be opened: {error.strerror}") from error
    except (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        raise ReadError(f"{label}: the file is truncated or damaged ({error}); fetch or save it again") from error


def _is_data(name: str, label: str, notes: Notes) -> bool:
    """Tell from its name whether a file may hold data. Note a file that is neither data nor a known document."""
    if _DOCUMENT.fullmatch(name.lower()):
        return False
    if not _DATA.fullmatch(name.lower()):
        notes.say(f"left out {label}, which is not named like a data file")
        return False
    return True


def _unpacked(member: Member, notes: Notes) -> Iterator[Member]:
    """Yield the data files inside a compressed file or a zip archive, at any depth. Yield any other file as it is."""
    with damage_reported(member.label):
        head = member.head(8)
        for magic, decompress in _COMPRESSION.items():
            if re.match(magic, head):
                yield from _unpacked(Member(member.label, partial(_decompressed, member.open, decompress)), notes)
                return
        if not head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            yield member
            return
        with member.open() as stream, zipfile.ZipFile(stream) as archive:
            if {"[Content_Types].xml", "META-INF/manifest.xml"} & {*archive.namelist()}:  # It is a workbook.
                yield member
                return
            entries = {f"{member.label}/{entry.filename}": entry for entry in archive.infolist()}
            openers: dict[str, Opener] = {
                label: partial(_open_entry, archive, one, label) for label, one in entries.items()
            }
            for label, entry in sorted(entries.items()):
                parts = PurePosixPath(entry.filename).parts
                if not entry.is_dir() and not any(map(_HIDDEN.fullmatch, parts)) and _is_data(parts[-1], label, notes):
                    yield from _unpacked(_member(label, openers), notes)


def _member(label: str, openers: dict[str, Opener]) -> Member:
    """Make the `Member` for one label. `openers` holds every file of the same folder or archive."""
    stem = label.rpartition(".")[0]

    def beside(suffix: str) -> Opener | None:
        """Return the opener of the sibling file with this suffix in either case, or None if there is no such file."""
        return openers.get(f"{stem}.{suffix}") or openers.get(f"{stem}.{suffix.upper()}")

    return Member(label, openers[label], beside)


def _open_file(file: Path) -> IO[bytes]:
    return file.open("rb")


def _open_entry(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, label: str) -> IO[bytes]:
    """Open one file in a zip archive. Raise `ReadError` if Python cannot unpack it."""
    try:
        return archive.open(entry)
    except RuntimeError as error:  # The entry is encrypted, or compressed in a way that Python lacks.
        raise ReadError(f"{label}: cannot be unpacked here ({error}); unzip it first") from error


@contextmanager
def _decompressed(open_outer: Opener, decompress: Any) -> Iterator[IO[bytes]]:
    """Open a compressed file as a stream of its decompressed bytes."""
    with open_outer() as outer, decompress(outer) as inner:
        yield inner
