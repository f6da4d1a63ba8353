"""`LiveIndex`: checking its arguments, and giving out its ids."""

import numbers
import os
import sys
from collections.abc import Iterable
from typing import Any, NoReturn, Self

import numpy as np

from tregion import registry
from tregion.arrays import Array
from tregion.hits import Hits
from tregion.index import Index, UnsupportedQueryError, close_index
from tregion.live.stores import InPlaceStore, SegmentedStore, Store
from tregion.mending import Mend
from tregion.places import Places, rescaled
from tregion.queries import Box, Point
from tregion.saving.index_file import save_index


class LiveIndex:
    """An index whose places can be added and removed. Its answers are those for the places present."""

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
        index_class: Any = algorithm if registry.is_index_class(algorithm) else registry.find(algorithm)
        if set(index_class._kinds()) <= {"keyword"}:
            raise ValueError(f"{index_class.name} answers none of range, top_k and search, so it cannot be live")
        max_score = places.max_score if max_score is None else _divisor("max_score", max_score)
        diameter = places.diameter if diameter is None else _divisor("diameter", diameter)
        self._start(rescaled(places, max_score or 1.0, diameter or 1.0), np.arange(len(places)), index_class, options)
        self._next_id = len(places)

    def add(self, places: Places) -> Array:
        """Returns their ids."""
        _check_places(places)
        if places.fold != self._store.snapshot.places.fold:
            raise ValueError(f"places has fold={places.fold}, but the index's first places do not")
        with self._store.change_lock:
            ids = np.arange(self._next_id, self._next_id + len(places))
            if len(ids):
                self._store.add(places, ids)
                self._next_id += len(ids)
        return ids.copy()

    def remove(self, ids: int | Iterable[int]) -> None:
        """All of them, or if any is not present, none."""
        listed = [ids] if isinstance(ids, str | bytes) or not isinstance(ids, Iterable) else list(ids)
        for one in listed:
            if not isinstance(one, numbers.Integral) or isinstance(one, bool):
                raise ValueError(f"ids must be whole numbers, not {one!r}")
            if not 0 <= int(one) < self._next_id:
                raise ValueError(f"no place was ever given the id {one}")
        distinct, counts = np.unique(np.array(listed, np.int64), return_counts=True)
        if (counts > 1).any():
            raise ValueError(f"ids has {distinct[counts > 1][0]} twice")
        with self._store.change_lock:
            if listed:
                self._store.remove(distinct)

    def __len__(self) -> int:
        return len(self._store.snapshot.places)

    def __repr__(self) -> str:
        return f"<LiveIndex: {len(self):,} places in {self._store.index_class.name}>"

    def range(self, text: str, box: Box, tau: int = 0) -> Hits:
        with self._store.query_lock:
            return self._store.snapshot.range(text, box, tau)

    def top_k(self, text: str, at: Point, k: int = 10, alpha: float = 0.5, tau: int = 0) -> Hits:
        with self._store.query_lock:
            return self._store.snapshot.top_k(text, at, k, alpha, tau)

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
        with self._store.query_lock:
            return self._store.snapshot.search(text, at, k, alpha, tau, half_km, mend)

    def keyword_top_k(self, *arguments: Any, **named: Any) -> NoReturn:
        raise UnsupportedQueryError("a live index declines keyword queries, whose weights depend on all the places")

    def save(self, path: str | os.PathLike[str]) -> None:
        """With its ids. Changes wait meanwhile."""
        with self._store.change_lock:
            index, places, ids = self._store.whole()
            present = self._store.snapshot.places
            divisors = {"max_score": present.max_score, "diameter": present.diameter}
            save_index(path, index, places, {"ids": ids, "next_id": self._next_id} | divisors)

    def close(self) -> None:
        with self._store.change_lock:
            self._store.finish_merging()
            for index in self._store.snapshot._indexes():
                close_index(index)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _start(self, places: Places, ids: Array, index_class: type[Index], options: Any, built: Any = None) -> None:
        store_class = InPlaceStore if index_class._changes_in_place() else SegmentedStore
        self._store: Store = store_class(places, ids, index_class, options, built)


def restored(
    places: Places, index_class: type[Index], options: dict[str, Any], built: Index | None, saved: dict[str, Any]
) -> LiveIndex:
    live = LiveIndex.__new__(LiveIndex)
    live._start(rescaled(places, saved["max_score"], saved["diameter"]), saved["ids"], index_class, options, built)
    live._next_id = saved["next_id"]
    return live


def _check_places(places: Any) -> None:
    if not isinstance(places, Places):
        raise ValueError(f"places must be a tregion.Places, not {type(places).__name__}")


def _divisor(argument: str, value: Any) -> float:
    is_number = isinstance(value, numbers.Real)
    if not (is_number and 0 <= value < sys.float_info.max):
        raise ValueError(f"{argument} must be a finite number that is not negative, not {value!r}")
    return float(value)
