"""What every registered algorithm must do. Ids are compared, not only scores."""

import itertools
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rapidfuzz.distance import Levenshtein

import tregion
from tests.library import samples
from tests.library.samples import CASES, answering, case_places, random_places
from tregion import registry
from tregion.options import options_of
from tregion.text.folding import fold_query

KIND_OF_CALL = {"range": "range", "top_k": "top-k", "keyword_top_k": "keyword"}
PREFIX_ALGORITHMS = answering("top-k")
SWITCHES = ("region_pruning", "subtree_pruning", "active_node_pruning")
VARIANTS = [(name, {}) for name in PREFIX_ALGORITHMS if name != "brute-force"]
VARIANTS += [("tregion", dict(zip(SWITCHES, on, strict=True))) for on in itertools.product([True, False], repeat=3)][1:]
VARIANTS += [
    ("tregion", {"partition": partition, "regions": regions})
    for partition, regions in itertools.product(["grid", "quadtree"], [1, 4, 200])
]
VARIANTS += [
    ("mt", {"partition": "grid", "regions": 9}),
    ("pr-tree", {"capacity": 1}),
    ("prefix-kd", {"scan_up_to": 1}),
    ("inspire", {"capacity": 1, "scan_below": 0}),
    ("inspire", {"capacity": 20, "scan_below": 6}),
    ("feh", {"capacity": 1, "fanout": 2}),
    ("tregion", {"probe_above": 0, "letter_sets": False}),
    ("mt", {"letter_sets": False}),
    ("pr-tree", {"capacity": 2, "node_scores": False, "letter_sets": False}),
    ("inspire", {"capacity": 20, "scan_below": 0, "reverify": False, "score_first": False}),
]

PUBLISHED = [(name, {"published": True}) for name in ("tregion", "mt", "pr-tree", "inspire")]
VARIANTS += PUBLISHED
VARIANTS += [(name, {"published": True, "up_to": step}) for name in ("tregion", "mt") for step in ("topmost", "blocks")]
VARIANTS += [
    ("tregion", {"published": True, "regions": 200, "subtree_pruning": False, "active_node_pruning": False}),
    ("pr-tree", {"published": True, "capacity": 1}),
    ("inspire", {"published": True, "capacity": 20, "scan_below": 0}),
]
INDEXES = [(name, {}) for name in PREFIX_ALGORITHMS if name != "brute-force"] + PUBLISHED

each_variant = pytest.mark.parametrize(("name", "options"), VARIANTS, ids=str)
each_index = pytest.mark.parametrize(("name", "options"), INDEXES, ids=str)
each_algorithm = pytest.mark.parametrize(("name", "options"), [("brute-force", {}), *INDEXES], ids=str)


def forms(kind):
    published = [name for name in answering(kind) if "published" in options_of(registry.find(name))]
    return [(name, {}) for name in answering(kind)] + [(name, {"published": True}) for name in published]


def assert_same(index, reference, text, box, at, k, alpha, tau):
    assert sorted(index.range(text, box, tau).ids) == sorted(reference.range(text, box, tau).ids)
    assert list(index.top_k(text, at, k, alpha, tau).ids) == list(reference.top_k(text, at, k, alpha, tau).ids)


@pytest.mark.parametrize(
    ("name", "options", "case"),
    [(*form, case) for case in CASES["cases"] for form in forms(KIND_OF_CALL[case["call"]])],
    ids=lambda value: value.get("name", str(value)) if isinstance(value, dict) else value,
)
def test_case(name, options, case):
    hits = getattr(tregion.build(case_places(case["places"]), name, **options), case["call"])(**case["args"])
    if case["call"] == "range":
        assert sorted(hits.ids) == case["ids"]
        assert hits.scores is None
    else:
        assert list(hits.ids) == case["ids"]
        assert list(hits.scores) == pytest.approx(case["scores"], abs=1e-9)


@given(samples.places, samples.texts, samples.points, samples.ks, samples.alphas, samples.taus)
def test_brute_force_follows_the_definition(places, text, at, k, alpha, tau):
    def matches(key):
        return any(Levenshtein.distance(fold_query(text), key[:end]) <= tau for end in range(len(key) + 1))

    def score(i):
        nearness = 1 - math.dist(at, (places.x[i], places.y[i])) / (places.diameter or 1)
        return alpha * places.scores[i] / (places.max_score or 1) + (1 - alpha) * nearness

    reference, ids = tregion.build(places, "brute-force"), [i for i, key in enumerate(places.keys) if matches(key)]
    inside = [i for i in ids if 2 <= places.x[i] <= 6 and 1 <= places.y[i] <= 5]
    assert sorted(reference.range(text, (2, 1, 6, 5), tau).ids) == inside
    best = reference.top_k(text, at, k, alpha, tau).ids
    assert set(best) <= set(ids)
    assert list(map(score, best)) == pytest.approx(sorted(map(score, ids), reverse=True)[:k], abs=1e-9)


@each_variant
@settings(max_examples=30)
@given(
    places=samples.places,
    queries=st.lists(
        st.tuples(samples.texts, samples.boxes, samples.points, samples.ks, samples.alphas, samples.taus),
        min_size=4,
        max_size=8,
    ),
)
def test_agrees_with_brute_force(name, options, places, queries):
    index, reference = tregion.build(places, name, **options), tregion.build(places, "brute-force")
    for query in queries:
        assert_same(index, reference, *query)


@each_index
def test_long_names_with_typos(name, options):
    places = random_places(600, seed=3, alphabet="abcdefghijk", longest=24)
    index, reference = tregion.build(places, name, **options), tregion.build(places, "brute-force")
    random = np.random.default_rng(0)
    for place in range(150):
        letters, tau = list(places.keys[place][: random.integers(1, 24)]), place % 7
        for _ in range(tau):
            at = random.integers(len(letters) + 1)
            letters[at : at + random.integers(2)] = "z"[: random.integers(2)]
        assert_same(index, reference, "".join(letters), (0.1, 0, 1, 0.9), (0.5, 0.5), 5, 0.5, tau)


@each_index
@settings(max_examples=30)
@given(
    places=samples.places,
    tau=samples.taus,
    edits=st.lists(st.tuples(st.integers(0, 3), st.text("ab c", max_size=3), samples.boxes), max_size=10),
)
def test_typing_with_backspaces_and_pastes(name, options, places, tau, edits):
    typing, reference, text = (
        tregion.build(places, name, **options).typeahead(tau),
        tregion.build(places, "brute-force"),
        "",
    )
    for backspaces, typed, box in edits:
        text = text[: max(len(text) - backspaces, 0)] + typed
        assert sorted(typing.range(text, box).ids) == sorted(reference.range(text, box, tau).ids)
        assert list(typing.top_k(text, box[:2], 3).ids) == list(reference.top_k(text, box[:2], 3, tau=tau).ids)


@each_algorithm
def test_batches_equal_single_calls(name, options):
    index = tregion.build(random_places(400, side=8), name, **options)
    texts = ["", "a", "ab", "zz", "abc", "f"]
    boxes = [(0, 0, 8, 8), (6, 0, 2, 8), (1, 1, 5, 5)] * 2
    for tau in (0, 1):
        many = index.range_many(texts, boxes, tau)
        singles = [index.range(text, box, tau) for text, box in zip(texts, boxes, strict=True)]
        assert [sorted(hits.ids) for hits in many] == [sorted(hits.ids) for hits in singles]
        ranked = index.top_k_many(texts, [(3, 4)] * 6, k=7, tau=tau)
        assert [list(hits.ids) for hits in ranked] == [list(index.top_k(t, (3, 4), 7, tau=tau).ids) for t in texts]


@pytest.mark.parametrize("name", ["tregion", "brute-force"])
def test_a_batch_larger_than_its_buffer(name):
    index = tregion.build(random_places(5000), name)
    assert [len(hits) for hits in index.range_many([""] * 500, [(0, 0, 1, 1)] * 500)] == [5000] * 500


@each_index
def test_searching_from_several_threads(name, options):
    places = random_places(2000)
    index, reference = tregion.build(places, name, **options), tregion.build(places, "brute-force")

    def ask(number):
        assert_same(index, reference, places.keys[number][:3], (0, 0, 0.7, 0.7), (0.2, 0.3), 9, number % 2, number % 3)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(ask, range(120)))


@each_algorithm
def test_no_places(name, options):
    index = tregion.build(tregion.Places([], [], []), name, **options)
    assert len(index.range("a", (0, 0, 1, 1), tau=1)) == len(index.top_k("", (0, 0))) == 0
    assert len(index.typeahead(1).top_k("ab", (0, 0))) == len(index.top_k_many(["a"], [(0, 0)])[0]) == 0


@each_algorithm
def test_many_places_with_one_name_on_one_point(name, options):
    index = tregion.build(tregion.Places(["kiosk"] * 5000, [5] * 5000, [5] * 5000), name, **options)
    assert list(index.top_k("kio", (5, 5), k=3).ids) == [0, 1, 2]
    assert len(index.range("kiozk", (5, 5, 5, 5), tau=1)) == len(index.top_k("k", (0, 0), k=10**15)) == 5000


@each_index
@pytest.mark.parametrize(("spread", "score"), [(1e99, 1e300), (1e-160, 5e-324), (1e-7, 1e-50)])
def test_extreme_numbers(name, options, spread, score):
    base = random_places(300, side=8)
    places = tregion.Places(base.names, base.x * spread, base.y * spread, base.scores * score)
    index, reference = tregion.build(places, name, **options), tregion.build(places, "brute-force")
    for alpha, at in itertools.product([0, 0.3, 1], [(0, 0), (3 * spread, spread), (1e100, -1)]):
        assert_same(index, reference, "a", (spread, spread, 4 * spread, 8 * spread), at, 4, alpha, 0)


@each_index
def test_the_longest_names_and_queries(name, options):
    places = tregion.Places(["a" * 4096, "a" * 255 + "b", "ﷺ" * 4096, "ﷺ" * 255], [0, 1, 2, 3], [0, 0, 0, 0])
    index, reference = tregion.build(places, name, **options), tregion.build(places, "brute-force")
    for text, tau in itertools.product(["a" * 256, "ﷺ" * 256], [0, 6]):
        assert_same(index, reference, text, (0, 0, 9, 9), (0, 0), 4, 0.5, tau)
