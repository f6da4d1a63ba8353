"""GeoJSON points: a FeatureCollection, or one Feature a line. Properties are the columns."""

import json
from collections.abc import Iterator
from itertools import chain, islice
from typing import IO, Any

import numpy as np
import pyarrow as pa

from tregion.readers.columns import GEOMETRY, Chunk, Overrides, choose_columns, plain
from tregion.readers.problems import ReadError
from tregion.readers.values import flattened

_CHUNK_FEATURES = 50_000
_PADDING = " \t\n\x1e"  # RFC 8142 puts a record separator before each line.
_POSITION_PROPERTIES = {"lat", "latitude", "y", "lon", "lng", "long", "longitude", "x"}
_DECODER = json.JSONDecoder(parse_int=str, parse_float=str)  # Numbers as written, like any other cell.


def read_geojson(stream: IO[str], label: str, overrides: Overrides) -> Iterator[Chunk]:
    unit, features = _features(stream, label)
    keys: dict[str, None] = {}
    while batch := list(islice(features, _CHUNK_FEATURES)):
        rows = [_row(feature, f"{label}, {unit} {number}") for number, feature in batch]
        keys |= dict.fromkeys(key for row in rows for key in row)
        has_points = any(GEOMETRY[0] in row for row in rows) or GEOMETRY[0] in keys
        trusts_geometry = has_points and overrides.x is None and overrides.y is None
        header = [key for key in keys if not (trusts_geometry and plain(key) in _POSITION_PROPERTIES)]
        header += [] if has_points else GEOMETRY
        columns = choose_columns(header, overrides, label)
        values = {at: _strings([flattened(row.get(header[at])) for row in rows]) for at in columns.needed}
        yield Chunk(label, unit, np.array([number for number, _ in batch]), columns, values)


def _strings(cells: list[str]) -> Any:
    # JSON can escape half a surrogate pair, which UTF-8 cannot hold.
    return pa.array([cell.encode(errors="replace") for cell in cells], pa.string())


def _features(stream: IO[str], label: str) -> tuple[str, Iterator[tuple[int, Any]]]:
    lines = ((number, line) for number, line in enumerate(stream, 1) if line.strip(_PADDING))
    number, line = next(lines, (1, ""))
    try:
        document = _DECODER.decode(line.strip(_PADDING))
    except json.JSONDecodeError:  # One document over many lines.
        document = _decode(line + stream.read(), label, number)
    if isinstance(document, dict) and "features" not in document:
        return "line", chain([(number, document)], ((n, _decode(text, label, n)) for n, text in lines))
    features = document.get("features") if isinstance(document, dict) else document
    if not isinstance(features, list) or next(lines, None):
        raise ReadError(f"{label}: it is neither one GeoJSON FeatureCollection nor one Feature a line")
    return "feature", enumerate(features, 1)


def _decode(text: str, label: str, first_line: int) -> Any:
    try:
        return _DECODER.decode(text.strip(_PADDING))
    except json.JSONDecodeError as error:
        where = f"{label}, line {first_line + error.lineno - 1}, column {error.colno}"
        raise ReadError(f"{where}: the JSON is broken or truncated ({error.msg})") from None


def _row(feature: Any, where: str) -> dict[str, Any]:
    if not isinstance(feature, dict) or not {"geometry", "properties"} & feature.keys():
        raise ReadError(f"{where}: it is not a GeoJSON Feature")
    properties, geometry = feature.get("properties"), feature.get("geometry")
    row = dict(properties) if isinstance(properties, dict) else {}
    if isinstance(names := row.get("names"), dict):
        row["names.primary"] = names.get("primary")
    if isinstance(geometry, dict) and geometry.get("type") == "Point" and isinstance(geometry.get("coordinates"), list):
        row.update(zip(GEOMETRY, geometry["coordinates"], strict=False))
    return row
