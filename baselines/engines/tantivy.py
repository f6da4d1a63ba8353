"""Tantivy, through its Python package. That has no custom scoring, so Python ranks what Tantivy has narrowed down."""

from typing import Any

import numpy as np

from tregion import Index, Places, ScratchFolder
from tregion.arrays import Array
from tregion.baselines.engines.common import INDEXED_PREFIXES, check_query, how_to_install, stored_keys
from tregion.queries import Box, RangeQuery, TopKQuery
from tregion.ranking import blend, top_k_scores

_WRITER_BYTES = 1 << 30
_FIRST_FETCH = 128  # Hits cross into Python one object at a time, so a search asks for few at first.
_MARGIN = 1e-9  # The floor is lowered by this share, so that rounding loses no place.


class Tantivy(Index):
    """Tantivy, with indexed prefixes, its fuzzy prefix query and fast fields. Exact up to tau 1.

    Tantivy finds the matches of the text, and filters them on position and score. Its Python package has no custom
    scoring, so Python ranks the places that are left.

    Parameters
    ----------
    places : Places
        The places to index.
    """

    name = "tantivy"
    label = "Tantivy"

    def __init__(self, places: Places) -> None:
        import tantivy

        super().__init__(places)
        self._scratch = ScratchFolder()  # First, so that pickling fails here, with advice to use `save`.
        self._tantivy = tantivy
        fields = tantivy.SchemaBuilder()
        fields.add_text_field("key", tokenizer_name="raw", index_option="basic")
        fields.add_text_field("prefixes", tokenizer_name="prefixes", index_option="basic")
        fields.add_unsigned_field("id", fast=True)
        for column in ("x", "y", "score"):
            fields.add_float_field(column, fast=True)
        self._schema = fields.build()
        index = tantivy.Index(self._schema, path=str(self._scratch.path))
        prefixes = tantivy.Tokenizer.ngram(1, INDEXED_PREFIXES, True)
        index.register_tokenizer("prefixes", tantivy.TextAnalyzerBuilder(prefixes).build())
        writer = index.writer(_WRITER_BYTES, 1)
        # In key order the matches of a prefix are neighbours. Adding 0.0 turns -0.0, which Tantivy sorts lower, to 0.0.
        x, y, scores = ((column + 0.0).data for column in (places.x, places.y, places.scores))
        for key, place in sorted(zip(stored_keys(places), range(len(places)), strict=True)):
            document = tantivy.Document(key=key, prefixes=key, x=x[place], y=y[place], score=scores[place])
            document.add_unsigned("id", place)
            writer.add_document(document)
        writer.commit()
        writer.wait_merging_threads()
        index.config_reader("manual")
        self._searcher: Any = index.searcher()

    def close(self) -> None:
        self._scratch.close()

    def size_bytes(self) -> int:
        return sum(file.stat().st_size for file in self._scratch.path.iterdir())

    def search_range(self, query: RangeQuery) -> Array:
        return self._all(self._matching(query).and_must_match(*self._inside(query.box)))

    def search_top_k(self, query: TopKQuery) -> Array:
        """Answer a top-k query with up to two searches, whose hits are ranked in Python.

        The first fetches the most popular matches, whose k-th best score is a floor. The second fetches every match
        that is near and popular enough to reach that floor.
        """
        places = self.places
        alpha = query.alpha
        x, y = query.at
        matching = self._matching(query)
        limit = max(_FIRST_FETCH, query.k)
        popular = self._ids(self._searcher.search(matching, limit, count=False, order_by_field="score"))
        best = self.best(popular, query)
        if len(popular) < limit:
            return best
        max_score = places.max_score or 1
        diameter = places.diameter or 1
        floor = top_k_scores(places, best[-1:], query)[0]
        floor -= _MARGIN * (1 + abs(floor))
        # A match that was not fetched can exceed the floor by at most this much.
        slack = blend(alpha, places.scores[popular[-1]], max_score, 0.0, diameter) - floor
        if slack < 0:
            return best
        filters = []
        if alpha < 1:
            reach = slack / (1 - alpha) * diameter
            filters += self._inside((x - reach, y - reach, x + reach, y + reach))
        if alpha > 0 and floor > 1 - alpha:
            filters.append(self._between("score", (floor - (1 - alpha)) / alpha * max_score, max_score))
        return self.best(np.union1d(best, self._all(matching.and_must_match(*filters))), query)

    @classmethod
    def _missing(cls) -> str:
        return how_to_install("tantivy", "tantivy")

    @classmethod
    def _engine_version(cls) -> str:
        import tantivy

        return str(vars(tantivy)["__version__"]).partition(",")[0].removeprefix("tantivy v")

    def _round_trip(self) -> None:
        self._searcher.search(self._tantivy.Query.empty_query(), 1, count=False)

    def _matching(self, query: RangeQuery | TopKQuery) -> Any:
        """Return the Tantivy query for the places whose keys match the query's text."""
        check_query(self.name, query.text, query.tau, 1)  # With two edits, its fuzzy prefix query misses true matches.
        queries = self._tantivy.Query
        text = query.text
        if len(text) <= query.tau:
            return queries.all_query()
        if not query.tau and len(text) <= INDEXED_PREFIXES:
            return queries.term_query(self._schema, "prefixes", text, "basic")
        return queries.fuzzy_term_query(self._schema, "key", text, query.tau, transposition_cost_one=False, prefix=True)

    def _inside(self, box: Box) -> list[Any]:
        """Return the two Tantivy queries, on x and on y, that together confine places to the box."""
        return [self._between("x", box[0], box[2]), self._between("y", box[1], box[3])]

    def _between(self, field: str, low: float, high: float) -> Any:
        """Return the Tantivy query for a field's values from `low` to `high`, both included."""
        kind = self._tantivy.FieldType.Float
        return self._tantivy.Query.range_query(self._schema, field, kind, float(low) + 0.0, float(high) + 0.0)

    def _all(self, query: Any) -> Array:
        """Return the ids of all the places that match a Tantivy query, searching twice if there are many."""
        found = self._searcher.search(query, 32 * _FIRST_FETCH)
        if found.count > 32 * _FIRST_FETCH:
            found = self._searcher.search(query, found.count)
        return self._ids(found)

    def _ids(self, found: Any) -> Array:
        """Return the place ids of the hits in a Tantivy search result."""
        return np.array(self._searcher.fast_field_values("id", [address for _, address in found.hits]), np.int64)
