"""`Index`: the one interface behind which every algorithm stands."""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from time import perf_counter_ns
from typing import Any, ClassVar, Self

import numpy as np

from tregion import queries
from tregion.areas import filtered
from tregion.arrays import Array
from tregion.batch import PAUSE_NS, Answers, Batch
from tregion.geometry.globe import is_in_degrees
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
    SearchInArea,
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
    """The error that an index raises for a kind of query, or a parameter, that its algorithm lacks."""


class Index:
    """An index over places, which completes what a user has typed. `tregion.build` makes one.

    To add an algorithm, subclass this, give it a `name`, and define the `search_*` hooks that it supports. The base
    class checks and folds the arguments, splits a box at the date line and scores the ids. An index is a context
    manager, which calls `close` on leaving.

    Parameters
    ----------
    places : Places
        The places to index.

    Attributes
    ----------
    places : Places
        The places. An id is a row number in them.
    name : str
        The algorithm's name, set on the class.
    label : str
        The name in figures, if it differs.
    exact : bool
        False allows the algorithm to miss matches. The benchmark then measures its recall.
    filters_by_area : bool
        True says that the class's own `search_as_typed` heeds a search's `box` and `within_km`. Otherwise that hook
        never gets an area, and is asked for more and more places until enough of them lie in the area.
    depends_on : sequence of paths
        Files or folders that change the results, as paths from the folder of the class's own file.

    Raises
    ------
    ValueError
        If `places` is not a `Places`.

    Examples
    --------
    >>> import tregion
    >>> places = tregion.Places(["Starbucks", "Station", "Stone Café"], x=[22, 19, 7], y=[18, 9, 27])
    >>> class Scan(tregion.Index):
    ...     name = "scan"
    ...
    ...     def search_top_k(self, query):
    ...         ids = [row for row, key in enumerate(self.places.keys) if key.startswith(query.text)]
    ...         return self.best(ids, query)
    >>> Scan(places).top_k("Sta", at=(20, 10))
    <Hits: 2 ['Station', 'Starbucks']>
    """

    name: ClassVar[str]
    label: ClassVar[str] = ""
    exact: ClassVar[bool] = True
    filters_by_area: ClassVar[bool] = False
    depends_on: ClassVar[Sequence[Any]] = ()

    _built_with: tuple[tuple[Any, ...], dict[str, Any]]  # The constructor's options, by position and by name.

    def __new__(cls, *arguments: Any, **named: Any) -> Self:
        """Remember the constructor's options, so that `save` can store them."""
        index = super().__new__(cls)
        index._built_with = arguments[1:], {name: value for name, value in named.items() if name != "places"}
        return index

    def __init__(self, places: Places) -> None:
        if not isinstance(places, PlaceSet):  # The harness also gives the places of a live index to an idle one.
            raise ValueError(f"places must be a tregion.Places, not {type(places).__name__}")
        self.places = places

    # Queries

    def range(self, text: str, box: Box, tau: int = 0) -> Hits:
        """Find every place in a box whose name starts with the text.

        Parameters
        ----------
        text : str
            The start of a name. It is folded as the names are, and may have up to 256 characters.
        box : (west, south, east, north)
            The closed box. If west exceeds east, the box crosses the date line.
        tau : int, default 0
            The number of typos to forgive, from 0 to 6, as a Levenshtein distance.

        Returns
        -------
        Hits
            Every matching place in the box, in any order.

        Raises
        ------
        ValueError
            If an argument is invalid. The message names the argument.
        UnsupportedQueryError
            If the algorithm does not answer this kind of query.

        Examples
        --------
        >>> import tregion
        >>> places = tregion.Places(["Starbucks", "Station", "Stone Café"], x=[22, 19, 7], y=[18, 9, 27])
        >>> index = tregion.build(places, "brute-force")
        >>> index.range("sta", box=(15, 5, 25, 10))
        <Hits: 1 ['Station']>
        """
        return self._range(queries.range_queries(self.places, text, box, tau))

    def top_k(self, text: str, at: Point, k: int = 10, alpha: float = 0.5, tau: int = 0) -> Hits:
        """Find the k best places whose name starts with the text, by their scores and their nearness.

        Parameters
        ----------
        text : str
            The start of a name. It is folded as the names are, and may have up to 256 characters.
        at : (x, y)
            The position of the user: longitude and then latitude, or the planar coordinates of the places.
        k : int, default 10
            The greatest number of places to return.
        alpha : float, default 0.5
            From 0 to 1, the weight of a place's own score. Its nearness has the weight ``1 - alpha``.
        tau : int, default 0
            The number of typos to forgive, from 0 to 6, as a Levenshtein distance.

        Returns
        -------
        Hits
            Up to `k` places, best first, with their `scores`.

        Raises
        ------
        ValueError
            If an argument is invalid. The message names the argument.
        UnsupportedQueryError
            If the algorithm does not answer this kind of query.

        Examples
        --------
        >>> import tregion
        >>> places = tregion.Places(["Starbucks", "Station", "Stone Café"], x=[22, 19, 7], y=[18, 9, 27])
        >>> index = tregion.build(places, "brute-force")
        >>> index.top_k("sdar", at=(24, 6), tau=1)
        <Hits: 1 ['Starbucks']>
        """
        query = queries.top_k_query(self.places, text, at, k, alpha, tau)
        return Hits(self.places, query, self._search("top-k", query))

    def keyword_top_k(self, text: str, at: Point, k: int = 10, alpha: float = 0.5, max_edits: int = 3) -> Hits:
        """Find the k best places for one whole word, judging each by its keyword with the fewest edits.

        The weight of that keyword takes the part of the place's own score.

        Parameters
        ----------
        text : str
            One whole word. Any punctuation around it is dropped.
        at : (x, y)
            The position of the user: longitude and then latitude, or the planar coordinates of the places.
        k : int, default 10
            The greatest number of places to return.
        alpha : float, default 0.5
            From 0 to 1, the weight of a place's own score. Its nearness has the weight ``1 - alpha``.
        max_edits : int, default 3
            The greatest Levenshtein distance from the word to a keyword, from 0 to 6.

        Returns
        -------
        Hits
            Up to `k` places, best first, with their `scores`.

        Raises
        ------
        ValueError
            If an argument is invalid. The message names the argument.
        UnsupportedQueryError
            If the algorithm does not answer this kind of query.

        Examples
        --------
        >>> import tregion
        >>> places = tregion.Places(["Starbucks", "Station", "Stone Café"], x=[22, 19, 7], y=[18, 9, 27])
        >>> index = tregion.build(places, "brute-force")
        >>> index.keyword_top_k("caffe", at=(0, 0), max_edits=1)
        <Hits: 1 ['Stone Café']>
        """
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
        box: Box | None = None,
        within_km: float | None = None,
    ) -> Hits:
        """Find the k best places that have every word of the text, in any order and with typos, as a geocoder does.

        Words match in a place's name or in its text, and distance is measured on the globe. docs/answers.md defines the
        ranking.

        Parameters
        ----------
        text : str
            Up to 16 words, in any order. The last may be unfinished.
        at : (longitude, latitude)
            The position of the user, in degrees: longitude and then latitude.
        k : int, default 10
            The greatest number of places to return.
        alpha : float, default 0.5
            From 0 to 1, the weight of a place's own score. Its nearness has the weight ``1 - alpha``.
        tau : int, default 2
            The most typos to forgive in one word. A word needs four letters for one typo, and eight for two.
        half_km : float, default 50
            The distance in kilometres at which nearness counts half.
        mend : bool or dict, default True
            Whether rewrites of the text are asked too, such as "st louis" for "saint louis". A dict such as ``{"str":
            "strasse"}`` replaces our English abbreviations.
        box : (west, south, east, north), optional
            Only places in this closed box count. If west exceeds east, the box crosses the date line.
        within_km : float, optional
            Only places within this many kilometres of `at` count.

        Returns
        -------
        Hits
            Up to `k` places with their `scores` and `edits`. Those with the fewest typos come first.

        Raises
        ------
        ValueError
            If an argument is invalid, or the places are not in degrees.
        UnsupportedQueryError
            If the algorithm does not answer searches.

        Examples
        --------
        >>> import tregion
        >>> places = tregion.Places(["Starbucks", "Station", "Stone Café"], x=[22, 19, 7], y=[18, 9, 27])
        >>> index = tregion.build(places, "brute-force")
        >>> hits = index.search("cafe sotne", at=(7, 27))
        >>> hits, hits.edits.tolist()
        (<Hits: 1 ['Stone Café']>, [1])
        >>> index.search("st", at=(20, 10), within_km=200)
        <Hits: 1 ['Station']>
        """
        query = queries.search_query(self.places, text, at, k, alpha, tau, half_km, box, within_km)
        equivalents = checked_mend(self.places, mend)
        hits = Hits(self.places, query, self._search("search", query))
        return hits if equivalents is None else mended(self._search, hits, text, equivalents)

    def range_many(self, texts: Sequence[str], boxes: Sequence[Box], tau: int = 0, threads: int = 1) -> list[Hits]:
        """Answer many `range` queries, in one compiled loop if the algorithm has one.

        Parameters
        ----------
        texts : sequence of str
            The text of each query.
        boxes : sequence of (west, south, east, north), an array with four columns, or a DataFrame
            The box of each query.
        tau : int, default 0
            The number of typos to forgive, from 0 to 6, as a Levenshtein distance.
        threads : int, default 1
            The number of threads that share the queries.

        Returns
        -------
        list of Hits
            The answer to each query, in the order of the texts.

        Raises
        ------
        ValueError
            If an argument is invalid. The message names the argument.
        UnsupportedQueryError
            If the algorithm does not answer this kind of query.
        """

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
        """Answer many `top_k` queries, in one compiled loop if the algorithm has one.

        Parameters
        ----------
        texts : sequence of str
            The text of each query.
        points : sequence of (x, y), an array with two columns, or a DataFrame
            The position of each query: longitude and then latitude. A DataFrame's columns are found by their titles.
        k : int, default 10
            The greatest number of places to return.
        alpha : float, default 0.5
            From 0 to 1, the weight of a place's own score. Its nearness has the weight ``1 - alpha``.
        tau : int, default 0
            The number of typos to forgive, from 0 to 6, as a Levenshtein distance.
        threads : int, default 1
            The number of threads that share the queries.

        Returns
        -------
        list of Hits
            The answer to each query, in the order of the texts.

        Raises
        ------
        ValueError
            If an argument is invalid. The message names the argument.
        UnsupportedQueryError
            If the algorithm does not answer this kind of query.

        Examples
        --------
        >>> import tregion
        >>> places = tregion.Places(["Starbucks", "Station", "Stone Café"], x=[22, 19, 7], y=[18, 9, 27])
        >>> index = tregion.build(places, "brute-force")
        >>> index.top_k_many(["st", "st"], [(19, 9), (7, 27)], k=1)
        [<Hits: 1 ['Station']>, <Hits: 1 ['Stone Café']>]
        """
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
        """Answer many `keyword_top_k` queries, in one compiled loop if the algorithm has one.

        Parameters
        ----------
        texts : sequence of str
            The text of each query.
        points : sequence of (x, y), an array with two columns, or a DataFrame
            The position of each query: longitude and then latitude. A DataFrame's columns are found by their titles.
        k : int, default 10
            The greatest number of places to return.
        alpha : float, default 0.5
            From 0 to 1, the weight of a place's own score. Its nearness has the weight ``1 - alpha``.
        max_edits : int, default 3
            The greatest Levenshtein distance from the word to a keyword, from 0 to 6.
        threads : int, default 1
            The number of threads that share the queries.

        Returns
        -------
        list of Hits
            The answer to each query, in the order of the texts.

        Raises
        ------
        ValueError
            If an argument is invalid. The message names the argument.
        UnsupportedQueryError
            If the algorithm does not answer this kind of query.
        """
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
        box: Box | None = None,
        within_km: float | None = None,
    ) -> list[Hits]:
        """Answer many `search` queries, in one compiled loop if the algorithm has one.

        Parameters
        ----------
        texts : sequence of str
            The text of each query.
        points : sequence of (x, y), an array with two columns, or a DataFrame
            The position of each query: longitude and then latitude. A DataFrame's columns are found by their titles.
        k : int, default 10
            The greatest number of places to return.
        alpha : float, default 0.5
            From 0 to 1, the weight of a place's own score. Its nearness has the weight ``1 - alpha``.
        tau : int, default 2
            The most typos to forgive in one word. A word needs four letters for one typo, and eight for two.
        half_km : float, default 50
            The distance in kilometres at which nearness counts half.
        mend : bool or dict, default True
            Whether rewrites of the text are asked too, such as "st louis" for "saint louis". A dict such as ``{"str":
            "strasse"}`` replaces our English abbreviations.
        threads : int, default 1
            The number of threads that share the queries.
        box : (west, south, east, north), optional
            Only places in this closed box count. If west exceeds east, the box crosses the date line.
        within_km : float, optional
            Only places within this many kilometres of a query's own point count.

        Returns
        -------
        list of Hits
            The answer to each query, in the order of the texts.

        Raises
        ------
        ValueError
            If an argument is invalid. The message names the argument.
        UnsupportedQueryError
            If the algorithm does not answer this kind of query.
        """
        check = partial(
            queries.search_query, self.places, k=k, alpha=alpha, tau=tau, half_km=half_km, box=box, within_km=within_km
        )
        equivalents = checked_mend(self.places, mend)
        if isinstance(texts, Iterator):  # The texts are read twice.
            texts = list(texts)
        found = answer_many(self, "search", texts, points, check, threads)
        if equivalents is None:
            return found
        return [mended(self._search, hits, text, equivalents) for hits, text in zip(found, texts, strict=True)]

    def prepare(self) -> None:
        """Compile and build now all that the index's queries can need, so that no query waits and `save` has it all.

        An engine builds a table for each number of typos, and gets those for up to two.
        """
        if not len(self.places):
            return
        x, y = at = float(self.places.x[0]), float(self.places.y[0])
        asked: list[tuple[Kind, Query]] = [("range", RangeQuery("p", (x, y, x, y), 0))]
        for tau in range(3):
            asked += [
                ("range", RangeQuery("prepared", (x, y, x, y), tau)),
                ("top-k", TopKQuery("prepared", at, 1, 0.5, tau)),
            ]
        asked.append(("keyword", KeywordQuery("prepared", at, 1, 0.5, 2)))
        if is_in_degrees(self.places.bounds):
            asked.append(("search", SearchQuery("prepared", at, 1, 0.5, 2, 50.0)))
        for kind, query in asked:
            with suppress(UnsupportedQueryError):
                if kind in self._kinds():
                    self.prepare_for(query)
                    self._search(kind, query)
                    self._search_batch(Batch.pack(kind, [query]), Answers.allocate(len(self.places), 1, 0, timed=True))
                    self._prepare_more(kind)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the index and its places to one file, which `tregion.load` opens.

        A built-in compiled index saves all that it has built so far. Any other is built again when it is loaded.

        Parameters
        ----------
        path : str or path-like
            The file to write. It is replaced whole or not at all.

        Raises
        ------
        ValueError
            If an option of the index is not a number, a string, an array, or a list or dict of them.
        OSError
            If the file cannot be written.
        """
        save_index(path, self, self.places)

    def typeahead(self, tau: int = 0) -> Typeahead:
        """Start a view of the index for one user's keystrokes. Each thread needs its own.

        Parameters
        ----------
        tau : int, default 0
            The number of typos to forgive, from 0 to 6, as a Levenshtein distance.

        Returns
        -------
        Typeahead
            An object with `range` and `top_k`. Some algorithms resume from their work on the last text.

        Raises
        ------
        ValueError
            If `tau` is not a whole number from 0 to 6.

        Examples
        --------
        >>> import tregion
        >>> places = tregion.Places(["Starbucks", "Station", "Stone Café"], x=[22, 19, 7], y=[18, 9, 27])
        >>> typing = tregion.build(places, "brute-force").typeahead()
        >>> [len(typing.top_k(text, at=(20, 10))) for text in ("st", "sta", "star")]
        [3, 2, 1]
        """
        return Typeahead(self, tau)

    # The public hooks, for a subclass to define

    def search_range(self, query: RangeQuery) -> Ids:
        """Answer a range query. This is the hook that a subclass defines for `range`.

        Parameters
        ----------
        query : RangeQuery
            The checked query, with `text` (folded), `box` (west <= east) and `tau`.

        Returns
        -------
        iterable of int
            The ids of the matching places in the box, in any order.

        Raises
        ------
        UnsupportedQueryError
            Unless a subclass defines this hook. A subclass raises it too, for a query that it cannot answer.
        """
        raise self._unsupported("range")

    def search_top_k(self, query: TopKQuery) -> Ids:
        """Answer a top-k query. This is the hook that a subclass defines for `top_k`.

        Parameters
        ----------
        query : TopKQuery
            The checked query, with `text` (folded), `at`, `k`, `alpha` and `tau`.

        Returns
        -------
        iterable of int
            The ids of up to `query.k` places, best first. `Index.best` ranks matches for you.

        Raises
        ------
        UnsupportedQueryError
            Unless a subclass defines this hook. A subclass raises it too, for a query that it cannot answer.
        """
        raise self._unsupported("top-k")

    def search_keywords(self, query: KeywordQuery) -> Ids:
        """Answer a keyword query. This is the hook that a subclass defines for `keyword_top_k`.

        Parameters
        ----------
        query : KeywordQuery
            The checked query, with `text` (one folded word), `at`, `k`, `alpha` and `max_edits`.

        Returns
        -------
        iterable of int
            The ids of up to `query.k` places, best first. `Index.best` ranks matches for you.

        Raises
        ------
        UnsupportedQueryError
            Unless a subclass defines this hook. A subclass raises it too, for a query that it cannot answer.
        """
        raise self._unsupported("keyword")

    def search_as_typed(self, query: SearchQuery) -> Ids:
        """Answer a search. This is the hook that a subclass defines for `search`.

        Parameters
        ----------
        query : SearchQuery
            The checked query, with `words`, `at`, `k`, `alpha` and `half_km`. Its `box` and `within_km` are None
            unless the class sets `filters_by_area`.

        Returns
        -------
        iterable of int
            The ids of up to `query.k` places, best first. `Index.best` ranks matches for you.

        Raises
        ------
        UnsupportedQueryError
            Unless a subclass defines this hook. A subclass raises it too, for a query that it cannot answer.
        """
        raise self._unsupported("search")

    def add_places(self, places: Places, ids: Array) -> None:
        """Index some added places. With `remove_places`, this hook lets `LiveIndex` change the index in place.

        Parameters
        ----------
        places : Places
            The added places alone.
        ids : ndarray of int
            Their rows in `self.places`, which has them already.

        Raises
        ------
        NotImplementedError
            Unless a subclass defines this hook.
        """
        raise NotImplementedError(f"{self.name} is fixed once built; use tregion.LiveIndex")

    def remove_places(self, ids: Array) -> None:
        """Drop some places from the index. With `add_places`, this hook lets `LiveIndex` change it in place.

        Parameters
        ----------
        ids : ndarray of int
            The rows of the places. They stay in `self.places`, but no answer may have them again.

        Raises
        ------
        NotImplementedError
            Unless a subclass defines this hook.
        """
        raise NotImplementedError(f"{self.name} is fixed once built; use tregion.LiveIndex")

    def best(self, ids: Ids, query: RankedQuery) -> Array:
        """Rank some matching places and keep the best. It is a helper for the hooks that rank.

        Parameters
        ----------
        ids : iterable of int
            The ids of the places that match. For a search, any that do not match or are outside its area are
            left out.
        query : TopKQuery, KeywordQuery or SearchQuery
            The query that the hook was given.

        Returns
        -------
        ndarray of int
            Up to `query.k` ids, best first.

        Raises
        ------
        TypeError
            If `ids` is not a flat sequence of whole numbers.
        """
        matches = self._as_ids(ids)
        if isinstance(query, SearchQuery):
            return best_matches(self.places, matches, query)
        return best_first(matches, scores_of(self.places, matches, query), query.k)

    def size_bytes(self) -> int | None:
        """Measure the index's size.

        Returns
        -------
        int or None
            The bytes of everything that a search reads, or None if the algorithm cannot say.
        """
        return None

    def counters(self) -> dict[str, int]:
        """Count the work that all searches have done so far.

        Returns
        -------
        dict of str to int
            Running totals, such as `nodes` visited and `places` examined. It is empty if the algorithm counts nothing.
        """
        return {}

    def prepare_for(self, query: Query) -> None:
        """Build or warm up whatever the coming queries need. The benchmark calls this hook often, and times it apart.

        Parameters
        ----------
        query : RangeQuery, TopKQuery, KeywordQuery or SearchQuery
            A query with the parameters of the coming ones.
        """

    def close(self) -> None:
        """Release the index's files, servers and the like. It may be called twice, but no query may follow it."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    # The private hooks, which the built-in indexes override and the benchmark calls. They are no part of the public
    # interface, and their underscores keep them apart from a plug-in's own names.

    @classmethod
    def _kinds(cls) -> list[Kind]:
        """Return the kinds of query that this class answers."""
        return [kind for kind in KINDS if getattr(cls, HOOKS[kind]) is not getattr(Index, HOOKS[kind])]

    @classmethod
    def _has_own_loop(cls, kind: Kind) -> bool:
        """Tell whether batches of this kind are answered outside Python, from the batch's arrays.

        Such a loop reads none of the batch's query objects but the first.
        """
        return False

    @classmethod
    def _takes_areas(cls) -> bool:
        """Tell whether the code that answers searches heeds an area. A subclass with a hook of its own must say so."""
        for ancestor in cls.__mro__:
            if "filters_by_area" in vars(ancestor):
                return cls.filters_by_area
            if "search_as_typed" in vars(ancestor):
                break
        return False

    @classmethod
    def _changes_in_place(cls) -> bool:
        """Tell whether this class defines both `add_places` and `remove_places`."""
        return cls.add_places is not Index.add_places and cls.remove_places is not Index.remove_places

    @classmethod
    def _missing(cls) -> str:
        """Say why an optional algorithm cannot be built on this machine and what to do, or return "" if it can."""
        return ""

    @classmethod
    def _engine_version(cls) -> str:
        """Return the version that the algorithm's engine reports, or "" if it has no engine."""
        return ""

    def _index_words(self) -> None:
        """Build now whatever the index would otherwise build on its first `search`."""

    def _admit_threads(self, count: int, query: Query) -> None:
        """Open whatever the engine needs for `count` threads to ask queries like this one at once."""

    def _round_trip(self) -> None:
        """Make a call that reaches the index's engine and searches nothing, so that its overhead can be timed."""

    def _phase_times(self) -> dict[str, int]:
        """Return the nanoseconds spent in each phase of the search so far. Most indexes time no phases."""
        return {}

    def _node_count(self) -> int | None:
        """Return the number of nodes in the index's tree, or None if it is not a tree."""
        return None

    def _search_batch(self, batch: Batch, answers: Answers) -> int:
        """Answer the first queries of the batch into `answers`, at least one, and return how many."""
        hook = getattr(self, HOOKS[batch.kind])
        if type(batch.queries[0]) is SearchInArea and not self._takes_areas():
            hook = self._filtered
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
        """Return the ids that answer one query, which has been checked and folded already."""
        if not len(self.places) and kind in self._kinds():
            return np.empty(0, np.int64)
        if type(query) is SearchInArea and not self._takes_areas():
            return self._filtered(query)
        return self._as_ids(getattr(self, HOOKS[kind])(query))

    # For the library alone

    def _prepare_more(self, kind: Kind) -> None:
        """Build what this kind of query needs beyond the search itself, such as the words that `mend` looks up."""
        if kind == "search":
            _ = self.places._lexicon

    def _filtered(self, query: SearchInArea) -> Array:
        """Answer a search in an area through a hook that knows nothing of areas."""
        return filtered(lambda plain: self._as_ids(self.search_as_typed(plain)), self.places, query)

    def _state_to_save(self) -> dict[str, Any] | None:
        """Return the built attributes that a saved file should hold, or None to have `load` build the index again."""
        return None

    def _range(self, parts: list[RangeQuery], search: Callable[[Kind, Query], Array] | None = None) -> Hits:
        """Answer a range query given as one box, or as two at the date line. `search` may replace `_search`."""
        search = search or self._search
        found = search("range", parts[0])
        if len(parts) > 1:
            found = np.concatenate([found, *(search("range", part) for part in parts[1:])])
        return Hits(self.places, parts[0], found)

    def _as_ids(self, found: Any) -> Array:
        """Convert what a hook returned to an array of int64 ids, or raise `TypeError` if it is not a list of ids."""
        if type(found) is not np.ndarray:
            if not isinstance(found, Iterable):
                raise TypeError(f"{self.name} must return a sequence of ids, not {found!r}")
            found = np.array(found if isinstance(found, list) else list(found))
        if found.ndim != 1 or (found.dtype.kind not in "iu" and len(found)):
            raise TypeError(f"{self.name} must return a flat sequence of whole-number ids, not {found!r}")
        return found.astype(np.int64, copy=False)

    def _unsupported(self, kind: Kind) -> UnsupportedQueryError:
        """Make the error which says that this algorithm does not answer this kind of query."""
        return UnsupportedQueryError(f"{self.name} does not answer {kind} queries")


def close_index(index: Index) -> None:
    """Call the index's `close`, unless a plug-in uses that name for something else, such as a test of two places."""
    try:
        inspect.signature(index.close).bind()
    except (TypeError, ValueError):
        return
    index.close()


class Typeahead:
    """A view of an index for one user's keystrokes. `Index.typeahead` makes one.

    This plain form answers each keystroke afresh. The trie indexes resume from the prefix shared with the last text.

    Parameters
    ----------
    index : Index
        The index to ask.
    tau : int
        The number of typos to forgive.
    """

    def __init__(self, index: Index, tau: int) -> None:
        self._index = index
        self._tau = queries.checked_edits("tau", tau)

    def range(self, text: str, box: Box) -> Hits:
        """Find every place in a box whose name starts with the text typed so far.

        Parameters
        ----------
        text : str
            The start of a name. It is folded as the names are, and may have up to 256 characters.
        box : (west, south, east, north)
            The closed box. If west exceeds east, the box crosses the date line.

        Returns
        -------
        Hits
            Every matching place in the box, in any order.

        Raises
        ------
        ValueError
            If an argument is invalid. The message names the argument.
        UnsupportedQueryError
            If the algorithm does not answer this kind of query.
        """
        return self._index._range(queries.range_queries(self._index.places, text, box, self._tau), self._search)

    def top_k(self, text: str, at: Point, k: int = 10, alpha: float = 0.5) -> Hits:
        """Find the k best places whose name starts with the text typed so far.

        Parameters
        ----------
        text : str
            The start of a name. It is folded as the names are, and may have up to 256 characters.
        at : (x, y)
            The position of the user: longitude and then latitude, or the planar coordinates of the places.
        k : int, default 10
            The greatest number of places to return.
        alpha : float, default 0.5
            From 0 to 1, the weight of a place's own score. Its nearness has the weight ``1 - alpha``.

        Returns
        -------
        Hits
            Up to `k` places, best first, with their `scores`.

        Raises
        ------
        ValueError
            If an argument is invalid. The message names the argument.
        UnsupportedQueryError
            If the algorithm does not answer this kind of query.
        """
        query = queries.top_k_query(self._index.places, text, at, k, alpha, self._tau)
        return Hits(self._index.places, query, self._search("top-k", query))

    def _search(self, kind: Kind, query: Query) -> Array:
        return self._index._search(kind, query)
