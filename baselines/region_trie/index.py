"""The `region-trie` algorithm: raise the edit distance until no unseen place can enter (Algorithm 1)."""

from typing import Annotated, Literal, NamedTuple

import numpy as np

from tregion import Places
from tregion.arrays import Array
from tregion.baselines.region_trie.expansion import DIAGONALS, PAIR, Expansion, first_set, forget, next_set
from tregion.baselines.region_trie.layout import Layout, build_layout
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
from tregion.structures.forms import KeywordStep, keyword_form
from tregion.structures.frontier import new_frontier
from tregion.structures.trie import ROOT


class Scratch(NamedTuple):
    """The working memory of one RegionTrie search, with the two switches that its `strategy` sets."""

    pairs: Array
    seen: Array
    frontier: Array
    queue: tuple[Array, Array]
    restarts: bool
    prunes: bool


@kernel
def search_keywords(index: Layout, query: Search, answer: Found, scratch: Scratch) -> None:
    """Answer a keyword query by Algorithm 1, raising the edit distance until no unseen place can enter the top k."""
    found = Found(scratch.queue[0], scratch.queue[1], answer.state)
    sets = Expansion(scratch.pairs, scratch.seen, query.tau, scratch.prunes)
    start = stop = 0
    for edits in range(query.tau + 1):
        level = at_distance(query, edits)
        if not may_improve(index, ROOT, level, found):  # The paper's `updateState`.
            break
        for derived in range(0 if scratch.restarts else edits, edits + 1):  # The paper's `getNodes`.
            if derived == 0:
                forget(sets, stop, found)
                start, stop = 0, first_set(index, level, found, sets)
            else:
                start, stop = stop, next_set(index, level, found, sets, start, stop)
        waiting = 0
        for at in range(start, stop):
            if sets.pairs[at].position == len(query.text):
                waiting = queue_word(index, sets.pairs[at].node, level, scratch.frontier, waiting)
        process_words(index, level, found, scratch.frontier, waiting)
    forget(sets, stop, found)
    hand_over(found, answer)


class RegionTrie(CompiledIndex):
    """A keyword trie whose first levels also split space in four (Hu, Fan, Li and Chen 2012).

    A search raises the edit distance from 0 until no unseen place can enter the top k (Algorithm 1). It leaves any node
    whose region and greatest weight cannot improve the answer.

    Parameters
    ----------
    places : Places
        The places to index.
    depth : int, default 4
        How many levels of the trie also split space, from 0 to 6.
    strategy : {"basic", "incremental", "pruned"}, default "pruned"
        How the words at each edit distance are found. "basic" starts again from the root (section 4.3). "incremental"
        carries on from the distance before (sections 5.2 and 5.3), and "pruned" adds position pruning to that (section
        5.4).
    whole_lists : bool, default False
        Whether to score every posting of an inverted list, as the paper does. If false, the tuned form tests postings
        in blocks, and leaves a list once its weights are too light.
    published : bool, default False
        Whether to search as the RegionTrie paper describes, without our tuning. The answers are the same.
    up_to : {"paper", "rows", "comparing", "blocks"}, default "paper"
        The last of our tuning steps to add to the published form. Any step but "paper" needs `published=True`.
        docs/algorithms.md says what the steps change.
    """

    name = "region-trie"
    label = "RegionTrie"
    kernels = {"keyword": search_keywords}

    def __init__(
        self,
        places: Places,
        *,
        depth: Annotated[int, range(7)] = 4,
        strategy: Literal["basic", "incremental", "pruned"] = "pruned",
        whole_lists: bool = False,
        published: bool = False,
        up_to: KeywordStep = "paper",
    ) -> None:
        super().__init__(places)
        self._strategy = strategy
        form = keyword_form(published, up_to)
        self.arrays = build_layout(places, int(depth), form._replace(blocks=form.blocks and not whole_lists))

    def new_scratch(self) -> Scratch:
        nodes = self._node_count()
        return Scratch(
            pairs=np.empty(nodes * DIAGONALS, PAIR),
            seen=np.zeros(nodes, np.int16),
            frontier=new_frontier(nodes),
            queue=new_queue(len(self.places)),
            restarts=self._strategy == "basic",
            prunes=self._strategy == "pruned",
        )

    def _node_count(self) -> int:
        return len(self.arrays.letters)
