"""Keyword search: the definition, every strategy against brute force, and the paper's own example."""

import itertools
import math
import re
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rapidfuzz.distance import Levenshtein

import tregion
from tests.library import samples
from tests.library.samples import answering, random_places, work

STRATEGIES = ("basic", "incremental", "pruned")
VARIANTS = [(name, {}) for name in answering("keyword") if name not in ("brute-force", "region-trie")]
VARIANTS += [("region-trie", {"depth": d, "strategy": s}) for d, s in itertools.product(range(7), STRATEGIES)]
VARIANTS += [(name, {"whole_lists": True}) for name in ("region-trie", "keyword-trie")]
VARIANTS += [(name, {"published": True}) for name in ("region-trie", "keyword-trie")]
VARIANTS += [("keyword-trie", {"published": True, "up_to": "rows"})]

words = st.text("ab", min_size=1, max_size=5) | st.text("人民广场", min_size=1, max_size=4) | st.text("abc", max_size=9)
texts = st.lists(words, max_size=6).map(" ".join) | st.sampled_from(
    ["", "-- !", "ab ab,ab-b", "a" * 40, "a" * 37 + "b"]
)
rows = st.lists(st.tuples(texts, samples.lattice, samples.lattice, st.just(0)), max_size=30)
queries = st.tuples(words | st.just("a" * 39), samples.points, samples.ks, samples.alphas, st.integers(0, 6))


def by_the_definition(rows, text, at, k, alpha, max_edits):
    counts = [Counter(re.findall(r"\w+", row[0])) for row in rows]
    df = Counter(word for count in counts for word in count)
    weights = [{w: n / c.total() * max(0, np.log(len(rows) / (df[w] + 1))) for w, n in c.items()} for c in counts]
    max_weight = max((weight for place in weights for weight in place.values()), default=0) or 1
    diameter = max((math.dist(a[1:3], b[1:3]) for a, b in itertools.combinations(rows, 2)), default=0) or 1
    ranked = []
    for place, row in enumerate(rows):
        edits, lightness = min(((Levenshtein.distance(text, w), -x) for w, x in weights[place].items()), default=(9, 0))
        if edits <= max_edits:
            nearness = 1 - math.dist(row[1:3], at) / diameter
            ranked.append((-(alpha * (-lightness / max_weight) / (1 + edits) ** 2 + (1 - alpha) * nearness), place))
    return [(place, pytest.approx(-score)) for score, place in sorted(ranked)[:k]]


@given(rows=rows, query=queries)
def test_brute_force_follows_the_definition(rows, query):
    hits = tregion.build(samples.places_of(rows), "brute-force").keyword_top_k(*query)
    assert list(zip(hits.ids, hits.scores, strict=True)) == by_the_definition(rows, *query)


@pytest.mark.parametrize(("name", "options"), VARIANTS, ids=str)
@settings(max_examples=30)
@given(places=rows.map(samples.places_of) | samples.places, asked=st.lists(queries, min_size=5, max_size=8))
def test_agrees_with_brute_force(name, options, places, asked):
    index, reference = tregion.build(places, name, **options), tregion.build(places, "brute-force")
    for query in asked:
        assert list(index.keyword_top_k(*query).ids) == list(reference.keyword_top_k(*query).ids)


@pytest.mark.parametrize("name", answering("keyword"))
def test_texts_replace_names_and_a_batch_equals_single_calls(name):
    places = tregion.Places(["x", "y", "z"], [0, 1, 2], [0, 0, 0], texts=["Café-Bar №1", "हिन्दी x", "bar"])
    many = tregion.build(places, name).keyword_top_k_many(
        ["CAFE!", "हिन्दी", "x", "bar ", "z"], [(0, 0)] * 5, max_edits=0
    )
    assert [list(hits.ids) for hits in many] == [[0], [1], [1], [0, 2], []]


@pytest.mark.parametrize("name", answering("keyword"))
def test_no_places_and_many_twins(name):
    assert len(tregion.build(tregion.Places([], [], []), name).keyword_top_k("a", (0, 0))) == 0
    twins = tregion.build(tregion.Places(["kiosk"] * 5000, [5] * 5000, [5] * 5000), name)
    assert list(twins.keyword_top_k("kiosc", (5, 5), k=3).ids) == [0, 1, 2]


@pytest.fixture(scope="module")
def many():
    return random_places(20_000, alphabet="abcdef ", longest=24)


def test_each_strategy_expands_fewer_pairs_than_the_last(many):
    def pairs(strategy):
        index = tregion.build(many, "region-trie", strategy=strategy)
        return work(index, lambda index: index.keyword_top_k("abcdefabc", (0.5, 0.5), k=32))["nodes"]

    assert pairs("basic") > pairs("incremental") > pairs("pruned")


def test_distant_regions_are_skipped(many):
    def postings_read(depth):
        index = tregion.build(many, "region-trie", depth=depth)
        return work(index, lambda index: index.keyword_top_k("ab", (0.1, 0.1), k=3, alpha=0, max_edits=0))["places"]

    assert postings_read(2) < postings_read(0) / 4


def test_a_whole_list_is_read_however_light_its_end():
    places = tregion.Places(["ab" + " x" * (n % 9) for n in range(900)] + ["y"] * 900, range(1800), [0] * 1800)

    def postings_read(**options):
        index = tregion.build(places, "keyword-trie", **options)
        return work(index, lambda index: index.keyword_top_k("ab", (0, 0), k=1, alpha=1, max_edits=0))["places"]

    assert postings_read() < 200 < postings_read(whole_lists=True) == 900


def test_figure_5_mocha_and_monica():
    index = tregion.build(tregion.Places(["monica"], [0], [0]), "region-trie", strategy="incremental")
    table = [["."] * 6 for _ in range(7)]
    known = 0
    for edits in range(4):
        count = work(index, lambda index, edits=edits: index.keyword_top_k("mocha", (0, 0), max_edits=edits))["entries"]
        count -= edits == 3  # The list of "monica" is read too.
        for _, depth, position in index._idle[0].scratch.pairs[known:count].tolist():
            assert table[depth][position] == "."
            table[depth][position] = str(edits)
        known = count
    assert ["".join(row) for row in table] == ["0123..", "10123.", "210123", "321123", ".32223", "..3233", "...333"]
