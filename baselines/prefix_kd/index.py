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
    """A packed spatial tree for each common prefix, and a scan for the rest. This project's method.

    The places are kept in key order, so the matches of a rare prefix are one short run. A query with typos walks the
    trie, jumps over its top through hash tables, or tests tiles of neighbouring places, whichever it expects to cost
    least.

    Parameters
    ----------
    places : Places
        The places to index.
    scan_up_to : int, default 128
        The most places that a prefix may have and still be scanned. A prefix with more gets a spatial tree.
    """

    name = "prefix-kd"
    label = "prefix-kd"
    kernels = {"range": search_range, "top-k": search_top_k, "search": search_words}

    def __init__(self, places: Places, *, scan_up_to: Annotated[int, range(1, 2**31)] = 128) -> None:
        super().__init__(places)
        self.arrays = build_layout(places, scan_up_to)
        self._scan_up_to = scan_up_to

    def new_scratch(self) -> Scratch:
        nodes = self._node_count()
        groups = len(self.arrays.groups)
        return Scratch(
            walk=new_walk(nodes),
            frontier=new_frontier(nodes + groups * FANOUT),
            bounds=np.empty(FANOUT),
            queue=np.empty(groups * (FANOUT + 1), np.int64),
            block=Objects(np.empty(LANES, np.int32), np.empty(LANES), np.empty(LANES), np.empty(LANES)),
            pattern=new_pattern(),
            matched=np.empty(WORDS, np.int64),
            tiles=np.empty(groups, np.int64),
            jump=new_jump(),
        )

    def _arrays_for(self, query: Query) -> Any:
        """Return the arrays to search, first building the prefix tables if a query with one or two typos needs them."""
        if isinstance(query, SearchQuery):
            return super()._arrays_for(query)
        tau = query.tau  # type: ignore[union-attr]  # This index takes no keyword query.
        if 0 < tau <= MOST_EDITS and not len(self.arrays.tables.probes):
            with building(self):
                if not len(self.arrays.tables.probes):
                    self._replace_arrays(self.arrays._replace(tables=build_tables(self.arrays.trie)))
        return self.arrays

    def _resumes(self, letters: int, tau: int) -> bool:
        """Tell whether a typeahead should resume its walk of the trie, which it should not if a jump or tiles serve."""
        return not (has_probes(letters, tau) or (tau > 1 and suits_tiles(letters, tau)))

    def _spatial_order(self) -> Array:
        """Return the places' ids by falling tier of score, and along a Hilbert curve within each tier."""
        return np.argsort(-spatial_keys(self.places))  # High scores first, so that a scan soon has a high floor.

    def _plant_forest(self, terms: Terms, keys: Keys) -> Forest:
        return plant_forest(terms, self._scan_up_to)
