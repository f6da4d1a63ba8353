"""The tables that show one fact about each index's build, under the names that a table's `show` takes."""

from typing import NamedTuple


class BuildTableKind(NamedTuple):
    column: str  # Of `builds.csv`.
    divisor: float  # Turns the column's value into the table's unit.
    unit: str
    is_timed: bool = False  # It varies, so it has heats and an interval. The others come out the same every time.
    takes_added_indexes: bool = True  # `--add` puts a user's index into it.


BUILD_TABLE_KINDS = {
    "size": BuildTableKind("index_bytes", 1e6, "(MB)"),
    "build": BuildTableKind("build_s", 1, "(s)", is_timed=True),
    "nodes": BuildTableKind("nodes", 1e3, "(thousands)", takes_added_indexes=False),
}
