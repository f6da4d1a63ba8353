"""`mend`, against its definition in docs/answers.md."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tregion
from tests.library.test_search import INDEXES, by_definition, latitudes, longitudes, rankings, runs
from tregion.text.folding import fold_name, fold_query
from tregion.text.rewrites import MOST_REWRITES

TABLE = {"ab": ["bbab", "a a"], "b": "aab"}
words = st.sampled_from(["a", "b", "ab", "ba", "aab", "abab", "bbab", "abba", "ababbbab", "and", "aba"])
texts = st.lists(st.tuples(words, st.sampled_from([" ", " ", "", ".", "'", " & "])), min_size=1, max_size=3).map(
    lambda parts: "".join(word + gap for word, gap in parts)
)
rows = st.lists(st.tuples(texts, longitudes, latitudes, st.sampled_from([0.0, 3.0]), words | st.just("")), max_size=25)
places = rows.map(lambda rows: tregion.Places(*([row[column] for row in rows] for column in range(5))))


def rewrites_of(text, with_spaces):
    typed = runs(fold_query(text))
    words, end = typed.split(), " " * typed.endswith(" ")

    def replaced(start, stop, *others, has_ended=False):
        return " ".join([*words[:start], *others, *words[stop:]]) + (" " if has_ended and stop == len(words) else end)

    found = [" ".join(words)] * text.endswith(".")
    if "and" in words and (rest := [word for word in words if word != "and"]):
        found.append(" ".join(rest) + (" " if words[-1] == "and" else end))
    pairs = [("ab", "bbab"), ("ab", "a a"), ("b", "aab"), ("bbab", "ab"), ("aab", "b")]
    for at, word in enumerate(words):
        found += [replaced(at, at + 1, other, has_ended=True) for one, other in pairs if one == word]
        if with_spaces:
            found += [replaced(at, at + 2, word + words[at + 1])] if at + 1 < len(words) else []
            found += [replaced(at, at + 1, word[:cut], word[cut:]) for cut in range(1, len(word))]
            found += [replaced(at, at + 1, *word)] if 3 <= len(word) <= 5 else []
    for run in re.finditer("1{3,}", "".join(str(int(len(word) == 1)) for word in words) * with_spaces):
        found.append(replaced(*run.span(), "".join(words[run.start() : run.end()])))
    assert len(found) <= MOST_REWRITES
    return found


@settings(max_examples=400)
@given(places, texts, rankings)
def test_brute_force_follows_the_definition(places, text, ranking):
    at, k, alpha, tau, half_km = ranking
    typed = by_definition(places, text, at, alpha, tau, half_km)
    right = {place: (edits, 0, *rest) for place, (edits, *rest) in typed.items()}
    for rewrite in rewrites_of(text, all(edits for edits, *_ in typed.values())):
        for place, (_, *rest) in by_definition(places, rewrite, at, alpha, 0, half_km).items():
            right[place] = min((1, 1, *rest), right.get(place, (np.inf,)))
    hits, best = tregion.build(places, "brute-force").search(text, *ranking, TABLE), sorted(right.values())[:k]
    assert np.ravel([right[place] for place in hits.ids]) == pytest.approx(np.ravel(best), abs=1e-8)
    assert list(hits.edits) == [edits for edits, *_ in best] and len(set(hits.ids)) == len(hits)


@pytest.mark.parametrize(("name", "options"), INDEXES, ids=str)
@settings(max_examples=25)
@given(places=places, typed=st.lists(texts, min_size=8, max_size=12), ranking=rankings)
def test_agrees_with_brute_force(name, options, places, typed, ranking):
    reference, (at, *rest) = tregion.build(places, "brute-force"), ranking
    right = [list(reference.search(text, *ranking, TABLE).ids) for text in typed]
    with tregion.build(places, name, **options) as index:
        assert [list(index.search(text, *ranking, TABLE).ids) for text in typed] == right
        assert [list(hits.ids) for hits in index.search_many(iter(typed), [at] * len(typed), *rest, TABLE)] == right


MEANT = {
    "Pic d'Anie": ["pic d anie", "picdanie"],
    "O'Toole Airport": ["o toole"],
    "R.F.K. Bridge": ["rfk bridge"],
    "YWCA": ["y.w.c.a.", "y w c a"],
    "Fort Hill Avenue": ["ft hill", "fort hill ave.", "fort hill aven."],
    "St. Paul": ["saint paul"],
    "Marks & Lane": ["marks and lane"],
    "A&W": ["a and w", "aw"],
    "Newport": ["new port"],
    "New Haven": ["newhaven"],
}


@pytest.mark.parametrize("build", [tregion.build, tregion.LiveIndex])
def test_what_people_type(build):
    index = build(tregion.Places(list(MEANT), np.arange(10) / 100, [0] * 10), "prefix-kd")
    for place, typed in enumerate(MEANT.values()):
        for text in typed:
            hits = index.search(text, (0, 0))
            assert (list(hits.ids), list(hits.edits)) == ([place], [1]), text
            assert not len(index.search(text, (0, 0), tau=0, mend=False)), text
    assert not len(index.search("ft hill", (0, 0), mend={"Sankt": "St"}))
    assert list(index.search("sankt paul", (0, 0), mend={"St.": "Sankt"}).ids) == [5]
    for mend in (None, "yes", {"a b": "c"}, {"a": 1}, {"?": "a"}):
        with pytest.raises(ValueError, match="mend must"):
            index.search("a", (0, 0), mend=mend)


def test_a_reading_is_asked_only_if_the_places_have_its_words_and_there_are_few():
    class Counting(tregion.Index):
        def search_as_typed(self, query):
            asked.append(query.text)
            return []

    asked = []
    Counting(tregion.Places(["New Haven"], [0], [0])).search("newhav", (0, 0))
    assert asked == ["newhav", "new hav"]
    Counting(tregion.Places(["a" * n for n in range(200)], [0] * 200, [0] * 200)).search("a" * 199, (0, 0))
    assert len(asked) == 2 + 1 + MOST_REWRITES


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("کیش", "كيش"),
        ("مكة", "مكه"),
        ("مصطفى", "مصطفي"),
        ("٢٦ ۱۵ १७ ๓", "26 15 17 3"),
        ("葛\U000e0100城 ☕\ufe0f", "葛城 ☕"),
    ]
    + [(f"o{sign}hare", "o'hare") for sign in "´`｀"],
)
def test_what_another_keyboard_types_folds_alike(one, other):
    assert fold_name(one) == fold_name(other) == fold_name(fold_name(one))
