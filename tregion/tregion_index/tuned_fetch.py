"""Our top-k fetch, in place of Algorithms 4 and 5. It tests each region's own bound, and keeps no bit array."""

from tregion.kernels.jit import kernel
from tregion.kernels.search import Found, Search, distance_to_box, upper_bound
from tregion.kernels.top_k import would_enter
from tregion.structures.scans import Scanner, offer_places
from tregion.tregion_index.layout import Layout, prefetch_runs, region_list
from tregion.tregion_index.subtree_pruning import fetch_from_children, is_worth_probing


@kernel
def fetch_tuned(index: Layout, node: int, query: Search, found: Found, scanner: Scanner) -> None:
    """Offer an active node's places to the top-k heap, skipping each region whose Eq. 3 bound is too low to enter."""
    first, last = region_list(index, node)
    prefetch_runs(index, first, last)
    has_probed = False
    for position in range(first, last):
        entry = index.entries[position]
        found.state.entries += 1
        distance = distance_to_box(index.regions[entry.region], query.x, query.y)
        if index.prunings.region and not would_enter(found, upper_bound(query, entry.max_score, distance)):
            if not would_enter(found, upper_bound(query, entry.max_score, 0.0)):
                break  # Eq. 2's threshold is below 0, and later entries score no more.
        elif index.prunings.subtree and is_worth_probing(index, node, entry):
            fetch_from_children(index, node, entry.region, distance, has_probed, query, found, scanner)
            has_probed = True
        else:
            offer_places(index.objects, entry.start, entry.stop, query, found, scanner)
