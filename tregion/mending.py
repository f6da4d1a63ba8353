"""`mend`: an index is asked the other readings of a search too, and the answers are merged."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

import numpy as np

from tregion.hits import Hits
from tregion.limits import MAX_WORDS
from tregion.places import Places
from tregion.queries import SearchQuery
from tregion.ranking import scores_of
from tregion.text import readings
from tregion.text.folding import fold_name
from tregion.text.readings import Equivalents
from tregion.text.words import edits_between

if TYPE_CHECKING:
    from tregion.index import Index

Mend = bool | Mapping[str, str | Sequence[str]]  # Or the abbreviations to use in place of ours.

_ENGLISH = readings.equivalents_of(readings.ABBREVIATIONS, str)


def checked_mend(places: Places, mend: Any) -> Equivalents | None:
    """None if nothing is to be mended."""
    if isinstance(mend, bool | np.bool_):
        return _ENGLISH if mend else None
    if not isinstance(mend, Mapping):
        raise ValueError(f"mend must be True, False or a dict of abbreviations, not {mend!r}")
    return readings.equivalents_of(mend, fold_name if places.fold else str)


def mended(index: "Index", typed: Hits, text: str, equivalents: Equivalents) -> Hits:
    """From the answer to the text as typed."""
    places, ids, query = index.places, typed.ids, typed._query
    assert isinstance(query, SearchQuery)
    has, others = places._lexicon.has, readings.with_other_words(query.text, text.endswith("."), equivalents)
    if not (len(ids) and _is_exact(places, ids[0], query.text)):
        others = chain(others, readings.with_other_spaces(query.text))
    elif len(ids) == query.k and _is_exact(places, ids[-1], query.text):
        return typed
    hopeful = [other for other in islice(others, readings.MOST_READINGS) if _is_hopeful(other, has)]
    if not hopeful:
        return typed
    asked, listed = query.words, ids.tolist()
    ahead = bisect_left(listed, 2, key=lambda place: edits_between(asked, places._words_in(place)))
    found: dict[int, SearchQuery] = {}
    for other in dict.fromkeys(hopeful) if ahead < query.k else ():
        reading = query._replace(text=other, tau=0)
        for place in index._search("search", reading).tolist():
            if place not in found or _outside(places, place, other) < _outside(places, place, found[place].text):
                found[place] = reading
    for place in listed[:ahead]:
        found.pop(place, None)
    merged = dict.fromkeys([*listed[:ahead], *_best_first(places, found), *listed[ahead:]])
    hits = Hits(places, query, np.array(list(merged)[: query.k], np.int64))
    hits._readings = found
    return hits


def _best_first(places: Places, found: dict[int, SearchQuery]) -> list[int]:
    if len(asked := set(found.values())) < 2:
        return list(found)
    scores = scores_of(*places._rows(np.array(list(found))), asked.pop())
    outside = [_outside(places, place, reading.text) for place, reading in found.items()]
    return [place for _, _, place in sorted(zip(outside, (-scores).tolist(), found, strict=True))]


def _is_hopeful(text: str, has: Any) -> bool:
    *ended, last = text.split(" ")
    is_short = len(ended) + bool(last) <= MAX_WORDS
    return is_short and all(has(word, False) for word in ended) and has(last, True)


def _is_exact(places: Places, place: int, text: str) -> bool:
    return not _lacking(places._words_in(place), text)


def _outside(places: Places, place: int, text: str) -> int:
    return _lacking(places._words_in(place, only_name=True), text)


def _lacking(own: list[str], text: str) -> int:
    """How many words of the text do not match without a typo."""
    *ended, last = text.split(" ")
    return sum([word not in own for word in ended]) + (bool(last) and f" {last}" not in " " + " ".join(own))
