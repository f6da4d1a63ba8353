"""Positions that are not two plain numbers: shapes, a pair in one column, and degrees west or south."""

import importlib.util
import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tregion.arrays import Array
from tregion.readers.columns import Chunk
from tregion.readers.problems import GEO_EXTRA, NoPlacesError, Notes, option
from tregion.readers.values import as_numbers, as_text, flags

_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
_PAIR = (
    rf"(?is)(?:^|[(\[])\s*(?P<first>{_NUMBER})°?(?:\s*[,;]\s*|\s+)(?P<second>{_NUMBER})°?(?:\s+{_NUMBER})*\s*[)\]]?$"
)
_WKT = r"(?i)^(srid=\d+;)?(multi)?(point|linestring|polygon|geometrycollection)"
_FIRST_ROWS = 101
_WKB_POINT = np.dtype([("order", "u1"), ("kind", "<u4"), ("xy", "<f8", 2)])


def points_of_shapes(shapes: list[Any], form: str, notes: Notes) -> Array:
    """A point on each shape, or NaN. `form` is wkb, wkt or geojson."""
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
    """Points are read here, so that they need no extra. They may be plain, ISO or extended, in either byte order."""
    cells = column.to_pylist()
    if all(cell and len(cell) == _WKB_POINT.itemsize for cell in cells):
        records = np.frombuffer(b"".join(cells), _WKB_POINT)
        if (records["kind"] == 1).all():
            return records["xy"].copy()
    points = np.full((len(cells), 2), np.nan)
    for row, cell in enumerate(cells):
        kind = int.from_bytes(cell[1:5], "little" if cell[0] else "big") if cell else 0
        start = 9 if kind & 0x20000000 else 5  # After a coordinate system's number, if there is one.
        if (kind & 0xFFFF) % 1000 == 1 and len(cell) >= start + 16:
            points[row], cells[row] = np.frombuffer(cell, "<f8" if cell[0] else ">f8", 2, start), None
    return np.fmax(points, points_of_shapes(cells, "wkb", notes))


def with_plain_positions(chunk: Chunk, notes: Notes) -> Chunk:
    columns, values = chunk.columns, dict(chunk.values)
    if not columns.has_position:
        return chunk
    if columns.x == columns.y:
        title, width = columns.header[columns.x].strip(), len(columns.header)
        cells = as_text(values[columns.x])
        is_only_words = (
            len(cells)
            and chunk.numbers[0] <= _FIRST_ROWS
            and flags(cells, r"\pL").all()
            and not flags(cells, f"{_PAIR}|{_WKT}").any()
        )
        if is_only_words:  # Such as a column of addresses called `location`.
            advice = f"choose the position's columns with {option('x')} and {option('y')}"
            raise NoPlacesError(f"{chunk.label}: {title!r} holds no longitude and latitude; {advice}", chunk.label, 2)
        points, order = _split(cells, title, columns.parts, notes)
        values |= {width + axis: pa.array(points[:, axis]) for axis in (0, 1)}
        header = [*columns.header, *(f"{title}:{part}" for part in order)]
        return chunk._replace(columns=columns._replace(header=header, x=width, y=width + 1), values=values)
    for at, negative, positive in ((columns.x, "w|west", "e|east"), (columns.y, "s|south", "n|north")):
        words = re.findall("[a-z'’]+", columns.header[at].casefold())
        says = [any(re.fullmatch(side, word) for word in words[1:]) for side in (negative, positive)]
        if says == [True, False] and not columns.box and ((numbers := as_numbers(values[at])) > 0).any():
            values[at] = pa.array(-numbers)
            notes.say(f"{columns.header[at].strip()!r} counts {negative[2:]}wards, so its sign was turned")
    return chunk._replace(values=values)


def _split(cells: Any, title: str, parts: tuple[int, ...], notes: Notes) -> tuple[Array, tuple[int, ...]]:
    """The points, and which of the two numbers are x and y. WKT and JSON put x first, and people the latitude."""
    pairs, is_wkt = pc.extract_regex(cells, _PAIR), flags(cells, _WKT)
    numbers = np.column_stack([as_numbers(part) for part in pairs.flatten()])
    if not parts:
        is_x_first = is_wkt.any() or flags(cells, r"^\[").any() or re.search("(?i)(lon|lng).*lat", title)
        parts = (1, 2) if is_x_first and not re.search("(?i)lat.*(lon|lng)", title) else (2, 1)
        if not is_wkt.any():
            other = f"x='{title}:{parts[1]}', y='{title}:{parts[0]}' (--x, --y)"
            notes.say(
                f"{title!r} was read with the {'longitude' if parts[0] == 1 else 'latitude'} first; else give {other}"
            )
    points = numbers[:, [part - 1 for part in parts]]
    if (is_shape := is_wkt & ~flags(cells, r"(?i)^(srid=\d+;)?point")).any():
        points[is_shape] = points_of_shapes(
            [cell.split(";")[-1] for cell in cells.filter(is_shape).to_pylist()], "wkt", notes
        )
    return points, parts
