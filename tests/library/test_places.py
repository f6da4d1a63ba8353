import itertools
import math
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tregion
from tregion import Places
from tregion.text.folding import fold_name, fold_query


@pytest.mark.parametrize(
    ("name", "key"),
    [
        ("  São\t Paulo ", "sao paulo"),
        ("ØŁĐÐĦÆŒÞı", "olddhaeoethi"),
        ("Straße İzmir", "strasse izmir"),
        ("St Mary’s ‘Inn’", "st mary's 'inn'"),
        ("ＡＢ\u00a0ﬁ", "ab fi"),
        ("がま 한강", "がま 한강"),
        ("\u0301", ""),
    ],
)
def test_folding(name, key):
    assert fold_name(name) == key


def test_a_query_keeps_one_trailing_space():
    assert [fold_query(text) for text in (" Park  ", "park", "  ", "é\u3000")] == ["park ", "park", "", "e "]


def test_without_folding_text_is_compared_as_given():
    index = tregion.build(Places(["Éa", "ea"], [0, 1], [0, 1], fold=False))
    assert [list(index.top_k(text, (0, 0)).ids) for text in ("É", "e", "E")] == [[0], [1], []]


def test_names_behave_like_a_list():
    names = Places(["A", "", "𠮷\0", "d"], [0] * 4, [0] * 4).names
    assert names == ["A", "", "𠮷\0", "d"]
    assert (names[-1], names[1:3], names[np.array([3, 0])]) == ("d", ["", "𠮷\0"], ["d", "A"])
    with pytest.raises(IndexError):
        names[4]


def test_places_do_not_change_with_their_source():
    x = np.array([1.0, 2.0])
    places = Places(["a", "b"], x, x, [None, 2])
    x[0] = 9
    assert (list(places.x), list(places.scores), places.max_score) == ([1, 2], [0, 2], 2)


coordinate = st.integers(-4, 4).map(float) | st.floats(-1e3, 1e3).map(lambda value: round(value, 6))


@given(st.lists(st.tuples(coordinate, coordinate), max_size=40))
def test_the_diameter_is_exact(points):
    places = Places([""] * len(points), [x for x, _ in points], [y for _, y in points])
    expected = max((math.dist(a, b) for a, b in itertools.combinations(points, 2)), default=0)
    assert places.diameter == pytest.approx(expected, rel=1e-15, abs=0)


@pytest.mark.parametrize("flattening", [1, 0.999, 1e-9])
def test_the_diameter_when_every_point_is_on_the_hull(flattening):
    angles = np.random.default_rng(0).random(1500) * 2 * np.pi
    x, y = np.cos(angles) * flattening, np.sin(angles)
    assert Places([""] * 1500, x, y).diameter == np.sqrt((x - x[:, None]) ** 2 + (y - y[:, None]) ** 2).max()


def test_frames_in_and_out():
    frame = pd.DataFrame({"name": ["Ab", "Ac"], "x": [0, 3], "y": [0, 4], "score": [None, 2]}, index=[7, 5])
    index = tregion.build(Places.from_frame(frame))
    expected = {"id": [1, 0], "name": ["Ac", "Ab"], "x": [3, 0], "y": [4, 0], "score": [1, 0]}
    assert index.top_k("a", (3, 4)).to_frame().to_dict("list") == expected
    assert list(index.range("z", (0, 0, 1, 1)).to_frame().columns) == ["id", "name", "x", "y"]


def test_importing_the_library_loads_nothing_heavy():
    heavy = {"pandas", "matplotlib", "snakemake", "numba", "tregion.baselines", "tregion.experiments"}
    code = f"import sys, tregion; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
