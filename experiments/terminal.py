"""Print results to standard output, and notes to standard error. A user's text is never read as markup."""

import re
import sys
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

typed_command: list[str] = []  # The words of the `tregion` command, while this process is running one.
_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


def console(stderr: bool = False) -> Console:
    """Return a Rich console that prints text literally, to standard output or to standard error."""
    is_terminal = (sys.stderr if stderr else sys.stdout).isatty()  # Jupyter asks for colour, but has no cursor.
    plain: dict[str, Any] = {"markup": False, "emoji": False, "highlight": False, "force_jupyter": False}
    return Console(stderr=stderr, force_terminal=is_terminal, width=None if is_terminal else 240, **plain)


def visible(text: object) -> str:
    """Return the text with its control characters escaped, so that a name cannot move the cursor or set colours."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], str(text))


def say(text: object) -> None:
    """Print a result to standard output."""
    console().print(visible(text), soft_wrap=True)


def note(text: object) -> None:
    """Print a warning or a line of progress to standard error."""
    console(stderr=True).print(visible(text), soft_wrap=True)


def table(header: Sequence[str], rows: Iterable[Sequence[object]], right: Collection[str] = ()) -> None:
    """Print a table to standard output. The columns named in `right` hold numbers, and are aligned to the right."""
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for title in header:
        grid.add_column(Text(visible(title)), justify="right" if title in right else "left", overflow="fold")
    for row in rows:
        grid.add_row(*(Text(visible(cell)) for cell in row))
    console().print(grid)
