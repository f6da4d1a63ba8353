"""An index under threads, and copied or pickled for another process."""

import copy
import pickle
import time
from concurrent.futures import ThreadPoolExecutor

import numba
import pytest

import tregion
from tests.library.samples import random_places
from tests.library.test_search import crowd
from tregion.baselines import mt
from tregion.baselines.prefix_kd import index as prefix_kd
from tregion.word_search import index as word_index


@pytest.mark.parametrize(
    ("name", "owner", "builder", "ask"),
    [
        ("prefix-kd", word_index, "build_terms", lambda index: index.search("ab", (0, 0))),
        ("prefix-kd", tregion.places, "extract_words", lambda index: index.search("ab", (0, 0))),
        ("prefix-kd", prefix_kd, "build_tables", lambda index: index.top_k("abca", (0, 0), tau=1)),
        ("mt", mt.MT, "_with_bounds", lambda index: index.top_k("ab", (0, 0), alpha=0.9)),
    ],
)
def test_what_the_first_query_needs_is_built_once(name, owner, builder, ask, monkeypatch):
    index, build, calls = tregion.build(crowd(500, seed=0), name), getattr(owner, builder), []

    def slowly(*arguments):
        calls.append(time.sleep(0.05))
        return build(*arguments)

    monkeypatch.setattr(owner, builder, slowly)
    with ThreadPoolExecutor(8) as pool:
        answers = {tuple(hits.ids) for hits in pool.map(ask, [index] * 8)}
    assert len(calls) == len(answers) == 1


def test_pickled_hits_carry_their_own_rows_alone():
    index = tregion.build(crowd(20_000, seed=0), "brute-force")
    for hits in (index.search("ab", (0, 80)), index.top_k_many(["a"], [(0, 0)])[0], index.range("zz", (0, 0, 1, 1))):
        pickled = pickle.dumps(hits)
        back = pickle.loads(pickle.dumps(pickle.loads(pickled)))
        assert len(pickled) < 3000 and back.to_frame().equals(hits.to_frame()) and repr(back) == repr(hits)


@pytest.mark.parametrize("name", ["prefix-kd", "tregion", "pr-tree"])
@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, lambda one: pickle.loads(pickle.dumps(one))])
def test_a_duplicate_has_the_same_types_so_nothing_is_compiled_again(name, duplicate):
    index = tregion.build(random_places(300), name)
    expected = list(index.top_k("abc", (0, 0), tau=1).ids), list(index.search("ab", (0, 0)).ids)
    other = duplicate(index)
    assert numba.typeof((other.arrays, other._word_layout)) == numba.typeof((index.arrays, index._word_layout))
    assert (list(other.top_k("abc", (0, 0), tau=1).ids), list(other.search("ab", (0, 0)).ids)) == expected
    assert not any(column.flags.writeable for column in (other.places.x, other.places.keys.letters))
