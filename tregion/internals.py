"""What the benchmark and the baselines need of the library, beyond its public names and the hooks of `Index`.

They call the private hooks of `Index` directly. For any other private member, they must use a function of this module.
"""

from collections.abc import Callable
from types import MethodType
from typing import Any

from tregion.arrays import Array
from tregion.hits import Hits
from tregion.index import Index, close_index
from tregion.live.index import LiveIndex
from tregion.live.snapshot import Snapshot
from tregion.places import Places, PlaceSet
from tregion.text.keywords import Keywords
from tregion.text.words import Words

close = close_index


def public_call(index: Index, name: str) -> Callable[..., Any]:
    """Return the index's query method of this name, even if a plug-in hides `search` with a helper of its own."""
    if name.startswith("search") and isinstance(index, Index):
        return MethodType(getattr(Index, name), index)
    method: Callable[..., Any] = getattr(index, name)
    return method


def searched_index(live: LiveIndex) -> Index:
    """Return the index that answers a live index's queries now, which is usually its current snapshot.

    An index that changes in place is returned bare, as long as its rows are the same as the ids.
    """
    now = live._store.snapshot
    is_bare = live._store.index_class._changes_in_place() and len(now.segments[0].ids) == live._next_id
    return now.segments[0].index() if is_bare else now


def fixed_index(index: Index) -> Index:
    """Return the index itself, or for a live index that was just loaded, the one fixed index that has its places."""
    return index.segments[0].index() if isinstance(index, Snapshot) else index


def is_merging(live: LiveIndex) -> bool:
    """Tell whether a merge is under way on the live index's own thread."""
    return live._store.is_merging()


def finish_merging(live: LiveIndex) -> None:
    """Wait until the live index has no merge under way."""
    with live._store.change_lock:
        live._store.finish_merging()


def query_that_found(hits: Hits, place: int) -> Any:
    """Return the search that found one place of the hits: the query as it was typed, or a rewrite of it."""
    return hits._rewrites.get(place, hits._query)


def rows_of(places: PlaceSet, ids: Array) -> tuple[Places, Array]:
    """Return a `Places` that holds the places with these ids, and their rows in it.

    The rows differ from the ids only for the places of a live index.
    """
    return places._rows(ids)


def keywords_of(places: Places) -> Keywords:
    """Return the weighted keywords of the places, which are extracted on first use and then kept."""
    keywords: Keywords = places._keywords
    return keywords


def max_weight_of(places: Places) -> float:
    """Return the greatest weight of any keyword of the places, which scales the keyword ranking."""
    return places._max_weight


def set_keywords(places: Places, keywords: Keywords) -> None:
    """Give the places keywords that were extracted earlier, so that they are not extracted again."""
    places._keywords = keywords


def words_of(places: Places) -> Words:
    """Return the words that `search` matches in the places, which are extracted on first use and then kept."""
    words: Words = places._words
    return words


def set_words(places: Places, words: Words) -> None:
    """Give the places words that were extracted earlier, so that they are not extracted again."""
    places._words = words
