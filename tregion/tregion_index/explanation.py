"""What Tregion does with one query, worked out in Python from the index's own arrays.

The kernels record nothing for this. The trie is walked by the real kernel, and the choice of regions is then made again
here, in the kernels' order.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tregion import ranking
from tregion.arrays import Array
from tregion.queries import Box, Point, RangeQuery, TopKQuery, range_queries, top_k_query
from tregion.structures.active_nodes import PATH
from tregion.structures.frontier import new_frontier, pop, push
from tregion.structures.key_order import END
from tregion.structures.trie import ROOT
from tregion.tregion_index.index import Tregion
from tregion.tregion_index.layout import BLOCK_BITS, Layout


class Explanation(NamedTuple):
    """The trie nodes and the regions that matter to one query. Regions are numbered from 0."""

    active: list[int]  # The trie nodes whose prefixes match the text.
    matches: Array  # The ids of the places below those nodes.
    holding: set[int]  # The regions that hold any of those places.
    read: set[int]  # Those among them that the box or the score bound does not rule out.
    places_to_read: int  # The matches in these regions. Subtree pruning can spare a top-k query some of them.
    boxes: list[Box]  # A range query's box, in two parts if it crosses the date line.
    status: set[int]  # The regions that meet that box.


class Branch(NamedTuple):
    """A node of the trie, together with the chain of only children below it, since these all have its bit array."""

    nodes: list[int]
    letters: str  # Those on the edges into its nodes.
    bits: str  # The region bit array as the paper prints it, with the first region on the left.
    is_same_as_parent: bool
    children: list["Branch"]


def explain_range(index: Tregion, text: str, box: Box, tau: int) -> Explanation:
    """Find the regions that a range query reads: those that hold a match and meet the box (Algorithms 1 and 2)."""
    queries = range_queries(index.places, text, box, tau)
    active = _active_nodes(index, queries[0])
    entries = _entries_of(index.arrays, active)
    meets = [_meets(index.arrays.regions, query) for query in queries]
    read = np.concatenate([entries[one[entries["region"]]] for one in meets])
    status = set(np.flatnonzero(np.any(meets, axis=0)).tolist())
    return _explanation(index.arrays, active, read, [query.box for query in queries], status)


def explain_top_k(index: Tregion, text: str, at: Point, k: int, alpha: float, tau: int) -> Explanation:
    """Find the regions that a top-k query reads: those whose Eq. 3 bound reaches the k-th score in their turn."""
    layout, places = index.arrays, index.places
    query = top_k_query(places, text, at, k, alpha, tau)
    active = _active_nodes(index, query)
    distances = _distances(layout.regions, query.at)
    best = np.empty(0, np.int64)
    floor = -np.inf  # The k-th best score so far.

    def bound(max_score: float, distance: float) -> float:
        divisor = places.max_score or 1.0
        score = min(float(max_score), divisor)
        return float(ranking.blend(query.alpha, score, divisor, distance, places.diameter or 1.0))

    read = []
    node_bounds = [bound(_region_list(layout, node)["max_score"][0], 0.0) for node in active]
    for node, node_bound in _in_turn(active, node_bounds, layout.prunings.active_node):
        if layout.prunings.active_node and node_bound < floor:
            break
        for entry in _region_list(layout, node):
            if layout.prunings.region and bound(entry["max_score"], distances[entry["region"]]) < floor:
                continue
            read.append(entry)
            ids = np.union1d(best, layout.objects.ids[entry["start"] : entry["stop"]])
            best = ranking.best_first(ids, ranking.top_k_scores(places, ids, query), query.k)
            if len(best) == query.k:
                floor = ranking.top_k_scores(places, best, query)[-1]
    return _explanation(layout, active, np.array(read, layout.entries.dtype), [], set())


def branches_of(layout: Layout, node: int = ROOT, parent_row: int = -1) -> Branch:
    """Describe the trie from a node down, for a picture. The root is never merged with a child."""
    trie = layout.trie

    def children(parent: int) -> range:
        return range(*trie.nodes["first_child"][parent : parent + 2])

    chain = [node]
    while node != ROOT and len(children(chain[-1])) == 1:
        chain.append(children(chain[-1])[0])
    tails = trie.nodes["tail_start"]
    codes = [code for one in chain for code in (trie.letters[one], *trie.tails[tails[one] : tails[one + 1]])]
    row = int(layout.links["bits"][node])
    blocks = layout.bits[row].tolist()
    bits = "".join(
        str(blocks[region // BLOCK_BITS] >> region % BLOCK_BITS & 1) for region in range(len(layout.regions))
    )
    below = [branches_of(layout, child, row) for child in children(chain[-1])]
    return Branch(chain, "".join(chr(code) for code in codes if code != END), bits, row == parent_row, below)


def _active_nodes(index: Tregion, query: RangeQuery | TopKQuery) -> list[int]:
    """Return the trie nodes that match the query's text, whatever their regions."""
    if not len(index.places):
        return []
    return list(index._active_nodes(query.text, query.tau, np.empty(0, PATH))["node"].tolist())


def _region_list(layout: Layout, node: int) -> Array:
    first, last = layout.links["list_start"][node : node + 2]
    return layout.entries[first:last]


def _entries_of(layout: Layout, nodes: list[int]) -> Array:
    """Join the region lists of these nodes."""
    return np.concatenate([layout.entries[:0], *(_region_list(layout, node) for node in nodes)])


def _in_turn(nodes: list[int], bounds: list[float], is_by_bound: bool) -> Iterator[tuple[int, float]]:
    """Yield each node with its Eq. 4 bound, in the order of the fetch. The kernels' own queue orders equal bounds."""
    if not is_by_bound:
        yield from zip(nodes, bounds, strict=True)
        return
    frontier, waiting = new_frontier(len(nodes)).view(np.recarray), 0
    for node, bound in zip(nodes, bounds, strict=True):
        waiting = push(frontier, waiting, bound, node)
    while waiting:
        bound = frontier[0].bound
        node, waiting = pop(frontier, waiting)
        yield node, bound


def _meets(regions: Array, query: RangeQuery) -> Array:
    """Tell for each region whether it overlaps or touches the query's box."""
    west, south, east, north = query.box
    is_across = (regions["west"] <= east) & (west <= regions["east"])
    return np.asarray(is_across & (regions["south"] <= north) & (south <= regions["north"]))


def _distances(regions: Array, at: Point) -> Array:
    """Return the distance from a point to each region, which is 0 for a region that it lies in."""
    x, y = at
    across = np.clip(x, regions["west"], regions["east"]) - x
    up = np.clip(y, regions["south"], regions["north"]) - y
    return np.asarray(ranking.length(across, up))


def _explanation(layout: Layout, active: list[int], read: Array, boxes: list[Box], status: set[int]) -> Explanation:
    """Sum up a query, given its active nodes and the entries of their region lists that it reads."""
    entries = _entries_of(layout, active)
    is_match = np.zeros(len(layout.objects.ids), bool)
    for _, _, start, stop in entries.tolist():
        is_match[start:stop] = True
    holding = set(entries["region"].tolist())
    to_read = int((read["stop"] - read["start"]).sum())
    matches = layout.objects.ids[is_match]
    return Explanation(active, matches, holding, set(read["region"].tolist()), to_read, boxes, status)
