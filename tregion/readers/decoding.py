"""From bytes to text: marked encodings are obeyed, UTF-8 is tried, and anything else is a named guess."""

import codecs
import io
import re
from collections.abc import Callable, Iterator
from typing import IO, TypeVar

from tregion.readers.code_pages import likely_code_pages
from tregion.readers.members import Member
from tregion.readers.problems import Notes, ReadError, option

Result = TypeVar("Result")

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_SAMPLE_LINES, _SAMPLE_CELLS = 2000, 10_000


def read_as_text(member: Member, encoding: str | None, notes: Notes, read: Callable[[IO[str]], Result]) -> Result:
    """`read` may be run twice, since a bad byte can come late. Every line ending reaches it as a newline."""

    def attempt(chosen: str) -> Result:
        chosen = "utf-8-sig" if codecs.lookup(chosen).name == "utf-8" else chosen
        with member.open() as stream, io.TextIOWrapper(stream, chosen) as text:
            return read(text)

    known = encoding or _marked(member, notes)
    try:
        return attempt(known or "utf-8")
    except UnicodeError:
        if known:
            raise _undecodable(member, known) from None
    lines = [line for _, line in zip(range(_SAMPLE_LINES), _beyond_ascii(member), strict=False)]
    as_utf8 = b"".join(lines).decode(errors="replace")
    if sum(not letter.isascii() for letter in as_utf8) >= 2 * as_utf8.count("\ufffd"):  # UTF-8 with a few bad bytes.
        raise _undecodable(member, "utf-8")
    # Digits and separators would drown the letters that tell code pages apart.
    cells = [cell for line in lines for cell in re.split(rb'[,;\t"]', line) if not cell.isascii()]
    guessed = guessed_encoding(cells, f"{member.label} is not UTF-8", notes)
    try:
        return attempt(guessed)
    except UnicodeError:
        raise _undecodable(member, guessed) from None


def guessed_encoding(cells: list[bytes], why: str, notes: Notes, expected: str = "") -> str:
    """For cells that go beyond ASCII. The guess is noted, unless it is the one that is `expected`."""
    guessed, *others = likely_code_pages(b" ".join(cells[:_SAMPLE_CELLS]))
    readings = {
        cell.decode(page, "replace")[:40]: page for page in [*reversed(others[:3]), guessed] for cell in cells[:1]
    }
    rivals = "".join(f", where {page} has {name!r}" for name, page in reversed(readings.items()) if page != guessed)
    example = cells[0].decode(guessed, "replace")[:40]
    advice = f"if that is wrong, give {option('encoding')}"
    if guessed != expected:
        notes.say(f"{why}, so it was read as {guessed}, as in {example!r}{rivals}; {advice}")
    return guessed


def _marked(member: Member, notes: Notes) -> str | None:
    head = member.head()
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 4:
        encoding = "utf-16-le" if odd > even else "utf-16-be"
        notes.say(f"{member.label} has no byte-order mark, and was read as {encoding}")
        return encoding
    if b"\0" in head:
        kinds = "CSV, xlsx, Parquet or JSON"
        raise ReadError(f"{member.label}: it holds NUL bytes, so it is not plain text; save it as {kinds}")
    return None


def _beyond_ascii(member: Member) -> Iterator[bytes]:
    with member.open() as stream:
        for block in iter(lambda: stream.readline(1 << 20), b""):
            yield from (line for line in block.splitlines() if not line.isascii())


def _undecodable(member: Member, encoding: str) -> ReadError:
    with member.open() as stream, io.TextIOWrapper(stream, encoding, errors="replace") as text:
        try:
            number = next((number for number, line in enumerate(text, 1) if "\ufffd" in line), 1)
        except UnicodeError:
            number = 1
    advice = f"repair that line, or name the encoding with {option('encoding')}"
    return ReadError(f"{member.label}, line {number}: it is not valid {encoding}; {advice}")
