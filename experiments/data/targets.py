"""Find which place of a data set each search of a log meant, and whether a sample still has that place."""

from typing import NamedTuple

import numpy as np

from tregion import Places
from tregion.arrays import Array
from tregion.geometry.globe import km_between

FOUND_WITHIN_KM = 1  # A log's target may be this far from the place that it stands for.


class MeantPlaces(NamedTuple):
    """For each search of a log, the place of the whole data set that is nearest to its target."""

    points: Array  # In the data's own degrees. NaN if the search has no target, or no place is near enough to it.
    counts: Array  # How many places share that very position. The log cannot say which of them was meant.


def meant_places(targets: Array, places: Places) -> MeantPlaces:
    """Find the place nearest to each target, among all the places of a data set that is in degrees."""
    from scipy.spatial import KDTree  # It is slow to import, and few runs have targets.

    points = np.full(targets.shape, np.nan)
    rows = np.flatnonzero(np.isfinite(targets).all(axis=1))
    tree = KDTree(_on_unit_sphere(places.x, places.y), balanced_tree=False)
    _, nearest = tree.query(_on_unit_sphere(*targets[rows].T))
    x, y = places.x[nearest], places.y[nearest]
    is_near = km_between(x, y, *targets[rows].T) <= FOUND_WITHIN_KM
    points[rows[is_near]] = np.column_stack([x, y])[is_near]
    return MeantPlaces(points, count_places_at(points, places))


def count_places_at(points: Array, places: Places) -> Array:
    """Count the places that lie exactly at each of these points."""
    may_match = np.isin(places.x, points[:, 0])
    positions = np.sort(places.x[may_match] + 1j * places.y[may_match])
    wanted = points[:, 0] + 1j * points[:, 1]
    return np.searchsorted(positions, wanted, "right") - np.searchsorted(positions, wanted, "left")


def _on_unit_sphere(x: Array, y: Array) -> Array:
    """Turn longitudes and latitudes into points in three dimensions, on a sphere of radius 1."""
    longitude, latitude = np.radians(x), np.radians(y)
    radius = np.cos(latitude)
    return np.column_stack([radius * np.cos(longitude), radius * np.sin(longitude), np.sin(latitude)])
