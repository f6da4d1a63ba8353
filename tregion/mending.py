"""The option `mend` of a search: the index is asked the rewrites of the text too, and the answers are merged."""

from bisect import bisect_left
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from itertools import chain, islice
from typing import Any

import numpy as np

from tregion.arrays import Array
from tregion.hits import Hits
from tregion.limits import MAX_WORDS
from tregion.places import KnownWords, PlaceSet
from tregion.queries import Kind, Query, SearchQuery
from tregion.ranking import scores_of
from tregion.text import rewrites
from tregion.text.folding import fold_name
from tregion.text.rewrites import Equivalents
from tregion.text.words import edits_between

Mend = bool | Mapping[str, str | Sequence[str]]  # A mapping gives the abbreviations to use in place of ours.

_ENGLISH = rewrites.equivalents_of(rewrites.ABBREVIATIONS, str)
# The last few dicts, as copies, each with how it was folded and its equivalents. Comparing is far quicker than folding.
_recent: deque[tuple[dict[str, Any], list[str], bool, Equivalents]] = deque(maxlen=8)


def checked_mend(places: PlaceSet, mend: Any) -> Equivalents | None:
    """Check the argument `mend`, and return the abbreviations to use, or None if searches are not to be rewritten."""
    if isinstance(mend, bool | np.bool_):
        return _ENGLISH if mend else None
    if not isinstance(mend, Mapping):
        raise ValueError(f"mend must be True, False or a dict of abbreviations, not {mend!r}")
    given = mend if type(mend) is dict else dict(mend)
    for copy, order, fold, equivalents in _recent.copy():
        if fold == places.fold and copy == given and order == list(given):
            return equivalents
    equivalents = rewrites.equivalents_of(given, fold_name if places.fold else str)
    _recent.appendleft((deepcopy(given), list(given), places.fold, equivalents))
    return equivalents


def mended(search: Callable[[Kind, Query], Array], typed: Hits, text: str, equivalents: Equivalents) -> Hits:
    """Ask `search` the rewrites of a search, and merge their hits into `typed`, the hits of the text as typed."""
    places = typed._places
    ids = typed.ids
    query = typed._query
    assert isinstance(query, SearchQuery)
    lexicon = places._lexicon
    texts = rewrites.with_other_words(query.text, text.endswith("."), equivalents)
    if not (len(ids) and _matches_exactly(places, ids[0], query.text)):
        texts = chain(texts, rewrites.with_other_spaces(query.text))
    elif len(ids) == query.k and _matches_exactly(places, ids[-1], query.text):
        return typed
    worth_asking = [one for one in islice(texts, rewrites.MOST_REWRITES) if _all_words_are_known(one, lexicon)]
    if not worth_asking:
        return typed
    words = query.words
    listed = ids.tolist()
    # The places that the typed text finds with at most one edit stay ahead of all that a rewrite finds.
    ahead = bisect_left(listed, 2, key=lambda place: edits_between(words, places._words_in(place)))
    found = _found_by_rewrites(search, places, query, worth_asking) if ahead < query.k else {}
    for place in listed[:ahead]:
        found.pop(place, None)
    merged = dict.fromkeys([*listed[:ahead], *_best_first(places, found), *listed[ahead:]])
    hits = Hits(places, query, np.array(list(merged)[: query.k], np.int64))
    hits._rewrites = found
    return hits


def _found_by_rewrites(
    search: Callable[[Kind, Query], Array], places: PlaceSet, query: SearchQuery, texts: list[str]
) -> dict[int, SearchQuery]:
    """Search for each rewritten text without typos, and map each place found to the rewrite that best fits its name."""
    found: dict[int, SearchQuery] = {}
    for text in dict.fromkeys(texts):
        rewrite = query._replace(text=text, tau=0)
        for place in search("search", rewrite).tolist():
            earlier = found.get(place)
            if not earlier or _words_not_in_name(places, place, text) < _words_not_in_name(places, place, earlier.text):
                found[place] = rewrite
    return found


def _best_first(places: PlaceSet, found: dict[int, SearchQuery]) -> list[int]:
    """Order the places that rewrites found: by the fewest words outside the name, then by score, then by id."""
    asked = set(found.values())
    if len(asked) < 2:  # The answer to one search is in that order already.
        return list(found)
    scores = scores_of(*places._rows(np.array(list(found))), asked.pop())
    outside = [_words_not_in_name(places, place, rewrite.text) for place, rewrite in found.items()]
    return [place for _, _, place in sorted(zip(outside, (-scores).tolist(), found, strict=True))]


def _all_words_are_known(text: str, lexicon: KnownWords) -> bool:
    """Tell whether a rewrite could match: it is within the limit on words, and the lexicon has each of its words."""
    *ended, last = text.split(" ")
    is_short = len(ended) + bool(last) <= MAX_WORDS
    return is_short and all(lexicon.has(word, False) for word in ended) and lexicon.has(last, True)


def _matches_exactly(places: PlaceSet, place: int, text: str) -> bool:
    """Tell whether the place has every word of the text, without a typo."""
    return not _count_unmatched(places._words_in(place), text)


def _words_not_in_name(places: PlaceSet, place: int, text: str) -> int:
    """Count the words of the text that the place's name does not have."""
    return _count_unmatched(places._words_in(place, only_name=True), text)


def _count_unmatched(own: list[str], text: str) -> int:
    """Count the words of the text that match none of the words in `own` exactly. An unfinished word is a prefix."""
    *ended, last = text.split(" ")
    count = sum([word not in own for word in ended])
    if last and f" {last}" not in " " + " ".join(own):
        count += 1
    return count
