"""Subtree level pruning (section 5.2.3), for both forms of the top-k fetch."""

from tregion.arrays import Record
from tregion.kernels.jit import kernel
from tregion.kernels.search import Found, Search, upper_bound
from tregion.kernels.top_k import would_enter
from tregion.structures.scans import Scanner, offer_places
from tregion.structures.trie import children
from tregion.tregion_index.layout import Layout, bit_of, region_list


@kernel
def is_worth_probing(index: Layout, node: int, entry: Record) -> bool:
    """Tell whether a region list's entry has so many places that subtree level pruning is worth trying on it.

    Probing a child's region list costs about as much as scoring 16 places. The paper always probes.
    """
    places = entry.stop - entry.start
    if places <= index.prunings.probe_above:
        return False
    first, last = children(index.trie, node)
    return first < last and index.prunings.probe_above * (last - first) < places


@kernel
def fetch_from_children(
    index: Layout,
    node: int,
    region: int,
    distance: float,
    has_probed: bool,
    query: Search,
    found: Found,
    scanner: Scanner,
) -> None:
    """Offer a node's places in one region to the top-k heap, child by child, with subtree pruning (Algorithm 6).

    A child is skipped if its Eq. 3 bound cannot reach the k-th score. `distance` is from the query to the region, and
    `has_probed` says that the children were already counted for another region. Names that end at the node are in a
    child too: its END leaf.
    """
    block, mask = bit_of(region)
    first_child, last_child = children(index.trie, node)
    found.state.nodes += 0 if has_probed else last_child - first_child  # Each counts once, for all the regions.
    for child in range(first_child, last_child):
        if not index.bits[index.links[child].bits, block] & mask:
            continue
        first, last = region_list(index, child)
        for position in range(first, last):
            entry = index.entries[position]
            found.state.entries += 1
            if not would_enter(found, upper_bound(query, entry.max_score, distance)):  # Eq. 3.
                break
            if entry.region == region:
                offer_places(index.objects, entry.start, entry.stop, query, found, scanner)
                break
