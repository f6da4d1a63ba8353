"""A live index answers as brute force would, were it built anew on the places that are present."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Event, current_thread, main_thread

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

import tregion
from tests.library import samples
from tests.library.samples import answering, random_places
from tregion import internals, registry
from tregion.live import stores
from tregion.live.segmented import SegmentedStore
from tregion.places import rescaled

scores = st.sampled_from([0.0, 0.1, 1.0, 3.0])
names = samples.texts | st.text("ab ", min_size=4, max_size=10)
usual = st.tuples(names, samples.lattice, samples.lattice, scores)
outliers = st.tuples(names, st.sampled_from([-170.0, 4.0]), st.sampled_from([80.0, 4.0]), st.sampled_from([3.5, 1e9]))
EVERYWHERE = (-1e9, -1e9, 1e9, 1e9)


@pytest.fixture(autouse=True)
def small_segments(monkeypatch):
    monkeypatch.setattr(stores, "NEWEST", 4)
    monkeypatch.setattr(stores, "LEAST_MERGED", 12)


@pytest.fixture
def background_merges(monkeypatch):
    """For each merge on its own thread, whether it replaced the first segment. Saving merges too, but not there."""
    replaced, merge = [], SegmentedStore._merge

    def watched(store, then):
        merge(store, then)
        if current_thread() is not main_thread():
            replaced.append(store.snapshot.segments[0] is not then.segments[0])

    monkeypatch.setattr(SegmentedStore, "_merge", watched)
    return replaced


class Changing(RuleBasedStateMachine):
    algorithm = ""

    @initialize(rows=st.lists(usual, max_size=25) | st.just([]))
    def start(self, rows):
        first = samples.places_of(rows)
        self.live, self.divisors = tregion.LiveIndex(first, self.algorithm), (first.max_score, first.diameter)
        self.rows, self.given = dict(enumerate(rows)), len(rows)

    @rule(rows=st.lists(usual | usual | outliers, max_size=9))
    def add(self, rows):
        ids = list(self.live.add(samples.places_of(rows)))
        assert ids == list(range(self.given, self.given + len(rows)))
        self.rows, self.given = self.rows | dict(zip(ids, rows, strict=True)), self.given + len(rows)

    @rule(random=st.randoms(use_true_random=False), count=st.sampled_from([1, 1, 2, 5, 1000]))
    def remove_some_or_all(self, random, count):
        self.remove(random.sample(list(self.rows), min(count, len(self.rows))))

    @rule(at=samples.points, k=st.sampled_from([1, 3, 10]), alpha=samples.alphas)
    def remove_the_best(self, at, k, alpha):
        self.remove(self.live.top_k("", at, k, alpha).ids)
        self.ask("", EVERYWHERE, at, k, alpha, 0)

    @rule()
    def let_a_merge_end(self):
        internals.finish_merging(self.live)

    @rule()
    def save_and_load(self):
        with tempfile.TemporaryDirectory() as folder:
            self.live.save(Path(folder, "live"))
            self.live = tregion.load(Path(folder, "live"))

    @rule(text=names, box=samples.boxes, at=samples.points, k=samples.ks, alpha=samples.alphas, tau=samples.taus)
    def ask(self, text, box, at, k, alpha, tau):
        ids, places = np.array(list(self.rows), int), samples.places_of(self.rows.values())
        fixed = tregion.build(rescaled(places, *self.divisors), "brute-force")
        assert len(self.live) == len(ids) and sorted(self.live.range("", EVERYWHERE).ids) == list(ids)
        assert sorted(self.live.range(text, box, tau).ids) == sorted(ids[fixed.range(text, box, tau).ids])
        for method in ["top_k", "search"] if "search" in registry.find(self.algorithm)._kinds() else ["top_k"]:
            found, right = (getattr(one, method)(text[:6], at, k, alpha, tau) for one in (self.live, fixed))
            assert found.to_frame().equals(right.to_frame().assign(id=ids[right.ids]))

    def remove(self, ids):
        self.live.remove(ids)
        self.rows = {place: row for place, row in self.rows.items() if place not in ids}
        self.ask("a", EVERYWHERE, (4, 4), 3, 0.5, 0)


@pytest.mark.parametrize(
    "name", [one if one == "tregion" else pytest.param(one, marks=pytest.mark.slow) for one in answering("top-k")]
)
def test_adds_removals_and_queries_agree_with_brute_force(name, background_merges):
    machine = type("Changing", (Changing,), {"algorithm": name})
    examples = 40 if name in ("prefix-kd", "sqlite") else 12
    run_state_machine_as_test(machine, settings=settings(max_examples=examples, stateful_step_count=30))
    if registry.find(name)._changes_in_place():
        assert not background_merges
    else:
        assert background_merges and all(background_merges)


@pytest.mark.parametrize("name", ["prefix-kd", "sqlite"])
def test_a_bad_id_is_named_and_changes_nothing(name):
    live = tregion.LiveIndex(random_places(5), name)
    live.remove(1)
    for ids, message in [
        ([0, 1], "1 has been removed"),
        ([0, 5], "given the id 5"),
        ([0, -1], "-1"),
        ([0, 0], "twice"),
    ]:
        with pytest.raises(ValueError, match=message):
            live.remove(ids)
    for ids in ([0, 2.0], "0", [True], None):
        with pytest.raises(ValueError, match="whole numbers"):
            live.remove(ids)
    with pytest.raises(ValueError, match="Places"):
        live.add(["a"])
    with pytest.raises(tregion.UnsupportedQueryError, match="keyword"):
        live.keyword_top_k("a", (0, 0))
    assert sorted(live.range("", EVERYWHERE).ids) == [0, 2, 3, 4]


def test_the_divisors_may_be_given():
    live = tregion.LiveIndex(tregion.Places([], [], []), "tregion", max_score=8, diameter=10, regions=4)
    live.add(tregion.Places(["a"], [3], [4], [2]))
    assert list(live.top_k("a", (0, 0)).scores) == [0.5 * 2 / 8 + 0.5 * (1 - 5 / 10)]
    with pytest.raises(ValueError, match="diameter must be"):
        tregion.LiveIndex(random_places(5), diameter=float("nan"))


@pytest.mark.parametrize("name", ["prefix-kd", "sqlite"])
def test_other_threads_see_each_call_whole_or_not_at_all(name):
    live, done = tregion.LiveIndex(random_places(300), name), Event()

    def watch():
        counts = set()
        while not done.is_set():
            counts |= {len(live.range("z", EVERYWHERE)), len(live.top_k("z", (0, 0), k=99))}
        return counts

    five = tregion.Places(["z"] * 5, *np.ones((2, 5)))
    earlier = live.add(five)
    with ThreadPoolExecutor(2) as pool:
        watchers = [pool.submit(watch) for _ in range(2)]
        try:
            for _ in range(40):
                later = live.add(five)
                live.remove(earlier)
                earlier = later
        finally:
            done.set()
    assert {5} <= set.union(*(watcher.result() for watcher in watchers)) <= {5, 10}


def test_queries_and_changes_go_on_during_a_merge():
    merging, may_end = Event(), Event()

    class Held(registry.find("sorted-array")):
        def __init__(self, places):
            super().__init__(places)
            if len(places) == 43:
                merging.set()
                may_end.wait(60)

    live = tregion.LiveIndex(random_places(30), Held)
    live.add(random_places(13))
    assert merging.wait(60)
    live.remove([0, 35])
    live.add(random_places(2))
    during = live.range("", EVERYWHERE)
    may_end.set()
    internals.finish_merging(live)
    assert len(live._store.snapshot.segments[0].ids) == 43
    assert sorted(during.ids) == sorted(live.range("", EVERYWHERE).ids) == sorted({*range(45)} - {0, 35})
