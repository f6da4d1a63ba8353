"""Range queries (section 5.1)."""

from typing import NamedTuple

from tregion.arrays import Array
from tregion.kernels.jit import kernel
from tregion.kernels.phases import end_phase
from tregion.kernels.search import Found, Search, meets_box
from tregion.structures.propagation import active_nodes
from tregion.structures.scans import begin_search, report_places
from tregion.tregion_index.layout import BLOCK_BITS, SEARCHING, Layout, Scratch, bit_of, region_list


class _Status(NamedTuple):
    """The region status (a bit for each region that meets the box), with the nodes' bit arrays to AND it with."""

    blocks: Array
    live_blocks: Array
    links: Array
    bits: Array


@kernel
def search_range(index: Layout, query: Search, found: Found, scratch: Scratch) -> None:
    """Answer a range query: find the active nodes (Algorithm 1), and fetch their places in the box (Algorithm 2)."""
    live = _initial_status(index, query, scratch)
    status = _Status(scratch.status, scratch.live_blocks[:live], index.links, index.bits)
    active = active_nodes(index.trie, query, found, scratch.walk, _status_survives, status)  # Algorithm 1.
    end_phase(query, found, SEARCHING)
    begin_search(scratch.scanner)
    for slot in range(active):
        _fetch(index, scratch.walk.active[slot].node, scratch, query, found)


@kernel
def _initial_status(index: Layout, query: Search, scratch: Scratch) -> int:
    """Set a bit in `scratch.status` for each region that meets the query's box (Algorithm 1, line 1).

    The blocks that are not all zero are listed in `scratch.live_blocks`. Return their number.
    """
    live = 0
    for block in range(len(index.blocks)):
        status = 0
        if meets_box(query, index.blocks[block]):
            regions = index.regions[block * BLOCK_BITS : (block + 1) * BLOCK_BITS]
            for bit in range(len(regions)):
                status |= meets_box(query, regions[bit]) << bit
        scratch.status[block], scratch.live_blocks[live] = status, block
        live += status != 0
    return live


@kernel
def _status_survives(status: _Status, node: int) -> bool:
    """Tell whether a node has a place in any region that meets the box (Algorithm 1, line 5, with blocking).

    A node's bits are among those of its ancestors, so ANDing the initial status with them gives the status at that
    node. Many active nodes can therefore share one status.
    """
    row, surviving = status.links[node].bits, 0
    for live in range(len(status.live_blocks)):
        block = status.live_blocks[live]
        surviving |= status.blocks[block] & status.bits[row, block]
    return surviving != 0


@kernel
def _fetch(index: Layout, node: int, scratch: Scratch, query: Search, found: Found) -> None:
    """Report an active node's places that lie in the box, scanning only the regions that meet it (Algorithm 2)."""
    first, last = region_list(index, node)
    found.state.entries += last - first
    for position in range(first, last):
        entry = index.entries[position]
        block, mask = bit_of(entry.region)
        if scratch.status[block] & mask:
            report_places(index.objects, entry.start, entry.stop, query, found, scratch.scanner)
