"""prefix-kd's route for one and two typos in long texts, against brute force."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tregion
from tests.library.samples import random_places, work
from tregion.baselines.prefix_kd import jump
from tregion.baselines.prefix_kd.prefix_tables import byte_of

EVERYWHERE = (-1, -1, 2, 2)
SHARING = [chr(code) for code in range(0x3000) if byte_of(code) == byte_of(ord("a"))][:4]
ALPHABETS = {"few": "abc", "sharing a byte": "b" + "".join(SHARING), "many": "".join(map(chr, range(0x4E00, 0x4F90)))}


def without_tiles(places):
    index = tregion.build(places, "prefix-kd")
    index.arrays.budgets[:] = 0
    return index


def assert_same(index, reference, text, tau):
    expected = reference.top_k(text, (0.3, 0.6), tau=tau).ids.tolist()
    assert sorted(index.range(text, EVERYWHERE, tau).ids) == sorted(reference.range(text, EVERYWHERE, tau).ids)
    assert index.top_k(text, (0.3, 0.6), tau=tau).ids.tolist() == expected
    assert index.top_k_many(["", text], [(0, 0), (0.3, 0.6)], tau=tau)[1].ids.tolist() == expected


@pytest.fixture(scope="module", params=ALPHABETS)
def built(request):
    """Names of 0 to 12 letters, each in several spellings, so that even a large alphabet has near misses."""
    alphabet, random = ALPHABETS[request.param], np.random.default_rng(0)
    names = list(random_places(400, alphabet=alphabet, longest=12).names)
    for _ in range(2000):
        name, at = names[random.integers(len(names))], random.integers(9)
        names.append(name[:at] + random.choice(["", random.choice(list(alphabet))]) + name[at + random.integers(2) :])
    places = tregion.Places(names, *random.random((3, len(names))), fold=False)
    return without_tiles(places), tregion.build(places, "brute-force"), alphabet


edits = st.lists(st.tuples(st.sampled_from([0, 0, *range(9)]), st.integers(0, 1), st.integers(-1, 500)), max_size=3)


@settings(max_examples=200)
@given(st.integers(0, 2399), st.integers(4, 12), edits, st.integers(1, 2))
def test_it_agrees_with_brute_force(built, place, length, edits, tau):
    index, reference, alphabet = built
    text = index.places.keys[place]
    for at, dropped, letter in edits:
        text = text[:at] + alphabet[letter % len(alphabet)] * (letter >= 0) + text[at + dropped :]
    assert_same(index, reference, text[:length], tau)


@pytest.mark.parametrize("tau", [1, 2])
def test_a_typeahead_goes_in_and_out_of_the_route(built, tau):
    index, reference, _ = built
    typing, name = index.typeahead(tau), max(index.places.keys, key=len)
    for length in [*range(10), *range(10, 0, -1)]:
        expected = reference.top_k(name[1:length], (0, 0), tau=tau)
        assert list(typing.top_k(name[1:length], (0, 0)).ids) == list(expected.ids)


@pytest.mark.parametrize("count", [jump.MOST_HITS - 70, jump.MOST_HITS - 63, jump.MOST_HITS, jump.MOST_HITS + 500])
def test_a_full_buffer_of_hits_loses_nothing(count):
    names = [chr(0x4E00 + number) + "bcdefgh" for number in range(count)]
    places = tregion.Places(names, *np.random.default_rng(0).random((3, count)))
    index, reference = without_tiles(places), tregion.build(places, "brute-force")
    for text in ("abcdefg", "abcdefgh", names[0][:5]):
        assert_same(index, reference, text, 1)


def test_it_visits_few_nodes_and_its_tables_wait_for_the_first_typo():
    places = random_places(20_000, alphabet="abcdefghijklmnop", longest=12)
    index, text = without_tiles(places), max(places.keys, key=len)[:8]
    index.top_k(text, (0, 0))
    size = index.size_bytes()
    ours, theirs = (work(one, lambda one: one.top_k(text, (0, 0), tau=2)) for one in (index, tregion.build(places)))
    assert 0 < ours["nodes"] < theirs["nodes"] / 20 and index.size_bytes() > size
