"""Indexes stay whole through Ctrl-C, forks and merges that fail."""

import multiprocessing
import os
import pickle
import random
import signal
import stat
import threading
import tracemalloc
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import numpy as np
import pytest

import tregion
from tests.library.samples import random_places
from tregion import internals, registry
from tregion.live import segmented, stores
from tregion.live.segmented import SegmentedStore
from tregion.saving.array_file import MAGIC

EVERYWHERE = (-1, -1, 2, 2)
INSTALLED = [name for name in tregion.algorithms() if not registry.missing(name)]
pytestmark = pytest.mark.filterwarnings("ignore:.*use of fork.*:DeprecationWarning")


@contextmanager
def interrupted_after(seconds):
    """Raise KeyboardInterrupt in the block from a real signal, wherever Python then happens to be."""
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_REAL, seconds)
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)


def numbered(*numbers):
    """Places whose names, positions and scores all follow from their numbers."""
    numbers = np.array(numbers)
    return tregion.Places([f"p{n % 7}x{n}" for n in numbers], numbers * 0.618 % 1, numbers * 0.414 % 1, numbers % 10)


def assert_whole(live, ids):
    """Check that the index has the places of these ids, each made by `numbered` from its id."""
    everything = live.range("", EVERYWHERE)
    assert sorted(everything.ids) == sorted(ids) and len(live) == len(ids)
    assert [hit.name for hit in everything] == [f"p{n % 7}x{n}" for n in everything.ids]
    in_order = np.array(sorted(ids))
    reference = tregion.build(numbered(*in_order), "brute-force")
    for tau in (0, 1):
        right = reference.top_k("p3x", (0.5, 0.5), 5, alpha=0, tau=tau)
        assert list(live.top_k("p3x", (0.5, 0.5), 5, alpha=0, tau=tau).ids) == list(in_order[right.ids])


@pytest.mark.parametrize("tries", [40, pytest.param(500, marks=pytest.mark.slow)])
@pytest.mark.parametrize("change", ["add", "remove"])
@pytest.mark.parametrize("algorithm", ["prefix-kd", "sqlite"])
@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_a_change_is_whole_or_absent_after_ctrl_c(algorithm, change, tries):
    chance, present, following = random.Random(1), list(range(300)), 300
    with tregion.LiveIndex(numbered(*present), algorithm) as live, ThreadPoolExecutor(1) as other:
        assert_whole(live, present)
        while tries:
            done = 0
            with suppress(KeyboardInterrupt), interrupted_after(chance.uniform(1e-4, 3e-3)):
                while done < 100:
                    if change == "add":
                        live.add(numbered(following + 2 * done, following + 2 * done + 1))
                    else:
                        live.remove(present[2 * done : 2 * done + 2])
                    done += 1
            tries -= done < 100  # Python ignores a signal that lands in a finaliser, and that try does not count.
            changed = abs(len(live) - len(present))
            assert changed in (2 * done, 2 * done + 2)
            if change == "add":
                present += range(following, following + changed)
                following += changed
            else:
                del present[:changed]
            assert_whole(live, present)

            # Another thread brings the index back to 300 places.
            added = range(following, following + max(300 - len(present), 1))
            assert list(other.submit(live.add, numbered(*added)).result(60)) == list(added)
            present += added
            following += len(added)
            other.submit(live.remove, present[:-300]).result(60)
            del present[:-300]
        assert_whole(live, present)


def test_sqlite_survives_ctrl_c_in_its_first_query_with_typos():
    places, interruptions = random_places(20_000), 0
    right = list(tregion.build(places, "brute-force").top_k("abcd", (0, 0), tau=1).ids)
    with tregion.build(places, "sqlite") as index:
        for milliseconds in (1, 3, 10, 20, 40):
            try:
                with interrupted_after(milliseconds / 1000):
                    index.top_k("abcd", (0, 0), tau=1)
            except KeyboardInterrupt:
                interruptions += 1
        assert interruptions and list(index.top_k("abcd", (0, 0), tau=1).ids) == right


_shared = {}


def ask_shared(text):
    index = _shared["index"]
    try:
        if isinstance(index, tregion.LiveIndex):
            index.remove(index.add(numbered(1)))
        return answer_of(index, text)
    except RuntimeError as error:
        return str(error)


def answer_of(index, text):
    for ask in (
        lambda: index.top_k(text, (0.5, 0.5), tau=int(len(text) > 2)).ids.tolist(),
        lambda: index.top_k(text, (0.5, 0.5)).ids.tolist(),
        lambda: sorted(index.range(text, EVERYWHERE).ids.tolist()),
    ):
        try:
            return ask()
        except tregion.UnsupportedQueryError:
            pass
    return index.keyword_top_k(text, (0.5, 0.5)).ids.tolist()


@pytest.mark.slow
@pytest.mark.parametrize("is_live", [False, True], ids=["fixed", "live"])
@pytest.mark.parametrize("algorithm", INSTALLED)
def test_a_forked_pool_gets_right_answers_or_the_cause(algorithm, is_live, monkeypatch):
    places = random_places(2000)
    texts = [places.keys[at][: 1 + at % 4] for at in range(200)]
    try:
        index = tregion.LiveIndex(places, algorithm) if is_live else tregion.build(places, algorithm)
    except ValueError as refusal:
        assert "cannot be live" in str(refusal)
        return
    with index:
        answer_of(index, "a")
        monkeypatch.setitem(_shared, "index", index)
        with multiprocessing.get_context("fork").Pool(3) as pool:
            answers = pool.map_async(ask_shared, texts, chunksize=5).get(300)
        right = [answer_of(index, text) for text in texts]
    if algorithm.startswith("lucene"):
        assert all("cannot be used in a forked process" in answer for answer in answers)
    else:
        assert answers == right


@pytest.fixture
def eager_merges(monkeypatch):
    monkeypatch.setattr(stores, "LEAST_MERGED", 4)


def test_a_fork_during_a_merge_can_merge_save_and_close(eager_merges, monkeypatch, tmp_path):
    parent, may_go, merged = os.getpid(), threading.Event(), SegmentedStore._merged

    def held(store, then):
        if os.getpid() == parent:
            may_go.wait(120)
        return merged(store, then)

    def in_the_fork():
        live.add(numbered(30))
        assert internals.is_merging(live) or len(live._store.snapshot.segments) == 1
        live.save(tmp_path / "saved")
        live.close()

    live = tregion.LiveIndex(numbered(*range(20)), "sorted-array")
    monkeypatch.setattr(SegmentedStore, "_merged", held)
    live.add(numbered(*range(20, 30)))
    assert internals.is_merging(live)
    fork = multiprocessing.get_context("fork").Process(target=in_the_fork, daemon=True)
    fork.start()
    fork.join(100)
    may_go.set()
    assert fork.exitcode == 0
    assert_whole(tregion.load(tmp_path / "saved"), range(31))
    assert_whole(live, range(30))
    live.close()


@pytest.mark.parametrize("fault", ["the thread cannot start", "the merge raises"])
def test_a_failing_merge_backs_off_and_is_told_once(eager_merges, monkeypatch, tmp_path, fault):
    tries = []

    def fail(*_):
        tries.append(1)
        raise RuntimeError("no room")

    live = tregion.LiveIndex(numbered(*range(20)), "sorted-array")
    with monkeypatch.context() as patch, warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        patch.setattr(*((SegmentedStore, "_merged") if "raises" in fault else (segmented.Thread, "start")), fail)
        for number in range(20, 120):
            assert list(live.add(numbered(number))) == [number]
            with live._store.change_lock:
                live._store.finish_merging()
    assert 2 <= len(tries) <= 5 and len(told) == 1 and "RuntimeError: no room" in str(told[0].message)
    assert_whole(live, range(120))
    live.save(tmp_path / "saved")
    assert_whole(tregion.load(tmp_path / "saved"), range(120))


def test_sqlite_keeps_no_rows_of_places_that_were_replaced_long_ago(eager_merges):
    with tregion.LiveIndex(numbered(*range(50)), "sqlite") as live:
        for first in range(50, 2000, 10):
            live.add(numbered(*range(first, first + 10)))
            live.remove(range(first - 50, first - 40))
            assert len(internals.fixed_index(live._store.snapshot).places) <= 120
        assert_whole(live, range(1950, 2000))


def test_a_crowd_of_removed_places_sets_off_a_merge():
    places = random_places(40_000)
    with tregion.LiveIndex(places) as live:
        live.remove(live.top_k("", (0.5, 0.5), k=900, alpha=0).ids)
        assert not internals.is_merging(live)
        answers = {tuple(live.top_k("", (0.5, 0.5), alpha=0).ids) for _ in range(30)}
        with live._store.change_lock:
            live._store.finish_merging()
        assert len(live._store.snapshot.segments[0].ids) == 39_100
        assert answers == {tuple(live.top_k("", (0.5, 0.5), alpha=0).ids)}


def test_a_score_above_the_greatest_keeps_the_word_index_and_the_pruning(tmp_path):
    places = random_places(20_000)
    with tregion.LiveIndex(tregion.Places(places.names, places.x, places.y, np.arange(20_000) % 3)) as live:
        live.add(tregion.Places(["abc"], [0.5], [0.5], [50.0]))
        right = list(live.search("ab", (0, 0)).ids)
        live.save(tmp_path / "saved")
    with tregion.load(tmp_path / "saved") as loaded:
        index = internals.fixed_index(loaded._store.snapshot)
        assert "_saved_words" in index.places._derived() and list(loaded.search("ab", (0, 0)).ids) == right
        asked, search = [], index._search
        index._search = lambda kind, query: asked.append(query.k) or search(kind, query)
        assert loaded.top_k("a", (0, 0), alpha=1).ids[0] == 20_000 and max(asked) <= 12


def test_hits_that_are_kept_hold_only_their_own_rows(eager_merges, tmp_path):
    with tregion.LiveIndex(numbered(*range(500)), "sorted-array") as live:
        hits = live.top_k("p3", (0.5, 0.5), k=3)
        before = hits.to_frame()
        live.remove(hits.ids)
        live.save(tmp_path / "saved")
        assert hits.to_frame().equals(before) and len(internals.rows_of(hits._places, hits.ids)[0]) == 3


def test_saving_keeps_a_files_mode_and_a_link_and_removes_abandoned_drafts(tmp_path):
    index, target, link = tregion.build(numbered(1, 2), "brute-force"), tmp_path / "target", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)

    def killed_while_saving():
        os.fsync = lambda _: os.kill(os.getpid(), signal.SIGKILL)
        index.save(link)

    fork = multiprocessing.get_context("fork").Process(target=killed_while_saving)
    fork.start()
    fork.join()
    assert len(list(tmp_path.iterdir())) == 3
    index.save(link)
    assert link.is_symlink() and stat.S_IMODE(target.stat().st_mode) == 0o600 and len(tregion.load(target).places) == 2
    assert sorted(tmp_path.iterdir()) == [link, target]


def test_a_flipped_bit_in_the_headers_length_does_not_read_the_whole_file(tmp_path):
    tregion.build(random_places(100_000), "brute-force").save(tmp_path / "saved")
    content = bytearray((tmp_path / "saved").read_bytes())
    content[len(MAGIC)] ^= 0x40
    (tmp_path / "saved").write_bytes(content)
    tracemalloc.start()
    with pytest.raises(ValueError, match="is damaged"):
        tregion.load(tmp_path / "saved")
    _, most = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert most < len(content) / 4


def test_what_cannot_be_pickled_points_to_save():
    for index in (tregion.LiveIndex(numbered(1), "sorted-array"), tregion.build(numbered(1), "sqlite")):
        with index, pytest.raises(TypeError, match="save"):
            pickle.dumps(index)


def test_a_dict_of_abbreviations_is_read_again_only_when_it_changes(monkeypatch):
    from tregion.text import rewrites

    index = tregion.build(tregion.Places(["Haupt Strasse", "Haupt Platz"], [0, 0], [0, 0]), "brute-force")
    readings, read, mend = [], rewrites.equivalents_of, {"zz": "strasse"}
    monkeypatch.setattr(rewrites, "equivalents_of", lambda *given: readings.append(1) or read(*given))
    assert [list(index.search("haupt zz ", (0, 0), mend=mend).ids) for _ in range(3)] == [[0]] * 3
    mend["zz"] = "platz"
    assert list(index.search("haupt zz ", (0, 0), mend=mend).ids) == [1] and len(readings) == 2
