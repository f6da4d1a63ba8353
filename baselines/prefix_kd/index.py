"""The `prefix-kd` algorithm."""

from typing import Annotated, Any

import numpy as np

from tregion import Places
from tregion.arrays import Array
from tregion.baselines.prefix_kd.jump import new_jump
from tregion.baselines.prefix_kd.layout import FANOUT, Scratch, build_layout, spatial_keys
from tregion.baselines.prefix_kd.prefix_tables import MOST_EDITS, build_tables, has_probes
from tregion.baselines.prefix_kd.search import search_range, search_top_k
from tregion.baselines.prefix_kd.slices import new_pattern
from tregion.baselines.prefix_kd.space_first import suits_tiles
from tregion.baselines.prefix_kd.word_forest import plant_forest
from tregion.kernels.lanes import LANES, WORDS
from tregion.queries import Query, SearchQuery
from tregion.structures.active_nodes import new_walk
from tregion.structures.frontier import new_frontier
from tregion.structures.key_order import Keys
from tregion.structures.objects import Objects
from tregion.structures.trie_index import TrieIndex
from tregion.system.once import building
from tregion.word_search.driver import search_words
from tregion.word_search.forest import Forest
from tregion.word_search.index import WordIndex
from tregion.word_search.terms import Terms


class PrefixKD(TrieIndex, WordIndex):
    """A packed spatial tree for each common prefix, and a scan for the rest. This project's method."""

    name = "prefix-kd"
    label = "prefix-kd"
    kernels = {"range": search_range, "top-k": search_top_k, "search": search_words}

    def __init__(self, places: Places, *, scan_up_to: Annotated[int, range(1, 2**31)] = 128) -> None:
        super().__init__(places)
        self.arrays = build_layout(places, scan_up_to)
        self._scan_up_to = scan_up_to

    def new_scratch(self) -> Scratch:
        nodes, groups = self._node_count(), len(self.arrays.groups)
        block = Objects(np.empty(LANES, np.int32), np.empty(LANES), np.empty(LANES), np.empty(LANES))
        frontier, queue = new_frontier(nodes + groups * FANOUT), np.empty(groups * (FANOUT + 1), np.int64)
        for_tiles = new_pattern(), np.empty(WORDS, np.int64), np.empty(groups, np.int64)
        return Scratch(new_walk(nodes), frontier, np.empty(FANOUT), queue, block, *for_tiles, new_jump())

    def _arrays_for(self, query: Query) -> Any:
        if type(query) is SearchQuery:
            return super()._arrays_for(query)
        if 0 < query[-1] <= MOST_EDITS and not len(self.arrays.tables.probes):
            with building(self):
                if not len(self.arrays.tables.probes):
                    self._replace_arrays(self.arrays._replace(tables=build_tables(self.arrays.trie)))
        return self.arrays

    def _resumes(self, letters: int, tau: int) -> bool:
        return not (has_probes(letters, tau) or (tau > 1 and suits_tiles(letters, tau)))

    def _spatial_order(self) -> Array:
        return np.argsort(-spatial_keys(self.places))  # High scores first, so that a scan soon has a high floor.

    def _plant_forest(self, terms: Terms, keys: Keys) -> Forest:
        return plant_forest(terms, self._scan_up_to)
