"""Reading places and searches from files as people have them. docs/data.md gives the rules.

`members` lists the files inside a path. The reader of each file's format (`delimited`, `parquet`, `spreadsheet`,
`records` or `gis`) yields chunks of raw columns. `cleaning` checks the chunks, and `joining` makes the columns of
`Places` from them. `reading` does all that for a path, and `frames` for a table in memory.
"""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tregion.places import Places

if TYPE_CHECKING:
    import pandas as pd


def read_places(
    path: str | os.PathLike[str],
    *,
    name: str | int | None = None,
    x: str | int | None = None,
    y: str | int | None = None,
    score: str | int | None = None,
    text: str | int | Sequence[str | int] | None = None,
    ref: str | int | None = None,
    encoding: str | None = None,
    fold: bool = True,
) -> Places:
    """Read places from a table, a gazetteer dump, JSON, a GIS file, or a folder or archive of them.

    The format, the encoding and the columns are detected. To choose a column instead, give its title or its number
    from 1. docs/data.md lists the formats and the usual titles.

    Parameters
    ----------
    path : str or path-like
        The file, folder or zip archive. A file may be compressed with gzip, bzip2 or xz.
    name : str or int, optional
        The column of names.
    x : str or int, optional
        The column of longitudes, or of planar x coordinates.
    y : str or int, optional
        The column of latitudes, or of planar y coordinates.
    score : str or int, optional
        The column of scores, which rank places in top-k search. With `""`, or if no column is found, every score is 0.
    text : str, int or a list of them, optional
        The columns whose words `search` and keyword search match. Several are joined with spaces, and `""` means none.
        By default a column called "text" is used, if there is one.
    ref : str or int, optional
        The column of your own identifiers, which `Hits` gives back. Unlike ids, they do not shift if a row is skipped.
    encoding : str, optional
        The encoding of a text file or a Shapefile, such as "cp1252".
    fold : bool, default True
        Whether case and accents are ignored. If False, names and queries are compared exactly as given.

    Returns
    -------
    Places
        One place for each usable row, in the order of the files and their rows.

    Raises
    ------
    FileNotFoundError
        If `path` does not exist. This error is a `ValueError` too.
    ValueError
        If an argument is invalid, or if the file is damaged, is ambiguous or has no usable rows. The message gives
        the file, the line, the cause and any argument that settles it.

    Warns
    -----
    UserWarning
        One warning names all the rows and files that were skipped, and any guess of a column or an encoding.

    Examples
    --------
    >>> import pathlib, tempfile, tregion
    >>> table = "town,lat,lon,population\\nOslo,59.91,10.75,580000\\nBergen,60.39,5.32,213585\\n"
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "towns.csv")
    ...     _ = file.write_text(table)
    ...     places = tregion.read_places(file, name="town")
    >>> list(places.names)
    ['Oslo', 'Bergen']
    >>> places.x.tolist()
    [10.75, 5.32]
    """
    from tregion.readers.columns import overrides_of
    from tregion.readers.reading import read  # Arrow is slow to import.

    file = _checked_path(path)
    places, warning = read(file, overrides_of(name, x, y, score, text, ref), encoding, fold)
    if warning:
        warnings.warn(warning, stacklevel=2)
    return places


def read_searches(
    path: str | os.PathLike[str],
    text: str | int | None = None,
    x: str | int | None = None,
    y: str | int | None = None,
    encoding: str | None = None,
) -> "pd.DataFrame":
    """Read a log of searches, and return the searches that a benchmark would replay.

    A log may have any format that `read_places` reads. It needs a text, and a position or a box. To choose a column,
    give its title or its number from 1.

    Parameters
    ----------
    path : str or path-like
        The file, folder or zip archive.
    text : str or int, optional
        The column of what was typed.
    x : str or int, optional
        The column of the longitudes at which the searches were made.
    y : str or int, optional
        The column of the latitudes at which the searches were made.
    encoding : str, optional
        The encoding of a text file or a Shapefile, such as "cp1252".

    Returns
    -------
    pandas.DataFrame
        One row for each usable search, in the log's order and with its repeats. The columns are `text`, `x` and `y`,
        and also `west`, `south`, `east` and `north` if the log has boxes, and `target_ref` if it has that.

    Raises
    ------
    FileNotFoundError
        If `path` does not exist. This error is a `ValueError` too.
    ValueError
        If an argument is invalid, or if the log is damaged, is ambiguous or has no usable rows.

    Warns
    -----
    UserWarning
        One warning names all the rows that were skipped or changed, and any guess of a column or an encoding.

    Examples
    --------
    >>> import pathlib, tempfile, tregion
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "log.csv")
    ...     _ = file.write_text("query,lat,lon\\nberg,60.39,5.32\\n")
    ...     searches = tregion.read_searches(file)
    >>> searches.to_dict("records")
    [{'text': 'berg', 'x': 5.32, 'y': 60.39}]
    """
    import pandas as pd

    from tregion.readers.columns import checked_column
    from tregion.readers.searches import read_log

    text = checked_column("text", text)
    x = checked_column("x", x)
    y = checked_column("y", y)
    searches, warning = read_log(_checked_path(path), text, x, y, encoding)
    if warning:
        warnings.warn(f"{path}: {warning}", stacklevel=2)
    columns = {"text": searches.texts, "x": searches.points[:, 0], "y": searches.points[:, 1]}
    if len(searches.boxes):
        columns.update(zip(("west", "south", "east", "north"), searches.boxes.T, strict=True))
    if any(searches.target_refs):
        columns["target_ref"] = searches.target_refs
    return pd.DataFrame(columns)


def _checked_path(path: Any) -> Path:
    """Return the argument as a `Path` with `~` expanded. Raise `ValueError` if it is empty or not a path."""
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise ValueError(f"path must name a file or a folder, not {path!r}")
    return Path(path).expanduser()
