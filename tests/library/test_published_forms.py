"""The published forms against what their sources say. test_conformance.py holds them to the right answers."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rapidfuzz.distance import Levenshtein

import tregion
from tests.library import samples
from tests.library.samples import case_places, random_places, work
from tregion.structures.active_nodes import PATH


def paths_of(index):
    """The letters from the root to each node, or None for the leaf of a name that ends above it."""
    trie, paths = index.arrays.trie, [""]
    for node in range(len(trie.letters)):
        for child in range(*trie.nodes["first_child"][node : node + 2]):
            paths.append(paths[node] + chr(trie.letters[child]) if trie.letters[child] >= 0 else None)
    return paths


def active(index, text, tau):
    paths = paths_of(index)
    return {paths[one["node"]]: one["row"] for one in index._active_nodes(text, tau, np.empty(0, PATH))}


@pytest.mark.parametrize("name", ["tregion", "mt"])
def test_table_1_has_a_node_for_each_prefix_and_three_active_ones_for_ni(name):
    places = case_places("table-1")
    index = tregion.build(places, name, published=True)
    assert sorted(paths_of(index)) == sorted({key[:end] for key in places.keys for end in range(len(key) + 1)})
    assert active(index, "ni", 1) == {"n": 1, "na": 1, "nu": 1}


@given(samples.places, st.text("ab c", max_size=7), st.integers(1, 4))
def test_the_active_nodes_are_all_those_within_the_threshold(places, text, tau):
    index = tregion.build(places, published=True)
    edits = {path: Levenshtein.distance(path, text) for path in paths_of(index) if path is not None}
    assert active(index, text, tau) == {path: count for path, count in edits.items() if count <= tau}


def test_active_node_pruning_has_work_to_do_on_a_short_text():
    places = random_places(5000)
    done = [
        work(tregion.build(places, published=True, active_node_pruning=on), lambda i: i.top_k("a", (0, 0), 1, 1, 3))
        for on in (True, False)
    ]
    assert 5 * done[0]["entries"] < done[1]["entries"]


def test_algorithm_5_stops_when_no_region_of_the_list_is_near_enough():
    x = np.arange(64.0)
    places = tregion.Places(["a"] * 64 + ["z"], [*x, -640], [*x, -640], [1] + [0.9] * 63 + [0])
    options = {"partition": "grid", "regions": 4096, "subtree_pruning": False}
    indexes = [tregion.build(places, published=published, **options) for published in (True, False)]
    published, tuned = (work(index, lambda index: index.top_k("a", (-640, -640), 1))["entries"] for index in indexes)
    assert published == 2 < tuned


def test_nodes_are_counted_one_way():
    """Each node below the root that is read counts once, however many regions Tregion probes it in."""
    places = tregion.Places(["aba", "abb"] * 50, range(100), range(100))
    for name in ("tregion", "mt"):
        index = tregion.build(places, name, published=True)
        assert work(index, lambda index: index.top_k("ab", (0, 0), k=100))["nodes"] == 4
    tree = tregion.build(places, "pr-tree", published=True, capacity=1)
    for ask in (lambda index: index.top_k("", (0, 0), k=100), lambda index: index.range("", places.bounds)):
        assert work(tree, ask)["nodes"] == tree._node_count() - 1


def test_inspire_joins_only_grams_that_do_not_overlap_and_starts_from_a_rare_one():
    places = tregion.Places(["abcdefgh"] * 100 + ["abcdefgz"], range(101), range(101))

    def entries(text, **options):
        return work(tregion.build(places, "inspire", **options), lambda index: index.top_k(text, (0, 0)))["entries"]

    assert [entries("abcdefgh", published=published) // 100 for published in (True, False)] == [4, 7]
    assert entries("abcdefgz", published=True) == 0


@pytest.mark.parametrize(("name", "last"), [("tregion", "probing"), ("mt", "letters"), ("keyword-trie", "blocks")])
def test_the_last_step_is_the_default(name, last):
    places = random_places(3000)

    def ask(index):
        return index.keyword_top_k("abcd", (0, 0)) if name == "keyword-trie" else index.top_k("abcd", (0, 0), tau=1)

    stepped, default = tregion.build(places, name, published=True, up_to=last), tregion.build(places, name)
    assert (stepped.size_bytes(), work(stepped, ask)) == (default.size_bytes(), work(default, ask))
    with pytest.raises(ValueError, match="needs published=true"):
        tregion.build(places, name, up_to=last)
