"""The one seam through which the benchmark and the baselines reach past the public names.

`Index` and `Places` keep these members under underscores, so that they are no part of the public interface and
cannot clash with a plug-in's own. Outside this package, only a subclass overriding one may name it.
"""

import inspect
from collections.abc import Callable
from types import MethodType
from typing import Any

from tregion.arrays import Array
from tregion.batch import Answers, Batch
from tregion.index import Index
from tregion.places import Places
from tregion.queries import Kind, Query
from tregion.text.keywords import Keywords
from tregion.text.words import Words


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
    """A plug-in may use the name `close` for something else, such as a test of two places. That is left alone."""
    try:
        inspect.signature(index.close).bind()
    except (TypeError, ValueError):
        return
    index.close()


def public_call(index: Index, name: str) -> Callable[..., Any]:
    """A plug-in may have a helper of its own called `search`, which hides the query of that name."""
    return MethodType(getattr(Index, name), index) if name.startswith("search") else getattr(index, name)


def index_words(index: Index) -> None:
    """Build now what a built-in index would build on its first `search`."""
    index._index_words()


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
    return places._keywords


def max_weight_of(places: Places) -> float:
    """The greatest weight of any keyword, which scales the keyword ranking."""
    return places._max_weight


def set_keywords(places: Places, keywords: Keywords) -> None:
    """Supply keywords that were extracted earlier."""
    places._keywords = keywords


def words_of(places: Places) -> Words:
    """Extracted on first use, and kept."""
    return places._words


def set_words(places: Places, words: Words) -> None:
    places._words = words
