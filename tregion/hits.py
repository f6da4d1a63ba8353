"""`Hits`: the answer to one query."""

from functools import cached_property
from typing import Any

from tregion.arrays import Array
from tregion.places import Places
from tregion.queries import Query, RangeQuery, SearchQuery
from tregion.ranking import scores_of
from tregion.text.words import EDIT, penalties


class Hits:
    """`ids` are row numbers in the places, best first when the query ranks."""

    def __init__(self, places: Places, query: Query, ids: Array) -> None:
        self._places = places
        self._query = query
        self.ids = ids

    @cached_property
    def scores(self) -> Array | None:
        """The ranking score of each id, or None for a range query."""
        return None if isinstance(self._query, RangeQuery) else scores_of(self._places, self.ids, self._query)

    @cached_property
    def edits(self) -> Array | None:
        """The typos that a search forgave in each place, or None for the other queries."""
        if not isinstance(self._query, SearchQuery):
            return None
        return penalties(self._places._words, self.ids, self._query.words) // EDIT

    def to_frame(self) -> Any:
        """A pandas table of id, name, x, y and, when ranked, score. A search adds edits."""
        import pandas as pd

        places, ids = self._places, self.ids
        names = pd.Series(list(places.names.take(ids)), dtype=str)
        frame = pd.DataFrame({"id": ids, "name": names, "x": places.x[ids], "y": places.y[ids]})
        ranking = {"score": self.scores, "edits": self.edits}
        return frame.assign(**{column: values for column, values in ranking.items() if values is not None})

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        shown = ", ".join(map(repr, self._places.names[self.ids[:5]]))
        return f"<Hits: {len(self):,} [{shown}{', ...' if len(self) > 5 else ''}]>"
