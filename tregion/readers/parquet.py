"""Parquet and GeoParquet. A struct's fields appear as `names.primary`, and a WKB point as two columns."""

import math
import struct
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from tregion.readers.columns import GEOMETRY, Chunk, Overrides, choose_columns
from tregion.readers.members import Member
from tregion.readers.problems import ReadError

_GEOMETRY_COLUMNS = ("geometry", "geom", "wkb_geometry")
_HAS_SRID = 0x20000000


def read_parquet(member: Member, overrides: Overrides) -> Iterator[Chunk]:
    try:
        with member.open() as stream:
            yield from _chunks(parquet.ParquetFile(stream), member.label, overrides)
    except pa.ArrowException as error:
        raise ReadError(f"{member.label}: the Parquet file is truncated or damaged ({error})") from error


def _chunks(file: Any, label: str, overrides: Overrides) -> Iterator[Chunk]:
    stored = file.schema_arrow.empty_table().flatten().schema
    binary = [field.name for field in stored if "binary" in str(getattr(field.type, "storage_type", field.type))]
    geometry = next((name for name in binary if name.lower() in _GEOMETRY_COLUMNS), None)
    header = stored.names + (list(GEOMETRY) if geometry else [])
    columns = choose_columns(header, overrides, label)
    sources = {at: header[at] if at < len(stored) else geometry for at in columns.needed}
    first = 1
    for batch in file.iter_batches(1 << 18, columns=list(set(sources.values()))):
        table = pa.Table.from_batches([batch]).flatten()
        values = {at: table[source].combine_chunks() for at, source in sources.items()}
        if derived := [at for at in sources if at >= len(stored)]:
            points = np.array([_point(wkb) for wkb in values[derived[0]].to_pylist()]).reshape(-1, 2)
            values |= {at: pa.array(points[:, at - len(stored)]) for at in derived}
        yield Chunk(label, "row", np.arange(first, first + len(table)), columns, values)
        first += len(table)


def _point(wkb: bytes | None) -> tuple[float, ...]:
    """The x and y of a point in well-known binary, plain, ISO or extended. Other shapes have no position."""
    if wkb is not None and len(wkb) >= 21:
        order = "<" if wkb[0] else ">"
        (kind,) = struct.unpack_from(f"{order}I", wkb, 1)
        start = 9 if kind & _HAS_SRID else 5
        if (kind & 0xFFFF) % 1000 == 1 and len(wkb) >= start + 16:
            return struct.unpack_from(f"{order}dd", wkb, start)
    return math.nan, math.nan
