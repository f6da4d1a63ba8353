"""MT, the materialised trie of Basu Roy and Chakrabarti (2011), as the Tregion paper runs it.

    runs[n]         the places below node n. A leaf's run is its own places
    bounds[r, n]    the best score that a place below n can reach for a query anywhere in region r

An active node that lies below another is left out of the upper node's traversal, so that no place is found twice.
"""

from typing import Annotated, NamedTuple

import numpy as np

from tregion import Places
from tregion.arrays import Array
from tregion.kernels.bits import prefetch
from tregion.kernels.jit import builder, kernel
from tregion.kernels.search import Found, Search, blend, distance_to_box, round_up
from tregion.kernels.top_k import would_enter
from tregion.queries import Query, TopKQuery
from tregion.structures.active_nodes import Walk, admit_all
from tregion.structures.forms import PrefixStep, prefix_form
from tregion.structures.frontier import new_frontier, pop, push
from tregion.structures.key_order import arrange_keys, key_order
from tregion.structures.objects import Objects, arrange, prefetch_object
from tregion.structures.partition import REGION_COUNTS, Method, partition_space
from tregion.structures.propagation import active_nodes, is_active, new_walk_for
from tregion.structures.scans import Scanner, new_scanner, offer_places, report_places
from tregion.structures.trie import Trie, build_trie, children
from tregion.structures.trie_index import TrieIndex
from tregion.system.once import building

_FIRST_ALPHA = 0.5


class Layout(NamedTuple):
    """The arrays of an MT index, as the module's docstring describes them."""

    trie: Trie
    runs: Array
    objects: Objects
    regions: Array
    space: tuple[float, float, float, float]
    bounds: Array
    alpha: float  # The alpha that the bounds hold for.


class Scratch(NamedTuple):
    """The working memory of one MT search."""

    walk: Walk
    frontier: Array
    scanner: Scanner
    by_level: bool  # Whether a range query takes the tuned walk.


@kernel
def search_range(index: Layout, query: Search, found: Found, scratch: Scratch) -> None:
    """Answer a range query by walking the subtree of each active node and testing each place against the box.

    MT has no spatial filter for range queries.
    """
    for slot in range(active_nodes(index.trie, query, found, scratch.walk, admit_all, None)):
        if scratch.by_level:
            _walk_by_level(index, scratch.walk.active[slot].node, query, found, scratch.scanner)
        else:
            _traverse(index, scratch.walk.active[slot].node, query, found, scratch)


@kernel
def _traverse(index: Layout, node: int, query: Search, found: Found, scratch: Scratch) -> None:
    """Report the places in the box that lie below a node, walking depth first, one node at a time.

    This is the published walk. It skips any active node that it meets, since that node gets a walk of its own.
    """
    stack, size = scratch.frontier, 0
    while True:
        first, last = children(index.trie, node)
        if first == last:
            report_places(index.objects, index.runs[node].start, index.runs[node].stop, query, found, scratch.scanner)
        for child in range(last - 1, first - 1, -1):
            if not is_active(scratch.walk, query, child):
                found.state.nodes += 1
                stack[size].node = child
                size += 1
        if not size:
            return
        size -= 1
        node = stack[size].node


@kernel
def _walk_by_level(index: Layout, first: int, query: Search, found: Found, scanner: Scanner) -> None:
    """Report the places in the box that lie below the node `first`, walking one level at a time.

    This is the tuned walk. It relies on each level of a subtree being one run of nodes.
    """
    last = first + 1
    while first < last:
        start = stop = 0  # Neighbouring leaves hold neighbouring places, so one scan serves several.
        for node in range(first, last):
            first_child, last_child = children(index.trie, node)
            if first_child == last_child:
                if index.runs[node].start != stop:
                    report_places(index.objects, start, stop, query, found, scanner)
                    start = index.runs[node].start
                stop = index.runs[node].stop
        report_places(index.objects, start, stop, query, found, scanner)
        first, last = index.trie.nodes[first].first_child, index.trie.nodes[last].first_child
        found.state.nodes += last - first


@kernel
def search_top_k(index: Layout, query: Search, found: Found, scratch: Scratch) -> None:
    """Answer a top-k query best first, by the score bounds that are stored for the query's region."""
    bounds, frontier, waiting = index.bounds[_region_of(index, query)], scratch.frontier, 0
    for slot in range(active_nodes(index.trie, query, found, scratch.walk, admit_all, None)):
        node = scratch.walk.active[slot].node
        waiting = push(frontier, waiting, bounds[node], node)
    while waiting and would_enter(found, frontier[0].bound):
        node, waiting = pop(frontier, waiting)
        first, last = children(index.trie, node)
        found.state.nodes += last - first
        if first == last:
            offer_places(index.objects, index.runs[node].start, index.runs[node].stop, query, found, scratch.scanner)
        for child in range(first, last):
            if would_enter(found, bounds[child]) and not is_active(scratch.walk, query, child):
                prefetch(index.trie.nodes, child)
                prefetch_object(index.objects, index.runs[child].start)
                waiting = push(frontier, waiting, bounds[child], child)


@kernel
def _region_of(index: Layout, query: Search) -> int:
    """Return the number of the region that holds the query's position.

    A query outside the space takes the region of the nearest point inside. That region's bounds hold, since the query
    is no nearer to any place than that point is.
    """
    west, south, east, north = index.space
    x, y = min(max(query.x, west), east), min(max(query.y, south), north)
    for number in range(len(index.regions) - 1):
        region = index.regions[number]
        if (region.west <= x) & (x <= region.east) & (region.south <= y) & (y <= region.north):
            return number
    return len(index.regions) - 1


@builder
def _materialise(index: Layout, divisors: tuple[float, float], best_case: Array) -> None:
    """Fill `index.bounds` with the best score that each node can give to a query in each region.

    `best_case` is working memory, with one number for each place.
    """
    objects, (max_score, diameter) = index.objects, divisors
    for number in range(len(index.regions)):
        region, bounds = index.regions[number], index.bounds[number]
        for at in range(len(best_case)):
            distance = distance_to_box(region, objects.x[at], objects.y[at])
            best_case[at] = blend(index.alpha, objects.scores[at], max_score, distance, diameter)
        for node in range(len(bounds) - 1, -1, -1):
            first, last = children(index.trie, node)
            if last == first + 1:  # Most nodes have one child, in a trie with a node for each letter.
                bounds[node] = bounds[first]
                continue
            best = -np.inf
            for at in range(index.runs[node].start, index.runs[node].stop if first == last else 0):
                best = max(best, best_case[at])
            for child in range(first, last):
                best = max(best, bounds[child])
            bounds[node] = round_up(best)


class MT(TrieIndex):
    """A trie with a score bound for each region that a query may come from (Basu Roy and Chakrabarti 2011).

    A top-k query goes best first by the bounds for its own region. A range query has no spatial filter: it walks the
    subtree of the text and tests each place.

    Parameters
    ----------
    places : Places
        The places to index.
    partition : {"quadtree", "grid"}, default "quadtree"
        How space is cut into regions: by splitting the fullest leaf of a quadtree again and again, or by the largest
        square grid that fits.
    regions : int, default 64
        The most regions that there may be, up to 65,536. Each region adds one bound to every node.
    letter_sets : bool, default True
        Whether each node keeps the set of the letters below it, so that a search with typos can leave a subtree that
        lacks too many. A published form has no letter sets before the step "letters".
    published : bool, default False
        Whether to build and search as the Tregion paper describes MT, without our tuning. The answers are the same.
    up_to : {"paper", "topmost", "chains", "blocks", "fetching", "letters", "probing"}, default "paper"
        The last of our tuning steps to add to the published form. Any step but "paper" needs `published=True`.
        docs/algorithms.md says what the steps change.
    """

    name = "mt"
    label = "MT"
    kernels = {"range": search_range, "top-k": search_top_k}

    def __init__(
        self,
        places: Places,
        *,
        partition: Method = "quadtree",
        regions: Annotated[int, REGION_COUNTS] = 64,
        letter_sets: bool = True,
        published: bool = False,
        up_to: PrefixStep = "paper",
    ) -> None:
        super().__init__(places)
        form = self._form = prefix_form(published, up_to)
        order = key_order(places.keys)
        trie, runs = build_trie(arrange_keys(places.keys, order), letter_sets and form.letters, form.chains)
        boxes = partition_space(places, partition, regions).boxes
        self.arrays = Layout(trie, runs, arrange(places, order), boxes, places.bounds, np.empty((0, 0)), np.nan)
        self.arrays = self._with_bounds(_FIRST_ALPHA)

    def new_scratch(self) -> Scratch:
        nodes = self._node_count()
        form = self._form
        return Scratch(new_walk_for(nodes, form.topmost), new_frontier(nodes), new_scanner(form.blocks), form.fetching)

    def _arrays_for(self, query: Query) -> Layout:
        """Return the arrays to search, with score bounds for the query's alpha.

        The bounds hold for only one alpha. A query with another replaces the table, which takes most of a build.
        """
        arrays = self.arrays  # Read once: another thread may replace it.
        if isinstance(query, TopKQuery) and query.alpha != arrays.alpha:
            with building(self):
                if query.alpha != self.arrays.alpha:
                    self._replace_arrays(self._with_bounds(query.alpha))
                return self.arrays
        return arrays

    def prepare_for(self, query: Query) -> None:
        self._arrays_for(query)

    def _with_bounds(self, alpha: float) -> Layout:
        """Return the index's arrays with a new table of score bounds, computed for `alpha`."""
        bounds = np.empty((len(self.arrays.regions), self._node_count()), np.float32)
        arrays = self.arrays._replace(bounds=bounds, alpha=alpha)
        _materialise(arrays, self._divisors, np.empty(len(self.places)))
        return arrays
