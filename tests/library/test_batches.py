"""A batch gives what its single calls give, errors included, on any number of threads."""

import os
import re
import signal
import time
from functools import partial
from threading import Timer

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tregion
from tests.library import test_search
from tests.library.samples import random_places
from tregion import queries
from tregion.batch import Batch

AWKWARD = "ab1 \t\u00a0\u0301\u00ad'’`´-ÉßΣ東𠮷ﷺ٣\u1100\u1161\ud800"
texts = st.lists(st.text(AWKWARD, max_size=12) | test_search.texts | st.just("a\0b"), min_size=1, max_size=6)
METHODS = {"range": (0, 0, 9, 9), "top_k": (1, 2), "keyword_top_k": (1, 2), "search": (1, 2)}


class Recorder(tregion.Index):
    """It keeps what an index is given: the queries for a hook, and the same as arrays for a kernel."""

    def search_range(self, query):
        self.asked.append(query)
        return []

    search_top_k = search_keywords = search_as_typed = search_range

    def _search_batch(self, batch, answers):
        assert as_kernels_see(batch) == as_kernels_see(Batch.pack(batch.kind, list(batch.queries)))
        return super()._search_batch(batch, answers)


def as_kernels_see(batch):
    return [
        (batch.letters[start:stop].tolist(), [np.asarray(field).tolist() for field in rest])
        for start, stop, *rest in batch.rows.tolist()
    ]


def outcome(index, ask):
    index.asked = []
    try:
        ask()
    except ValueError as error:
        return str(error)
    return index.asked


def assert_as_single_calls(index, method, texts, where, **arguments):
    one, many = getattr(index, method), getattr(index, f"{method}_many")
    singly = outcome(index, lambda: [one(*pair, **arguments) for pair in zip(texts, where, strict=True)])
    in_batch = outcome(index, lambda: many(texts, where, **arguments))
    assert (re.sub(r" \(in row \d+\)$", "", in_batch) if isinstance(in_batch, str) else in_batch) == singly
    return singly


@pytest.mark.parametrize("method", METHODS)
@given(texts=texts, fold=st.booleans())
def test_texts_are_folded_and_split_as_in_single_calls(method, texts, fold):
    index = Recorder(tregion.Places(["a"], [0], [0], fold=fold))
    as_typed = {"mend": False} if method == "search" else {}  # A batch asks other readings only at its end.
    assert_as_single_calls(index, method, texts, [METHODS[method]] * len(texts), **as_typed)


@pytest.mark.parametrize("method", METHODS)
def test_a_bad_item_gets_the_error_of_its_single_call(method):
    index, good = Recorder(tregion.Places(["a"], [0], [0])), METHODS[method]
    for text in (None, 7, b"a", "a" * 257):
        assert isinstance(assert_as_single_calls(index, method, ["a", text], [good] * 2), str)
    for last in (np.nan, np.inf, 10**400, "3", None, 2j):
        assert isinstance(assert_as_single_calls(index, method, ["a", "b"], [good, (*good[:-1], last)]), str)
    for where in (
        None,
        "ab",
        good[1:],
        (*good, 1),
        (0, 91),
        (361, 0),
        (0, 9, 9, 0),
        {1, 2},
        (*good[:-1], 1e101),
        np.float32(good),
    ):
        assert_as_single_calls(index, method, ["a", "b"], [good, where])
    for text in ("a " * 16, "a " * 17, "two words", "?"):
        assert_as_single_calls(index, method, ["a", text], np.array([good] * 2))
    for threads in (0, 1.5, "2"):
        with pytest.raises(ValueError, match="threads must be"):
            getattr(index, f"{method}_many")(["a"], [good], threads=threads)


@pytest.mark.parametrize("name", ["prefix-kd", "sqlite", "sorted-array"])
def test_threads_give_the_same_hits_in_the_same_order(name):
    places = random_places(3000)
    index, typed, points = tregion.build(places, name), [key[:3] for key in places.keys], np.c_[places.x, places.y]
    singles = [index.top_k(text, at, 3, tau=1) for text, at in zip(typed[:300], points, strict=False)]
    for threads in (1, 3):
        many = index.top_k_many(typed[:300], points[:300], 3, tau=1, threads=threads)
        assert all(isinstance(hits, tregion.Hits) and hits.ids.dtype == np.int64 for hits in many)
        assert [(list(one.ids), list(one.scores)) for one in many] == [(list(h.ids), list(h.scores)) for h in singles]
    assert many[7].to_frame().equals(singles[7].to_frame())


@pytest.mark.parametrize("threads", [1, 2])
def test_an_error_or_ctrl_c_stops_every_thread(threads, request):
    class Slow(tregion.Index):
        answered = 0

        def search_top_k(self, query):
            Slow.answered += 1
            time.sleep(0.002)
            return [1 // (query.text != "bad") - 1]

    index, count = Slow(random_places(5)), 100_000  # Minutes of work.
    with pytest.raises(ZeroDivisionError):
        index.top_k_many(["a"] * 20 + ["bad"] + ["a"] * count, [(0, 0)] * (count + 21), threads=threads)
    request.addfinalizer(partial(signal.signal, signal.SIGINT, signal.getsignal(signal.SIGINT)))
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A job in the background would ignore it.
    Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        index.top_k_many(["a"] * count, [(0, 0)] * count, threads=threads)
    stopped_at = Slow.answered
    time.sleep(0.1)
    assert Slow.answered == stopped_at < count / 10


@pytest.mark.slow
def test_a_compiled_loop_pauses_so_that_ctrl_c_is_heard():
    places = random_places(200_000)
    asked = [queries.top_k_query(places, "abcdefab", (0, 0), 10, 0.5, 4)] * 50_000  # A minute's work.
    answers = tregion.batch.Answers.allocate(len(places), len(asked), timed=True)
    assert 0 < tregion.build(places, "tregion")._search_batch(Batch.pack("top-k", asked), answers) < len(asked) / 2
