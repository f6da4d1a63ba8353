"""The paper's rival (section 6.2): a plain trie with greatest weights and no regions.

Its `getNodes` finds the active nodes afresh for each edit distance. The published form does so by Ji et al.'s
propagation, and the tuned form with the edit rows that the prefix indexes use. The rest of the search is RegionTrie's.
"""

from typing import NamedTuple

from tregion import Places
from tregion.arrays import Array
from tregion.baselines.region_trie.layout import Layout, build_layout, children
from tregion.baselines.region_trie.postings import (
    at_distance,
    hand_over,
    may_improve,
    new_queue,
    process_words,
    queue_word,
)
from tregion.kernels.compiled_index import CompiledIndex
from tregion.kernels.jit import kernel
from tregion.kernels.search import Found, Search
from tregion.structures import edit_rows
from tregion.structures.active_nodes import Walk, add_path
from tregion.structures.forms import KeywordStep, keyword_form
from tregion.structures.frontier import new_frontier
from tregion.structures.propagation import new_walk_for, propagate
from tregion.structures.trie import ROOT, first_at_least


class Scratch(NamedTuple):
    """The working memory of one search of the keyword trie."""

    walk: Walk
    frontier: Array
    queue: tuple[Array, Array]


@kernel
def search_keywords(index: Layout, query: Search, answer: Found, scratch: Scratch) -> None:
    """Answer a keyword query by Algorithm 1, searching the trie afresh for each edit distance."""
    found = Found(scratch.queue[0], scratch.queue[1], answer.state)
    for edits in range(query.tau + 1):
        level = at_distance(query, edits)
        if not may_improve(index, ROOT, level, found):
            break
        if index.form.rows:
            waiting = _queue_by_rows(index, level, found, scratch)
        else:
            waiting = _queue_by_propagation(index, level, found, scratch)
        process_words(index, level, found, scratch.frontier, waiting)
    hand_over(found, answer)


@kernel
def _queue_by_propagation(index: Layout, query: Search, found: Found, scratch: Scratch) -> int:
    """Queue the words that are exactly `query.tau` edits away, and return how many.

    This is the published form, which finds the words by propagating active nodes.
    """
    active, waiting = scratch.walk.active, 0
    for slot in range(propagate(index, query, found, scratch.walk, _is_heavy_enough, (index, query, found))):
        if active[slot].row == query.tau:
            waiting = queue_word(index, active[slot].node, query, scratch.frontier, waiting)
    return waiting


@kernel
def _is_heavy_enough(context: tuple[Layout, Search, Found], node: int) -> bool:
    """Tell whether a word below the node has the weight to bring a place into the top k."""
    index, query, found = context
    return may_improve(index, node, query, found)


@kernel
def _queue_by_rows(index: Layout, query: Search, found: Found, scratch: Scratch) -> int:
    """Queue the words that are exactly `query.tau` edits away, and return how many.

    This is the tuned form, which finds the words by walking the trie with edit rows.
    """
    paths = scratch.walk.waiting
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
    found.state.nodes += visited - 1
    return waiting


class KeywordTrie(CompiledIndex):
    """A plain trie over keywords with greatest weights: the rival in the RegionTrie paper.

    It is a RegionTrie that never splits space, so only the weights can prune a node. The trie is searched afresh for
    each edit distance (section 6.2).

    Parameters
    ----------
    places : Places
        The places to index.
    whole_lists : bool, default False
        Whether to score every posting of an inverted list, as the paper does. If false, the tuned form tests postings
        in blocks, and leaves a list once its weights are too light.
    published : bool, default False
        Whether to search as the RegionTrie paper describes, without our tuning. The answers are the same.
    up_to : {"paper", "rows", "comparing", "blocks"}, default "paper"
        The last of our tuning steps to add to the published form. Any step but "paper" needs `published=True`.
        docs/algorithms.md says what the steps change.
    """

    name = "keyword-trie"
    label = "Keyword trie"
    kernels = {"keyword": search_keywords}

    def __init__(
        self, places: Places, *, whole_lists: bool = False, published: bool = False, up_to: KeywordStep = "paper"
    ) -> None:
        super().__init__(places)
        form = keyword_form(published, up_to)
        self.arrays = build_layout(places, 0, form._replace(blocks=form.blocks and not whole_lists))

    def new_scratch(self) -> Scratch:
        nodes = self._node_count()
        return Scratch(new_walk_for(nodes, self.arrays.form.rows), new_frontier(nodes), new_queue(len(self.places)))

    def _node_count(self) -> int:
        return len(self.arrays.letters)
