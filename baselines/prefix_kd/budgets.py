"""Estimating how many tiles cost as much as walking the trie, for each number of edits.

That depends on the data's alphabets and names, so the build walks the trie for a few keys. It counts nodes and reads no
clock, so the same places always give the same index.
"""

import numpy as np

from tregion.arrays import Array
from tregion.baselines.prefix_kd.slices import MOST_EDITS
from tregion.kernels.jit import builder
from tregion.kernels.search import STATE, Found, Search
from tregion.structures.active_nodes import Walk, admit_all, find_active, new_walk
from tregion.structures.key_order import Keys
from tregion.structures.trie import Trie

_TRIALS = 16
_TRIAL_LETTERS = 6
# The tiles that cost as much as one node, by number of edits. A node takes about 0.1 µs, and a tile takes longer with
# each edit.
_TILES_FOR_A_NODE = np.array([0, 1.0, 0.5, 0.3])


def tile_budgets(trie: Trie, keys: Keys) -> Array:
    """Return, for each number of edits, how many tiles can be tested in the time of an average walk of the trie."""
    nodes = np.zeros(MOST_EDITS + 1)
    states = np.zeros(1, STATE)
    long_enough = np.flatnonzero(np.diff(keys.offsets) > MOST_EDITS)
    if len(long_enough):
        trials = long_enough[(2 * np.arange(_TRIALS) + 1) * len(long_enough) // (2 * _TRIALS)]
        _walk(trie, keys, trials, new_walk(len(trie.letters)), states, nodes)
    return (nodes / _TRIALS * _TILES_FOR_A_NODE).astype(np.int64)


@builder
def _walk(trie: Trie, keys: Keys, trials: Array, walk: Walk, states: Array, nodes: Array) -> None:
    """Walk the trie for the start of each trial key, and set `nodes[tau]` to the total of nodes read at each tau."""
    found = Found(trials, nodes, states[0])  # Only its counters are used.
    for tau in range(1, len(nodes)):
        found.state.nodes = 0
        for key in trials:
            text = keys.letters[keys.offsets[key] : keys.offsets[key + 1]][:_TRIAL_LETTERS]
            query = Search(text, tau, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0, 0.0, 1.0, 1.0, False)
            find_active(trie, query, found, walk, admit_all, None)
        nodes[tau] = found.state.nodes
