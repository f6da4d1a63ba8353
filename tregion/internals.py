"""The one seam through which the benchmark and the baselines reach past the public names.

`Index` and `Places` keep these members under underscores, so that they are no part of the public interface and
cannot clash with a plug-in's own. Outside this package, only a subclass overriding one may name it.
"""

from collections.abc import Callable
from types import MethodType
from typing import TYPE_CHECKING, Any

from tregion.arrays import Array
from tregion.batch import Answers, Batch
from tregion.hits import Hits
from tregion.index import Index, close_index
from tregion.places import Places
from tregion.queries import Kind, Query
from tregion.text.keywords import Keywords
from tregion.text.words import Words

if TYPE_CHECKING:
    from tregion.live.index import LiveIndex


def kinds_of(index_class: type[Index]) -> list[Kind]:
    """The kinds of query that it answers."""
    return index_class._kinds()


def has_own_loop(index_class: type[Index], kind: Kind) -> bool:
    """Are its batches of this kind answered outside Python? Such a loop reads no query objects but the first."""
    return index_class._has_own_loop(kind)


def engine_version_of(index_class: type[Index]) -> str:
    """As its engine gives it, which may differ from the name of its package. Empty if it has no engine."""
    return index_class._engine_version()


def close(index: Index) -> None:
    close_index(index)


def changes_in_place(index_class: type[Index]) -> bool:
    """Has it both hooks for changes?"""
    return index_class._changes_in_place()


def searched_index(live: "LiveIndex") -> Index:
    """What answers its queries now. One that changes in place needs nothing around it while its rows are the ids."""
    now = live._keeper.now
    is_bare = live._keeper.index_class._changes_in_place() and len(now.parts[0].ids) == live._next_id
    return now.parts[0].index() if is_bare else now


def is_merging(live: "LiveIndex") -> bool:
    """Tell whether a merge is under way on the live index's own thread."""
    return bool(getattr(live._keeper, "_merging", 0))


def finish_merging(live: "LiveIndex") -> None:
    with live._keeper.changing:
        live._keeper.finish_merging()


def rows_of(places: Places, ids: Array) -> tuple[Places, Array]:
    """Where to read the places with these ids. For a live index's places, an id is not a row."""
    return places._rows(ids)


def reading_of(hits: Hits, place: int) -> Any:
    """The search that found this place: the one that was typed, or another reading of it."""
    return hits._readings.get(place, hits._query)


def public_call(index: Index, name: str) -> Callable[..., Any]:
    """A plug-in may have a helper of its own called `search`, which hides the query of that name."""
    may_be_hidden = name.startswith("search") and isinstance(index, Index)
    return MethodType(getattr(Index, name), index) if may_be_hidden else getattr(index, name)


def index_words(index: Index) -> None:
    """Build now what a built-in index would build on its first `search`."""
    index._index_words()


def admit_threads(index: Index, count: int, query: Query) -> None:
    """Have an engine open what so many threads need to ask such queries at once."""
    index._admit_threads(count, query)


def round_trip_of(index: Index) -> Callable[[], None]:
    """A call that reaches the index's engine, if it has one, and searches nothing."""
    return index._round_trip


def search(index: Index, kind: Kind, query: Query) -> Array:
    """The ids for a query that is already checked and folded."""
    return index._search(kind, query)


def search_batch(index: Index, batch: Batch, answers: Answers) -> int:
    """Answer the batch's first queries, at least one, and return how many."""
    return index._search_batch(batch, answers)


def phase_times(index: Index) -> dict[str, int]:
    """Nanoseconds in each phase of the search, over all clocked batches so far. Most indexes have no phases."""
    return index._phase_times()


def node_count(index: Index) -> int | None:
    """None for an index that is no tree."""
    return index._node_count()


def keywords_of(places: Places) -> Keywords:
    """Extracted on first use, and kept."""
    keywords: Keywords = places._keywords
    return keywords


def max_weight_of(places: Places) -> float:
    """The greatest weight of any keyword, which scales the keyword ranking."""
    return places._max_weight


def set_keywords(places: Places, keywords: Keywords) -> None:
    """Supply keywords that were extracted earlier."""
    places._keywords = keywords


def words_of(places: Places) -> Words:
    """Extracted on first use, and kept."""
    words: Words = places._words
    return words


def set_words(places: Places, words: Words) -> None:
    places._words = words
