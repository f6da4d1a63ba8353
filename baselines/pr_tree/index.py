"""Searching a PR-Tree: a child is entered only if both its prefix and its rectangle allow."""

from typing import Annotated, NamedTuple

import numpy as np

from tregion import Places
from tregion.arrays import Array, Record
from tregion.baselines.pr_tree.construction import Layout, build_layout
from tregion.baselines.pr_tree.word_forest import plant_forest
from tregion.kernels.bits import prefetch
from tregion.kernels.jit import kernel, signed
from tregion.kernels.search import Found, Search, in_box, meets_box, rank, report
from tregion.kernels.top_k import offer, would_enter
from tregion.structures import edit_rows
from tregion.structures.active_nodes import PATH, add_path
from tregion.structures.box_tree import is_leaf, node_bound
from tregion.structures.frontier import new_frontier, pop, push
from tregion.structures.key_order import END, Keys
from tregion.structures.keyed_objects import key_matches, offer_matches, report_matches
from tregion.structures.letter_sets import may_supply, still_needed
from tregion.structures.objects import offer_run, prefetch_object, report_run
from tregion.structures.trie import first_at_least
from tregion.word_search.driver import search_words
from tregion.word_search.forest import Forest
from tregion.word_search.index import WordIndex
from tregion.word_search.terms import Terms


class Scratch(NamedTuple):
    """The working memory of one PR-Tree search."""

    paths: Array  # Nodes to enter, each with the edit row of its prefix so far.
    frontier: Array
    published: bool


@kernel
def search_range(index: Layout, query: Search, found: Found, scratch: Scratch) -> None:
    """Answer a range query depth first, entering the nodes that meet the box and whose prefixes may match."""
    stack = scratch.paths
    size = add_path(stack, 0, 0, 0, 0, edit_rows.first_row(query.tau))
    while size:
        size -= 1
        node = index.nodes[stack[size].node]
        found.state.nodes += stack[size].node != 0
        if not meets_box(query, node):
            continue
        _read_ahead(index, node)
        row, depth = _read_prefix(index, query, stack[size])
        if row and not is_leaf(node):
            size = _add_children(index, query, node, (row, depth), stack, size)
        elif row and scratch.published:
            _report_each(index, node, (row, depth), query, found)
        elif edit_rows.is_match(query, row, depth):
            report_run(index.data.objects, node.start, node.stop, query, found)
        elif row:
            report_matches(index.data, node.start, node.stop, (row, depth), query, found)


@kernel
def search_top_k(index: Layout, query: Search, found: Found, scratch: Scratch) -> None:
    """Answer a top-k query best first, as in Algorithm 2 of the PR-Tree paper.

    Nodes are ordered by the bound of that paper's section 5 on the scores below a node.
    """
    paths, frontier = scratch.paths, scratch.frontier
    size = add_path(paths, 0, 0, 0, 0, edit_rows.first_row(query.tau))
    waiting = push(frontier, 0, np.inf, 0)
    while waiting and would_enter(found, frontier[0].bound):
        bound = frontier[0].bound
        slot, waiting = pop(frontier, waiting)
        if slot < 0:  # A place, as in line 6. The loop goes on past the k-th place only for places that tie with it.
            offer(found, query, ~slot, bound)
            continue
        node = index.nodes[paths[slot].node]
        row, depth = _read_prefix(index, query, paths[slot])
        if row and not is_leaf(node):
            first, size = size, _add_children(index, query, node, (row, depth), paths, size)
            found.state.nodes += size - first
            for slot in range(first, size):
                bound = node_bound(query, index.nodes[paths[slot].node])
                if would_enter(found, bound):
                    _read_ahead(index, index.nodes[paths[slot].node])
                    waiting = push(frontier, waiting, bound, slot)
        elif row and scratch.published:
            waiting = _queue_each(index, node, (row, depth), query, found, frontier, waiting)
        elif edit_rows.is_match(query, row, depth):
            offer_run(index.data.objects, node.start, node.stop, query, found)
        elif row:
            offer_matches(index.data, node.start, node.stop, (row, depth), query, found)


@kernel
def _report_each(index: Layout, leaf: Record, path: tuple[int, int], query: Search, found: Found) -> None:
    """Report a leaf's places that are in the box and match the text, testing one at a time as the published form does.

    `path` has the edit row and the length of the leaf's prefix.
    """
    objects, has_matched = index.data.objects, edit_rows.is_match(query, path[0], path[1])
    found.state.places += leaf.stop - leaf.start
    for at in range(leaf.start, leaf.stop):
        if in_box(query, objects.x[at], objects.y[at]) and (
            has_matched or key_matches(index.data.keys, at, query, path)
        ):
            report(found, objects.ids[at])


@kernel
def _queue_each(
    index: Layout, leaf: Record, path: tuple[int, int], query: Search, found: Found, frontier: Array, waiting: int
) -> int:
    """Push a leaf's matching places onto the queue of nodes, and return the queue's new size.

    These are lines 8 and 9 of Algorithm 2. A place waits as the complement of its id, to tell it from a node.
    """
    objects, has_matched = index.data.objects, edit_rows.is_match(query, path[0], path[1])
    found.state.places += leaf.stop - leaf.start
    for at in range(leaf.start, leaf.stop):
        if has_matched or key_matches(index.data.keys, at, query, path):
            score = rank(query, objects.scores[at], objects.x[at], objects.y[at])
            waiting = push(frontier, waiting, score, ~objects.ids[at])
    return waiting


@kernel
def _read_ahead(index: Layout, node: Record) -> None:
    """Prefetch the memory that entering the node will read: a leaf's first place, or another node's children."""
    if is_leaf(node):
        prefetch_object(index.data.objects, node.start)
        prefetch(index.data.keys.offsets, node.start)
    else:
        prefetch(index.letters, node.first_child)
        prefetch(index.letter_sets, node.first_child)
        prefetch(index.nodes, node.first_child)


@kernel
def _read_prefix(index: Layout, query: Search, path: Record) -> tuple[int, int]:
    """Carry a path's edit row along the rest of its node's prefix, and return the row and the depth reached."""
    row, depth, keys = path.row, signed(path.depth), index.data.keys
    if edit_rows.is_match(query, row, depth) or depth == index.depths[path.node]:
        return row, depth
    key = keys.offsets[index.nodes[path.node].start]
    return edit_rows.follow_letters(query, row, depth, keys.letters, key + depth, key + index.depths[path.node])


@kernel
def _add_children(index: Layout, query: Search, node: Record, path: tuple[int, int], paths: Array, size: int) -> int:
    """Append to `paths` the node's children that may still match the text, and return the new size of `paths`.

    A child is judged by its first letter and its letter set. Once the node's prefix has matched, every child is added.
    """
    (row, depth), letters, last = path, index.letters, node.last_child
    if edit_rows.is_match(query, row, depth):
        for child in range(node.first_child, last):
            size = add_path(paths, size, child, 0, depth, row)
        return size
    needed = still_needed(index.letter_sets, query, row, depth)
    if edit_rows.is_spent(query, row):
        positions = edit_rows.live_positions(query, row, depth)
        while positions:
            letter, positions = edit_rows.wanted_letter(query, positions, depth)
            child = first_at_least(letters, node.first_child, last, letter)
            while child < last and letters[child] == letter:
                if may_supply(index.letter_sets, child, needed):
                    size = add_path(paths, size, child, 0, depth + 1, edit_rows.next_row(query, row, depth, letter))
                child += 1
        return size
    for child in range(node.first_child, last):
        if may_supply(index.letter_sets, child, needed) and letters[child] != END:
            size = add_path(paths, size, child, 0, depth + 1, edit_rows.next_row(query, row, depth, letters[child]))
    return size


class PRTree(WordIndex):
    """A tree that splits by prefix and in space at every level (Zhong et al. 2012).

    Each node is a prefix and the tight rectangle of its places. A search enters a node only if both the prefix and the
    rectangle allow: depth first for a range query, and best first for top-k.

    Parameters
    ----------
    places : Places
        The places to index.
    capacity : int, default 16
        The most places that a node holds without being split. Places with one name on one point always stay together.
    node_scores : bool, default True
        Whether a node is bounded by the greatest score below it, as in section 5 of the PR-Tree paper. If false, every
        node is bounded by the greatest score of all.
    letter_sets : bool, default True
        Whether each node keeps the set of the letters below it, so that a search with typos can leave a subtree that
        lacks too many. The published form has no letter sets.
    published : bool, default False
        Whether to search as the PR-Tree paper describes, without our tuning: places are tested one at a time, and a
        leaf's matches wait in the queue with the nodes. The answers are the same.
    """

    name = "pr-tree"
    label = "PR-Tree"
    kernels = {"range": search_range, "top-k": search_top_k, "search": search_words}

    def __init__(
        self,
        places: Places,
        *,
        capacity: Annotated[int, range(1, 2**31)] = 16,
        node_scores: bool = True,
        letter_sets: bool = True,
        published: bool = False,
    ) -> None:
        super().__init__(places)
        self._published = published
        self._capacity = capacity
        self.arrays = build_layout(places, capacity, letter_sets and not published)
        if not node_scores:  # Any node may then hold the greatest score of all.
            self.arrays.nodes["max_score"] = self.arrays.nodes["max_score"][0]

    def new_scratch(self) -> Scratch:
        nodes = self._node_count()
        places = len(self.places) if self._published else 0  # Only the published form queues places.
        return Scratch(np.empty(nodes + 1, PATH), new_frontier(nodes + places), self._published)

    def _node_count(self) -> int:
        return len(self.arrays.nodes)

    def _plant_forest(self, terms: Terms, keys: Keys) -> Forest:
        return plant_forest(terms, keys, self._capacity)
