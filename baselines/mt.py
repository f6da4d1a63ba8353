"""MT, the materialised trie of Basu Roy and Chakrabarti (2011), as the Tregion paper runs it.

    runs[n]         the places below node n. A leaf's run is its own places
    bounds[r, n]    the best score that a place below n can reach for a query anywhere in region r

An active node below another is left out of that one's traversal, so that its places come once.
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
    trie: Trie
    runs: Array
    objects: Objects
    regions: Array
    space: tuple[float, float, float, float]
    bounds: Array
    alpha: float  # The one that the bounds hold for.


class Scratch(NamedTuple):
    walk: Walk
    frontier: Array
    scanner: Scanner
    by_level: bool


@kernel
def search_range(index: Layout, query: Search, found: Found, scratch: Scratch) -> None:
    """MT has no spatial filter for ranges: it walks the subtree and tests each place."""
    for slot in range(active_nodes(index.trie, query, found, scratch.walk, admit_all, None)):
        if scratch.by_level:
            _walk_by_level(index, scratch.walk.active[slot].node, query, found, scratch.scanner)
        else:
            _traverse(index, scratch.walk.active[slot].node, query, found, scratch)


@kernel
def _traverse(index: Layout, node: int, query: Search, found: Found, scratch: Scratch) -> None:
    """Depth first, a node at a time."""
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
    """Each level of a subtree is one run of nodes."""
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
    """Best first, by the bounds for the query's region."""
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
    """A query outside the space is no nearer to any place than the nearest point inside is."""
    west, south, east, north = index.space
    x, y = min(max(query.x, west), east), min(max(query.y, south), north)
    for number in range(len(index.regions) - 1):
        region = index.regions[number]
        if (region.west <= x) & (x <= region.east) & (region.south <= y) & (y <= region.north):
            return number
    return len(index.regions) - 1


@builder
def _materialise(index: Layout, divisors: tuple[float, float], best_case: Array) -> None:
    objects, (max_score, diameter) = index.objects, divisors
    for number in range(len(index.regions)):
        region, bounds = index.regions[number], index.bounds[number]
        for at in range(len(best_case)):
            distance = distance_to_box(region, objects.x[at], objects.y[at])
            best_case[at] = blend(index.alpha, objects.scores[at], max_score, distance, diameter)
        for node in range(len(bounds) - 1, -1, -1):
            first, last = children(index.trie, node)
            if last == first + 1:  # Most nodes, where there is one for each letter.
                bounds[node] = bounds[first]
                continue
            best = -np.inf
            for at in range(index.runs[node].start, index.runs[node].stop if first == last else 0):
                best = max(best, best_case[at])
            for child in range(first, last):
                best = max(best, bounds[child])
            bounds[node] = round_up(best)


class MT(TrieIndex):
    """A trie with a score bound for each region that a query may come from (Basu Roy and Chakrabarti 2011)."""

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
        nodes, form = self._node_count(), self._form
        return Scratch(new_walk_for(nodes, form.topmost), new_frontier(nodes), new_scanner(form.blocks), form.fetching)

    def _arrays_for(self, query: Query) -> Layout:
        """Bounds hold for one alpha. Another replaces the table, which takes most of a build."""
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
        bounds = np.empty((len(self.arrays.regions), self._node_count()), np.float32)
        arrays = self.arrays._replace(bounds=bounds, alpha=alpha)
        _materialise(arrays, self._divisors, np.empty(len(self.places)))
        return arrays
