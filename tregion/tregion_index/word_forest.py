"""Tregion over words: for each trie node, a list of the regions that have its terms, each with a run of postings."""

import numpy as np

from tregion.arrays import Array
from tregion.structures.trie import RUN
from tregion.tregion_index.construction import region_lists
from tregion.word_search.forest import Forest, fitted, new_nodes
from tregion.word_search.terms import Terms


def plant_forest(terms: Terms, region_of: Array, regions: int) -> Forest:
    """Build Tregion's forest for word search, in which each node of the trie of terms has a region list.

    Each list is stored as a tree of one level, whose leaves are the list's entries.
    """
    runs = np.empty(len(terms.runs), RUN)
    runs["start"], runs["stop"] = terms.first_posting[terms.runs["start"]], terms.first_posting[terms.runs["stop"]]
    owners = terms.spots["id"][terms.postings]
    links, entries, by_region = region_lists(runs, region_of[owners], np.zeros(len(owners)), regions)
    firsts = links["list_start"] + len(runs)
    nodes = [new_nodes(firsts[:-1], firsts[1:], False), new_nodes(entries["start"], entries["stop"], True)]
    return fitted(terms, np.arange(len(runs)), np.concatenate(nodes), terms.postings[by_region])
