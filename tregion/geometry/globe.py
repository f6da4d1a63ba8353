"""Distance on the globe, for coordinates in degrees. NumPy and the kernels run the same lines."""

import math
from typing import Any

import numpy as np

RADIUS_KM = 6371.0
SLACK_KM = 1e-9  # Added to `within_km`, so that a place at just that distance does not hang on the last bit of a sine.
_RADIANS = math.pi / 180


def km_between(x: Any, y: Any, other_x: Any, other_y: Any) -> Any:
    """Return the great-circle distance in kilometres between points in degrees, by the haversine formula.

    Differences are taken in degrees, so that mirror images tie, across the date line too.
    """
    across = other_x - x
    across = np.sin((across - 360 * np.rint(across / 360)) * (_RADIANS / 2))
    up = np.sin((other_y - y) * (_RADIANS / 2))
    parallels = np.sin((90 - np.abs(y)) * _RADIANS) * np.sin((90 - np.abs(other_y)) * _RADIANS)  # 0 at a pole.
    return 2 * RADIUS_KM * np.arcsin(np.sqrt(np.minimum(up * up + parallels * (across * across), 1.0)))


def is_in_box(x: Any, y: Any, west: float, south: float, east: float, north: float) -> Any:
    """Tell whether points lie in a closed box on the globe, where longitudes that differ by 360 are the same.

    `east` must not be less than `west`, so a box across the date line runs past 180.
    """
    return (x + 360 * np.ceil((west - x) / 360) <= east) & (south <= y) & (y <= north)


def box_around(x: float, y: float, km: float) -> tuple[float, float, float, float]:
    """Return a box, in the form that `is_in_box` takes, that has every point within `km` of a point."""
    degrees = km / RADIUS_KM / _RADIANS * (1 + 1e-9) + 1e-9
    if abs(y) + degrees >= 90:  # It has a pole, and so every longitude.
        return -180.0, y - degrees, 180.0, y + degrees
    across = math.asin(min(math.sin(degrees * _RADIANS) / math.cos(y * _RADIANS), 1)) / _RADIANS + 1e-6
    return x - across, y - degrees, x + across, y + degrees


def unit_vector(x: Any, y: Any) -> tuple[Any, Any, Any]:
    """Return the point on the unit sphere, as three coordinates, for longitude `x` and latitude `y` in degrees."""
    parallel = np.cos(y * _RADIANS)
    return parallel * np.cos(x * _RADIANS), parallel * np.sin(x * _RADIANS), np.sin(y * _RADIANS)


def is_in_degrees(bounds: tuple[float, float, float, float]) -> bool:
    """Tell whether a box's coordinates can be longitudes and latitudes. Longitudes may also run from 0 to 360."""
    west, south, east, north = bounds
    return west >= -180 and east <= 360 and south >= -90 and north <= 90
