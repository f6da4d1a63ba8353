"""Reporting the members of a tree. `chosen` has a bit for each of the members from `first` on."""

from tregion.baselines.prefix_kd.cells import Window, cells_in_view
from tregion.baselines.prefix_kd.layout import Layout
from tregion.kernels.bits import bit_count, lowest_bit
from tregion.kernels.jit import kernel
from tregion.kernels.search import Found, Search, in_box, report


@kernel
def report_run_of(index: Layout, start: int, stop: int, found: Found) -> None:
    """Report all the members from `start` to `stop`, without testing them."""
    ids, room = index.member_ids[start:stop], found.ids[found.state.size :]
    for step in range(len(ids)):
        room[step] = ids[step]
    found.state.size += len(ids)


@kernel
def report_chosen(index: Layout, first: int, chosen: int, found: Found) -> None:
    """Report the members whose bits are set in `chosen`, without testing them. Bit 0 is the member `first`."""
    size = found.state.size
    while chosen:
        found.ids[size] = index.member_ids[first + lowest_bit(chosen)]
        size, chosen = size + 1, chosen & (chosen - 1)
    found.state.size = size


@kernel
def report_in_view(
    index: Layout, first: int, stop: int, chosen: int, window: Window, query: Search, found: Found
) -> None:
    """Report the members from `first` to `stop` whose bits are set in `chosen` and that lie in the query's box.

    The run may have at most 64 members. Only a member whose cell is on the window's edge has its exact position read.
    """
    found.state.places += min(bit_count(chosen), stop - first)
    meeting, inside = cells_in_view(index.member_cells, first, stop - first, window)
    report_chosen(index, first, inside & chosen, found)
    edge = meeting & ~inside & chosen
    while edge:
        member = first + lowest_bit(edge)
        if in_box(query, index.objects.x[index.members[member]], index.objects.y[index.members[member]]):
            report(found, index.member_ids[member])
        edge &= edge - 1
