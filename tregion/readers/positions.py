"""Reading positions that are not two plain numbers: geometries, and pairs of coordinates in one column."""

import importlib.util
import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tregion.arrays import Array
from tregion.readers.columns import Chunk
from tregion.readers.degrees import pairs_of_angles, with_decimal_degrees
from tregion.readers.headers import WKT
from tregion.readers.problems import GEO_EXTRA, NoPlacesError, Notes, option
from tregion.readers.values import as_numbers, as_text, flags

_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
_PAIR = (
    rf"(?is)(?:^|[(\[])\s*(?P<first>{_NUMBER})°?(?:\s*[,;]\s*|\s+)(?P<second>{_NUMBER})°?(?:\s+{_NUMBER})*\s*[)\]]?$"
)
_HEX_WKB = r"(?i)^(\\x|0x)?0[01]([0-9a-f]{2}){20,}$"
_GEOJSON = r'^\{.*"coordinates"'
_FIRST_ROWS = 101  # A chunk that starts by this row is the first of its table.
_WKB_POINT = np.dtype([("order", "u1"), ("kind", "<u4"), ("xy", "<f8", 2)])


def points_of_shapes(shapes: list[Any], form: str, notes: Notes) -> Array:
    """Return the x and y of a point on each geometry, or NaN for one that is missing or invalid.

    `form` is "wkb", "wkt" or "geojson". Without shapely every point is NaN, and a note says so.
    """
    if not any(shapes):
        return np.full((len(shapes), 2), np.nan)
    if importlib.util.find_spec("shapely") is None:
        notes.say(f"only points are read: other shapes need {GEO_EXTRA}")
        return np.full((len(shapes), 2), np.nan)
    import shapely

    points = shapely.point_on_surface(getattr(shapely, f"from_{form}")(np.array(shapes, object), on_invalid="ignore"))
    points[shapely.is_empty(points)] = None
    return np.column_stack([shapely.get_x(points), shapely.get_y(points)])


def points_of_wkb(column: Any, notes: Notes) -> Array:
    """Return the x and y of a point for each WKB geometry in an Arrow column, or NaN for an unreadable one.

    Points are parsed here, so that they do not need shapely. They may be plain, ISO or extended, in either byte order.
    """
    cells = column.to_pylist()
    if all(cell and len(cell) == _WKB_POINT.itemsize for cell in cells):
        records = np.frombuffer(b"".join(cells), _WKB_POINT)
        if (records["kind"] == 1).all():
            return records["xy"].copy()
    points = np.full((len(cells), 2), np.nan)
    for row, cell in enumerate(cells):
        if not cell:
            continue
        kind = int.from_bytes(cell[1:5], "little" if cell[0] else "big")
        start = 9 if kind & 0x20000000 else 5  # Extended WKB may put a coordinate system's number first.
        if (kind & 0xFFFF) % 1000 == 1 and len(cell) >= start + 16:
            points[row] = np.frombuffer(cell, "<f8" if cell[0] else ">f8", 2, start)
            cells[row] = None
    return np.fmax(points, points_of_shapes(cells, "wkb", notes))


def with_plain_positions(chunk: Chunk, notes: Notes) -> Chunk:
    """Return the chunk with x and y as two columns of decimal coordinates, however the file wrote its positions."""
    columns = chunk.columns
    values = dict(chunk.values)
    if not columns.has_position:
        return chunk
    if columns.x == columns.y:
        title = columns.header[columns.x].strip()
        width = len(columns.header)
        cells = pc.replace_substring(pc.utf8_normalize(as_text(values[columns.x]), "NFKC"), "−", "-")
        is_only_words = (
            len(cells)
            and chunk.numbers[0] <= _FIRST_ROWS
            and flags(cells, r"\pL").all()
            and not flags(cells, f"{_PAIR}|{WKT}|{_HEX_WKB}|{_GEOJSON}").any()
            and not np.isfinite(pairs_of_angles(cells.to_pylist(), (2, 1))).any()
        )
        if is_only_words:  # A column called `location` may hold addresses.
            advice = f"choose the position's columns with {option('x')} and {option('y')}"
            raise NoPlacesError(f"{chunk.label}: {title!r} holds no longitude and latitude; {advice}", chunk.label, 2)
        points, order = _split_pairs(cells, title, columns.parts, notes)
        values |= {width + axis: pa.array(points[:, axis]) for axis in (0, 1)}
        header = [*columns.header, *(f"{title}:{part}" for part in order)]
        return chunk._replace(columns=columns._replace(header=header, x=width, y=width + 1), values=values)
    return with_decimal_degrees(chunk, notes)


def _split_pairs(cells: Any, title: str, parts: tuple[int, ...], notes: Notes) -> tuple[Array, tuple[int, ...]]:
    """Parse cells that each hold a whole position. Return the points, and the places of x and y in a cell, from 1.

    Unless `parts` gives those places, WKT and JSON are taken to have x first, and other pairs the latitude first.
    """
    is_wkt = flags(cells, WKT)
    is_wkb = flags(cells, _HEX_WKB)
    is_json = flags(cells, f"(?s){_GEOJSON}")
    in_json = pc.replace_substring_regex(cells, r'(?s)^\{.*"coordinates"\s*:\s*(\[[^][]*\]).*', r"\1")
    numbers = np.column_stack([as_numbers(part) for part in pc.extract_regex(in_json, _PAIR).flatten()])
    if not parts:
        is_x_first = flags(cells, r"^\[").any() or re.search("(?i)(lon|lng).*lat", title)
        parts = (1, 2) if is_x_first and not re.search("(?i)lat.*(lon|lng)", title) else (2, 1)
        if (is_wkt | is_wkb | is_json).any():
            parts = (1, 2)
        elif np.isfinite(numbers).any() or not flags(cells, "[NS]").any():
            other = f"x='{title}:{parts[1]}', y='{title}:{parts[0]}' (--x, --y)"
            first = "longitude" if parts[0] == 1 else "latitude"
            notes.say(f"{title!r} was read with the {first} first; else give {other}")
    if is_wkb.any():
        shapes = [bytes.fromhex(cell.lower().rpartition("x")[2]) for cell in cells.filter(is_wkb).to_pylist()]
        numbers[is_wkb] = points_of_wkb(pa.array(shapes), notes)
    is_shape = is_json & np.isnan(numbers[:, 0])
    if is_shape.any():
        numbers[is_shape] = points_of_shapes(cells.filter(is_shape).to_pylist(), "geojson", notes)
    is_shape = is_wkt & ~flags(cells, r"(?i)^(srid=\d+;)?point")
    if is_shape.any():
        shapes = [cell.split(";")[-1] for cell in cells.filter(is_shape).to_pylist()]
        numbers[is_shape] = points_of_shapes(shapes, "wkt", notes)
    points = numbers[:, [part - 1 for part in parts]]
    is_spelled = np.isnan(points[:, 0]) & flags(cells, r"\d")
    if is_spelled.any():
        points[is_spelled] = pairs_of_angles(cells.filter(is_spelled).to_pylist(), parts)
    return points, parts
