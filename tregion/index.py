"""`Index`: the one interface behind which every algorithm stands."""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from time import perf_counter_ns
from typing import Any, ClassVar, Self

import numpy as np

from tregion import queries
from tregion.arrays import Array
from tregion.batch import PAUSE_NS, Answers, Batch
from tregion.hits import Hits
from tregion.many import answer_many
from tregion.mending import Mend, checked_mend, mended
from tregion.places import Places, PlaceSet
from tregion.queries import (
    KINDS,
    Box,
    KeywordQuery,
    Kind,
    Point,
    Query,
    RangeQuery,
    RankedQuery,
    SearchQuery,
    TopKQuery,
)
from tregion.ranking import best_first, best_matches, scores_of
from tregion.saving.index_file import save_index

HOOKS: dict[Kind, str] = {
    "range": "search_range",
    "top-k": "search_top_k",
    "keyword": "search_keywords",
    "search": "search_as_typed",
}
Ids = Iterable[int]


class UnsupportedQueryError(NotImplementedError):
    """The algorithm does not answer this kind of query."""


class Index:
    """Subclass this, give it a `name`, and define the `search_*` hooks that it supports.

    The base class checks and folds the arguments, splits a box at the date line and scores the ids.
    """

    name: ClassVar[str]
    label: ClassVar[str] = ""
    exact: ClassVar[bool] = True
    depends_on: ClassVar[Sequence[Any]] = ()

    _built_with: tuple[tuple[Any, ...], dict[str, Any]]  # The constructor's options, by position and by name.

    def __new__(cls, *arguments: Any, **named: Any) -> Self:
        """It keeps its options, for `save`."""
        index = super().__new__(cls)
        index._built_with = arguments[1:], {name: value for name, value in named.items() if name != "places"}
        return index

    def __init__(self, places: Places) -> None:
        if not isinstance(places, PlaceSet):  # The harness also gives the places of a live index to an idle one.
            raise ValueError(f"places must be a tregion.Places, not {type(places).__name__}")
        self.places = places

    # Queries

    def range(self, text: str, box: Box, tau: int = 0) -> Hits:
        """Every place in the closed box whose key starts with `text`, give or take `tau` edits."""
        return self._range(queries.range_queries(self.places, text, box, tau))

    def top_k(self, text: str, at: Point, k: int = 10, alpha: float = 0.5, tau: int = 0) -> Hits:
        """The `k` best matches: `alpha` weighs a place's score, and `1 - alpha` its nearness to `at`."""
        query = queries.top_k_query(self.places, text, at, k, alpha, tau)
        return Hits(self.places, query, self._search("top-k", query))

    def keyword_top_k(self, text: str, at: Point, k: int = 10, alpha: float = 0.5, max_edits: int = 3) -> Hits:
        """The `k` best places for one whole word, each judged by its keyword with the fewest edits."""
        query = queries.keyword_query(self.places, text, at, k, alpha, max_edits)
        return Hits(self.places, query, self._search("keyword", query))

    def search(
        self,
        text: str,
        at: Point,
        k: int = 10,
        alpha: float = 0.5,
        tau: int = 2,
        half_km: float = 50,
        mend: Mend = True,
    ) -> Hits:
        """The `k` best places that have every word of `text`, in any order. Nearness counts half at `half_km`."""
        query = queries.search_query(self.places, text, at, k, alpha, tau, half_km)
        equivalents = checked_mend(self.places, mend)
        hits = Hits(self.places, query, self._search("search", query))
        return hits if equivalents is None else mended(self._search, hits, text, equivalents)

    def range_many(self, texts: Sequence[str], boxes: Sequence[Box], tau: int = 0, threads: int = 1) -> list[Hits]:
        """`range` for each text and box, in one compiled loop where the algorithm has one."""

        def check(text: str, box: Box) -> Query:
            return queries.range_queries(self.places, text, box, tau)[0]

        return answer_many(self, "range", texts, boxes, check, threads)

    def top_k_many(
        self,
        texts: Sequence[str],
        points: Sequence[Point],
        k: int = 10,
        alpha: float = 0.5,
        tau: int = 0,
        threads: int = 1,
    ) -> list[Hits]:
        """`top_k` for each text and point, in one compiled loop where the algorithm has one."""
        check = partial(queries.top_k_query, self.places, k=k, alpha=alpha, tau=tau)
        return answer_many(self, "top-k", texts, points, check, threads)

    def keyword_top_k_many(
        self,
        texts: Sequence[str],
        points: Sequence[Point],
        k: int = 10,
        alpha: float = 0.5,
        max_edits: int = 3,
        threads: int = 1,
    ) -> list[Hits]:
        """`keyword_top_k` for each text and point, in one compiled loop where the algorithm has one."""
        check = partial(queries.keyword_query, self.places, k=k, alpha=alpha, max_edits=max_edits)
        return answer_many(self, "keyword", texts, points, check, threads)

    def search_many(
        self,
        texts: Sequence[str],
        points: Sequence[Point],
        k: int = 10,
        alpha: float = 0.5,
        tau: int = 2,
        half_km: float = 50,
        mend: Mend = True,
        threads: int = 1,
    ) -> list[Hits]:
        """`search` for each text and point, in one compiled loop where the algorithm has one."""
        check = partial(queries.search_query, self.places, k=k, alpha=alpha, tau=tau, half_km=half_km)
        equivalents = checked_mend(self.places, mend)
        if isinstance(texts, Iterator):  # The texts are read twice.
            texts = list(texts)
        found = answer_many(self, "search", texts, points, check, threads)
        if equivalents is None:
            return found
        return [mended(self._search, hits, text, equivalents) for hits, text in zip(found, texts, strict=True)]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one file, for `tregion.load`. A built-in compiled index keeps all that it has built so far."""
        save_index(path, self, self.places)

    def typeahead(self, tau: int = 0) -> Typeahead:
        """A view of the index for one user's keystrokes."""
        return Typeahead(self, tau)

    # The public hooks, for a subclass to define

    def search_range(self, query: RangeQuery) -> Ids:
        """The ids for `query.text` (folded), `.box` (west <= east) and `.tau`, in any order."""
        raise self._unsupported("range")

    def search_top_k(self, query: TopKQuery) -> Ids:
        """The ids for `query.text`, `.at`, `.k`, `.alpha` and `.tau`, best first."""
        raise self._unsupported("top-k")

    def search_keywords(self, query: KeywordQuery) -> Ids:
        """The ids for `query.text`, `.at`, `.k`, `.alpha` and `.max_edits`, best first."""
        raise self._unsupported("keyword")

    def search_as_typed(self, query: SearchQuery) -> Ids:
        """The ids for `query.words`, `.at`, `.k`, `.alpha` and `.half_km`, best first."""
        raise self._unsupported("search")

    def add_places(self, places: Places, ids: Array) -> None:
        """For an index that changes in place. `self.places` has them already, in the rows `ids`."""
        raise NotImplementedError(f"{self.name} is fixed once built; use tregion.LiveIndex")

    def remove_places(self, ids: Array) -> None:
        """With `add_places`. Their rows stay in `self.places`, but no answer may have them again."""
        raise NotImplementedError(f"{self.name} is fixed once built; use tregion.LiveIndex")

    def best(self, ids: Ids, query: RankedQuery) -> Array:
        """A helper for the ranking hooks: the `query.k` best of some matching ids, in order.

        For a search, it also leaves out those that do not match.
        """
        matches = self._as_ids(ids)
        if isinstance(query, SearchQuery):
            return best_matches(self.places, matches, query)
        return best_first(matches, scores_of(self.places, matches, query), query.k)

    def size_bytes(self) -> int | None:
        """The bytes of everything that a search reads, or None if the algorithm cannot say."""
        return None

    def counters(self) -> dict[str, int]:
        """The work done by all searches so far, such as `nodes` visited and `places` examined."""
        return {}

    def prepare_for(self, query: Query) -> None:
        """Build or warm up whatever queries with these parameters need. It is called often, and timed apart."""

    def close(self) -> None:
        """Release its files, servers and the like. It may be called twice, and the index is not searched after it."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    # The private hooks, which the built-in indexes override and the benchmark calls. They are no part of the public
    # interface, and their underscores keep them apart from a plug-in's own names.

    @classmethod
    def _kinds(cls) -> list[Kind]:
        return [kind for kind in KINDS if getattr(cls, HOOKS[kind]) is not getattr(Index, HOOKS[kind])]

    @classmethod
    def _has_own_loop(cls, kind: Kind) -> bool:
        return False

    @classmethod
    def _changes_in_place(cls) -> bool:
        return cls.add_places is not Index.add_places and cls.remove_places is not Index.remove_places

    @classmethod
    def _missing(cls) -> str:
        """For an optional algorithm that cannot be built on this machine: why, and what to do."""
        return ""

    @classmethod
    def _engine_version(cls) -> str:
        return ""

    def _index_words(self) -> None:
        pass

    def _admit_threads(self, count: int, query: Query) -> None:
        pass

    def _round_trip(self) -> None:
        pass

    def _phase_times(self) -> dict[str, int]:
        return {}

    def _node_count(self) -> int | None:
        return None

    def _search_batch(self, batch: Batch, answers: Answers) -> int:
        hook = getattr(self, HOOKS[batch.kind])
        ids = answers.ids
        end = 0
        last_safe_end = len(ids) - len(self.places)
        clock = answers.clock if len(answers.clock) else None
        deadline = perf_counter_ns() + PAUSE_NS
        if clock is not None:
            clock[0] = perf_counter_ns()
        for number, query in enumerate(batch.queries):
            if end > last_safe_end:
                return number
            found = self._as_ids(hook(query))
            if end + len(found) > len(ids):
                raise ValueError(f"{self.name} returned {len(found):,} ids for {len(self.places):,} places")
            ids[end : end + len(found)] = found
            answers.ends[number] = end = end + len(found)
            if clock is not None:
                clock[number + 1] = timestamp = perf_counter_ns()
                if timestamp > deadline:
                    return number + 1
        return len(batch.queries)

    def _search(self, kind: Kind, query: Query) -> Array:
        if not len(self.places) and kind in self._kinds():
            return np.empty(0, np.int64)
        return self._as_ids(getattr(self, HOOKS[kind])(query))

    # For the library alone

    def _state_to_save(self) -> dict[str, Any] | None:
        """Return the built attributes that a saved file should hold, or None to have `load` build the index again."""
        return None

    def _range(self, parts: list[RangeQuery], search: Callable[[Kind, Query], Array] | None = None) -> Hits:
        search = search or self._search
        found = search("range", parts[0])
        if len(parts) > 1:
            found = np.concatenate([found, *(search("range", part) for part in parts[1:])])
        return Hits(self.places, parts[0], found)

    def _as_ids(self, found: Any) -> Array:
        if type(found) is not np.ndarray:
            if not isinstance(found, Iterable):
                raise TypeError(f"{self.name} must return a sequence of ids, not {found!r}")
            found = np.array(found if isinstance(found, list) else list(found))
        if found.ndim != 1 or (found.dtype.kind not in "iu" and len(found)):
            raise TypeError(f"{self.name} must return a flat sequence of whole-number ids, not {found!r}")
        return found.astype(np.int64, copy=False)

    def _unsupported(self, kind: Kind) -> UnsupportedQueryError:
        return UnsupportedQueryError(f"{self.name} does not answer {kind} queries")


def close_index(index: Index) -> None:
    """A plug-in may use the name `close` for something else, such as a test of two places. That is left alone."""
    try:
        inspect.signature(index.close).bind()
    except (TypeError, ValueError):
        return
    index.close()


class Typeahead:
    """One user's keystrokes. This plain form answers each afresh; the trie indexes resume."""

    def __init__(self, index: Index, tau: int) -> None:
        self._index = index
        self._tau = queries.checked_edits("tau", tau)

    def range(self, text: str, box: Box) -> Hits:
        return self._index._range(queries.range_queries(self._index.places, text, box, self._tau), self._search)

    def top_k(self, text: str, at: Point, k: int = 10, alpha: float = 0.5) -> Hits:
        query = queries.top_k_query(self._index.places, text, at, k, alpha, self._tau)
        return Hits(self._index.places, query, self._search("top-k", query))

    def _search(self, kind: Kind, query: Query) -> Array:
        return self._index._search(kind, query)
