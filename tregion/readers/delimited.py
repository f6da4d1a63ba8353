"""Reading delimited text, such as CSV, a block at a time.

Arrow parses each block. Before that, each irregular line (stray quotes, a field over several lines, missing
fields) is rewritten as a regular one, so that row `i` is always line `i` and nothing shifts unseen.
"""

import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, product
from statistics import median_low
from typing import IO, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from tregion.readers.columns import Chunk, Columns, Overrides, choose_columns
from tregion.readers.header_row import find_header
from tregion.readers.headers import GEONAMES, GEONAMES_POSTAL, plain
from tregion.readers.problems import NOT_DATA, NoPlacesError, ReadError

_DELIMITERS = "\t,;|"
_NUMBER = re.compile(r"[+-]?\d+([.,]\d+)?")
_SPACED_NUMBERS = re.compile(rf"(^| ){_NUMBER.pattern} +{_NUMBER.pattern}( |$)")
_BLOCK_CHARACTERS = 1 << 23
_MOST_LINES_IN_A_FIELD = 200
_HEADER_SEARCH_LINES = 100


class _Dialect(NamedTuple):
    """How the lines of one file are split into fields."""

    delimiter: str
    quoting: bool  # Whether quotes may wrap a field.
    width: int  # How many fields the header has.
    usual: int = 0  # How many fields most rows have, with any empty ones at their end.
    position: tuple[int, ...] = (0,)  # The indexes of the columns x and y.


class _SplitLine(NamedTuple):
    """One of a file's first lines, split at one of the possible delimiters."""

    number: int  # From 0.
    delimiter: str
    cells: list[str]
    used: int  # How many lines the record takes.


class _UnclosedQuoteError(Exception):
    """A field opens a quote that is never closed."""


def read_delimited(stream: IO[str], label: str, overrides: Overrides) -> Iterator[Chunk]:
    """Find the header and the delimiter of a text file, and yield the rows below the header in chunks."""
    lines = [line.removesuffix("\n") for line in islice(stream, _HEADER_SEARCH_LINES)]
    if not any(line.strip() for line in lines):
        raise NoPlacesError(f"{label}: the file is empty", label, NOT_DATA)
    skipped, dialect, columns = _find_header(lines, label, overrides)
    lines = lines[skipped:]
    first_number = skipped + 1
    at_end = False
    while not at_end:
        block = stream.read(_BLOCK_CHARACTERS) + stream.readline()
        at_end = not block
        if block:
            lines += block.removesuffix("\n").split("\n")
        if dialect.delimiter == " ":
            rows = ((line.replace("\t", " ").split(None, dialect.width - 1) + [""] * dialect.width) for line in lines)
            if lines:
                tabbed = ["\t".join(row[: dialect.width]) for row in rows]
                yield _parse(tabbed, first_number, dialect._replace(delimiter="\t"), columns, label)
            first_number += len(lines)
            lines = []
            continue
        # The last lines wait for the next block, since a quoted field may run on into it.
        stop = len(lines) if at_end else len(lines) - _MOST_LINES_IN_A_FIELD
        ready = _regularise(lines, stop, dialect, label, first_number)
        if ready > 0:
            yield _parse(lines[:ready], first_number, dialect, columns, label)
            lines = lines[ready:]
            first_number += ready


def _find_header(lines: list[str], label: str, overrides: Overrides) -> tuple[int, _Dialect, Columns]:
    """Return the number of lines before the data, the file's dialect and its columns, judging by its first lines."""
    first_line = next(line for line in lines if line.strip())
    for row_pattern, titles in (GEONAMES, GEONAMES_POSTAL):
        if re.fullmatch(row_pattern, first_line):
            columns = choose_columns(titles.split(), overrides, label)
            is_default_score = overrides.score is None
            columns = columns._replace(log_score=is_default_score, is_score_sure=not is_default_score)
            return 0, _Dialect("\t", False, len(columns.header)), columns

    declared = re.fullmatch(r'"?sep=(.)"?[,;\s]*', lines[0], re.IGNORECASE)
    delimiters = declared[1] if declared else _DELIMITERS
    splits = []
    for number, delimiter in product(range(1 if declared else 0, len(lines)), delimiters):
        with suppress(_UnclosedQuoteError):
            splits.append(_SplitLine(number, delimiter, *_split(lines, number, delimiter)))
    if not declared and _is_spaced(lines, splits):
        splits = [_SplitLine(number, " ", line.split(), 1) for number, line in enumerate(lines) if line.strip()]
    if not splits:
        raise NoPlacesError(f"{label}: there is no header line", label)

    rows = [(split.number + 1, split.cells) for split in splits]
    at, is_header, columns = find_header(rows, overrides, label, "line")
    number, delimiter, header, used = splits[at]
    start = number + used if is_header else number
    width = len(header)
    if delimiter == " " and not is_header:  # The last column takes the rest of the line, as a name or a text may.
        last_needed = columns.needed[-1]
        width = last_needed + (1 if last_needed in (columns.name, *columns.text) else 2)
    is_gnis = delimiter == "|" and plain(header[0]) == "feature_id" and '"' not in lines[number]
    data = [split.cells for split in splits if split.number >= start and split.delimiter == delimiter]
    counts = [len(cells) for cells in data if any(cells)]
    usual = median_low(counts) if len(counts) > 1 else width
    quoting = not is_gnis and delimiter != " "
    return start, _Dialect(delimiter, quoting, width, usual, (columns.x, columns.y)), columns


def _is_spaced(lines: list[str], splits: list[_SplitLine]) -> bool:
    """Tell whether spaces separate the columns.

    They do if at least half the lines have two numbers between spaces, and no other delimiter fits the first line.
    """
    filled = [number for number, line in enumerate(lines) if line.strip()]
    parted = [(split.number, split.cells) for split in splits if len(split.cells) > 1]
    has_numbers = any(_NUMBER.fullmatch(cell.strip()) for _, cells in parted for cell in cells)
    is_parted = any(number == filled[0] for number, _ in parted)
    is_delimited = is_parted and (has_numbers or not _SPACED_NUMBERS.search(lines[filled[0]]))
    return not is_delimited and 2 * sum(bool(_SPACED_NUMBERS.search(line)) for line in lines) >= len(filled)


def _is_shifted(fields: list[str], dialect: _Dialect) -> bool:
    """Tell whether an unquoted delimiter inside a value has pushed a row's fields to the right.

    The extra fields at the row's end are empty, so they could also be harmless trailing delimiters.
    """

    def position_likeness(cells: list[str]) -> int:
        """Score how much two cells look like coordinates: 0 unless both are numbers, and more for each fraction."""
        if not all(map(_NUMBER.fullmatch, cells)):
            return 0
        return 1 + sum(not cell.lstrip("+-").isdigit() for cell in cells)

    extra = len(fields) - max(dialect.width, dialect.usual)
    first = min(dialect.position)
    if extra <= 0:
        return False
    if any(re.match(r" [^\W\d]", field) for field in fields) and not fields[first].startswith(" "):
        return True  # A delimiter followed by a space and a word is punctuation in a value.
    in_place = position_likeness([fields[at].strip() for at in dialect.position])
    shifted = position_likeness([fields[at + extra].strip() for at in dialect.position])
    # In a tie, an earlier column's number may have moved into the position's columns.
    return shifted > in_place or (shifted == in_place > 0 and first > 1)


def _regularise(lines: list[str], stop: int, dialect: _Dialect, label: str, first_number: int) -> int:
    """Rewrite in place each irregular record that starts before line `stop` as one well-formed row.

    A record of several lines is followed by empty rows, so that line numbers hold. Return how many lines are ready.
    """
    gap = f"\\x{{{ord(dialect.delimiter):x}}}"
    field = f'(?:"(?:[^"]|"")*"| *(?:[^" {gap}][^{gap}]*)?)' if dialect.quoting else f"[^{gap}]*"
    pattern = "^" + gap.join([field] * dialect.width) + "$"
    is_regular = pc.match_substring_regex(pa.array(lines[: max(stop, 0)], pa.large_string()), pattern)
    done = 0
    for number in np.flatnonzero(~is_regular.to_numpy(zero_copy_only=False)).tolist():
        if number < done:
            continue
        where = f"{label}, line {first_number + number}"
        fields, used = _record(lines, number, dialect, where)
        if any(extra.strip() for extra in fields[dialect.width :]) or _is_shifted(fields, dialect):
            advice = f"put quotes around a value that holds {dialect.delimiter!r}"
            raise ReadError(f"{where}: it has {len(fields)} fields, but the header has {dialect.width}; {advice}")
        fields = (fields + [""] * dialect.width)[: dialect.width]
        quoted = ['"' + field.replace('"', '""') + '"' for field in fields] if dialect.quoting else fields
        done = number + used
        lines[number:done] = [dialect.delimiter.join(quoted)] + [dialect.delimiter * (dialect.width - 1)] * (used - 1)
    return max(stop, done) if stop > 0 else 0


def _record(lines: list[str], number: int, dialect: _Dialect, where: str) -> tuple[list[str], int]:
    """Return the fields of the record that starts at line `number`, and how many lines the record takes.

    An unclosed quote raises `ReadError`, except in a whole row separated by tabs or pipes, where it is a letter.
    """
    literal = lines[number].split(dialect.delimiter)
    if not dialect.quoting:
        return literal, 1
    try:
        fields, used = _split(lines, number, dialect.delimiter)
        last = lines[number + used - 1].split(dialect.delimiter)
        if used == 1 or min(len(literal), len(last)) < dialect.width:
            return fields, used
        # Its first and last lines are whole rows: two stray quotes, not one long field.
    except _UnclosedQuoteError:
        pass
    if dialect.delimiter in "\t|" and len(literal) == dialect.width:  # Such files often do not quote at all.
        return literal, 1
    raise ReadError(f"{where}: a quote is opened and not closed; close it, or double it inside a quoted value")


def _split(lines: list[str], number: int, delimiter: str) -> tuple[list[str], int]:
    """Split the record at line `number` into fields, and return them with how many lines the record takes.

    A field is quoted only if quotes wrap all of it. In a field such as `"Joe's" Diner`, the quotes are letters.
    """
    gap = re.escape(delimiter)
    quoted = re.compile(rf' *"((?:[^"]|"")*+)(" *(?={gap}|\Z)|\Z)')
    escaped = re.compile(rf' *"((?:[^"\\]|\\.)*+)" *(?={gap}|\Z)')  # MySQL and others escape a quote as \".
    text = lines[number]
    at = 0
    used = 1
    fields = []
    while at <= len(text):
        end = text.find(delimiter, at) if delimiter in text[at:] else len(text)
        match = quoted.match(text, at)
        if not (match and match[2]) and '\\"' in text:
            slashed = escaped.match(text, at)
            if slashed:
                fields.append(re.sub(r'\\(["\\])', r"\1", slashed[1]))
                at = slashed.end() + 1
                continue
        if match and not match[2] and text.count('"', at, end) % 2:
            if used > _MOST_LINES_IN_A_FIELD or number + used == len(lines):
                raise _UnclosedQuoteError
            text = f"{text}\n{lines[number + used]}"
            used += 1
            continue
        if match and match[2]:
            fields.append(match[1].replace('""', '"'))
            end = match.end()
        elif text[at:end].lstrip().startswith('"') and (text.count('"', at, end) == 1 or "\n" in text[at:end]):
            raise _UnclosedQuoteError
        else:
            fields.append(text[at:end])
        at = end + 1
    return fields, used


def _parse(lines: list[str], first_number: int, dialect: _Dialect, columns: Columns, label: str) -> Chunk:
    """Parse well-formed lines with Arrow into a chunk of the needed columns, without the empty rows."""
    data = ("\n".join(lines) + "\n").encode()
    names = [str(at) for at in range(dialect.width)]
    needed = [names[at] for at in columns.needed]
    table = csv.read_csv(
        io.BytesIO(data),
        csv.ReadOptions(column_names=names, block_size=len(data) + 1, use_threads=False),
        csv.ParseOptions(
            delimiter=dialect.delimiter,
            quote_char=dialect.quoting and '"',
            newlines_in_values=True,
            ignore_empty_lines=False,
        ),
        csv.ConvertOptions(column_types=dict.fromkeys(needed, pa.string()), include_columns=needed),
    )
    padding = f' \t"\x1a{dialect.delimiter}'
    kept = np.flatnonzero([bool(line.strip(padding)) for line in lines])
    values = {at: table[names[at]].combine_chunks().take(kept) for at in columns.needed}
    return Chunk(label, "line", kept + first_number, columns, values)
