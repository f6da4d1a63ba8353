"""The claims of the RegionTrie paper.

Its Tables 1 and 2 look swapped: 36K nodes cannot hold 289,633 words, and only Table 2 has depth 0 equal to the plain
trie, as a count of nodes must. Both readings are judged.
"""

from typing import Any

from tregion.experiments.analysis.claims.evidence import Evidence
from tregion.experiments.analysis.claims.grading import (
    LARGE,
    NEAR,
    Claim,
    Finding,
    Pair,
    claims_into,
    gains_everywhere,
    gains_up_to,
    graded,
    times,
    wins_each,
)

CLAIMS: list[Claim] = []
claim = claims_into(CLAIMS)

_INCREMENTAL = "region-trie:strategy=incremental"
_KS = (1, 2, 4, 8, 16, 32)


def _pair(data: Evidence, first: str = "region-trie", last: str = "keyword-trie", **parameters: Any) -> Pair:
    return data.time(first, "keyword", **parameters), data.time(last, "keyword", **parameters)


def _growth(data: Evidence, column: str, claimed: float) -> Finding:
    """Too much growth misses as too little does."""
    growth = data.built("region-trie:depth=6", column).middle / data.built("region-trie:depth=0", column).middle
    smaller, larger = sorted([growth, claimed])
    return Finding(graded(smaller >= NEAR * larger, smaller**2 >= larger), times(growth))


@claim(
    "RegionTrie 6.3", "At k 32, pruned search is 5 times as fast as the keyword trie on short words.", "5×", needs=LARGE
)
def keyword_short(data: Evidence) -> Finding:
    """The gain reaches 5."""
    return gains_up_to([_pair(data, words="short", k=32)], 5)


@claim("RegionTrie 6.3", "At k 32, it is 4 times as fast on long words.", "4×", needs=LARGE)
def keyword_long(data: Evidence) -> Finding:
    """The gain reaches 4."""
    return gains_up_to([_pair(data, words="long", k=32)], 4)


@claim("RegionTrie 6.3", "It is at least 3 times as fast at every alpha.", "3× or more", needs=LARGE)
def keyword_alpha(data: Evidence) -> Finding:
    """The gain reaches 3 at every alpha from 0.1 to 0.9, on short and on long words."""
    alphas, k = (0.1, 0.3, 0.5, 0.7, 0.9), data.rulebook.k_of_alpha_sweep
    pairs = [_pair(data, words=words, alpha=alpha, k=k) for words in ("short", "long") for alpha in alphas]
    return gains_everywhere(pairs, 3, "points")


@claim("RegionTrie 6.3", "On short words, incremental search already beats the keyword trie.", "it does well")
def keyword_incremental(data: Evidence) -> Finding:
    """Without length and position pruning, it beats the keyword trie at every k from 1 to 32."""
    return wins_each([_pair(data, _INCREMENTAL, words="short", k=k) for k in _KS], "values of k")


@claim("RegionTrie 6.3", "On long words, pruning improves on incremental search.", "it does better")
def keyword_pruning(data: Evidence) -> Finding:
    """Pruned search beats incremental search at every k from 1 to 32."""
    return wins_each([_pair(data, last=_INCREMENTAL, words="long", k=k) for k in _KS], "values of k")


@claim("RegionTrie 6.3", "From depth 0 to 6, the nodes grow 1.8 times, as Table 1 is printed.", "1.8×", needs=LARGE)
def depth_nodes(data: Evidence) -> Finding:
    """Of the growth and the paper's, each reaches the other."""
    return _growth(data, "nodes", 117 / 64)


@claim("RegionTrie 6.3", "The nodes grow 2.5 times, if Tables 1 and 2 are swapped.", "2.5×", needs=LARGE)
def depth_nodes_swapped(data: Evidence) -> Finding:
    """Of the growth and the paper's, each reaches the other."""
    return _growth(data, "nodes", 2183 / 871)


@claim("RegionTrie 6.3", "From depth 0 to 6, the size grows 2.5 times, as Table 2 is printed.", "2.5×", needs=LARGE)
def depth_size(data: Evidence) -> Finding:
    """Of the growth and the paper's, each reaches the other."""
    return _growth(data, "index_bytes", 2183 / 871)


@claim("RegionTrie 6.3", "The size grows 1.8 times, if Tables 1 and 2 are swapped.", "1.8×", needs=LARGE)
def depth_size_swapped(data: Evidence) -> Finding:
    """Of the growth and the paper's, each reaches the other."""
    return _growth(data, "index_bytes", 117 / 64)
