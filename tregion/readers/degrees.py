"""Longitudes and latitudes that need more than their own two columns, and numbers that stand for no position."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from tregion.arrays import Array
from tregion.readers.columns import Chunk, Columns
from tregion.readers.headers import GEOMETRY, PLACES, plain
from tregion.readers.problems import Notes
from tregion.readers.values import as_numbers, as_text, flags, is_text

_SIDES = (("w|west", "e|east"), ("s|south", "n|north"))
_PART = r"\d{1,3}(?:[.,]\d+)?"
_ANGLE = re.compile(  # After NFKC, which makes an o of º, two primes of ″, and a space and an accent of ´.
    rf"(?P<before>[NSEW]?) ?(?P<sign>[+-]?)(?P<degrees>{_PART}) ?(?:[°:]|DEG|[oOD](?= ?\d))?"
    rf"(?:(?<=\D) ?(?P<minutes>{_PART}) ?['′’\u0301:]?(?:(?<=\D) ?(?P<seconds>{_PART}) ?[\"”'′’]{{0,2}})?)?"
    r" ?(?P<after>[NSEW]?)"
)
_NINES = [999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 99999, 999999]
_IN_BOTH = [99, 99.9, 99.99, 180, *_NINES]  # Each is beyond a pole.
_OPEN_SEA = 4  # No land lies within this many degrees of 0,0.


def with_whole_degrees(chunk: Chunk, notes: Notes) -> Chunk:
    """Minutes, seconds and hemispheres are taken from their columns, or a hemisphere from the title."""
    columns, values = chunk.columns, dict(chunk.values)
    for at, further, (negative, positive) in zip((columns.x, columns.y), columns.further, _SIDES, strict=True):
        title, used = columns.header[at].strip(), []
        values[at] = _in_decimals(values[at], "EW" if at == columns.x else "NS")
        words = re.findall("[a-z'’]+", title.casefold())
        says = [any(re.fullmatch(side, word) for word in words[1:]) for side in (negative, positive)]
        if not further and says != [True, False]:
            continue
        degrees = as_numbers(values[at])
        is_whole = not (degrees % 1 > 0).any()
        for part, share in (("minutes", 60), ("seconds", 3600)):
            if part in further and is_whole:
                degrees = degrees + np.copysign(np.nan_to_num(as_numbers(values[further[part]])) / share, degrees)
                used.append(further[part])
        if "hemisphere" in further:
            is_negative = flags(as_text(values[further["hemisphere"]]), f"(?i)^({negative})$")
            degrees = np.where(is_negative, -abs(degrees), degrees)
            used += [further["hemisphere"]] if is_negative.any() else []
        elif says == [True, False] and (degrees > 0).any():
            degrees = -degrees
            notes.say(f"{title!r} counts {negative[2:]}wards, so its sign was turned")
        if used:
            notes.say(f"{title!r} was read with {_titles(columns.header, used)}, as minutes, seconds or a hemisphere")
        values[at] = pa.array(degrees) if np.isfinite(degrees).all() else pa.array(degrees, from_pandas=True)
    return chunk._replace(values=values)


def pairs_of_angles(cells: list[str], parts: tuple[int, ...]) -> Array:
    """Longitudes and latitudes, or NaN. Hemispheres say which is which, and else `parts` does."""
    points = np.full((len(cells), 2), np.nan)
    for row, cell in enumerate(cell.strip("()[] ") for cell in cells):
        gaps = re.finditer(r"[\s,;/]+|(?<=[NSEW])(?=\d)", cell[:80]) if re.search("[NSEW°]", cell) else ()
        for one, other in ((cell[: gap.start()], cell[gap.end() :]) for gap in gaps):
            x, y = ((one, other)[part - 1] for part in parts)
            x, y = (y, x) if re.search("[NS]", x) else (x, y)
            point = _angle(x, "EW"), _angle(y, "NS")
            if np.isfinite(point).all() and one[:1].isalpha() == other[:1].isalpha():
                points[row] = point
                break
    return points


def _in_decimals(column: Any, sides: str) -> Any:
    """Cells such as 41.4077N or 41°25'01"S become numbers. The rest stay as they are."""
    if not is_text(column) or not (odd := np.isnan(as_numbers(column)) & flags(as_text(column), r"\d")).any():
        return column
    cells = as_text(column).to_pylist()
    for row in np.flatnonzero(odd):
        angle = _angle(unicodedata.normalize("NFKC", cells[row]).replace("−", "-").upper(), sides)
        if np.isfinite(angle):  # It keeps its decimal mark, which tells how the scores are written.
            cells[row] = repr(angle).replace(".", ",") if "," in cells[row] else repr(angle)
    return pa.array(cells, pa.string())


def _angle(text: str, sides: str) -> float:
    """NaN if it has another axis's hemisphere, both a sign and a hemisphere, or sixty minutes or seconds."""
    found = _ANGLE.fullmatch(text)
    if not found or (side := found["before"] + found["after"]) not in ("", *sides) or (side and found["sign"]):
        return np.nan
    *whole, last = (float(part.replace(",", ".")) for part in found.group("degrees", "minutes", "seconds") if part)
    if any(part % 1 for part in whole) or any(part >= 60 for part in [*whole, last][1:]):
        return np.nan
    angle = sum(part / 60**at for at, part in enumerate([*whole, last]))
    return float(-angle if found["sign"] == "-" or side in ("S", "W") else angle)


def are_degrees(columns: Columns) -> bool:
    """By their titles. A geometry's may still be projected."""
    title = plain(columns.header[columns.y])
    return title != "y" and (not columns.position_given or bool(re.fullmatch(PLACES["y"][0], title)))


def stand_ins(columns: Columns, x: Array, y: Array) -> dict[str, Array]:
    """By its cause, the rows whose position only marks that it is missing."""
    if not are_degrees(columns):
        return {}
    is_origin, is_marker = (x == 0) & (y == 0), (x == y) & np.isin(abs(y), _IN_BOTH)
    if columns.header[columns.y] != GEOMETRY[1]:
        is_marker |= np.isin(abs(x), _NINES) | np.isin(abs(y), _NINES)
    if is_origin.any() and ((np.maximum(abs(x), abs(y)) < _OPEN_SEA).sum() > is_origin.sum() or is_origin.all()):
        is_origin[:] = False  # These are made-up or planar positions.
    return {"0,0 for a missing position": is_origin, "a number such as -999 for a missing position": is_marker}


def _titles(header: Sequence[str], columns: list[int]) -> str:
    return " and ".join(repr(header[at].strip()) for at in columns)
