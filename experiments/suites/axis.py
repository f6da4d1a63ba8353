"""The record that declares an axis: a parameter of the queries that a suite can fix or sweep.

The axes themselves are declared in `cells.py`, each beside the field of a cell that holds its value.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from tregion.queries import Kind


@dataclass(frozen=True, kw_only=True)
class Wording:
    """How an axis and its values are written in figures and tables. What is left empty falls back on its name."""

    label: str = ""  # Under a plot that sweeps it.
    short_label: str = ""  # Inside a table's heading, as in "Time by ...".
    phrase: str = ""  # For one value, with {} in the place of the value. The default is "name = value".
    phrases: Mapping[str, str] = field(default_factory=dict)  # For values that need words of their own.
    has_compact_ticks: bool = False  # Its values can be large, so ticks read "10k".


@dataclass(frozen=True, kw_only=True)
class Axis(Wording):
    """All that the benchmark knows about one parameter of the queries, apart from what it does to a measurement."""

    accepts: Any  # The type that Pydantic checks a suite's value against.
    default: Any
    kinds: tuple[Kind, ...]  # The kinds of query that it applies to.
    first_format: int  # The first results format with its column. A folder that lacks the column gets the default.
    name: str = ""  # In suites and commands. It is the name of the cell's field, unless it is given.
    default_for_search: Any = None  # If given, a search has this default, whatever the suite's `defaults` say.
    is_for_drawn_queries: bool = False  # It says how queries are drawn, so it cannot be set for a log.
    in_captions: Literal["always", "unless default", "never"] = "unless default"
    shown_by: str = ""  # A kind of panel that `compare` adds when this axis is set or swept.

    @property
    def is_switch(self) -> bool:
        return self.accepts is bool
