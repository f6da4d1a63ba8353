"""The exact diameter of a set of points in the plane, found from their convex hull."""

import numpy as np

from tregion.arrays import Array


def diameter(x: Array, y: Array) -> float:
    """Return the greatest distance between any two of the points, or 0 if there are fewer than two."""
    if len(x) < 2:
        return 0.0
    outer = _outer_points(x, y)
    points = np.unique(np.column_stack([x[outer], y[outer]]), axis=0)
    lower, upper = _half_hull(points), _half_hull(points[::-1])
    # The ends of a diameter touch parallel tangents, one on each half of the hull. Between two
    # neighbouring edge directions the same pair is touched, so the edges give every candidate.
    lower_angles, upper_angles = _edge_angles(lower), _edge_angles(-upper)
    angles = np.concatenate([[-np.pi], lower_angles, upper_angles])
    gaps = (
        lower[np.searchsorted(lower_angles, angles, side="right")]
        - upper[np.searchsorted(upper_angles, angles, side="right")]
    )
    return float(np.sqrt((gaps * gaps).sum(axis=1).max()))


def _outer_points(x: Array, y: Array) -> Array:
    """Return the positions of the points that may be on the convex hull.

    This drops the points strictly inside the octagon of the extreme points, which are nearly all of them.
    """
    directions = [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)]
    corners = [int(np.argmax(x * across + y * up)) for across, up in directions]
    inside = np.ones(len(x), bool)
    for a, b in zip(corners, corners[1:] + corners[:1], strict=True):
        if (x[a], y[a]) != (x[b], y[b]):
            inside &= (x[b] - x[a]) * (y - y[a]) > (y[b] - y[a]) * (x - x[a])
    inside[corners] = False
    return np.flatnonzero(~inside)


def _half_hull(points: Array) -> Array:
    """Return the lower half of the convex hull of sorted points, by Andrew's monotone chain.

    With the points in reverse order, it returns the upper half.
    """
    chain: list[tuple[float, float]] = []
    for x, y in points.tolist():
        while len(chain) > 1:
            (ax, ay), (bx, by) = chain[-2:]
            if (bx - ax) * (y - ay) > (by - ay) * (x - ax):
                break
            chain.pop()
        chain.append((x, y))
    return np.array(chain)


def _edge_angles(chain: Array) -> Array:
    """Return the angle of each edge of a half hull, in an order that never falls, even after rounding."""
    edges = np.diff(chain, axis=0)
    return np.maximum.accumulate(np.arctan2(edges[:, 1], np.abs(edges[:, 0])))
