"""Search as people type."""

import math
import pickle
import re
import unicodedata
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rapidfuzz.distance import OSA

import tregion
from tests.library.samples import answering, places_of, work
from tregion import registry
from tregion.text.folding import fold_name, fold_query

NEEDS_LUCENE = pytest.mark.skipif(bool(registry.missing("lucene")), reason="needs Lucene")
LUCENE = pytest.param("lucene", {}, marks=[NEEDS_LUCENE, pytest.mark.slow])
INDEXES = [("prefix-kd", {}), ("tregion", {}), ("pr-tree", {}), ("sqlite", {}), LUCENE]
SMALL_NODES = [("prefix-kd", {"scan_up_to": 1}), ("pr-tree", {"capacity": 1}), ("tregion", {"regions": 200})]
each_index = pytest.mark.parametrize(("name", "options"), INDEXES, ids=str)

words = (
    st.text("ab", min_size=1, max_size=10) | st.text("abc", min_size=3, max_size=9) | st.text("a1東京𠮷É", max_size=5)
)
texts = st.lists(st.tuples(words, st.sampled_from([" ", " ", " ", "-", "'", ", ", ""])), max_size=3).map(
    lambda parts: "".join(word + gap for word, gap in parts)
)
longitudes = st.sampled_from([-180, -179.5, -179, -1, 0, 1, 2, 9, 10, 11, 179, 179.5, 180])
latitudes = st.sampled_from([-90, -89.5, -1, 0, 1, 2, 45, 89, 89.5, 90])
rankings = st.tuples(
    st.tuples(longitudes, latitudes),
    st.sampled_from([1, 2, 3, 10, 1000]),
    st.sampled_from([0.0, 0.3, 0.5, 1.0]),
    st.sampled_from([0, 1, 2, 2, 2, 6]),
    st.sampled_from([0.001, 50, 50, 1e5]),
)


def crowd(count, seed):
    """Synthetic places with few distinct words, round the date line and a pole."""
    random = np.random.default_rng(seed)
    vocabulary = ["".join(random.choice(list("abc"), random.integers(1, 11))) for _ in range(count // 8)]
    odds = 1 / np.arange(1, len(vocabulary) + 1)
    names, texts = (list(map(" ".join, random.choice(vocabulary, (count, 2), p=odds / odds.sum()))) for _ in range(2))
    x, y = (random.integers(-40, 40, count) / 4 + 360) % 360 - 180, 90 - random.integers(0, 40, count) / 4
    return tregion.Places(names, x, y, random.choice([0, 0.1, 3], count), texts)


rows = st.lists(st.tuples(texts, longitudes, latitudes, st.sampled_from([0.0, 1.0, 3.0]), texts), max_size=30)
few_places = rows.map(lambda rows: tregion.Places(*([row[column] for row in rows] for column in range(5))))
places = few_places | st.builds(crowd, st.just(1500), st.integers(0, 99))


def runs(text):
    return "".join(one if unicodedata.category(one)[0] in "LNM" else " " for one in text.replace("'", ""))


def words_in(text):
    key = fold_name(text)
    elided = [runs(piece).split(" ")[0] for piece in key.split("'")[1:]]
    return {*runs(key).split(), *runs(key.replace("-", "")).split(), *(word for word in elided if len(word) > 1)}


def by_definition(places, text, at, alpha, tau, half_km):
    """Edits, words outside the name, and score, for each place that matches."""
    typed, found = runs(fold_query(text)).split(" "), {}
    for place, name in enumerate(places.names):
        own = [(word, False) for word in words_in(name)] + [(word, True) for word in words_in(places.texts[place])]
        best = []
        for number, word in [(number, word) for number, word in enumerate(typed) if word]:
            allowed = 0 if re.search(r"\d", word) else min(tau, (len(word) >= 4) + (len(word) >= 8))
            is_prefix = number == len(typed) - 1
            tried = [(one[:end], out) for one, out in own for end in (range(len(one) + 1) if is_prefix else [None])]
            costs = [(OSA.distance(word, one), out) for one, out in tried]
            best.append(min((cost for cost in costs if cost[0] <= allowed), default=None))
        if None not in best:
            one, other = (np.radians(point) for point in (at, (places.x[place], places.y[place])))
            a, b = ([math.cos(y) * math.cos(x), math.cos(y) * math.sin(x), math.sin(y)] for x, y in (one, other))
            km = 6371 * math.atan2(np.linalg.norm(np.cross(a, b)), np.dot(a, b))
            score = alpha * places.scores[place] / (places.max_score or 1) + (1 - alpha) / (1 + km / half_km)
            found[place] = (sum(cost[0] for cost in best), sum(cost[1] for cost in best), -score)
    return found


@settings(max_examples=300)
@given(few_places, texts, rankings)
def test_brute_force_follows_the_definition(places, text, ranking):
    at, k, *rest = ranking
    hits = tregion.build(places, "brute-force").search(text, *ranking, mend=False)
    right = by_definition(places, text, at, *rest)
    best = sorted(right.values())[:k]
    assert np.ravel([right[place] for place in hits.ids]) == pytest.approx(np.ravel(best), abs=1e-8)
    assert list(hits.edits) == [edits for edits, _, _ in best]
    assert list(hits.scores) == pytest.approx([-score for _, _, score in best], abs=1e-8)


@pytest.mark.parametrize(("name", "options"), INDEXES + SMALL_NODES, ids=str)
@settings(max_examples=40)
@given(places=places, queries=st.lists(st.tuples(texts, rankings), min_size=8, max_size=12))
def test_agrees_with_brute_force(name, options, places, queries):
    reference = tregion.build(places, "brute-force")
    with tregion.build(places, name, **options) as index:
        for text, ranking in queries:
            assert list(index.search(text, *ranking).ids) == list(reference.search(text, *ranking).ids)


@each_index
def test_mistyped_words_from_several_threads_and_in_a_batch(name, options):
    places, random = crowd(6000, seed=1), np.random.default_rng(0)
    typed = []
    for place in range(200):
        letters = list(" ".join(random.choice(f"{places.names[place]} {places.texts[place]}".split(), 1 + place % 3)))
        for at in random.integers(len(letters), size=place % 4):
            letters[at : at + 2] = [letters[at : at + 2][::-1], ["z", *letters[at + 1 : at + 2]]][random.integers(2)]
        typed.append("".join(letters))
    points = list(zip(places.x[:200], places.y[200:400], strict=True))
    right = [list(hits.ids) for hits in tregion.build(places, "brute-force").search_many(typed, points)]
    with tregion.build(places, name, **options) as index, ThreadPoolExecutor(3) as pool:
        assert [list(hits.ids) for hits in pool.map(index.search, typed, points)] == right
        assert [list(hits.ids) for hits in index.search_many(typed, points)] == right


@each_index
def test_common_words_round_the_date_line_and_the_pole(name, options):
    """These take the routes that only long lists do: boxes in Lucene, and best first giving way to a scan."""
    random = np.random.default_rng(4)
    names, texts = (
        list(map(" ".join, random.choice(["bakery", "bank", "inn", "kiosk"], (40_000, 2), p=odds)))
        for odds in ([0.6, 0.398, 0.002, 0], [0.001, 0, 0.4, 0.599])
    )
    x, y = random.normal(0, 3, 40_000) % 360 - 180, 90 - abs(random.normal(0, 4, 40_000))
    places = tregion.Places(names, x, y, random.random(40_000).round(1), texts)
    reference = tregion.build(places, "brute-force")
    typed = ["b", "bakrey", "kiosk", "kisok", "inn", "inn ba", "kiosk inn", "bank bakery i", "kiosk bnak", "b k i"]
    with tregion.build(places, name, **options) as index:
        for number in range(150):
            asked = typed[number % 10], (x[number], y[number]), [1, 10, 300][number % 3], [0, 0.5, 0.9, 1][number % 4]
            assert list(index.search(*asked).ids) == list(reference.search(*asked).ids)


SHOPS = [
    "Starbucks",
    "Pizza Hut",
    "Joe's Diner",
    "Wal-Mart",
    "Route 1066",
    "東京タワー",
    "Pizza Pizza",
    "Bean There",
    "Piazza",
]


@pytest.mark.parametrize(("name", "options"), [("brute-force", {}), *INDEXES], ids=str)
def test_what_people_type(name, options):
    places = tregion.Places(SHOPS, np.arange(9) / 100, [0] * 9, texts=["coffee", *[""] * 6, "coffee, pizza", ""])
    answers = {
        "strabucks": {"Starbucks": 1},
        "hut piz": {"Pizza Hut": 0},
        "pizza": {"Pizza Hut": 0, "Pizza Pizza": 0, "Bean There": 0, "Piazza": 1},
        "pizza pizza ": {"Pizza Hut": 0, "Pizza Pizza": 0, "Bean There": 0, "Piazza": 2},
        "piz ": {},
        "JOES": {"Joe's Diner": 0},
        "walmart": {"Wal-Mart": 0},
        "wal-mart": {"Wal-Mart": 0},
        "coffee": {"Starbucks": 0, "Bean There": 0},
        "ruote 106": {"Route 1066": 1},
        "route 1067": {},
        "東京": {"東京タワー": 0},
        "タワー": {},
        "star bucks": {"Starbucks": 1},
        " ?! ": dict.fromkeys(SHOPS, 0),
    }
    with tregion.build(places, name, **options) as index:
        for text, right in answers.items():
            frame = index.search(text, (0, 0)).to_frame()
            assert list(zip(frame["name"], frame["edits"], strict=True)) == list(right.items()), text
        assert not len(index.search("strabucks", (0, 0), tau=0))


@each_index
def test_places_at_one_distance_go_by_id_over_the_date_line_and_at_a_pole(name, options):
    rows = [("a", x, y, 0) for x, y in [(-179, 10), (177, 10), (179, 12), (179, 8), (50, 90), (-120, 90), (0, 90)]]
    with tregion.build(places_of(rows), name, **options) as index:
        assert list(index.search("a", (179, 10)).ids) == list(range(7))
        assert list(index.search("a", (33, 90), k=5).ids) == [4, 5, 6, 2, 0]


@each_index
def test_unfolded_places_the_longest_words_and_no_words(name, options):
    places = tregion.Places(["Ab", "ab", "a" * 4096, "", "b" * 248 + "c"], [0] * 5, [0] * 5, fold=False)
    with tregion.build(places, name, **options) as index:
        typed = ["Ab", "ab ", "a" * 249, "a" * 249 + " ", "b" * 249 + " ", "ab " * 16]
        assert [list(index.search(text, (0, 0)).ids) for text in typed] == [[0], [1], [2], [], [4], [1]]
    for names in ([], ["?"]):
        with tregion.build(tregion.Places(names, [0] * len(names), [0] * len(names)), name, **options) as index:
            assert [len(index.search(text, (0, 0))) for text in ("abcd", "")] == [0, len(names)]


@pytest.mark.parametrize("name", ["prefix-kd", "tregion", "pr-tree"])
def test_it_is_built_when_first_asked_and_reads_few_places(name):
    places = crowd(40_000, seed=2)
    index, common = tregion.build(places, name), max("abc", key=lambda one: places.names[:999].count(one))
    size, best = index.size_bytes(), list(index.top_k("a", (0, 80)).ids)
    assert work(index, lambda one: one.search(common, (175, 85), alpha=0))["entries"] < 3000
    assert index.size_bytes() > size and list(index.top_k("a", (0, 80)).ids) == best
    assert list(pickle.loads(pickle.dumps(index)).search("ab", (0, 0)).ids) == list(index.search("ab", (0, 0)).ids)


def test_the_others_decline():
    assert answering("search") == ["brute-force", "pr-tree", "prefix-kd", "sqlite", "tregion"]
    for name in ("mt", "rtree"):
        with pytest.raises(tregion.UnsupportedQueryError, match="search"):
            tregion.build(crowd(80, 0), name).search_many(["a"], [(0, 0)])


@pytest.mark.parametrize(
    ("x", "arguments", "said"),
    [
        (500_000, {}, "in degrees. Their x runs from 500000"),
        (0, {"at": (41.8, -171.4)}, "at must be in degrees"),
        (0, {"at": (181, 0)}, "at must be in degrees"),
        (0, {"text": "a " * 17}, "17 words; the limit is 16"),
        *[(0, {"half_km": half}, "half_km") for half in (0, -1, math.nan, math.inf, "far", None)],
    ],
)
def test_a_bad_search_is_refused(x, arguments, said):
    with pytest.raises(ValueError, match=said):
        tregion.build(tregion.Places(["a"], [x], [0]), "brute-force").search(**{"text": "a", "at": (0, 0)} | arguments)


def test_longitudes_may_run_to_360():
    assert list(tregion.build(tregion.Places(["a"] * 2, [5, 359], [0, 0])).search("a", (358, 0)).ids) == [1, 0]
