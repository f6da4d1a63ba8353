"""The settings that take this project's additions away. The `paper` suite names the same ones."""

from typing import Any, Literal

Settings = Literal["as published", "with additions"]

OPTIONS: dict[str, dict[str, Any]] = {
    "tregion": {"probe_above": 0, "letter_sets": False},
    "mt": {"letter_sets": False},
    "pr-tree": {"node_scores": False, "letter_sets": False, "capacity": 512},  # Large leaves suit it without them.
    "inspire": {"reverify": False, "score_first": False},
    "region-trie": {"whole_lists": True},
    "keyword-trie": {"whole_lists": True},
}
KEYWORD_QUERIES = {"pick": "popular"}  # The RegionTrie paper asks for words of high document frequency.
