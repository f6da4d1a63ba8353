"""Each bad argument gets a message that names it, and never reaches a search."""

from math import inf, nan

import pandas as pd
import pytest

import tregion
from tregion import Places
from tregion.queries import range_queries, top_k_query

ONE = Places(["a"], [0], [0])
GOOD = {"text": "a", "box": (0.0, 0.0, 1.0, 1.0), "at": (0.0, 0.0), "k": 1, "alpha": 0.5, "tau": 0, "max_edits": 0}
BAD = {
    "text": [None, b"a", 7, "a" * 257],
    "box": [None, (0, 0, 1), "0011", (0, 0, 1, nan), (-inf, 0, 1, 1), (0, 2, 1, 1), (0, 0, 10**400, 1)],
    "at": [None, (0,), (0, 0, 0), "12", b"12", (nan, 0), (0, inf), ("1", "2"), (1e101, 0)],
    "k": [0, -1, 1.5, "3", True, None],
    "alpha": [-0.1, 1.1, 10**400, nan, "0.5", None],
    "tau": [-1, 7, 1.0, "1", True, None],
    "max_edits": [-1, 7, 0.5],
}
# Tuples of floats are checked on a quicker path.
BAD["box"] += [(0.0, 0.0, 1.0, nan), (nan, 0.0, 1.0, 1.0), (-inf, 0.0, 1.0, 1.0), (0.0, 2.0, 1.0, 1.0), (0.0, 0.0, 1.0)]
BAD["at"] += [(nan, 0.0), (0.0, inf), (-1e101, 0.0), (0.0, 0.0, 0.0)]
CALLS = {
    "range": ("text", "box", "tau"),
    "top_k": ("text", "at", "k", "alpha", "tau"),
    "keyword_top_k": ("text", "at", "k", "alpha", "max_edits"),
}


class Unreachable(tregion.Index):
    name = "unreachable"

    def search_range(self, query):
        raise AssertionError(f"{query} reached a search")

    search_top_k = search_keywords = search_range


@pytest.mark.parametrize(
    ("call", "argument", "value"),
    [(call, argument, value) for call, arguments in CALLS.items() for argument in arguments for value in BAD[argument]],
    ids=lambda value: str(value)[:20],
)
def test_bad_query(call, argument, value):
    index, arguments = Unreachable(ONE), {name: GOOD[name] for name in CALLS[call]} | {argument: value}
    text, where, *others = arguments.values()
    attempts = [
        lambda: getattr(index, call)(**arguments),
        lambda: getattr(index, f"{call}_many")([text], [where], *others),
    ]
    if "tau" in arguments:
        attempts.append(lambda: getattr(index.typeahead(others[-1]), call)(text, where, *others[:-1]))
    for attempt in attempts:
        with pytest.raises(ValueError, match=rf"^{argument} "):
            attempt()


@pytest.mark.parametrize("text", ["", "Ab1", " A  b ", "É", "ﷺ" * 256])
@pytest.mark.parametrize("fold", [True, False])
def test_the_quicker_checks_give_the_same_query_as_the_general_ones(text, fold):
    places = Places(["a", "b"], [0, 1], [0, 1], fold=fold)
    for k in (1, 2, 3):
        assert top_k_query(places, text, (1.0, 2.0), k, 0.5, 1) == top_k_query(places, text, [1, 2], k, 0.5, 1)
    for box in ((0.0, 1.0, 2.0, 3.0), (2.0, 1.0, 0.0, 3.0)):
        assert range_queries(places, text, box, 1) == range_queries(places, text, list(box), 1)
    assert len(tregion.build(places).top_k(text, (1.0, 2.0), k=1)) == (text == "")


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"names": "ab"}, "names must be a sequence"),
        ({"names": ["a", None]}, r"names\[1\] must be a string"),
        ({"names": ["a", "b" * 4097]}, r"names\[1\] has 4,097 characters"),
        ({"texts": ["b" * 4097, ""]}, r"texts\[0\] has 4,097 characters"),
        ({"texts": ["a"]}, "texts has 1 values, but names has 2"),
        ({"x": [0]}, "x has 1 values, but names has 2"),
        ({"x": [0, nan]}, r"x\[1\] must be finite"),
        ({"x": [0, 1e200]}, r"x\[1\] must be within"),
        ({"y": [inf, 0]}, r"y\[0\] must be finite"),
        ({"y": ["north", 0]}, "y must be a sequence of numbers"),
        ({"y": [[0], [0]]}, "y must be a flat sequence"),
        ({"scores": [1, nan]}, r"scores\[1\] must be finite"),
        ({"scores": [1, -2]}, r"scores\[1\] must not be negative"),
        ({"fold": "no"}, "fold must be True or False"),
    ],
)
def test_bad_places(changed, message):
    with pytest.raises(ValueError, match=message):
        Places(**{"names": ["a", "b"], "x": [0, 1], "y": [0, 1]} | changed)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: tregion.build(ONE, "treegion"), "unknown algorithm 'treegion'; choose from .*tregion"),
        (lambda: tregion.build(["a"]), "places must be a tregion.Places"),
        (lambda: tregion.build(ONE, regoins=4), "no option 'regoins'; its options are partition, regions"),
        (lambda: tregion.build(ONE, regions=0), "regions must be a whole number from 1"),
        (lambda: tregion.build(ONE, partition="r-tree"), "partition must be one of quadtree, grid"),
        (lambda: tregion.build(ONE, subtree_pruning="no"), "subtree_pruning must be true or false"),
        (lambda: tregion.build(ONE, extent=(1, 1, 2, 2)), "extent .* must contain the places"),
        (lambda: Places.from_frame(pd.DataFrame({"name": [], "x": []})), "no column looks like the .*latitude"),
        (lambda: Unreachable(ONE).top_k_many(["a", "b"], [(0, 0)]), "points has 1 items, but texts has 2"),
        (lambda: Unreachable(ONE).keyword_top_k("two words", (0, 0)), "text must be one word"),
        (lambda: Unreachable(ONE).range_many("a", [(0, 0, 1, 1)]), "texts must be a sequence"),
    ],
)
def test_other_mistakes(attempt, message):
    with pytest.raises(ValueError, match=message):
        attempt()


@pytest.mark.parametrize("places", [ONE, Places([], [], [])])
def test_a_missing_hook_is_unsupported(places):
    class RangeOnly(tregion.Index):
        name = "range-only"

        def search_range(self, query):
            return {0}

    index = RangeOnly(places)
    assert len(index.range("a", (0, 0, 1, 1))) == len(places)
    with pytest.raises(tregion.UnsupportedQueryError, match="range-only does not answer top-k"):
        index.top_k("a", (0, 0))
