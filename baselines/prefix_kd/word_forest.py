"""prefix-kd over words: a packed tree for each common prefix of the terms, and a scan for the rest."""

import numpy as np

from tregion.arrays import Array
from tregion.word_search.forest import NO_TREE, Forest, fitted, new_nodes
from tregion.word_search.terms import Terms

_LEAF, _FANOUT = 16, 8


def plant_forest(terms: Terms, scan_up_to: int) -> Forest:
    """Build a packed tree over the postings of each prefix of the terms that has more than `scan_up_to` postings.

    A prefix with more than half the postings of the tree above it uses that tree, which saves most of the copies.
    """
    firsts, lasts = terms.first_posting[terms.runs["start"]], terms.first_posting[terms.runs["stop"]]
    sizes = lasts - firsts
    roots = np.full(len(terms.runs), NO_TREE)
    # The root gets no tree. No search ends there, since it mixes the terms inside names with the terms outside.
    common = np.flatnonzero(sizes > scan_up_to)[1:]
    parents = np.searchsorted(terms.trie.nodes["first_child"], common, side="right") - 1
    # Each list starts with an empty array, so that it can be concatenated even if no prefix is common.
    trees = [new_nodes(sizes[:0], sizes[:0], True)]
    members = [terms.postings[:0]]
    size_of_tree = {NO_TREE: np.inf}
    nodes_used = members_used = 0
    for node, parent in zip(common.tolist(), parents.tolist(), strict=True):
        if 2 * sizes[node] > size_of_tree[roots[parent]]:
            roots[node] = roots[parent]
            continue
        roots[node] = nodes_used
        size_of_tree[nodes_used] = sizes[node]
        members.append(np.sort(terms.postings[firsts[node] : lasts[node]]))  # Places are numbered in spatial order.
        trees.append(_packed(sizes[node], nodes_used, members_used))
        nodes_used += len(trees[-1])
        members_used += int(sizes[node])
    return fitted(terms, roots, np.concatenate(trees), np.concatenate(members))


def _packed(size: int, first_node: int, first_member: int) -> Array:
    """Return the nodes of one packed tree over `size` members, a level at a time from its root.

    The nodes are numbered from `first_node` on, and the members from `first_member` on.
    """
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
