"""A search with `box` or `within_km` is the same search among the places in that area."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tregion
from tests.library import test_mending
from tests.library.samples import work
from tests.library.test_search import (
    INDEXES,
    SMALL_NODES,
    crowd,
    few_places,
    latitudes,
    longitudes,
    places,
    rankings,
    texts,
)
from tregion.compiled import Tregion
from tregion.places import rescaled, subset

sides = longitudes | st.sampled_from([-190, 175.25, 185, 350, 400])
boxes = st.tuples(sides, latitudes, sides, latitudes | st.just(120)).map(
    lambda box: (box[0], min(box[1], box[3]), box[2], max(box[1], box[3]))
)
areas = st.fixed_dictionaries(
    {"box": st.none() | boxes, "within_km": st.none() | st.sampled_from([0, 30, 120, 700, 9000, 30_000])}
)
searches = st.lists(st.tuples(texts, rankings, areas), min_size=8, max_size=12)


class Old(tregion.Index):
    """Written before searches had areas. It ranks by another index, so `best` cannot filter for it."""

    name = "old"

    def __init__(self, places):
        super().__init__(places)
        self.inner = tregion.build(places, "brute-force")

    def search_as_typed(self, query):
        text, at, k, alpha, tau, half_km = query
        return self.inner.search(text, at, k, alpha, tau, half_km, mend=False).ids


class OldHeir(Tregion):
    """It inherits from an index that heeds areas, but its own hook does not."""

    name = "old-heir"

    def search_as_typed(self, query):
        assert len(query) == 6
        return super().search_as_typed(query)


def is_inside(x, y, at, box, within_km):
    if box is not None:
        west, south, east, north = box
        span = east - west if east >= west else (east - west) % 360
        if not (south <= y <= north and (x - west) % 360 <= span):
            return False
    one, other = (
        [math.cos(b) * math.cos(a), math.cos(b) * math.sin(a), math.sin(b)] for a, b in np.radians([at, (x, y)])
    )
    km = 6371 * math.atan2(np.linalg.norm(np.cross(one, other)), np.dot(one, other))
    return within_km is None or km <= within_km + 1e-9


@settings(max_examples=400)
@given(
    st.tuples(few_places, texts, st.booleans())
    | st.tuples(test_mending.places, test_mending.texts, st.just(test_mending.TABLE)),
    rankings,
    areas,
)
def test_brute_force_gives_the_usual_answer_among_the_places_inside(asked, ranking, area):
    places, text, mend = asked
    inside = np.flatnonzero([is_inside(x, y, ranking[0], **area) for x, y in zip(places.x, places.y, strict=True)])
    fewer = rescaled(subset(places, inside), places.max_score, places.diameter)
    right = tregion.build(fewer, "brute-force").search(text, *ranking, mend)
    hits = tregion.build(places, "brute-force").search(text, *ranking, mend, **area)
    assert list(hits.ids) == list(inside[right.ids])
    assert (list(hits.scores), list(hits.edits)) == (list(right.scores), list(right.edits))


@pytest.mark.parametrize(("name", "options"), [*INDEXES, *SMALL_NODES, (Old, {}), (OldHeir, {})], ids=str)
@settings(max_examples=25)
@given(places=places, searches=searches)
def test_agrees_with_brute_force(name, options, places, searches):
    reference = tregion.build(places, "brute-force")
    with tregion.build(places, name, **options) as index:
        for text, (at, *rest), area in searches:
            right = list(reference.search(text, at, *rest, **area).ids)
            assert list(index.search(text, at, *rest, **area).ids) == right
            assert list(index.search_many(["a", text], [at] * 2, *rest, **area)[1].ids) == right


@pytest.mark.parametrize(("name", "options"), [*INDEXES, (Old, {})], ids=str)
def test_common_words_in_small_areas_and_rewrites(name, options):
    places, random = crowd(6000, seed=2), np.random.default_rng(0)
    reference = tregion.build(places, "brute-force")
    sizes = []
    with tregion.build(places, name, **options) as index:
        for place in range(150):
            x, y = at = places.x[place], places.y[place]
            text = [places.names[place], places.names[place][:1], places.names[place].replace(" ", "")][place % 3]
            across, up = random.integers(0, 12, 2) / 4
            area = [{"within_km": 40 * across}, {"box": (x - across, y - up, x + across, y + up)}][place % 2]
            right = list(reference.search(text, at, **area).ids)
            assert list(index.search(text, at, **area).ids) == right
            sizes.append(len(right))
    assert min(sizes) < 10 == max(sizes)


@pytest.mark.parametrize("name", ["prefix-kd", "sqlite", Old])
@settings(max_examples=15)
@given(first=places, more=few_places, searches=searches)
def test_a_live_index_agrees_with_brute_force(name, first, more, searches):
    with tregion.LiveIndex(first, name) as live, tregion.LiveIndex(first, "brute-force") as reference:
        for index in (live, reference):
            index.add(more)
            index.remove(range(0, len(first) + len(more), 3))
        for text, ranking, area in searches:
            assert list(live.search(text, *ranking, **area).ids) == list(reference.search(text, *ranking, **area).ids)


@pytest.mark.parametrize("name", ["prefix-kd", "tregion", "pr-tree"])
@pytest.mark.parametrize("area", [{"box": (20, 10, 21, 11)}, {"within_km": 5}], ids=str)
def test_an_empty_area_is_pruned_and_not_scanned(name, area):
    index = tregion.build(crowd(6000, seed=2), name)
    done = work(index, lambda index: index.search("a", (20, 10), **area))
    assert len(index.search("a", (20, 10), **area)) == done["places"] == done["entries"] == 0


def test_longitudes_from_0_to_360_meet_a_box_that_is_written_either_way():
    index = tregion.build(tregion.Places(["a", "a", "a"], [350, 10, 180], [0, 0, 0]), "prefix-kd")
    for box in [(-20, -1, 20, 1), (340, -1, 20, 1), (340, -1, 380, 1)]:
        assert sorted(index.search("a", (0, 0), box=box).ids) == [0, 1]
    assert list(pickle.loads(pickle.dumps(index.search("a", (0, 0), box=(170, -1, -170, 1)))).ids) == [2]


@pytest.mark.parametrize(
    "area",
    [
        *({"within_km": km} for km in (-1, math.nan, math.inf, "near")),
        *({"box": box} for box in [(0, 1, 2), (0, 5, 1, 4), (1000, 0, 1001, 1), "all"]),
    ],
    ids=str,
)
def test_a_bad_area_is_named(area):
    index = tregion.build(tregion.Places(["a"], [0], [0]), "brute-force")
    with pytest.raises(ValueError, match=next(iter(area))):
        index.search("a", (0, 0), **area)
