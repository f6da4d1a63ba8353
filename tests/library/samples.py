"""Data for the library's tests. Small alphabets and coarse lattices make ties, nested names and borders common."""

import json
from pathlib import Path

import numpy as np
from hypothesis import strategies as st

import tregion
from tregion import registry

CASES = json.loads((Path(__file__).parent.parent / "cases.json").read_text(encoding="utf-8"))
ENGINES = ["lucene", "lucene-suggest", "postgres", "tantivy"]

texts = st.text("ab c", max_size=7) | st.text("ab", max_size=12) | st.text("aé𠮷\0bcdefg", max_size=4)
lattice = st.integers(0, 8).map(float)
around = st.integers(-4, 20).map(lambda half: half / 2)
points = st.tuples(around, around)
boxes = st.tuples(around, around, around, st.integers(0, 12)).map(lambda b: (b[0], b[1], b[2], b[1] + b[3]))
taus = st.sampled_from([0, 0, 0, 1, 1, 2, 3, 6])
ks = st.sampled_from([1, 2, 3, 10, 1000])
alphas = st.sampled_from([0.0, 0.3, 0.5, 1.0])


def random_places(count, seed=0, alphabet="abcdef", side=None, longest=8):
    """Synthetic places; on a lattice with three scores if `side` is given."""
    random = np.random.default_rng(seed)
    letters = random.choice(list(alphabet), (count, longest))
    names = ["".join(row[:size]) for row, size in zip(letters, random.integers(0, longest + 1, count), strict=True)]
    if side:
        return tregion.Places(names, *random.integers(0, side + 1, (2, count)), random.choice([0, 0.1, 3], count))
    return tregion.Places(names, *random.random((2, count)), random.random(count) ** 4)


def places_of(rows):
    return tregion.Places(*([row[column] for row in rows] for column in range(4)))


def case_places(name):
    return places_of(CASES["places"][name])


# The larger sets reach code that only long runs and full nodes take.
places = st.lists(st.tuples(texts, lattice, lattice, st.sampled_from([0.0, 0.1, 1.0, 3.0])), max_size=30).map(
    places_of
) | st.builds(random_places, st.sampled_from([150, 1200]), st.integers(0, 99), st.just("ab c"), st.just(8))


def answering(kind):
    """The engines start servers and decline some queries, so they have tests of their own."""
    names = [name for name in tregion.algorithms() if name not in ENGINES]
    return [name for name in names if kind in registry.find(name)._kinds()]


def work(index, ask):
    """The counters' growth during `ask(index)`."""
    before = index.counters()
    ask(index)
    return {name: count - before[name] for name, count in index.counters().items()}
