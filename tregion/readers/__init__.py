"""Reading places from files as people have them. docs/data.md gives the rules.

members -> (delimited | parquet | spreadsheet | records | gis) -> chunks of raw columns -> cleaning -> Places
"""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path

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

    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise ValueError(f"path must name a file or a folder, not {path!r}")
    texts = tuple(text) if isinstance(text, list | tuple) else (text,)
    for argument, value in [("name", name), ("x", x), ("y", y), ("score", score), *(("text", one) for one in texts)]:
        if not (isinstance(value, str | None) or (type(value) is int and value > 0)):
            raise ValueError(f"{argument} must be the title of a column or its number from 1, not {value!r}")
    name, x, y, score = (None if value is None else str(value) for value in (name, x, y, score))
    overrides = Overrides(name, x, y, score, None if text is None else tuple(str(one) for one in texts if one))
    places, warning = read(Path(path).expanduser(), overrides, encoding, fold)
    if warning:
        warnings.warn(warning, stacklevel=2)
    return places
