"""The exact greatest distance between two points, from their convex hull."""

import numpy as np

from tregion.arrays import Array


def diameter(x: Array, y: Array) -> float:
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
    """Drop the points strictly inside the octagon of extreme points: nearly all of them."""
    directions = [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)]
    corners = [int(np.argmax(x * across + y * up)) for across, up in directions]
    inside = np.ones(len(x), bool)
    for a, b in zip(corners, corners[1:] + corners[:1], strict=True):
        if (x[a], y[a]) != (x[b], y[b]):
            inside &= (x[b] - x[a]) * (y - y[a]) > (y[b] - y[a]) * (x - x[a])
    inside[corners] = False
    return np.flatnonzero(~inside)


def _half_hull(points: Array) -> Array:
    """Andrew's monotone chain over sorted points."""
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
    edges = np.diff(chain, axis=0)
    return np.maximum.accumulate(np.arctan2(edges[:, 1], np.abs(edges[:, 0])))
