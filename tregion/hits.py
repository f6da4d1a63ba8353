"""`Hits`: the answer to one query."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from tregion.arrays import Array
from tregion.places import PlaceSet
from tregion.queries import Query, RangeQuery, SearchQuery
from tregion.ranking import scores_of
from tregion.text.strings import Strings
from tregion.text.words import EDIT, penalties

if TYPE_CHECKING:
    from pandas import DataFrame


class Hits:
    """The answer to one query. An index makes it, and `len` gives its number of places.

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

    def to_frame(self) -> "DataFrame":
        """Make a table of the places found.

        Returns
        -------
        pandas.DataFrame
            The columns `id`, `name`, `x` and `y`. A ranked query adds `score`, and a search adds `edits` too.
        """
        import pandas as pd

        names, x, y = self._columns
        frame = pd.DataFrame({"id": self.ids, "name": pd.Series(list(names), dtype=str), "x": x, "y": y})
        ranking = {"score": self.scores, "edits": self.edits}
        return frame.assign(**{column: values for column, values in ranking.items() if values is not None})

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
        return object.__new__, (Hits,), {name: getattr(self, name) for name in ("ids", "scores", "edits", "_columns")}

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
