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
    pairs: Array
    seen: Array
    frontier: Array
    queue: tuple[Array, Array]
    restarts: bool
    prunes: bool


@kernel
def search_keywords(index: Layout, query: Search, answer: Found, scratch: Scratch) -> None:
    found = Found(scratch.queue[0], scratch.queue[1], answer.state)
    sets = Expansion(scratch.pairs, scratch.seen, query.tau, scratch.prunes)
    start = stop = 0
    for edits in range(query.tau + 1):
        level = at_distance(query, edits)
        if not may_improve(index, ROOT, level, found):  # updateState.
            break
        for derived in range(0 if scratch.restarts else edits, edits + 1):  # getNodes.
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
    """A keyword trie whose first levels also split space in four (Hu, Fan, Li and Chen 2012)."""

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
        memory = (np.empty(nodes * DIAGONALS, PAIR), np.zeros(nodes, np.int16), new_frontier(nodes))
        return Scratch(*memory, new_queue(len(self.places)), self._strategy == "basic", self._strategy == "pruned")

    def _node_count(self) -> int:
        return len(self.arrays.letters)
