"""Answer one request to `/search`: check its parameters, ask an index, and return a GeoJSON FeatureCollection."""

from collections.abc import Callable
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from tregion import Hits, Index, Places, UnsupportedQueryError, internals, queries
from tregion.experiments.serving.marks import marks_in
from tregion.geometry.globe import km_between
from tregion.refs import as_list
from tregion.text.folding import fold_name

MOST_FEATURES = 1000
MOST_K = 100_000
_FORMS = {
    "at": "two numbers, X,Y",
    "box": "four numbers, W,S,E,N",
    "alpha": "a number",
    "half_km": "a number",
    "within_km": "a number",
    "k": "a whole number",
    "tau": "a whole number",
}
_PARAMETERS = ("text", "at", "box", "k", "alpha", "tau", "algorithm", "match", "half_km", "within_km")


class BadRequestError(Exception):
    """A request cannot be answered as it stands. The message is a sentence that names the parameter."""


class Asked(NamedTuple):
    """A checked request: the name of the index to ask, the query, and a function that runs the query."""

    algorithm: str
    query: queries.Query
    search: Callable[[], Hits]


class Searcher:
    """The three steps that answer a request to `/search`, on the indexes that are being served."""

    def __init__(self, indexes: dict[str, Index]) -> None:
        self.indexes = indexes
        self.searching = [name for name, index in indexes.items() if "search" in index._kinds()]

    def checked(self, parameters: list[tuple[str, str]]) -> Asked:
        """Check a request's parameters and choose its index, or raise `BadRequestError`."""
        given = dict(parameters)
        for at, (parameter, _) in enumerate(parameters):
            if parameter not in _PARAMETERS:
                raise BadRequestError(f"there is no parameter {parameter!r}; they are {', '.join(_PARAMETERS)}")
            if parameter in dict(parameters[:at]):
                raise BadRequestError(f"{parameter} is given twice")
        able = self.searching if given.get("match") == "words" else []
        name = given.get("algorithm", [*able, *self.indexes][0])
        if name not in self.indexes:
            raise BadRequestError(f"algorithm must be one of {', '.join(self.indexes)}, not {name!r}")
        return Asked(name, *_checked(self.indexes[name], given))

    def answer(self, asked: Asked) -> tuple[Hits, dict[str, Any]]:
        """Run a checked request, and return its hits with facts such as its time and the work that it took.

        Call this for one request at a time on each index: the counters are running totals, and a plug-in need not be
        safe for threads.
        """
        name, query, search = asked
        index = self.indexes[name]
        try:
            index.prepare_for(query)
            before = dict(index.counters())
            started = perf_counter()
            hits = search()
            seconds = perf_counter() - started
            work = {counter: int(total - before.get(counter, 0)) for counter, total in index.counters().items()}
        except UnsupportedQueryError as error:
            raise BadRequestError(f"the algorithm declines this text, tau or kind of query: {error}") from None
        return hits, {"algorithm": name, "matches": len(hits), "search_us": round(seconds * 1e6, 1), "counters": work}

    def reply(self, asked: Asked, hits: Hits, facts: dict[str, Any]) -> dict[str, Any]:
        """Turn the hits into a GeoJSON FeatureCollection. This searches nothing, so other requests need not wait."""
        features = _features(self.indexes[asked.algorithm].places, asked.query, hits)
        return {"type": "FeatureCollection", "features": features} | facts


def _checked(index: Index, given: dict[str, str]) -> tuple[queries.Query, Callable[[], Hits]]:
    """Make a query from a request's parameters, and return it with a function that runs it on the index."""
    if "text" not in given:
        raise BadRequestError("text is missing; it may be empty")
    if given.get("match", "prefix") not in ("prefix", "words"):
        raise BadRequestError(f"match must be prefix or words, not {given['match'][:60]!r}")
    is_search = given.get("match") == "words"
    if is_search and "at" not in given:
        raise BadRequestError("match=words ranks places, so it needs at=X,Y, with or without a box")
    if not is_search and ("at" in given) == ("box" in given):
        raise BadRequestError("give either at=X,Y or box=W,S,E,N")
    for parameter in ("half_km", "within_km"):
        if parameter in given and not is_search:
            raise BadRequestError(f"{parameter} needs match=words")
    text = given["text"]
    k = _number(given, "k", int, 10)
    tau = _number(given, "tau", int, 2 if is_search else 0)
    if k > MOST_K:
        raise BadRequestError(f"k must be at most {MOST_K:,}; a reply has no more than {MOST_FEATURES:,} features")
    alpha = _number(given, "alpha", float, 0.5)
    places = index.places
    where = _number(given, "at" if "at" in given else "box", _floats, None)
    try:
        if is_search:
            asked = text, where, k, alpha, tau, _number(given, "half_km", float, 50)
            area = {"box": _number(given, "box", _floats, None), "within_km": _number(given, "within_km", float, None)}
            return queries.search_query(places, *asked, **area), lambda: Index.search(index, *asked, **area)
        ranked = queries.top_k_query(places, text, where if "at" in given else (0, 0), k, alpha, tau)
        if "at" in given:
            return ranked, lambda: index.top_k(text, where, k, alpha, tau)
        return queries.range_queries(places, text, where, tau)[0], lambda: index.range(text, where, tau)
    except ValueError as error:
        raise BadRequestError(str(error)) from None


def _floats(listed: str) -> list[float]:
    return list(map(float, listed.split(",")))


def _number(given: dict[str, str], name: str, convert: Callable[[str], Any], default: Any) -> Any:
    """Convert one parameter of a request to a number or a list of numbers, or return `default` if it is absent."""
    try:
        return convert(given[name]) if name in given else default
    except ValueError:
        raise BadRequestError(f"{name} must be {_FORMS[name]}, not {given[name][:60]!r}") from None


def _features(everywhere: Places, query: queries.Query, hits: Hits) -> list[dict[str, Any]]:
    """Return a GeoJSON feature for each hit, up to `MOST_FEATURES`.

    The hits of a range query have no order of their own, so the most popular places come first.
    """
    places, rows = internals.rows_of(everywhere, hits.ids)
    order = np.arange(len(hits.ids)) if hits.scores is not None else np.lexsort((hits.ids, -places.scores[rows]))
    shown = order[:MOST_FEATURES]
    ids = hits.ids[shown].tolist()
    rows = rows[shown]
    names, x, y = places.names[rows], places.x[rows], places.y[rows]
    columns: dict[str, Any] = {"name": names}
    if places.refs is not None:
        columns["ref"] = as_list(places.refs.take(rows))
    if places.texts:
        columns["text"] = places.texts[rows]
    if hits.scores is not None:
        columns["score"] = hits.scores[shown].tolist()
    if isinstance(query, queries.SearchQuery):
        columns |= {"edits": np.asarray(hits.edits)[shown].tolist(), "km": km_between(*query.at, x, y).tolist()}
        columns["marks"] = _marks(names, [internals.query_that_found(hits, place) for place in ids], places.fold)
    properties = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    return [
        {"type": "Feature", "id": place, "geometry": {"type": "Point", "coordinates": point}, "properties": own}
        for place, point, own in zip(ids, np.column_stack([x, y]).tolist(), properties, strict=True)
    ]


def _marks(names: list[str], found_by: list[queries.SearchQuery], fold: bool) -> list[Any]:
    """Return the spans to highlight in each name. `found_by` has the query, or its rewrite, that found each place."""
    marks = {}
    for query in set(found_by):
        own = [name for name, finder in zip(names, found_by, strict=True) if finder == query]
        marks[query] = iter(marks_in(own, query.words, fold_name if fold else str))
    return [next(marks[query]) for query in found_by]
