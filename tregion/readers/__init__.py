"""Reading places and searches from files as people have them. docs/data.md gives the rules.

members -> (delimited | parquet | spreadsheet | records | gis) -> chunks of raw columns -> cleaning -> Places
"""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from tregion.places import Places


def read_places(
    path: str | os.PathLike[str],
    *,
    name: str | int | None = None,
    x: str | int | None = None,
    y: str | int | None = None,
    score: str | int | None = None,
    text: str | int | Sequence[str | int] | None = None,
    encoding: str | None = None,
    fold: bool = True,
) -> Places:
    """Read a table, a gazetteer dump, JSON, a GIS file, or a folder or archive of them.

    The layout is detected. The arguments choose columns instead, by title or by number from 1; `text` may
    give several, and `score=""` means none.
    Skipped rows and guesses are reported in one warning. Doubtful files raise `ValueError`.
    """
    from tregion.readers.columns import Overrides
    from tregion.readers.reading import read  # Arrow is slow to import.

    file, texts = _checked_path(path), tuple(text) if isinstance(text, list | tuple) else (text,)
    name, x, y, score = map(_checked_column, ("name", "x", "y", "score"), (name, x, y, score))
    texts = tuple(_checked_column("text", one) for one in texts)
    overrides = Overrides(name, x, y, score, None if text is None else tuple(str(one) for one in texts if one))
    places, warning = read(file, overrides, encoding, fold)
    if warning:
        warnings.warn(warning, stacklevel=2)
    return places


def read_searches(
    path: str | os.PathLike[str],
    text: str | int | None = None,
    x: str | int | None = None,
    y: str | int | None = None,
    encoding: str | None = None,
) -> Any:
    """A log as it would be replayed: a pandas table of text, x and y, and any west, south, east and north.

    It takes the layouts and chooses columns as `read_places` does, and warns and refuses in the same way.
    """
    import pandas as pd

    from tregion.readers.searches import read_log

    text, x, y = map(_checked_column, ("text", "x", "y"), (text, x, y))
    searches, warning = read_log(_checked_path(path), text, x, y, encoding)
    if warning:
        warnings.warn(f"{path}: {warning}", stacklevel=2)
    columns = {"text": searches.texts} | dict(zip("xy", searches.points.T, strict=True))
    sides = zip(("west", "south", "east", "north"), searches.boxes.T, strict=True) if len(searches.boxes) else ()
    return pd.DataFrame(columns | dict(sides))


def _checked_path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise ValueError(f"path must name a file or a folder, not {path!r}")
    return Path(path).expanduser()


def _checked_column(argument: str, value: Any) -> str | None:
    if not (isinstance(value, str | None) or (type(value) is int and value > 0)):
        raise ValueError(f"{argument} must be the title of a column or its number from 1, not {value!r}")
    return None if value is None else str(value)
