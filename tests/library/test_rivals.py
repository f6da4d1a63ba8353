"""Each rival prunes by its own method, as its counters show."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tregion
from tests.library.samples import random_places, work
from tests.library.test_conformance import assert_same
from tregion.structures.hilbert import hilbert_positions

EVERYWHERE, CORNER = (0, 0, 1, 1), (0, 0, 0.1, 0.1)


@pytest.fixture(scope="module")
def places():
    return random_places(40_000)


def examined(index, *arguments, **options):
    return work(index, lambda index: index.range(*arguments, **options))["places"]


def scored(index, *arguments, **options):
    return work(index, lambda index: index.top_k(*arguments, **options))["places"]


@pytest.mark.parametrize("alpha", [0.0, 0.5, 1.0])
def test_mt_bounds_prune_top_k(places, alpha):
    index = tregion.build(places, "mt")
    assert scored(index, "abc", (0.5, 0.5), k=1, alpha=alpha) < len(index.range("abc", EVERYWHERE)) / 2
    assert scored(index, "a", (0.5, 0.5), alpha=alpha) < len(index.range("a", EVERYWHERE)) / 2


def test_mt_has_no_spatial_filter_for_ranges_and_a_bound_for_every_node_and_region(places):
    index = tregion.build(places, "mt")
    assert examined(index, "a", CORNER) == len(index.range("a", EVERYWHERE))
    assert index.size_bytes() > index._node_count() * 64 * 4 + len(places) * 28


@pytest.mark.parametrize("name", ["pr-tree", "feh"])
def test_rectangles_and_prefixes_both_prune(places, name):
    index = tregion.build(places, name, capacity=16)
    assert examined(index, "", EVERYWHERE) == len(places)
    assert examined(index, "", CORNER) < len(places) / 10
    assert examined(index, "abcd", EVERYWHERE) < len(places) / 10
    assert examined(index, "abxyz", EVERYWHERE, tau=1) < len(places) / 10
    assert scored(index, "", (0.5, 0.5)) < len(places) / 10


def test_pr_tree_without_node_scores_prunes_by_distance_alone(places):
    index = tregion.build(places, "pr-tree", node_scores=False)
    matches = len(index.range("a", EVERYWHERE))
    assert scored(index, "a", (0.5, 0.5), alpha=1) == matches > 10 * scored(index, "a", (0.5, 0.5), alpha=0)
    assert scored(tregion.build(places, "pr-tree"), "a", (0.5, 0.5), alpha=1) < matches / 10


def test_inspire_reads_no_key_that_its_grams_prove():
    places = tregion.Places(["abcdefghijk", "abcdefghijx ijk"], [0, 1], [0, 1])
    index = tregion.build(places, "inspire", scan_below=0, reverify=False)
    assert list(index.range("abcdefghijk", EVERYWHERE).ids) == [0]  # The 3-gram "ijk" proves nothing.
    index.arrays.data.keys.letters[:] = 0
    assert sorted(index.range("abcdefghij", EVERYWHERE).ids) == [0, 1]


def test_inspire_quadtree_and_grams_both_prune(places):
    index = tregion.build(places, "inspire", capacity=256)
    assert examined(index, "a", EVERYWHERE) == len(places)  # One letter has no gram.
    assert examined(index, "a", CORNER) < len(places) / 10
    assert examined(index, "abcd", EVERYWHERE) == len(index.range("abcd", EVERYWHERE)) > 0
    assert examined(index, "abcdef", EVERYWHERE, tau=1) < len(places) / 10
    assert examined(index, "abcd", EVERYWHERE, tau=3) == len(places)  # The count filter says nothing.


def test_inspire_drops_leaves_that_lack_the_grams(places):
    index = tregion.build(places, "inspire", capacity=256)
    entered = [work(index, lambda index, text=text: index.top_k(text, (0, 0)))["entries"] for text in ("ab", "abz")]
    assert entered[0] > 100
    assert entered[1] < 3


@given(
    key=st.text("abcdefghijklmnop", min_size=6, max_size=26),
    edits=st.lists(st.tuples(st.integers(0, 25), st.sampled_from([(0, "z"), (1, "z"), (1, "")])), max_size=6),
)
def test_inspire_count_filter_loses_nothing(key, edits):
    text = list(key)
    for at, (removed, added) in edits:
        text[at : at + removed] = added
    index = tregion.build(tregion.Places([key], [0], [0]), "inspire", scan_below=0)
    assert list(index.range("".join(text), EVERYWHERE, tau=len(edits)).ids) == [0]


def test_prefix_kd_reads_few_places_for_a_common_prefix(places):
    index = tregion.build(places, "prefix-kd")
    matches = len(index.range("a", EVERYWHERE))
    assert scored(index, "a", (0.5, 0.5)) < matches / 10
    assert examined(index, "a", (0.1, 0.1, 0.9, 0.9)) < matches / 2  # Boxes inside the query's are not read.


@pytest.mark.parametrize("alphabet", ["abc", "".join(map(chr, [0, *range(97, 123), *range(0x4E00, 0x4F00)]))])
@pytest.mark.parametrize("budget", [3, 1000], ids=["giving up", "space first"])
def test_prefix_kd_is_exact_by_either_route(alphabet, budget):
    places = random_places(5003, alphabet=alphabet, side=40, longest=20)
    index, reference = tregion.build(places, "prefix-kd"), tregion.build(places, "brute-force")
    index.arrays.budgets[1:], random = budget, np.random.default_rng(1)
    for place in range(300):
        letters, tau = list(places.keys[place][: random.integers(2, 18)]), 1 + place % 3
        for _ in range(random.integers(tau + 1)):
            at = random.integers(len(letters) + 1)
            letters[at : at + random.integers(2)] = ["?", "\0", "a"][random.integers(3)] * random.integers(2)
        text, (x, y), side = "".join(letters), random.integers(-2, 40, 2), random.choice([0, 3, 50])
        assert_same(
            index, reference, text, (x, y, x + side, y + side), (x, y), [1, 10, 300][place % 7 % 3], place % 5 / 4, tau
        )
    assert index.counters()["entries"] > 300  # Its tiles.


def test_prefix_kd_finds_a_short_text_with_typos_without_the_trie():
    places = random_places(20_000, alphabet="abcdefghijklmnop")
    ours, theirs = (
        work(tregion.build(places, name), lambda index: index.typeahead(3).top_k("abcd", (0.5, 0.5)))
        for name in ("prefix-kd", "tregion")
    )
    assert 0 < ours["entries"] + ours["nodes"] < theirs["nodes"] / 20


@pytest.mark.parametrize("name", ["tregion", "mt", "pr-tree", "prefix-kd"])
def test_a_search_with_typos_skips_other_scripts(name):
    names = [chr(0x4E00 + number // 4) + chr(0x4E00 + number) for number in range(2000)]
    places = tregion.Places([*names, "paris"], range(2001), range(2001))

    def visited(**options):
        return work(tregion.build(places, name, **options), lambda index: index.top_k("parys", (0, 0), tau=2))["nodes"]

    assert visited() < 10
    assert name == "prefix-kd" or visited(letter_sets=False) > 500


def test_neighbours_on_the_hilbert_curve_are_neighbours_in_space():
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(16), np.arange(16)))
    order = np.argsort(hilbert_positions(tregion.Places([""] * 256, x, y)))
    assert set(np.abs(np.diff(x[order])) + np.abs(np.diff(y[order]))) == {1}


def test_the_ternary_search_tree_is_balanced_on_sorted_input():
    names = [chr(0x4E00 + number) for number in range(4095)]
    index = tregion.build(tregion.Places(names, [0] * 4095, [0] * 4095), "tst")
    assert work(index, lambda index: index.range(names[-1], EVERYWHERE))["nodes"] <= 13
