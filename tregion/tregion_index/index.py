"""The `tregion` algorithm."""

from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from tregion.places import Places
from tregion.queries import Box
from tregion.structures.forms import PrefixStep, prefix_form
from tregion.structures.frontier import new_frontier
from tregion.structures.key_order import Keys
from tregion.structures.partition import REGION_COUNTS, Method, partition_by, partition_space
from tregion.structures.propagation import new_walk_for
from tregion.structures.scans import new_scanner
from tregion.structures.trie_index import TrieIndex
from tregion.tregion_index.construction import build_layout
from tregion.tregion_index.layout import Prunings, Scratch
from tregion.tregion_index.range_search import search_range
from tregion.tregion_index.top_k_search import search_top_k
from tregion.tregion_index.word_forest import plant_forest
from tregion.word_search.driver import search_words
from tregion.word_search.forest import Forest
from tregion.word_search.index import WordIndex
from tregion.word_search.terms import Terms


class Tregion(TrieIndex, WordIndex):
    """A trie whose nodes know the regions of their places (Hu, Xiao and Ishikawa 2018).

    It answers `range`, `top_k` and `search`. Subclass it and define `assign_regions` to try another partition. The
    options change its speed and size, and never its answers.

    Parameters
    ----------
    places : Places
        The places to index.
    partition : str, default "quadtree"
        The method that cuts space into regions. docs/algorithms.md lists the methods.
    regions : int, default 64
        The greatest number of regions.
    extent : (west, south, east, north), optional
        The space to cut. By default it is the box around the places.
    region_pruning, subtree_pruning, active_node_pruning : bool, default True
        Switches for the paper's three prunings.
    probe_above : int, default 16
        The tuned form fetches from a node's children only if the region has more than this many places a child.
    letter_sets : bool, default True
        Whether the tuned form keeps sets of letters, with which it prunes a query that forgives typos.
    published : bool, default False
        True gives the index as the paper describes it, and False our tuned form.
    up_to : str, default "paper"
        With `published`, the last of our tuning steps to apply. docs/algorithms.md lists the steps.

    Raises
    ------
    ValueError
        If `places` is not a `Places`, or `extent` does not contain the places. `tregion.build` checks the rest.
    """

    name = "tregion"
    label = "Tregion"
    kernels = {"range": search_range, "top-k": search_top_k, "search": search_words}
    _phases = ("search", "fetch")

    def __init__(
        self,
        places: Places,
        *,
        partition: Method = "quadtree",
        regions: Annotated[int, REGION_COUNTS] = 64,
        extent: Box | None = None,
        region_pruning: bool = True,
        subtree_pruning: bool = True,
        active_node_pruning: bool = True,
        probe_above: Annotated[int, range(2**20)] = 16,
        letter_sets: bool = True,
        published: bool = False,
        up_to: PrefixStep = "paper",
    ) -> None:
        super().__init__(places)
        form = self._form = prefix_form(published, up_to)
        threshold = int(probe_above) if form.probing else 0
        prunings = Prunings(region_pruning, subtree_pruning, active_node_pruning, not form.fetching, threshold)
        own = self.assign_regions(regions)
        cut = partition_space(places, partition, regions, extent) if own is None else partition_by(places, own)
        self.arrays = build_layout(places, cut, prunings, letter_sets and form.letters, form.chains)

    def assign_regions(self, regions: int) -> ArrayLike | None:
        """Choose the region of each place. A subclass defines this to replace `partition` and `extent`.

        Parameters
        ----------
        regions : int
            The value of the option `regions`.

        Returns
        -------
        array_like of int, or None
            A region number for each of `self.places`. None, the default, leaves the choice to `partition`.
        """
        return None

    def new_scratch(self) -> Scratch:
        nodes, blocks, form = self._node_count(), len(self.arrays.blocks), self._form
        return Scratch(
            walk=new_walk_for(nodes, form.topmost),
            frontier=new_frontier(nodes),
            status=np.empty(blocks, np.int64),
            live_blocks=np.empty(blocks, np.int64),
            farthest=new_frontier(len(self.arrays.regions)),
            scanner=new_scanner(form.blocks, 0 if form.topmost else len(self.places)),
        )

    def _plant_forest(self, terms: Terms, keys: Keys) -> Forest:
        """Build the forest for word search, over the same regions as the main index.

        Each place's region is read back from the root's region list.
        """
        index, region_of = self.arrays, np.empty(len(self.places), np.int32)
        for entry in index.entries[: index.links["list_start"][1]]:
            region_of[index.objects.ids[entry["start"] : entry["stop"]]] = entry["region"]
        return plant_forest(terms, region_of, len(index.regions))
