"""Reading angles with minutes, seconds or hemispheres, and finding numbers that stand for a missing position."""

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

_SIDES = (("w|west", "e|east"), ("s|south", "n|north"))  # For x and for y: the negative side, then the positive.
_PART = r"\d{1,3}(?:[.,]\d+)?"
# This is matched after NFKC normalisation, which turns º into o, ″ into two primes, and ´ into a space and an accent.
_ANGLE = re.compile(
    rf"(?P<before>[NSEW]?) ?(?P<sign>[+-]?)(?P<degrees>{_PART}) ?(?:[°:]|DEG|[oOD](?= ?\d))?"
    rf"(?:(?<=\D) ?(?P<minutes>{_PART}) ?['′’\u0301:]?(?:(?<=\D) ?(?P<seconds>{_PART}) ?[\"”'′’]{{0,2}})?)?"
    r" ?(?P<after>[NSEW]?)"
)
_NINES = [999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 99999, 999999]  # Each marks a missing coordinate.
_IN_BOTH = [99, 99.9, 99.99, 180, *_NINES]  # Each marks a missing position if x and y both equal it.
_OPEN_SEA = 4  # No land lies within this many degrees of 0,0.


def with_decimal_degrees(chunk: Chunk, notes: Notes) -> Chunk:
    """Return the chunk with its x and y in signed decimal degrees.

    Minutes, seconds and hemispheres are taken from the cell itself or from their own columns. A title such as
    "Longitude W" can give the hemisphere too.
    """
    columns = chunk.columns
    values = dict(chunk.values)
    for at, further, (negative, positive) in zip((columns.x, columns.y), columns.further, _SIDES, strict=True):
        title = columns.header[at].strip()
        used = []
        values[at] = _in_decimals(values[at], "EW" if at == columns.x else "NS")
        words = re.findall("[a-z'’]+", title.casefold())
        says_negative = any(re.fullmatch(negative, word) for word in words[1:])
        says_positive = any(re.fullmatch(positive, word) for word in words[1:])
        counts_backwards = says_negative and not says_positive
        if not further and not counts_backwards:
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
            if is_negative.any():
                used.append(further["hemisphere"])
        elif counts_backwards and (degrees > 0).any():
            degrees = -degrees
            notes.say(f"{title!r} counts {negative[2:]}wards, so its sign was turned")
        if used:
            titles = _quoted_titles(columns.header, used)
            notes.say(f"{title!r} was read with {titles}, as minutes, seconds or a hemisphere")
        values[at] = pa.array(degrees) if np.isfinite(degrees).all() else pa.array(degrees, from_pandas=True)
    return chunk._replace(values=values)


def pairs_of_angles(cells: list[str], parts: tuple[int, ...]) -> Array:
    """Parse cells such as "41°25'N 2°10'E" into rows of longitude and latitude, with NaN for any other cell.

    Hemispheres say which angle is which. Without them, `parts` gives the places of x and y in the cell, from 1.
    """
    points = np.full((len(cells), 2), np.nan)
    for row, cell in enumerate(cell.strip("()[] ") for cell in cells):
        if not re.search("[NSEW°]", cell):
            continue
        for gap in re.finditer(r"[\s,;/]+|(?<=[NSEW])(?=\d)", cell[:80]):
            one, other = cell[: gap.start()], cell[gap.end() :]
            x, y = ((one, other)[part - 1] for part in parts)
            if re.search("[NS]", x):
                x, y = y, x
            point = _angle(x, "EW"), _angle(y, "NS")
            if np.isfinite(point).all() and one[:1].isalpha() == other[:1].isalpha():
                points[row] = point
                break
    return points


def _in_decimals(column: Any, sides: str) -> Any:
    """Rewrite cells such as 41.4077N or 41°25'01"S as decimal degrees, and leave the column's other cells alone."""
    if not is_text(column):
        return column
    odd = np.isnan(as_numbers(column)) & flags(as_text(column), r"\d")
    if not odd.any():
        return column
    cells = as_text(column).to_pylist()
    for row in np.flatnonzero(odd):
        angle = _angle(unicodedata.normalize("NFKC", cells[row]).replace("−", "-").upper(), sides)
        if np.isfinite(angle):  # The cell keeps its decimal mark, which tells how the scores are written.
            cells[row] = repr(angle).replace(".", ",") if "," in cells[row] else repr(angle)
    return pa.array(cells, pa.string())


def _angle(text: str, sides: str) -> float:
    """Parse an angle such as 41°25'01"S into signed decimal degrees, or return NaN if it is invalid.

    An angle is invalid if its hemisphere is not among `sides`, if it has both a sign and a hemisphere, or if it has
    sixty minutes or seconds or more.
    """
    found = _ANGLE.fullmatch(text)
    if not found:
        return np.nan
    side = found["before"] + found["after"]
    if side not in ("", *sides) or (side and found["sign"]):
        return np.nan
    *whole, last = (float(part.replace(",", ".")) for part in found.group("degrees", "minutes", "seconds") if part)
    if any(part % 1 for part in whole) or any(part >= 60 for part in [*whole, last][1:]):
        return np.nan
    angle = sum(part / 60**at for at, part in enumerate([*whole, last]))
    return float(-angle if found["sign"] == "-" or side in ("S", "W") else angle)


def are_degrees(columns: Columns) -> bool:
    """Tell from their titles whether the columns x and y hold degrees. A geometry counts, though it may be planar."""
    title = plain(columns.header[columns.y])
    return title != "y" and (not columns.position_given or bool(re.fullmatch(PLACES["y"][0], title)))


def stand_ins(columns: Columns, x: Array, y: Array) -> dict[str, Array]:
    """Find the rows whose position, such as 0,0 or -999, only marks that the real one is missing.

    The result maps the description of each kind of marker to a mask of its rows.
    """
    if not are_degrees(columns):
        return {}
    is_origin = (x == 0) & (y == 0)
    is_marker = (x == y) & np.isin(abs(y), _IN_BOTH)
    if columns.header[columns.y] != GEOMETRY[1]:
        is_marker |= np.isin(abs(x), _NINES) | np.isin(abs(y), _NINES)
    if is_origin.any():
        is_in_open_sea = np.maximum(abs(x), abs(y)) < _OPEN_SEA
        if is_in_open_sea.sum() > is_origin.sum() or is_origin.all():
            is_origin[:] = False  # The positions are made up or planar, so 0,0 is a real one.
    return {"0,0 for a missing position": is_origin, "a number such as -999 for a missing position": is_marker}


def _quoted_titles(header: Sequence[str], columns: list[int]) -> str:
    return " and ".join(repr(header[at].strip()) for at in columns)
