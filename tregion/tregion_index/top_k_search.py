"""Top-k queries (section 5.2) and their three prunings.

The paper prunes what is "no greater than" the k-th score. An equal score with a smaller id belongs in
the answer, so `would_enter` prunes only what is less.
"""

from tregion.arrays import Record
from tregion.kernels.jit import kernel
from tregion.kernels.phases import end_phase
from tregion.kernels.search import LAST_PHASE, Found, Search, distance_to_box, upper_bound
from tregion.kernels.top_k import would_enter
from tregion.structures.active_nodes import admit_all
from tregion.structures.frontier import pop, push
from tregion.structures.objects import prefetch_object
from tregion.structures.propagation import active_nodes
from tregion.structures.scans import Scanner, begin_search, offer_places
from tregion.structures.trie import children
from tregion.tregion_index.layout import SEARCHING, Layout, Scratch, bit_of, region_list

_RUNS_AHEAD = 8


@kernel
def search_top_k(index: Layout, query: Search, found: Found, scratch: Scratch) -> None:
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
        _fetch(index, node, query, found, scratch)


@kernel
def _fetch(index: Layout, node: int, query: Search, found: Found, scratch: Scratch) -> None:
    """Algorithm 4, with region level pruning (Algorithm 5).

    A region is within Eq. 2's distance threshold exactly when its Eq. 3 bound would enter. Testing the
    bound keeps the same regions, and neither divides by 1 - alpha nor rounds away a tie.
    """
    (first, last), prunings = region_list(index, node), index.prunings
    for position in range(first, min(last, first + _RUNS_AHEAD)):
        prefetch_object(index.objects, index.entries[position].start)
    bounded, has_probed = -1, False
    for position in range(first, last):
        entry = index.entries[position]
        found.state.entries += 1
        if prunings.region and prunings.by_bit_arrays and found.state.size == query.k:
            bounded = _bound_regions(index, node, entry.max_score, query, found, scratch, bounded)
            if bounded == 0:
                break
            block, mask = bit_of(entry.region)
            if not scratch.status[block] & mask:
                continue
        distance = distance_to_box(index.regions[entry.region], query.x, query.y)
        if prunings.region and not would_enter(found, upper_bound(query, entry.max_score, distance)):
            if not would_enter(found, upper_bound(query, entry.max_score, 0.0)):
                break  # The threshold is below 0, and later entries score no more.
        elif prunings.subtree and _is_worth_probing(index, node, entry):
            first_child, last_child = children(index.trie, node)
            found.state.nodes += 0 if has_probed else last_child - first_child
            has_probed = True
            _fetch_from_children(index, node, entry.region, distance, query, found, scratch.scanner)
        else:
            offer_places(index.objects, entry.start, entry.stop, query, found, scratch.scanner)


@kernel
def _bound_regions(
    index: Layout, node: int, max_score: float, query: Search, found: Found, scratch: Scratch, bounded: int
) -> int:
    """Algorithm 5, lines 6 to 8: clear the bits of the regions beyond the threshold. Returns how many are left.

    The bit array b is `scratch.status`. At the first call, with `bounded` below 0, it is set to the node's (line 1),
    whose regions are ordered by distance (Table 2). The threshold only falls, so they leave from the farthest on.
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


@kernel
def _is_worth_probing(index: Layout, node: int, entry: Record) -> bool:
    """Probing a child's region list costs about as much as scoring 16 places. The paper always probes."""
    places = entry.stop - entry.start
    if places <= index.prunings.probe_above:
        return False
    first, last = children(index.trie, node)
    return first < last and index.prunings.probe_above * (last - first) < places


@kernel
def _fetch_from_children(
    index: Layout, node: int, region: int, distance: float, query: Search, found: Found, scanner: Scanner
) -> None:
    """Subtree level pruning (Algorithm 6). Names that end at the node are in a child too: its END leaf."""
    block, mask = bit_of(region)
    first_child, last_child = children(index.trie, node)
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
