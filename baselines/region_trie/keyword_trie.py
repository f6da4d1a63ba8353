"""The paper's rival (section 6.2): a plain trie with greatest weights and no regions.

Its `getNodes` finds the active nodes for each edit distance from the root, with the edit rows that the
prefix indexes use. The rest of the search is RegionTrie's.
"""

from typing import NamedTuple

import numpy as np

from baselines.region_trie.layout import Layout, build_layout, children
from baselines.region_trie.postings import at_distance, may_improve, process_words, queue_word
from tregion import Places
from tregion.arrays import Array
from tregion.kernels.compiled_index import CompiledIndex
from tregion.kernels.jit import kernel
from tregion.kernels.search import Found, Search
from tregion.structures import edit_rows
from tregion.structures.active_nodes import PATH, add_path
from tregion.structures.frontier import new_frontier
from tregion.structures.trie import ROOT, first_at_least


class Scratch(NamedTuple):
    paths: Array
    frontier: Array


@kernel
def search_keywords(index: Layout, query: Search, found: Found, scratch: Scratch) -> None:
    for edits in range(query.tau + 1):
        level = at_distance(query, edits)
        if not may_improve(index, ROOT, level, found):
            break
        process_words(index, level, found, scratch.frontier, _queue_words(index, level, found, scratch))


@kernel
def _queue_words(index: Layout, query: Search, found: Found, scratch: Scratch) -> int:
    """Queue the words that are exactly `query.tau` edits away, and return how many."""
    paths = scratch.paths
    queued, visited, waiting = add_path(paths, 0, ROOT, 0, 0, edit_rows.first_row(query.tau)), 0, 0
    while visited < queued:
        node, depth, row = paths[visited].node, paths[visited].depth, paths[visited].row
        visited += 1
        if not may_improve(index, node, query, found):
            continue
        if edit_rows.edits_of(query, row, depth) == query.tau:
            waiting = queue_word(index, node, query, scratch.frontier, waiting)
        first, last = children(index, node)
        if edit_rows.is_spent(query, row):
            positions = edit_rows.live_positions(query, row, depth)
            while positions:
                letter, positions = edit_rows.wanted_letter(query, positions, depth)
                child = first_at_least(index.letters, first, last, letter)
                if child < last and index.letters[child] == letter:
                    queued = add_path(paths, queued, child, 0, depth + 1, edit_rows.next_row(query, row, depth, letter))
        else:
            for child in range(first, last):
                below = edit_rows.next_row(query, row, depth, index.letters[child])
                queued = add_path(paths, queued, child, 0, depth + 1, below)
    found.state.nodes += visited
    return waiting


class KeywordTrie(CompiledIndex):
    """A plain trie over keywords with greatest weights: the rival in the RegionTrie paper."""

    name = "keyword-trie"
    label = "Keyword trie"
    kernels = {"keyword": search_keywords}

    def __init__(self, places: Places, *, whole_lists: bool = False) -> None:
        super().__init__(places)
        self.arrays = build_layout(places, 0, whole_lists)

    def new_scratch(self) -> Scratch:
        return Scratch(np.empty(self._node_count() + 1, PATH), new_frontier(self._node_count()))

    def _node_count(self) -> int:
        return len(self.arrays.letters)
