"""Delimited text, a block at a time.

Arrow parses it. Before that, each irregular line (stray quotes, a field over several lines, missing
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
from tregion.readers.problems import NoPlacesError, ReadError

_DELIMITERS = "\t,;|"
_NUMBER = re.compile(r"[+-]?\d+([.,]\d+)?")
_SPACED_NUMBERS = re.compile(rf"(^| ){_NUMBER.pattern} +{_NUMBER.pattern}( |$)")
_BLOCK_CHARACTERS = 1 << 23
_MOST_LINES_IN_A_FIELD = 200
_HEADER_SEARCH_LINES = 100


class _Dialect(NamedTuple):
    delimiter: str
    quoting: bool
    width: int
    usual: int = 0  # How many fields most rows have, with any empty ones at their end.
    position: tuple[int, ...] = (0,)


class _UnclosedQuoteError(Exception):
    pass


def read_delimited(stream: IO[str], label: str, overrides: Overrides) -> Iterator[Chunk]:
    lines = [line.removesuffix("\n") for line in islice(stream, _HEADER_SEARCH_LINES)]
    if not any(line.strip() for line in lines):
        raise NoPlacesError(f"{label}: the file is empty", label, 4)
    skipped, dialect, columns = _find_header(lines, label, overrides)
    lines, first_number, at_end = lines[skipped:], skipped + 1, False
    while not at_end:
        block = stream.read(_BLOCK_CHARACTERS) + stream.readline()
        at_end = not block
        lines += block.removesuffix("\n").split("\n") if block else []
        if dialect.delimiter == " ":
            rows = ((line.replace("\t", " ").split(None, dialect.width - 1) + [""] * dialect.width) for line in lines)
            if lines:
                tabbed = ["\t".join(row[: dialect.width]) for row in rows]
                yield _parse(tabbed, first_number, dialect._replace(delimiter="\t"), columns, label)
            lines, first_number = [], first_number + len(lines)
            continue
        # The last lines wait for the next block, since a quoted field may run on into it.
        ready = _regularise(lines, len(lines) - (0 if at_end else _MOST_LINES_IN_A_FIELD), dialect, label, first_number)
        if ready > 0:
            yield _parse(lines[:ready], first_number, dialect, columns, label)
            lines, first_number = lines[ready:], first_number + ready


def _find_header(lines: list[str], label: str, overrides: Overrides) -> tuple[int, _Dialect, Columns]:
    """The number of lines before the data, and how to read it."""
    for layout in (GEONAMES, GEONAMES_POSTAL):
        if re.fullmatch(layout[0], next(line for line in lines if line.strip())):
            columns, is_ours = choose_columns(layout[1].split(), overrides, label), overrides.score is None
            return (
                0,
                _Dialect("\t", False, len(columns.header)),
                columns._replace(log_score=is_ours, is_score_sure=not is_ours),
            )
    declared = re.fullmatch(r'"?sep=(.)"?[,;\s]*', lines[0], re.IGNORECASE)
    readings = []
    for number, delimiter in product(range(bool(declared), len(lines)), declared[1] if declared else _DELIMITERS):
        with suppress(_UnclosedQuoteError):
            readings.append((number, delimiter, *_split(lines, number, delimiter)))
    if not declared and _is_spaced(lines, readings):
        readings = [(number, " ", line.split(), 1) for number, line in enumerate(lines) if line.strip()]
    if not readings:
        raise NoPlacesError(f"{label}: there is no header line", label)
    at, is_header, columns = find_header([(one[0] + 1, one[2]) for one in readings], overrides, label, "line")
    number, delimiter, header, used = readings[at]
    start, width = number + used * is_header, len(header)
    if delimiter == " " and not is_header:  # The last column takes the rest of the line, as a name or a text may.
        width = columns.needed[-1] + (1 if columns.needed[-1] in (columns.name, *columns.text) else 2)
    is_gnis = delimiter == "|" and plain(header[0]) == "feature_id" and '"' not in lines[number]
    counts = [len(cells) for line, one, cells, _ in readings if line >= start and one == delimiter and any(cells)]
    usual = median_low(counts) if len(counts) > 1 else width
    return start, _Dialect(delimiter, not is_gnis and delimiter != " ", width, usual, (columns.x, columns.y)), columns


def _is_spaced(lines: list[str], readings: list[tuple[int, str, list[str], int]]) -> bool:
    """Most lines have two numbers between spaces, and nothing shows that another delimiter parts the first."""
    filled = [number for number, line in enumerate(lines) if line.strip()]
    parted = [(number, cells) for number, _, cells, _ in readings if len(cells) > 1]
    has_numbers = any(_NUMBER.fullmatch(cell.strip()) for _, cells in parted for cell in cells)
    is_parted = any(number == filled[0] for number, _ in parted)
    is_delimited = is_parted and (has_numbers or not _SPACED_NUMBERS.search(lines[filled[0]]))
    return not is_delimited and 2 * sum(bool(_SPACED_NUMBERS.search(line)) for line in lines) >= len(filled)


def _is_shifted(fields: list[str], dialect: _Dialect) -> bool:
    """Are the empty fields at a long row's end its last columns, pushed out by a delimiter inside a value?"""

    def likeness(cells: list[str]) -> int:
        """To a position: 0 unless both are numbers, and more for each that has a fraction."""
        return all(map(_NUMBER.fullmatch, cells)) * (1 + sum(not cell.lstrip("+-").isdigit() for cell in cells))

    extra, first = len(fields) - max(dialect.width, dialect.usual), min(dialect.position)
    if extra <= 0:
        return False
    if any(re.match(r" [^\W\d]", field) for field in fields) and not fields[first].startswith(" "):
        return True  # A comma and a space, as in prose.
    plain_, shifted = (likeness([fields[at + shift].strip() for at in dialect.position]) for shift in (0, extra))
    return shifted > plain_ or (shifted == plain_ > 0 and first > 1)  # Another column's number may have moved in.


def _regularise(lines: list[str], stop: int, dialect: _Dialect, label: str, first_number: int) -> int:
    """Rewrite the irregular records that start before `stop`, and return the line after the last record."""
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
    """The fields of the record that starts on a line, and how many lines it takes."""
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
    """A field is quoted if quotes wrap all of it. In one such as `"Joe's" Diner` they are just letters."""
    gap = re.escape(delimiter)
    quoted = re.compile(rf' *"((?:[^"]|"")*+)(" *(?={gap}|\Z)|\Z)')
    escaped = re.compile(rf' *"((?:[^"\\]|\\.)*+)" *(?={gap}|\Z)')  # As MySQL and others write a quote inside one.
    text, at, used, fields = lines[number], 0, 1, []
    while at <= len(text):
        end = text.find(delimiter, at) if delimiter in text[at:] else len(text)
        match = quoted.match(text, at)
        if not (match and match[2]) and '\\"' in text and (slashed := escaped.match(text, at)):
            fields.append(re.sub(r'\\(["\\])', r"\1", slashed[1]))
            at = slashed.end() + 1
            continue
        if match and not match[2] and text.count('"', at, end) % 2:
            if used > _MOST_LINES_IN_A_FIELD or number + used == len(lines):
                raise _UnclosedQuoteError
            text, used = f"{text}\n{lines[number + used]}", used + 1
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
    data, names = ("\n".join(lines) + "\n").encode(), [str(at) for at in range(dialect.width)]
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
