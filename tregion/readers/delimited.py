"""Delimited text, a block at a time.

Arrow parses it. Before that, each irregular line (stray quotes, a field over several lines, missing
fields) is rewritten as a regular one, so that row `i` is always line `i` and nothing shifts unseen.
"""

import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import IO, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from tregion.readers.columns import HEADER_SEARCH_ROWS, Chunk, Columns, Overrides, choose_columns, likeness, plain
from tregion.readers.problems import ReadError

_DELIMITERS = "\t,;|"
_BLOCK_CHARACTERS = 1 << 23
_MOST_LINES_IN_A_FIELD = 200
_GEONAMES_ROW = re.compile(r"\d+(\t[^\t]*){3}(\t-?[\d.]*){2}(\t[^\t]*){13}")
_GEONAMES_HEADER = (
    "geonameid name asciiname alternatenames latitude longitude feature_class feature_code country_code cc2 "
    "admin1_code admin2_code admin3_code admin4_code population elevation dem timezone modification_date"
)


class _Dialect(NamedTuple):
    delimiter: str
    quoting: bool
    width: int


class _UnclosedQuoteError(Exception):
    pass


def read_delimited(stream: IO[str], label: str, overrides: Overrides) -> Iterator[Chunk]:
    lines = [line.removesuffix("\n") for line in islice(stream, HEADER_SEARCH_ROWS)]
    if not any(line.strip() for line in lines):
        raise ReadError(f"{label}: the file is empty")
    skipped, dialect, columns = _find_header(lines, label, overrides)
    lines, first_number, at_end = lines[skipped:], skipped + 1, False
    while not at_end:
        block = stream.read(_BLOCK_CHARACTERS) + stream.readline()
        at_end = not block
        lines += block.removesuffix("\n").split("\n") if block else []
        # The last lines wait for the next block, since a quoted field may run on into it.
        ready = _regularise(lines, len(lines) - (0 if at_end else _MOST_LINES_IN_A_FIELD), dialect, label, first_number)
        if ready > 0:
            yield _parse(lines[:ready], first_number, dialect, columns, label)
            lines, first_number = lines[ready:], first_number + ready


def _find_header(lines: list[str], label: str, overrides: Overrides) -> tuple[int, _Dialect, Columns]:
    """The number of lines before the data, and how to read it."""
    if _GEONAMES_ROW.fullmatch(next(line for line in lines if line.strip())):
        columns = choose_columns(_GEONAMES_HEADER.split(), overrides, label)
        return 0, _Dialect("\t", False, len(columns.header)), columns._replace(log_score=overrides.score is None)
    declared = re.fullmatch(r'"?sep=(.)"?[,;\s]*', lines[0], re.IGNORECASE)
    best: tuple[tuple[int, int], int, int, str, list[str]] | None = None
    for number in range(bool(declared), len(lines)):
        for delimiter in declared[1] if declared else _DELIMITERS:
            try:
                fields, used = _split(lines, number, delimiter)
            except _UnclosedQuoteError:
                continue
            merit = (likeness(fields, overrides), len(fields))
            if best is None or merit > best[0]:
                best = (merit, number, used, delimiter, fields)
        if best and best[0][0] == 3:
            break
    if best is None:
        raise ReadError(f"{label}: there is no header line")
    _, number, used, delimiter, header = best
    columns = choose_columns(header, overrides, f"{label}, line {number + 1}")
    is_gnis = delimiter == "|" and plain(header[0]) == "feature_id" and '"' not in lines[number]
    return number + used, _Dialect(delimiter, not is_gnis, len(header)), columns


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
        if any(extra.strip() for extra in fields[dialect.width :]):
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
    text, at, used, fields = lines[number], 0, 1, []
    while at <= len(text):
        end = text.find(delimiter, at) if delimiter in text[at:] else len(text)
        match = quoted.match(text, at)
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
