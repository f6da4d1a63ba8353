"""The columns of the stored tables, and their form as CSV. docs/results.md describes each."""

import csv
import io
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from tregion.experiments.files import write_text
from tregion.experiments.suites.cells import Cell, fields_of_type

FAILED = ("wrong", "timeout", "out-of-memory", "error")

INDEX = ["dataset", "objects", "algorithm", "options"]
AGAINST = ["against", "against_options"]
CELL = list(Cell._fields)
CALL_TIMES = ["call_us", "p50_us", "p95_us", "p99_us", "floor_us", "call_floor_us"]

FOUND = ["found_first", "found_in_k"]
LATENCIES = ["latency_p50_us", "latency_p99_us"]
SERVICE = ["qps", "utilisation", *LATENCIES, "change_us", "changed_by"]

_LAST = ["machine", "note", "log"]
# The columns by type. All others are measured numbers, which are stored to five significant digits.
_TEXT = {"dataset", "algorithm", "options", "query", "status", "size_from", "group", "verdict", "paired", "changed_by"}
_TEXT |= {*AGAINST, *_LAST, *fields_of_type(str)}
_WHOLE = {"objects", "queries", "passes", "checked", "compared", "heats", "heat", "part", "index_bytes", "peak_bytes"}
_WHOLE |= {"nodes", "recall_queries", "paired_queries", "found_queries", "absent_targets", *fields_of_type(int)}
_UNROUNDED = fields_of_type(float)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
# A spreadsheet that splits at semicolons or tabs can start a new field inside one of ours, however ours is quoted.
_FORMULA_INSIDE = re.compile(r"(?<=[;\t\r\n])(?=['\" ]*[-=+@])")
_GUARD_INSIDE = re.compile(r"(?<=[;\t\r\n])'(?=['\" ]*[-=+@])")

Row = dict[str, Any]


class Layout(NamedTuple):
    """The columns of one stored table, in order.

    Columns that depend on the algorithms, such as their counters, stand between `later` and `last`.
    """

    first: list[str]
    last: list[str]
    later: tuple[str, ...] = ()  # These follow `first`. Older formats lack them.

    def write(self, file: Path, table: pd.DataFrame) -> None:
        """Write a table as CSV with its columns in order, and its measured numbers rounded to five digits."""
        named = [*self.first, *self.later]
        table = table.reindex(columns=[*named, *sorted(set(table.columns) - {*named, *self.last}), *self.last])
        for column in set(table.columns) - _TEXT - _UNROUNDED:
            numbers = pd.to_numeric(table[column])
            table[column] = numbers.astype("Int64") if column in _WHOLE else numbers.map(lambda n: float(f"{n:.5g}"))
        write_csv(file, table)

    def read(self, file: Path, upgrade: Callable[[pd.DataFrame], pd.DataFrame]) -> pd.DataFrame:
        """Read a table from CSV, check that it has the required columns, and give each column its type.

        `upgrade` is applied first, while every value is still text, to add what an older format lacks.
        """
        table = upgrade(pd.read_csv(file, dtype=str, keep_default_na=False, encoding="utf-8-sig"))
        missing = [column for column in [*self.first, *self.last] if column not in table.columns]
        if missing:
            raise ValueError(f"{file.name} lacks the column {missing[0]}")
        table = table.assign(**{column: "" for column in self.later if column not in table.columns})
        for column in table.columns:
            if column in _TEXT:
                table[column] = table[column].str.removeprefix("'").str.replace(_GUARD_INSIDE, "", regex=True)
            else:
                table[column] = table[column].map(lambda text: float(text or "nan")).astype(float)
        return table


MEASUREMENTS = Layout(
    [*INDEX, *CELL[:6], "status", "queries", "mean_us", "low_us", "high_us", "passes", *CALL_TIMES, "prepare_s",
     "results", "checked", "compared"],
    [*CELL[6:8], *_LAST],
    (*CELL[8:], "heats", "group", "repeats", "empty_answers", "recall", "recall_queries", *FOUND, *SERVICE),
)  # fmt: skip
BUILDS = Layout(
    [*INDEX, "status", "build_s", "index_bytes", "peak_bytes", "size_from", "nodes"],
    _LAST,
    ("heats", "group", "build_low_s", "build_high_s", "deferred_s"),
)
HEATS = Layout(
    ["group", "heat", "part", *INDEX, *CELL, "queries", "passes", "mean_us", *CALL_TIMES, "prepare_s", "results",
     "repeats", "empty_answers", "recall", "recall_queries"],
    ["machine"],
    tuple(SERVICE),
)  # fmt: skip
HEAT_PAIRS = Layout(["group", "heat", *INDEX[:2], *CELL, *INDEX[2:], *AGAINST, "queries", "mean_us", "against_us"], [])
HEAT_BUILDS = Layout(
    ["group", "heat", "part", *INDEX, "build_s", "deferred_s", "index_bytes", "peak_bytes", "nodes"], []
)
COMPARISONS = Layout(
    [*INDEX[:2], *CELL, *INDEX[2:], *AGAINST, "ratio", "low", "high", "verdict", "paired", "heats", "group"], []
)


def write_csv(file: Path, table: pd.DataFrame) -> None:
    """Write a table as CSV that is safe to open in a spreadsheet.

    Text that a spreadsheet would run as a formula gets a leading apostrophe.
    """

    def guarded(value: Any) -> Any:
        """Put an apostrophe before any text that could start a formula, and write booleans in lower case."""
        if isinstance(value, bool):
            return str(value).lower()
        if not isinstance(value, str):
            return value
        text = _FORMULA_INSIDE.sub("'", value)
        return "'" + text if value.startswith(_FORMULA_STARTS) else text

    safe = table.astype(object).map(guarded).rename(columns=guarded).astype(object)
    for position, dtype in enumerate(table.dtypes):
        if pd.api.types.is_numeric_dtype(dtype) and not pd.api.types.is_bool_dtype(dtype):
            safe.isetitem(position, table.iloc[:, position])
    rows = csv.reader(io.StringIO(safe.to_csv(index=False, quoting=csv.QUOTE_ALL), newline=""))
    write_text(file, "".join(",".join(map(_quoted, row)) + "\n" for row in rows))


def _quoted(cell: str) -> str:
    """Quote a CSV field if it holds a quote, a line break, or any character that may serve as a separator."""
    return '"' + cell.replace('"', '""') + '"' if re.search('[,;"\t\r\n]', cell) else cell


def with_whole_numbers(table: pd.DataFrame) -> pd.DataFrame:
    """Return a copy of a table in which counts are integers, even where some are missing."""
    return table.astype(dict.fromkeys(_WHOLE.intersection(table.columns), "Int64"))


def rows_of(table: pd.DataFrame) -> list[Row]:
    """Return a table's rows as dictionaries."""
    return list(table.to_dict("records"))


def key_of(row: Row) -> tuple[Any, ...]:
    """Return the index and the cell that a row is about, as a key. The cell is None for a row about a build."""
    cell = Cell(*(_or_none(row[field]) for field in CELL)) if "query" in row else None
    return tuple(row[column] for column in INDEX), cell


def _or_none(value: Any) -> Any:
    """Turn an empty text or a NaN into None, and return any other value as it is."""
    return None if value == "" or pd.isna(value) else value
