"""`LiveIndex`: checking its arguments, and giving out its ids."""

import numbers
import os
import sys
from collections.abc import Iterable
from itertools import compress
from typing import Any, NoReturn, Self

import numpy as np

from tregion import registry
from tregion.arrays import Array
from tregion.hits import Hits
from tregion.index import Index, UnsupportedQueryError, close_index
from tregion.live.in_place import InPlaceStore
from tregion.live.segment import NEVER
from tregion.live.segmented import SegmentedStore
from tregion.live.stores import Store
from tregion.mending import Mend
from tregion.places import Places, rescaled
from tregion.queries import Box, Point, SearchQuery
from tregion.refs import Ref, as_list, checked_refs, kind_of
from tregion.saving.index_file import save_index
from tregion.system.interrupts import uninterrupted

_NO_IDS = np.empty(0, np.int64)


class LiveIndex:
    """An index whose places can be added and removed. It answers for the places that are present.

    Other threads may go on asking during a change, and see it whole or not at all. After Ctrl-C, too, a change is whole
    or absent. `len` gives the number of places that are present. A live index is a context manager, which calls `close`
    on leaving.

    Parameters
    ----------
    places : Places
        The first places. Their ids are their row numbers.
    algorithm : str or subclass of Index, default "prefix-kd"
        A name from `algorithms()`, your own class, or the .py file that defines it.
    max_score, diameter : float, optional
        The divisors of the ranking, which never change. By default they are those of the first places.
    **options
        The algorithm's options, which docs/algorithms.md lists.

    Raises
    ------
    ValueError
        If an argument is invalid, or the algorithm answers only keyword queries.

    Examples
    --------
    >>> import tregion
    >>> places = tregion.Places(["Starbucks", "Station", "Stone Café"], x=[22, 19, 7], y=[18, 9, 27])
    >>> live = tregion.LiveIndex(places, "sqlite")
    >>> live.add(tregion.Places(["Stadium"], x=[20], y=[10])).tolist()
    [3]
    >>> live.remove([0])
    >>> live.top_k("sta", at=(20, 10))
    <Hits: 2 ['Stadium', 'Station']>
    >>> live.close()
    """

    def __init__(
        self,
        places: Places,
        algorithm: str | type[Index] = "prefix-kd",
        *,
        max_score: float | None = None,
        diameter: float | None = None,
        **options: Any,
    ) -> None:
        _check_places(places)
        index_class, options = registry.resolve(algorithm, options)
        if set(index_class._kinds()) <= {"keyword"}:
            raise ValueError(f"{index_class.name} answers none of range, top_k and search, so it cannot be live")
        max_score = places.max_score if max_score is None else _divisor("max_score", max_score)
        diameter = places.diameter if diameter is None else _divisor("diameter", diameter)
        self._start(rescaled(places, max_score or 1.0, diameter or 1.0), np.arange(len(places)), index_class, options)
        self._next_id = len(places)

    def add(self, places: Places) -> Array:
        """Add places. The very next query sees them.

        A place whose ref is present replaces the place that has that ref, in one step, and gets a new id.

        Parameters
        ----------
        places : Places
            The places to add.

        Returns
        -------
        ndarray of int
            Their ids, which go on from the last one given. An id is never used again.

        Raises
        ------
        ValueError
            If `places` is not a `Places`, or its `fold` or its kind of refs differs from that of the first places.

        Warns
        -----
        RuntimeWarning
            Once, if a merge has failed since the last change. The answers stay right.
        """
        _check_places(places)
        if places.fold != self._store.snapshot.places.fold:
            raise ValueError(f"places has fold={places.fold}, but the index's first places do not")
        with self._store.change_lock:
            self._store.warn_of_any_failure(stacklevel=2)
            ids = np.arange(self._next_id, self._next_id + len(places))
            if len(ids):
                self._add(places, ids)
        return ids.copy()

    def remove(self, ids: int | Iterable[int] | None = None, *, refs: Ref | Iterable[Ref] | None = None) -> None:
        """Remove places. The very next query lacks them.

        Parameters
        ----------
        ids : int or iterable of int, optional
            The ids of the places.
        refs : str, int or an iterable of them, optional
            Your own identifiers of the places, in place of `ids`.

        Raises
        ------
        ValueError
            If any id or ref is unknown, repeated or removed already. No place is removed then.

        Warns
        -----
        RuntimeWarning
            Once, if a merge has failed since the last change. The answers stay right.
        """
        if refs is not None:
            if ids is not None:
                raise ValueError("give either ids or refs")
            with self._store.change_lock:
                self._store.warn_of_any_failure(stacklevel=2)
                self.remove(self._ids_of(_listed(refs)))
            return
        listed = _listed(ids)
        for one in listed:
            if not isinstance(one, numbers.Integral) or isinstance(one, bool):
                raise ValueError(f"ids must be whole numbers, not {one!r}")
            if not 0 <= int(one) < self._next_id:
                raise ValueError(f"no place was ever given the id {one}")
        distinct, counts = np.unique(np.array(listed, np.int64), return_counts=True)
        if (counts > 1).any():
            raise ValueError(f"ids has {distinct[counts > 1][0]} twice")
        with self._store.change_lock:
            self._store.warn_of_any_failure(stacklevel=2)
            if listed:
                commit = self._store.stage(None, distinct)
                refs = _refs_of(self._store.snapshot.places._rows(distinct)[0]) if self._known_ids else []
                with uninterrupted():
                    commit()
                    for ref in refs:
                        del self._ids_by_ref()[ref]
                self._store.tidy()

    def __len__(self) -> int:
        return len(self._store.snapshot.places)

    def __repr__(self) -> str:
        return f"<LiveIndex: {len(self):,} places in {self._store.index_class.name}>"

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
        """
        with self._store.query_lock:
            return self._store.kept_hits.noted(self._store.snapshot.range(text, box, tau))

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
        """
        with self._store.query_lock:
            return self._store.kept_hits.noted(self._store.snapshot.top_k(text, at, k, alpha, tau))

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
        """
        with self._store.query_lock:
            hits = self._store.snapshot.search(text, at, k, alpha, tau, half_km, mend, box, within_km)
            return self._store.kept_hits.noted(hits)

    def keyword_top_k(self, *arguments: Any, **named: Any) -> NoReturn:
        """Decline a keyword query, since the weights of keywords depend on all the places.

        Parameters
        ----------
        *arguments, **named
            The arguments of `Index.keyword_top_k`, which are ignored.

        Raises
        ------
        UnsupportedQueryError
            Always.
        """
        raise UnsupportedQueryError("a live index declines keyword queries, whose weights depend on all the places")

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the index with its ids to one file, which `tregion.load` opens. Changes wait until it is written.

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
        with self._store.change_lock:
            index, places, ids = self._store.whole()
            present = self._store.snapshot.places
            divisors = {"max_score": present.max_score, "diameter": present.diameter}
            save_index(path, index, places, {"ids": ids, "next_id": self._next_id} | divisors)

    def prepare(self) -> None:
        """Compile and build now all that queries and changes can need, as `Index.prepare` does. So will each merge."""
        with self._store.change_lock:
            self._store.usage.is_prepared = True
            self._store.finish_merging()
            first = self._store.snapshot.segments[0]
            Index.prepare(first.index())
        # A few changes to a small live index of the same algorithm compile what the small segments need.
        if not len(first.places) or self._store.index_class._changes_in_place():
            return
        one = Places(["a"], first.places.x[:1], first.places.y[:1])
        with LiveIndex(one, self._store.index_class, **self._store.options) as small:
            small.add(one)
            for segment in small._store.snapshot.segments:
                for kind in self._store.index_class._kinds():
                    Index.prepare(segment.index(kind))
            if "top-k" in self._store.index_class._kinds():
                small.top_k("a", (0, 0))

    def close(self) -> None:
        """Wait for any merge to end, and release the files and servers of the indexes. No query may follow."""
        with self._store.change_lock:
            self._store.usage.on_waste = None
            self._store.finish_merging()
            for index in self._store.snapshot._indexes():
                close_index(index)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _start(self, places: Places, ids: Array, index_class: type[Index], options: Any, built: Any = None) -> None:
        """Make the store that suits the algorithm. `built` is an index of the places, if one was loaded."""
        store_class = InPlaceStore if index_class._changes_in_place() else SegmentedStore
        self._store: Store = store_class(places, ids, index_class, options, built)
        self._kind_of_refs = kind_of(places.refs) if len(places) else ""  # An empty index takes any kind.
        self._known_ids: dict[Ref, int] | None = None

    def _add(self, places: Places, ids: Array) -> None:
        """Add some places under new ids, in place of any that have the same refs. The caller holds the lock."""
        if self._kind_of_refs not in ("", kind_of(places.refs)):
            raise ValueError(f"places has {kind_of(places.refs)}, but the index's places have {self._kind_of_refs}")
        refs = _refs_of(places)
        known = self._ids_by_ref() if refs else {}
        replaced = [known[ref] for ref in refs if ref in known]
        commit = self._store.stage((places, ids), np.sort(replaced) if replaced else _NO_IDS)
        with uninterrupted():
            try:
                commit()
            finally:  # A hook may raise after the index has taken the new rows, whose ids are then used up.
                latest = self._store.snapshot.segments[-1].ids[-1:].tolist()
                self._next_id = max([self._next_id, *(one + 1 for one in latest)])
            self._kind_of_refs = kind_of(places.refs)
            known.update(zip(refs, ids.tolist(), strict=False))
        self._store.tidy()

    def _ids_of(self, refs: list[Any]) -> list[int]:
        """Return the ids of the places with these refs. Raise `ValueError` if one is not present, or is repeated."""
        known = self._ids_by_ref()
        checked = as_list(checked_refs(refs))
        for ref in checked:
            if ref not in known:
                raise ValueError(f"no place has the ref {ref!r}; the index has {self._kind_of_refs or 'no places'}")
        return [known[ref] for ref in checked]

    def _ids_by_ref(self) -> dict[Ref, int]:
        """Return the id of each place that is present, by its ref. The dict is made when a change first needs it."""
        if self._known_ids is None:
            known: dict[Ref, int] = {}
            for segment in self._store.snapshot.segments:
                pairs = zip(_refs_of(segment.places), segment.ids.tolist(), strict=False)
                known.update(compress(pairs, (segment.removed_at == NEVER).tolist()))
            self._known_ids = known
        return self._known_ids


def restored(
    places: Places, index_class: type[Index], options: dict[str, Any], built: Index | None, saved: dict[str, Any]
) -> LiveIndex:
    """Make a live index from a saved file. `saved` has its ids and divisors, and `built` any loaded index."""
    live = LiveIndex.__new__(LiveIndex)
    live._start(rescaled(places, saved["max_score"], saved["diameter"]), saved["ids"], index_class, options, built)
    live._next_id = saved["next_id"]
    if built is not None and "_saved_words" in places._derived():  # Then a merge must index the words too.
        live._store.usage.recent["search", False] = SearchQuery("a", (0.0, 0.0), 1, 0.5, 0, 50.0)
    return live


def _listed(values: Any) -> list[Any]:
    """Return several values as a list, and a single one as a list of one."""
    return [values] if isinstance(values, str | bytes) or not isinstance(values, Iterable) else list(values)


def _refs_of(places: Places) -> list[Ref]:
    return [] if places.refs is None else as_list(places.refs)


def _check_places(places: Any) -> None:
    if not isinstance(places, Places):
        raise ValueError(f"places must be a tregion.Places, not {type(places).__name__}")


def _divisor(argument: str, value: Any) -> float:
    """Check the argument `max_score` or `diameter`, and return it as a float."""
    is_number = isinstance(value, numbers.Real)
    if not (is_number and 0 <= value < sys.float_info.max):
        raise ValueError(f"{argument} must be a finite number that is not negative, not {value!r}")
    return float(value)
