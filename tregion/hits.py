"""`Hits`: the answer to one query."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from tregion.arrays import Array
from tregion.geometry.globe import km_between
from tregion.places import PlaceSet
from tregion.queries import Query, RangeQuery, SearchQuery
from tregion.ranking import scores_of
from tregion.refs import Ref, as_list
from tregion.text.strings import Strings
from tregion.text.words import EDIT, penalties

if TYPE_CHECKING:
    from pandas import DataFrame


class Hit(NamedTuple):
    """One place of an answer, as iterating over `Hits` gives it.

    Attributes
    ----------
    id : int
        The place's id in the index.
    name : str
        Its name, as it was given.
    x, y : float
        Its position.
    score : float or None
        Its ranking score, or None in the answer to a range query.
    ref : str, int or None
        Your own identifier of it, or None if the places have no refs.
    km : float or None
        Its distance from the position of a search, or None for the other kinds of query.
    """

    id: int
    name: str
    x: float
    y: float
    score: float | None
    ref: Ref | None
    km: float | None


class Hits:
    """The answer to one query. An index makes it, `len` gives its number of places, and iterating gives each `Hit`.

    A pickled `Hits` carries only its own rows.

    Parameters
    ----------
    places : Places
        The places that were searched.
    query : RangeQuery, TopKQuery, KeywordQuery or SearchQuery
        The checked query.
    ids : ndarray of int
        The ids of the places found, best first if the query ranks. They are kept as the attribute `ids`.

    Examples
    --------
    >>> import tregion
    >>> places = tregion.Places(["Starbucks", "Station", "Stone Café"], x=[22, 19, 7], y=[18, 9, 27])
    >>> hits = tregion.build(places, "brute-force").top_k("sta", at=(19, 9), k=1)
    >>> hits.ids.tolist(), hits.scores.tolist()
    ([1], [0.5])
    >>> hits.to_frame().to_dict("records")
    [{'id': 1, 'name': 'Station', 'x': 19.0, 'y': 9.0, 'score': 0.5}]
    >>> [hit.name for hit in hits]
    ['Station']
    """

    _rewrites: Mapping[int, SearchQuery] = {}  # For each place that a rewrite of a search found, that rewrite.

    def __init__(self, places: PlaceSet, query: Query, ids: Array) -> None:
        self._places = places
        self._query = query
        self.ids = ids

    @cached_property
    def scores(self) -> Array | None:
        """The ranking score of each id, or None for a range query."""
        return None if isinstance(self._query, RangeQuery) else scores_of(*self._places._rows(self.ids), self._query)

    @cached_property
    def edits(self) -> Array | None:
        """The number of typos that a search forgave in each place, or None for the other kinds of query."""
        if not isinstance(self._query, SearchQuery):
            return None
        places, rows = self._places._rows(self.ids)
        edits = penalties(places._words, rows, self._query.words) // EDIT
        edits[[place in self._rewrites for place in self.ids.tolist()]] = 1
        return edits

    @cached_property
    def refs(self) -> list[Ref] | None:
        """Your own identifier of each place found, or None if the places have no refs."""
        places, rows = self._places._rows(self.ids)
        return None if places.refs is None else as_list(places.refs.take(rows))

    def to_frame(self) -> "DataFrame":
        """Make a table of the places found.

        Returns
        -------
        pandas.DataFrame
            The columns `id`, `name`, `x` and `y`. A ranked query adds `score`, and a search adds `edits` too.
            Places that have refs add `ref`.
        """
        import pandas as pd

        names, x, y = self._columns
        frame = pd.DataFrame({"id": self.ids, "name": pd.Series(list(names), dtype=str), "x": x, "y": y})
        more = {"score": self.scores, "edits": self.edits, "ref": self.refs}
        return frame.assign(**{column: values for column, values in more.items() if values is not None})

    def __iter__(self) -> Iterator[Hit]:
        names, x, y = self._columns
        lacking = [None] * len(self)
        scores = lacking if self.scores is None else self.scores.tolist()
        return map(
            Hit, self.ids.tolist(), names, x.tolist(), y.tolist(), scores, self.refs or lacking, self._km or lacking
        )

    def _repr_html_(self) -> str:
        """Show the places as a table in a notebook."""
        return f"{self.to_frame().to_html(index=False, max_rows=30, border=0)}<p>Hits: {len(self):,}</p>"

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        names, _, _ = self._columns
        shown = ", ".join(map(repr, names[:5]))
        if len(self) > 5:
            shown += ", ..."
        return f"<Hits: {len(self):,} [{shown}]>"

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the hits with only their own rows, and not with all the places."""
        kept = "ids", "scores", "edits", "refs", "_km", "_columns"
        return object.__new__, (Hits,), {name: getattr(self, name) for name in kept}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"refs": None, "_km": None} | state)  # An earlier release pickled neither.

    @cached_property
    def _km(self) -> list[float] | None:
        """The distance of each place from the position of a search, or None for the other kinds of query."""
        if not isinstance(self._query, SearchQuery):
            return None
        _, x, y = self._columns
        return list(km_between(*self._query.at, x, y).tolist())

    @cached_property
    def _columns(self) -> tuple[Strings, Array, Array]:
        """The names, x and y of the places found, in the order of `ids`."""
        places, rows = self._places._rows(self.ids)
        return places.names.take(rows), places.x[rows], places.y[rows]


class HitsInBatch(Hits):
    """The answer to one query of a batch. Its query object is made only if its scores or edits are read."""

    _asked: tuple[PlaceSet, Sequence[Query]]
    _number: int

    @classmethod
    def append_to(
        cls, hits: list[Hits], places: PlaceSet, queries: Sequence[Query], ids: Array, ends: list[int]
    ) -> None:
        """Append one `Hits` for each of the batch's next queries, whose answers end at `ends` in `ids`.

        It skips the constructor, which would add a tenth to a short query's time.
        """
        asked = places, queries
        new = object.__new__
        start = 0
        for number, end in enumerate(ends, len(hits)):
            one = new(cls)
            one._asked, one._number, one.ids = asked, number, ids[start:end]
            hits.append(one)
            start = end

    @cached_property
    def _places(self) -> PlaceSet:  # type: ignore[override]
        return self._asked[0]

    @cached_property
    def _query(self) -> Query:  # type: ignore[override]
        return self._asked[1][self._number]
