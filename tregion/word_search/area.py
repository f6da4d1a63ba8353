"""Pruning a word search by its area. The forest bounds unit vectors, so the area gets such bounds too."""

import numpy as np

from tregion.arrays import Array, Record
from tregion.batch import NO_LIMIT_KM
from tregion.geometry import globe
from tregion.kernels.jit import kernel
from tregion.kernels.search import Found

# The least and the most that each coordinate of a unit vector in the box can be, and the greatest squared chord from
# the query's point.
AREA = np.dtype([("least", np.float64, 3), ("most", np.float64, 3), ("squared_chord", np.float64)])
_ROUNDING = 3e-7  # More than the error of storing a unit vector in 32 bits.
_RADIANS = np.pi / 180
_SLACK_KM = globe.SLACK_KM
_is_in_box = kernel(globe.is_in_box)


@kernel
def bound_area(found: Found, area: Record) -> bool:
    """Fill in the bounds of the search's area, and tell whether the search has an area at all."""
    box, km = found.state.box, found.state.within_km
    west, south, east, north = box[0], max(box[1], -90.0), box[2], min(box[3], 90.0)
    has_box = east - west < 360 or south > -90 or north < 90
    if not has_box and km == NO_LIMIT_KM:
        return False
    angle = min((km + _SLACK_KM) / globe.RADIUS_KM, np.pi)
    area.squared_chord = (2 * np.sin(angle / 2) + 2 * _ROUNDING) ** 2
    for axis in range(3):
        area.least[axis], area.most[axis] = -2.0, 2.0
    if has_box:
        narrowest, widest = _cosines(south, north)  # The radii of the box's parallels.
        for axis in range(2):  # A sine is the cosine of 90 degrees less.
            low, high = _cosines(west - 90 * axis, east - 90 * axis)
            area.least[axis] = min(low * narrowest, low * widest) - _ROUNDING
            area.most[axis] = max(high * narrowest, high * widest) + _ROUNDING
        area.least[2], area.most[2] = np.sin(south * _RADIANS) - _ROUNDING, np.sin(north * _RADIANS) + _ROUNDING
    return True


@kernel
def _cosines(start: float, stop: float) -> tuple[float, float]:
    """Return the least and the greatest cosine of any angle from `start` to `stop` degrees."""
    first, last = np.cos(start * _RADIANS), np.cos(stop * _RADIANS)
    has_trough = 360 * np.ceil((start - 180) / 360) + 180 <= stop
    has_crest = 360 * np.ceil(start / 360) <= stop
    return -1.0 if has_trough else min(first, last), 1.0 if has_crest else max(first, last)


@kernel
def may_meet(area: Record, least: Array, most: Array, squared_chord: float) -> bool:
    """Tell whether the area may have a unit vector with these bounds, and at least this far from the query's point."""
    meets = squared_chord <= area.squared_chord
    for axis in range(3):
        meets &= (least[axis] <= area.most[axis]) & (area.least[axis] <= most[axis])
    return meets


@kernel
def is_inside(found: Found, x: float, y: float, km: float) -> bool:
    """Tell exactly whether a place, which is `km` from the query's point, is in the search's area."""
    box = found.state.box
    return km <= found.state.within_km + _SLACK_KM and _is_in_box(x, y, box[0], box[1], box[2], box[3])
