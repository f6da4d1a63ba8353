"""PR-Tree over words: one tree of all the postings, split by the letters of their terms and in space."""

import numpy as np

from tregion.baselines.pr_tree.construction import grow_tree
from tregion.structures.key_order import Keys, arrange_keys
from tregion.text.strings import Strings
from tregion.word_search.forest import Forest, fitted, new_nodes
from tregion.word_search.terms import Terms, term_of_each_posting


def plant_forest(terms: Terms, keys: Keys, capacity: int) -> Forest:
    """Build one PR-Tree over all the postings, in the form that the word search takes."""
    term_of = term_of_each_posting(terms)
    where = terms.spots
    spelled = arrange_keys(Strings(keys.letters, keys.offsets), term_of)
    tree, _, letters, order = grow_tree(spelled, where["x"][terms.postings], where["y"][terms.postings], capacity)
    del spelled
    is_leaf = tree["first_child"] == tree["last_child"]
    starts = np.where(is_leaf, tree["start"], tree["first_child"])
    nodes = new_nodes(starts, np.where(is_leaf, tree["stop"], tree["last_child"]), is_leaf)

    # Siblings that add the same letter get the same range of terms, so that siblings stay sorted by their ranges.
    begins_letter = np.diff(letters, prepend=0) != 0
    begins_letter[0] = begins_letter[starts[~is_leaf]] = True
    firsts = np.flatnonzero(begins_letter)
    letter_of = np.cumsum(begins_letter) - 1
    runs = np.column_stack([tree["start"][firsts], np.maximum.reduceat(tree["stop"], firsts)]).ravel()
    in_tree_order = np.append(term_of[order], 0)
    nodes["low"] = np.minimum.reduceat(in_tree_order, runs)[::2][letter_of]
    nodes["high"] = np.maximum.reduceat(in_tree_order, runs)[::2][letter_of] + 1
    return fitted(terms, np.zeros(len(terms.runs)), nodes, terms.postings[order])
