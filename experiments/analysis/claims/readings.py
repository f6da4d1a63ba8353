"""The ways in which a claim can be read: the form of the indexes, and the choices that the papers leave open."""

from typing import Any, Literal, NamedTuple

from tregion.experiments.analysis.results import Results
from tregion.experiments.suites.algorithm_spec import AlgorithmSpec
from tregion.experiments.suites.points import Dataset

Settings = Literal["as published", "with additions", "additions off"]
Options = dict[str, Any]

WITH_LEAVES = {"pr-tree": "PR-Tree", "inspire": "INSPIRE"}
# Results before format 3 had no published forms. Their papers' figures measured the tuned ones with these options.
_ADDITIONS_OFF: dict[str, Options] = {
    "tregion": {"probe_above": 0, "letter_sets": False},
    "mt": {"letter_sets": False},
    "pr-tree": {"node_scores": False, "letter_sets": False, "capacity": 512},
    "inspire": {"reverify": False, "score_first": False},
    "region-trie": {"whole_lists": True},
    "keyword-trie": {"whole_lists": True},
}


class Reading(NamedTuple):
    settings: Settings
    leaves: dict[str, Options] = {}  # The options of each rival with leaves, such as a `capacity` not its default.
    length: int = 4  # Of the text, where the paper sweeps something else.
    scores: Literal["own", "uniform"] = "own"
    max_edits: int = 3
    pick: Literal["uniform", "popular"] = "uniform"  # Among the frequent words that the RegionTrie paper asks for.
    origin: Literal["target", "uniform"] = "target"
    typos: bool = True
    is_topmost: bool = False  # Tregion keeps only its topmost active nodes, as the rivals do.

    def options_of(self, algorithm: str) -> Options:
        if self.settings == "additions off":
            return _ADDITIONS_OFF.get(algorithm, {})
        if self.is_topmost and algorithm == "tregion":
            return {"published": True, "up_to": "topmost"}
        is_published = self.settings == "as published" and algorithm in _ADDITIONS_OFF
        return {"published": True} | self.leaves.get(algorithm, {}) if is_published else {}


# What the papers' figures measured before there were published forms.
WITHOUT_PUBLISHED_FORMS = Reading("additions off", pick="popular")


def leaf_sizes(results: Results, dataset: Dataset, rival: str) -> list[Options]:
    """Those at which its published form was measured. The first is the one in the papers' figures."""
    rows = results.builds[(results.builds["dataset"] == dataset["name"]) & (results.builds["algorithm"] == rival)]
    found = [AlgorithmSpec.parse(f"{rival}:{options}").options for options in dict.fromkeys(rows["options"])]
    return [options for options in found if options.pop("published", False) and options.keys() <= {"capacity"}]
