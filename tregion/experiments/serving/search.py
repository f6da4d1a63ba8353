"""One request to `/search`: from its parameters to a GeoJSON FeatureCollection."""

import threading
from collections.abc import Callable
from time import perf_counter
from typing import Any

import numpy as np

from tregion import Hits, Index, UnsupportedQueryError, queries

MOST_FEATURES = 1000
_FORMS = {"at": "two numbers, X,Y", "box": "four numbers, W,S,E,N", "alpha": "a number"}
_FORMS |= dict.fromkeys(["k", "tau"], "a whole number")
_PARAMETERS = ("text", "at", "box", "k", "alpha", "tau", "algorithm")


class BadRequestError(Exception):
    """Its message is a sentence that names the parameter."""


class Searcher:
    def __init__(self, indexes: dict[str, Index]) -> None:
        self.indexes = indexes
        # The counters are running totals, and a plug-in need not be safe for threads.
        self._locks = {name: threading.Lock() for name in indexes}

    def answer(self, parameters: list[tuple[str, str]]) -> dict[str, Any]:
        given = dict(parameters)
        for at, (parameter, _) in enumerate(parameters):
            if parameter not in _PARAMETERS:
                raise BadRequestError(f"there is no parameter {parameter!r}; they are {', '.join(_PARAMETERS)}")
            if parameter in dict(parameters[:at]):
                raise BadRequestError(f"{parameter} is given twice")
        name = given.get("algorithm", next(iter(self.indexes)))
        if name not in self.indexes:
            raise BadRequestError(f"algorithm must be one of {', '.join(self.indexes)}, not {name!r}")
        index = self.indexes[name]
        query, search = _checked(index, given)
        try:
            with self._locks[name]:
                index.prepare_for(query)
                before, started = dict(index.counters()), perf_counter()
                hits = search()
                seconds = perf_counter() - started
                work = {counter: int(total - before.get(counter, 0)) for counter, total in index.counters().items()}
        except UnsupportedQueryError as error:
            raise BadRequestError(f"the algorithm declines this text, tau or kind of query: {error}") from None
        facts = {"algorithm": name, "matches": len(hits), "search_us": round(seconds * 1e6, 1), "counters": work}
        return {"type": "FeatureCollection", "features": _features(index, hits)} | facts


def _checked(index: Index, given: dict[str, str]) -> tuple[queries.Query, Callable[[], Hits]]:
    if "text" not in given:
        raise BadRequestError("text is missing; it may be empty")
    if ("at" in given) == ("box" in given):
        raise BadRequestError("give either at=X,Y or box=W,S,E,N")
    text, k, tau = given["text"], _number(given, "k", int, 10), _number(given, "tau", int, 0)
    alpha, places = _number(given, "alpha", float, 0.5), index.places
    where = _number(given, "at" if "at" in given else "box", lambda listed: list(map(float, listed.split(","))), None)
    try:
        ranked = queries.top_k_query(places, text, where if "at" in given else (0, 0), k, alpha, tau)
        if "at" in given:
            return ranked, lambda: index.top_k(text, where, k, alpha, tau)
        return queries.range_queries(places, text, where, tau)[0], lambda: index.range(text, where, tau)
    except ValueError as error:
        raise BadRequestError(str(error)) from None


def _number(given: dict[str, str], name: str, convert: Callable[[str], Any], default: Any) -> Any:
    try:
        return convert(given[name]) if name in given else default
    except ValueError:
        raise BadRequestError(f"{name} must be {_FORMS[name]}, not {given[name][:60]!r}") from None


def _features(index: Index, hits: Hits) -> list[dict[str, Any]]:
    """The places in a box have no order of their own, so the most popular come first."""
    places, ids = index.places, hits.ids
    ids = (ids if hits.scores is not None else ids[np.lexsort((ids, -places.scores[ids]))])[:MOST_FEATURES]
    ranking = [{}] * len(ids) if hits.scores is None else [{"score": one} for one in hits.scores[: len(ids)].tolist()]
    columns = ids.tolist(), places.names.take(ids), places.x[ids].tolist(), places.y[ids].tolist(), ranking
    return [
        {"type": "Feature", "id": place, "geometry": {"type": "Point", "coordinates": [x, y]}}
        | {"properties": {"name": name} | score}
        for place, name, x, y, score in zip(*columns, strict=True)
    ]
