"""prefix-kd over words: a packed tree for each common prefix of the terms, and a scan for the rest."""

import numpy as np

from tregion.arrays import Array
from tregion.word_search.forest import NO_TREE, Forest, fitted, new_nodes
from tregion.word_search.terms import Terms

_LEAF, _FANOUT = 16, 8


def plant_forest(terms: Terms, scan_up_to: int) -> Forest:
    """A prefix with more than half the postings of the tree above it uses that tree, which saves most of the copies."""
    firsts, lasts = terms.first_posting[terms.runs["start"]], terms.first_posting[terms.runs["stop"]]
    sizes, roots = lasts - firsts, np.full(len(terms.runs), NO_TREE)
    common = np.flatnonzero(sizes > scan_up_to)[1:]  # No search ends at the root, which mixes the two marks.
    parents = np.searchsorted(terms.trie.nodes["first_child"], common, side="right") - 1
    trees, members, size_of_tree = [new_nodes(sizes[:0], sizes[:0], True)], [terms.postings[:0]], {NO_TREE: np.inf}
    nodes_used = members_used = 0
    for node, parent in zip(common.tolist(), parents.tolist(), strict=True):
        if 2 * sizes[node] > size_of_tree[roots[parent]]:
            roots[node] = roots[parent]
            continue
        roots[node], size_of_tree[nodes_used] = nodes_used, sizes[node]
        members.append(np.sort(terms.postings[firsts[node] : lasts[node]]))  # Places are numbered in spatial order.
        trees.append(_packed(sizes[node], nodes_used, members_used))
        nodes_used, members_used = nodes_used + len(trees[-1]), members_used + int(sizes[node])
    return fitted(terms, roots, np.concatenate(trees), np.concatenate(members))


def _packed(size: int, first_node: int, first_member: int) -> Array:
    """The nodes of one tree, a level at a time from its root."""
    counts = [-(-size // _LEAF)]
    while counts[0] > 1:
        counts.insert(0, -(-counts[0] // _FANOUT))
    levels: list[Array] = []
    for count, below in zip(counts, [*counts[1:], size], strict=True):
        first_node += count
        is_leaf = len(levels) == len(counts) - 1
        first, span = (first_member, _LEAF) if is_leaf else (first_node, _FANOUT)
        starts = first + span * np.arange(count)
        levels.append(new_nodes(starts, np.minimum(starts + span, first + below), is_leaf))
    return np.concatenate(levels)
