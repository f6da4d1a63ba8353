"""Top-k queries (section 5.2) and their three prunings.

The paper prunes what is "no greater than" the k-th score. An equal score with a smaller id belongs in
the answer, so `would_enter` prunes only what is less.
"""

from tregion.kernels.jit import kernel
from tregion.kernels.phases import end_phase
from tregion.kernels.search import LAST_PHASE, Found, Search, distance_to_box, upper_bound
from tregion.kernels.top_k import would_enter
from tregion.structures.active_nodes import admit_all
from tregion.structures.frontier import pop, push
from tregion.structures.propagation import active_nodes
from tregion.structures.scans import begin_search, offer_places
from tregion.tregion_index.layout import SEARCHING, Layout, Scratch, bit_of, prefetch_runs, region_list
from tregion.tregion_index.subtree_pruning import fetch_from_children, is_worth_probing
from tregion.tregion_index.tuned_fetch import fetch_tuned


@kernel
def search_top_k(index: Layout, query: Search, found: Found, scratch: Scratch) -> None:
    """Answer a top-k query: find the active nodes (Algorithm 3), and then fetch the best places below them."""
    active = active_nodes(index.trie, query, found, scratch.walk, admit_all, None)  # Algorithm 3.
    end_phase(query, found, SEARCHING)
    begin_search(scratch.scanner)
    # Active node level pruning (section 5.3) takes nodes by falling Eq. 4, until one cannot enter.
    frontier, waiting = scratch.frontier, 0
    if index.prunings.active_node:
        for slot in range(active):
            node = scratch.walk.active[slot].node
            max_score = index.entries[index.links[node].list_start].max_score
            waiting = push(frontier, waiting, upper_bound(query, max_score, 0.0), node)
    for slot in range(active):
        node = scratch.walk.active[slot].node
        if index.prunings.active_node:
            if not would_enter(found, frontier[0].bound):
                break
            node, waiting = pop(frontier, waiting)
        if index.prunings.by_bit_arrays:
            _fetch(index, node, query, found, scratch)
        else:
            fetch_tuned(index, node, query, found, scratch.scanner)


@kernel
def _fetch(index: Layout, node: int, query: Search, found: Found, scratch: Scratch) -> None:
    """Offer an active node's places to the top-k heap, region by region, as the paper does (Algorithm 4).

    With region level pruning, Algorithm 5 takes the place of lines 3 to 7.
    """
    first, last = region_list(index, node)
    prefetch_runs(index, first, last)
    bounded, has_probed = -1, False
    for position in range(first, last):  # Line 3.
        entry = index.entries[position]
        found.state.entries += 1
        if index.prunings.region and found.state.size == query.k:
            bounded = _bound_regions(index, node, entry.max_score, query, found, scratch, bounded)
            if bounded == 0:
                break  # Algorithm 5, line 10.
            block, mask = bit_of(entry.region)
            if not scratch.status[block] & mask:
                continue
        if index.prunings.subtree and is_worth_probing(index, node, entry):
            distance = distance_to_box(index.regions[entry.region], query.x, query.y)
            fetch_from_children(index, node, entry.region, distance, has_probed, query, found, scratch.scanner)
            has_probed = True
        else:
            offer_places(index.objects, entry.start, entry.stop, query, found, scratch.scanner)  # Lines 4 to 7.


@kernel
def _bound_regions(
    index: Layout, node: int, max_score: float, query: Search, found: Found, scratch: Scratch, bounded: int
) -> int:
    """Clear the bits of the regions that are too far away to hold a result, and return how many regions are left.

    This is Algorithm 5, lines 6 to 8, and its bit array b is `scratch.status`. `bounded` is the result of the last
    call, or below 0 at the first. The first call sets b to the node's bit array (line 1), and orders the node's regions
    by distance (Table 2). The distance threshold only falls, so the farthest regions leave first.

    A region is within Eq. 2's distance threshold exactly when its Eq. 3 bound would enter. Testing the bound keeps the
    same regions, and neither divides by 1 - alpha nor rounds away a tie.
    """
    bits, farthest = scratch.status, scratch.farthest
    if bounded < 0:
        end_phase(query, found, LAST_PHASE)
        (first, last), bounded = region_list(index, node), 0
        for block in range(len(bits)):
            bits[block] = index.bits[index.links[node].bits, block]
        for position in range(first, last):
            region = index.entries[position].region
            bounded = push(farthest, bounded, distance_to_box(index.regions[region], query.x, query.y), region)
        end_phase(query, found, SEARCHING)  # The paper makes Table 2 beforehand, so it is no part of fetching.
    while bounded and not would_enter(found, upper_bound(query, max_score, farthest[0].bound)):
        region, bounded = pop(farthest, bounded)
        block, mask = bit_of(region)
        bits[block] &= ~mask
    return bounded
