"""Testing the boxes of a group, side by side."""

from tregion.arrays import Array, Record
from tregion.baselines.prefix_kd.layout import box_count
from tregion.kernels.jit import kernel
from tregion.kernels.search import Found, Search, in_box, length, upper_bound


@kernel
def boxes_in_view(group: Record, query: Search) -> tuple[int, int]:
    """Return two bit masks of the group's boxes: the boxes that meet the query's box, and the boxes inside it."""
    meeting = inside = 0
    for slot in range(box_count(group)):
        west, south, east, north = group.west[slot], group.south[slot], group.east[slot], group.north[slot]
        meeting |= (
            (west <= query.east) & (query.west <= east) & (south <= query.north) & (query.south <= north)
        ) << slot
        inside |= (in_box(query, west, south) & in_box(query, east, north)) << slot
    return meeting, inside


@kernel
def bound_boxes(group: Record, query: Search, found: Found, bounds: Array) -> int:
    """Write each box's best possible score to `bounds`, and return a bit for each box that could enter the top k."""
    hopeful, floor = 0, found.state.floor
    for slot in range(box_count(group)):
        across = max(group.west[slot] - query.x, query.x - group.east[slot], 0.0)
        up = max(group.south[slot] - query.y, query.y - group.north[slot], 0.0)
        bounds[slot] = upper_bound(query, group.max_score[slot], length(across, up))
        hopeful |= (bounds[slot] >= floor) << slot
    return hopeful
