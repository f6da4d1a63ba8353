"""Reading Parquet, GeoParquet and other Arrow tables.

A struct's fields appear as columns such as `names.primary`, and a geometry appears as two columns.
"""

import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from tregion.readers.columns import Chunk, Overrides, choose_columns, position_columns, rival_positions
from tregion.readers.headers import GEOMETRY, plain
from tregion.readers.members import Member
from tregion.readers.positions import points_of_wkb
from tregion.readers.problems import Notes, ReadError
from tregion.readers.values import as_numbers

_GEOMETRY_COLUMNS = ("geometry", "geom", "wkb_geometry")


def read_parquet(member: Member, overrides: Overrides, notes: Notes) -> Iterator[Chunk]:
    """Yield the rows of a Parquet file in chunks. Raise `ReadError` if the file is damaged."""
    try:
        with member.open() as stream:
            file = parquet.ParquetFile(stream)
            primary = ""
            with suppress(KeyError, TypeError, ValueError):
                primary = json.loads(file.metadata.metadata[b"geo"])["primary_column"]

            def batches(names: list[str]) -> Iterator[Any]:
                """Return the named columns of the file as a series of Arrow tables."""
                return (pa.Table.from_batches([batch]) for batch in file.iter_batches(1 << 18, columns=names))

            yield from read_batches(file.schema_arrow, batches, primary, member.label, overrides, notes)
    except pa.ArrowException as error:
        raise ReadError(f"{member.label}: the Parquet file is truncated or damaged ({error})") from error


def read_batches(
    schema: Any, read: Callable[[list[str]], Any], primary: str, label: str, overrides: Overrides, notes: Notes
) -> Iterator[Chunk]:
    """Choose the columns of an Arrow table with this schema, and yield the table's rows in chunks.

    `read(names)` returns batches of the named columns, and `primary` names the main geometry column. A geometry is
    preferred to columns of longitude and latitude, except in a row where it is missing or projected.
    """
    stored = schema.empty_table().flatten().schema
    binary = [field.name for field in stored if "binary" in str(getattr(field.type, "storage_type", field.type))]
    geometry = next((name for name in binary if name.lower() in _GEOMETRY_COLUMNS), None)
    if primary in binary:
        geometry = primary
    header = stored.names + (list(GEOMETRY) if geometry else [])
    trusts_geometry = geometry and overrides.x is None and overrides.y is None
    spare = [header[at] for at in position_columns(stored.names)] if trusts_geometry else []
    shown = [title if title not in spare and plain(title) not in ("x", "y") else "" for title in header]
    first_row = [] if geometry else _first_positions(header, read, overrides)
    columns = choose_columns(shown if trusts_geometry else header, overrides, label, first_row=first_row)
    sources = {at: header[at] if at < len(stored) else str(geometry) for at in columns.needed}
    derived = [at for at in sources if at >= len(stored)]  # These columns are computed from the geometry.
    first = 1
    for batch in read(list({*sources.values(), *spare})):
        table = batch.flatten()
        values = {at: _plain_array(table[source]) for at, source in sources.items()}
        if derived:
            points = points_of_wkb(values[derived[0]], notes)
            if len(spare) == 2 and plain(spare[0]) != "x":
                degrees = np.column_stack([as_numbers(_plain_array(table[title])) for title in spare])
                points = np.where((abs(points) <= (360, 90)).all(axis=1, keepdims=True), points, degrees)
            values |= {at: pa.array(points[:, at - len(stored)]) for at in derived}
        yield Chunk(label, "row", np.arange(first, first + len(table)), columns, values, has_types=True)
        first += len(table)


def _first_positions(header: list[str], read: Callable[[list[str]], Any], overrides: Overrides) -> list[Any]:
    """Return the first row with only its positions filled in, if x and y have a rival. Otherwise return no cells."""
    taken, others = rival_positions(header, overrides)
    titles = list({header[at] for at in taken + others})
    for batch in read(titles) if others else ():
        for row in batch.flatten().slice(0, 1).to_pylist():
            return [row.get(title) for title in header]
    return []


def _plain_array(column: Any) -> Any:
    """Return a column as one Arrow array. String views become strings, since Arrow cannot select rows of views."""
    array = column.combine_chunks()
    return array.cast(pa.string()) if pa.types.is_string_view(array.type) else array
