"""Turning a file's bytes into text, in the encoding that the caller names or that chardet detects."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

import chardet

from tregion.readers.members import HEAD_BYTES, Member
from tregion.readers.problems import Notes, ReadError, option

# The candidates are Unicode and what Windows and Excel write. Some encodings are left out because chardet picks them
# wrongly: Big5 for German or Latvian names, HZ and UTF-7 for ASCII, and utf-16-be for utf-16-le with many digits.
_ENCODINGS = [
    *("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"),
    *("cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp932", "cp949", "gb18030", "mac-roman", "cp850"),
]


def detect_encoding(content: bytes) -> str:
    """Return the name of the codec that the whole of `content` is most likely written in."""
    found = chardet.detect(content, max_bytes=max(len(content), 1), include_encodings=_ENCODINGS, compat_names=False)
    # chardet names no encoding for ASCII with many control characters, such as a GeoJSON sequence of short records.
    return found["encoding"] or "utf-8"


def note_guess(content: bytes, encoding: str, why: str, notes: Notes) -> None:
    """Warn that `encoding` is a guess, and show the first cell beyond ASCII. Unicode needs no warning."""
    if encoding.startswith("utf") or content.isascii():
        return
    lines = io.TextIOWrapper(io.BytesIO(content), encoding, errors="replace")
    cells = (cell for line in lines if not line.isascii() for cell in re.split(r'[,;|\t"\n]', line))
    example = next(cell for cell in cells if not cell.isascii())
    advice = f"if that is wrong, give {option('encoding')}"
    notes.say(f"{why}, so it was read as {encoding}, as in {example[:40]!r}; {advice}")


@contextmanager
def open_as_text(member: Member, encoding: str | None, notes: Notes) -> Iterator[IO[str]]:
    """Open a file as text in which every line ends in a newline. An invalid byte raises `ReadError`."""
    encoding = encoding or _encoding_of(member, notes)
    codec = "utf-8-sig" if codecs.lookup(encoding).name == "utf-8" else encoding
    try:
        with member.open() as stream, io.TextIOWrapper(stream, codec) as text:
            yield text
    except UnicodeError:
        raise _invalid_bytes_error(member, encoding) from None


def _encoding_of(member: Member, notes: Notes) -> str:
    """Detect a file's encoding and note any guess. Raise `ReadError` if the file is not text."""
    with member.open() as stream:
        content = stream.read()
    encoding = detect_encoding(content)
    if "\0" in content[:HEAD_BYTES].decode(encoding, "replace"):
        raise ReadError(
            f"{member.label}: it holds NUL bytes, so it is not plain text; save it as CSV, xlsx, Parquet or JSON. "
            f"If it is UTF-16 without a byte-order mark, give utf-16-le or utf-16-be with {option('encoding')}"
        )
    note_guess(content, encoding, f"{member.label} is not UTF-8", notes)
    return encoding


def _invalid_bytes_error(member: Member, encoding: str) -> ReadError:
    """Return an error that names the first line of the file that is not valid in `encoding`."""
    with member.open() as stream, io.TextIOWrapper(stream, encoding, errors="replace") as text:
        try:
            number = next((number for number, line in enumerate(text, 1) if "\ufffd" in line), 1)
        except UnicodeError:  # UTF-16 without its byte-order mark fails even with errors="replace".
            number = 1
    advice = f"repair that line, or name the encoding with {option('encoding')}"
    return ReadError(f"{member.label}, line {number}: it is not valid {encoding}; {advice}")
