"""The claims of the RegionTrie paper."""

from typing import Any

from experiments.claims.evidence import Evidence
from experiments.claims.grading import Claim, Finding, Pair, claims_into, gains_at_least, gains_up_to, graded, times

CLAIMS: list[Claim] = []
claim = claims_into(CLAIMS)


def _pair(data: Evidence, **parameters: Any) -> Pair:
    return data.time("region-trie", "keyword", **parameters), data.time("keyword-trie", "keyword", **parameters)


def _growth(data: Evidence, column: str, claimed: float, what: str) -> Finding:
    growth = data.built("region-trie:depth=6", column).middle / data.built("region-trie:depth=0", column).middle
    error = abs(growth - claimed) / (claimed - 1)
    return Finding(graded(error <= 0.25, error <= 0.5), f"{times(growth)} {what}")


@claim("RegionTrie 6.3", "At k 32, pruned search is 5 times as fast as the keyword trie on short words.", "5×")
def keyword_short(data: Evidence) -> Finding:
    """The gain reaches 5."""
    return gains_up_to([_pair(data, words="short", k=32)], 5)


@claim("RegionTrie 6.3", "At k 32, it is 4 times as fast on long words.", "4×")
def keyword_long(data: Evidence) -> Finding:
    """The gain reaches 4."""
    return gains_up_to([_pair(data, words="long", k=32)], 4)


@claim("RegionTrie 6.3", "It is at least 3 times as fast at every alpha.", "3× or more")
def keyword_alpha(data: Evidence) -> Finding:
    """The gain is at least 3 at every alpha from 0.1 to 0.9, on short and on long words."""
    pairs = [
        _pair(data, words=words, alpha=alpha) for words in ("short", "long") for alpha in (0.1, 0.3, 0.5, 0.7, 0.9)
    ]
    return gains_at_least(pairs, 3)


@claim("RegionTrie 6.3", "From depth 0 to 6, the nodes grow 1.8 times.", "1.8×")
def depth_nodes(data: Evidence) -> Finding:
    """The increase is within a quarter of the paper's. Partly, within a half."""
    return _growth(data, "nodes", 1.8, "the nodes")


@claim("RegionTrie 6.3", "From depth 0 to 6, the size grows 2.5 times.", "2.5×")
def depth_size(data: Evidence) -> Finding:
    """The increase is within a quarter of the paper's. Partly, within a half."""
    return _growth(data, "index_bytes", 2.5, "the size")
