"""Reading a table in memory: a DataFrame of pandas, GeoPandas or polars, or an Arrow table.

Each becomes an Arrow table, and is then read as a Parquet file is.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from tregion.arrays import Array
from tregion.frames import is_frame
from tregion.readers.columns import Chunk, Overrides, overrides_of, score_columns
from tregion.readers.headers import SEARCHES
from tregion.readers.joining import PlaceColumns, joined
from tregion.readers.parquet import read_batches
from tregion.readers.positions import with_plain_positions
from tregion.readers.problems import NoPlacesError, Notes, ReadError
from tregion.readers.values import as_numbers, as_text

_LABEL = "the DataFrame"
_PLAIN = ("name", "x", "y")


def read_frame(frame: Any, by_plain_titles: bool = True, **chosen: Any) -> tuple[PlaceColumns, str]:
    """Read places from a table. Return their columns with the text of a warning, which is "" if none is needed.

    `chosen` has the arguments that choose columns. `by_plain_titles` gives a table with the columns `name`, `x` and `y`
    the reading that `Places.from_frame` promises, in which no other column is guessed.
    """
    overrides = overrides_of(*map(chosen.get, ("name", "x", "y", "score", "text", "ref")))
    table = arrow_table(frame)
    notes = Notes()
    if by_plain_titles and {*_PLAIN} <= {*table.column_names} and overrides[:3] == (None, None, None):
        has_score = "score" in table.column_names
        if overrides.score is None and not has_score:
            for title in score_columns(table.column_names):
                notes.say(f"the column {title!r} is not used. To rank by it, give score={title!r}")
        if overrides[3:5] == (None, None) and overrides.ref is None and _is_whole(table):
            return _as_it_is(table), _warning(notes)
        if overrides.score is None:
            overrides = overrides._replace(score="score" if has_score else "")
        overrides = overrides._replace(name="name", x="x", y="y")
    columns = joined(((chunk, False) for chunk in _chunks(frame, table, overrides, notes)), notes, _LABEL)
    return columns, _warning(notes)


def positions_in(frame: Any, argument: str) -> Array:
    """Return a table's "points" or "boxes" as rows of an array. If no title says which is which, their order does."""
    table = arrow_table(frame)
    width = 4 if argument == "boxes" else 2
    overrides = Overrides("(none)", None, None, "", (), SEARCHES)
    try:
        (chunk,) = _chunks(frame, table.append_column("(none)", pa.nulls(len(table))), overrides, Notes())
    except NoPlacesError:
        found = []
    else:
        points = (chunk.columns.x, chunk.columns.y) if chunk.columns.has_position else ()
        found = [chunk.values[at] for at in (chunk.columns.box if argument == "boxes" else points)]
    if len(found) != width:
        found = [column.combine_chunks() for column in table.columns]
    if len(found) != width:
        wanted = "west, south, east and north" if argument == "boxes" else "x and y, or lon and lat"
        raise ValueError(f"{argument} needs the columns {wanted}, but has {', '.join(table.column_names)}")
    return np.column_stack([as_numbers(column) for column in found])


def arrow_table(frame: Any) -> Any:
    """Convert a table to Arrow, with categories spelled out, geometries as WKB, and any named index as columns."""
    if not is_frame(frame):
        raise ValueError(f"frame must be a table of pandas, GeoPandas, polars or Arrow, not a {type(frame).__name__}")
    if hasattr(frame, "iloc"):
        columns = list(frame.items())
        levels = [(at, name) for at, name in enumerate(frame.index.names) if name is not None]
        columns += [(name, frame.index.get_level_values(at)) for at, name in levels if name not in frame.columns]
        table = pa.table([_from_pandas(column) for _, column in columns], [str(title) for title, _ in columns])
    else:
        table = frame.to_arrow() if hasattr(frame, "to_arrow") else pa.table(frame)
    spelled = [one.cast(one.type.value_type) if pa.types.is_dictionary(one.type) else one for one in table.columns]
    return pa.table(spelled, table.column_names)


def _from_pandas(column: Any) -> Any:
    """Convert one column of pandas to Arrow. A column of mixed Python objects becomes text."""
    if column.dtype.name == "geometry":
        return pa.array([getattr(shape, "wkb", None) for shape in column], pa.binary())
    try:
        return pa.array(column, from_pandas=True)
    except (pa.ArrowException, OverflowError):
        return pa.array([None if is_gap else str(cell) for cell, is_gap in zip(column, column.isna(), strict=True)])


def _chunks(frame: Any, table: Any, overrides: Overrides, notes: Notes) -> Iterator[Chunk]:
    """Yield a table as one chunk, whose rows are numbered from 0 as `iloc` numbers them."""
    if len({*table.column_names}) < table.num_columns:
        repeated = next(title for title in table.column_names if table.column_names.count(title) > 1)
        raise ReadError(f"{_LABEL}: two columns are called {repeated!r}; rename one")
    geometry = str(getattr(frame, "active_geometry_name", ""))
    for chunk in read_batches(table.schema, lambda _: [table], geometry, _LABEL, overrides, notes):
        yield with_plain_positions(chunk._replace(numbers=chunk.numbers - 1), notes)


def _is_whole(table: Any) -> bool:
    """Tell whether every row has a text as its `name`, and numbers as its `x` and `y`."""
    names = table["name"]
    has_names = not len(table) or ("string" in str(names.type) and not names.null_count)
    return has_names and all(np.isfinite(as_numbers(table[axis].combine_chunks())).all() for axis in "xy")


def _as_it_is(table: Any) -> PlaceColumns:
    """Take every row of a table with the plain titles, and change no name. A missing score is 0."""
    x, y = (as_numbers(table[axis].combine_chunks()) for axis in "xy")
    scores = texts = None
    if "score" in table.column_names:
        try:
            scores = as_numbers(table["score"].combine_chunks().cast(pa.float64(), safe=False))
        except pa.ArrowException as error:
            raise ReadError(f"{_LABEL}: the column 'score' must hold numbers: {error}") from None
        scores[np.isnan(scores)] = 0
    if "text" in table.column_names:
        texts = as_text(table["text"].combine_chunks(), trim=False).to_pylist()
    return PlaceColumns(table["name"].to_pylist(), x, y, scores, texts)


def _warning(notes: Notes) -> str:
    return notes.text() and f"{_LABEL}: {notes.text()}"
