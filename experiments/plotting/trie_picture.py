"""Drawing Tregion's trie with its region bit arrays, as Figure 5 of the paper does, but with the root on the left."""

from itertools import count
from typing import Any, NamedTuple

from matplotlib.axes import Axes

from tregion.tregion_index.explanation import Branch, Explanation, branches_of
from tregion.tregion_index.layout import Layout

ACCENT = "#D55E00"
_ROOM = 62  # So many digits of bit arrays fit side by side at the usual size.


class _Placed(NamedTuple):
    """A branch of the trie with its position in the picture."""

    branch: Branch
    level: int
    row: float
    is_active: bool
    leads_to_active: bool


def draw_trie(axes: Axes, layout: Layout, explanation: Explanation, is_range: bool) -> None:
    """Draw the whole trie, with the nodes that match the text and the paths to them in colour."""
    rows = count()
    placed = []

    def place(branch: Branch, level: int) -> _Placed:
        """Give each leaf a row of its own, put a parent halfway between its children, and draw the edges to them."""
        children = [place(child, level + 1) for child in branch.children]
        row = (children[0].row + children[-1].row) / 2 if children else next(rows)
        for child in children:
            look: dict[str, Any] = (
                {"color": ACCENT, "zorder": 2} if child.leads_to_active else {"color": "0.7", "zorder": 1}
            )
            axes.plot([level, level + 0.5, level + 0.5, level + 1], [row, row, child.row, child.row], **look)
        is_active = any(node in explanation.active for node in branch.nodes)
        leads_to_active = is_active or any(child.leads_to_active for child in children)
        placed.append(_Placed(branch, level, row, is_active, leads_to_active))
        return placed[-1]

    place(branches_of(layout), 0)
    levels = max(one.level for one in placed) + 1
    digits_size = 6.5 * min(_ROOM / (levels * (len(layout.regions) + 1)), 1)
    for one in placed:
        _draw_node(axes, one, digits_size)
    axes.set(xlim=(-0.5, levels - 0.4), ylim=(next(rows) - 0.3, -0.5))
    axes.set_axis_off()
    lines = [
        "The trie. Bit n is 1 if region n has a place below that node.",
        "A grey node shares its parent's bits. An orange one matches the text.",
    ]
    if is_range:
        status = "".join(str(int(region in explanation.status)) for region in range(len(layout.regions)))
        lines.append(f"The regions that meet the box are {status}.")
    axes.set_title("\n".join(lines))


def _draw_node(axes: Axes, one: _Placed, digits_size: float) -> None:
    """Draw a node as a box with its letters. Its bit array stands under it, unless the node shares its parent's."""
    branch = one.branch
    frame = {
        "boxstyle": "round,pad=0.25",
        "facecolor": "0.87" if branch.is_same_as_parent else "white",
        "edgecolor": ACCENT if one.is_active else "0.45",
        "linewidth": 2 if one.is_active else 0.6,
    }
    label = branch.letters or ("(end)" if one.level else "(root)")
    axes.text(one.level, one.row, label, ha="center", va="center", bbox=frame, zorder=3)
    if not branch.is_same_as_parent:
        below: dict[str, Any] = {"xytext": (0, -8), "textcoords": "offset points", "ha": "center", "va": "top"}
        axes.annotate(branch.bits, (one.level, one.row), family="DejaVu Sans Mono", fontsize=digits_size, **below)
