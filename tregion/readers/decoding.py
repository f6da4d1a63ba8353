"""From bytes to text: marked encodings are obeyed, UTF-8 is tried, and anything else is a named guess."""

import codecs
import io
import re
import unicodedata
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import IO, TypeVar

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
# What Windows and Excel write, commonest first. A short text fits several, and then the earlier wins.
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp1255", "cp1256", "cp874"]
_CODE_PAGES += ["cp932", "cp949", "gb18030", "cp950", "mac_roman", "cp850"]
_USUAL_SYMBOLS = "‘’“”„«»–—…´·°®™©€\xa0¡¿№、。・（）\u3000"
_SAMPLE_LINES = 2000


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
    guessed = _guess(member)
    notes.remarks.append(
        f"{member.label} is not UTF-8, so it was read as {guessed}; if that is wrong, give {option('encoding')}"
    )
    try:
        return attempt(guessed)
    except UnicodeError:
        raise _undecodable(member, guessed) from None


def _marked(member: Member, notes: Notes) -> str | None:
    head = member.head()
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 4:
        encoding = "utf-16-le" if odd > even else "utf-16-be"
        notes.remarks.append(f"{member.label} has no byte-order mark, and was read as {encoding}")
        return encoding
    if b"\0" in head:
        kinds = "CSV, TSV, xlsx, Parquet or GeoJSON"
        raise ReadError(f"{member.label}: it holds NUL bytes, so it is not plain text; save it as {kinds}")
    return None


def _beyond_ascii(member: Member) -> Iterator[bytes]:
    with member.open() as stream:
        for block in iter(lambda: stream.readline(1 << 20), b""):
            yield from (line for line in block.splitlines() if not line.isascii())


def _guess(member: Member) -> str:
    from charset_normalizer import from_bytes

    lines = [line for _, line in zip(range(_SAMPLE_LINES), _beyond_ascii(member), strict=False)]
    as_utf8 = b"".join(lines).decode(errors="replace")
    if sum(not letter.isascii() for letter in as_utf8) >= 2 * as_utf8.count("\ufffd"):  # UTF-8 with a few bad bytes.
        raise _undecodable(member, "utf-8")
    # Digits and separators would drown the letters that tell code pages apart.
    sample = b" ".join(word for line in lines for word in re.split(rb'[,;\t"]', line) if not word.isascii())
    oddities = {page: _oddities(sample.decode(page)) for page in _CODE_PAGES if _decodes(sample, page)}
    if "cp949" in oddities:  # Korean names are in Hangul. Chinese read as Korean is half ideographs.
        oddities["cp949"] += len(re.findall("[一-鿿]", sample.decode("cp949")))
    # A few names are too little for statistics, which only choose among the pages that spell real words.
    likely = [page for page in oddities if oddities[page] <= 1.2 * min(oddities.values())]
    if likely[0] == _CODE_PAGES[0]:
        return likely[0]
    matches = from_bytes(sample, cp_isolation=likely, threshold=0.5, preemptive_behaviour=False)
    best = max((match.coherence for match in matches), default=0)
    fitting = {page for match in matches if match.coherence == best > 0 for page in match.could_be_from_charset}
    return next((page for page in likely if page in fitting), likely[0])


def _oddities(text: str) -> int:
    """How often it does what names do not: symbols or a capital inside a word, mixed scripts, all accents."""
    count = len(re.findall(r"[À-ɏ]{4}|[\uff61-\uff9f\ue000-\uf8ff]", text))
    for before, letter in pairwise(f" {text}"):
        if not letter.isascii() and not letter.isalpha() and letter not in _USUAL_SYMBOLS:
            count += unicodedata.category(letter)[0] != "M" or not before.isalpha() or before.isascii()
        elif before.isalpha() and letter.isalpha() and not (before + letter).isascii():
            count += (before.islower() and letter.isupper()) or (before < "\u0250") != (letter < "\u0250")
    return count


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _undecodable(member: Member, encoding: str) -> ReadError:
    with member.open() as stream, io.TextIOWrapper(stream, encoding, errors="replace") as text:
        try:
            number = next((number for number, line in enumerate(text, 1) if "\ufffd" in line), 1)
        except UnicodeError:
            number = 1
    advice = f"repair that line, or name the encoding with {option('encoding')}"
    return ReadError(f"{member.label}, line {number}: it is not valid {encoding}; {advice}")
