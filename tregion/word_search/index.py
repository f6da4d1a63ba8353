"""`WordIndex`: a compiled index that also answers `search`, from arrays that it builds when first asked."""

from typing import Any

import numpy as np

from tregion.arrays import Array, total_bytes
from tregion.kernels.compiled_index import CompiledIndex
from tregion.queries import Kind, Query, SearchQuery
from tregion.structures.hilbert import hilbert_positions
from tregion.structures.key_order import Keys
from tregion.system.once import building
from tregion.word_search.driver import search_words
from tregion.word_search.forest import Forest
from tregion.word_search.scratch import Layout, new_scratch
from tregion.word_search.terms import Terms, build_terms


class WordIndex(CompiledIndex):
    """A compiled index that also answers word searches, from arrays that it builds at the first search.

    A subclass lists `driver.search_words` among its kernels, and defines `_plant_forest`.
    """

    _word_layout: Layout | None = None

    def size_bytes(self) -> int:
        return super().size_bytes() + total_bytes(self._word_layout)

    @classmethod
    def _takes_areas(cls) -> bool:
        has_our_search = cls.kernels.get("search") is search_words and not cls._overrides_hook("search")
        return has_our_search or super()._takes_areas()

    def _plant_forest(self, terms: Terms, keys: Keys) -> Forest:
        """Build the spatial trees over the terms' postings. This is the one part in which the word indexes differ."""
        raise NotImplementedError

    def _spatial_order(self) -> Array:
        """Return the places' ids in the order in which the word index stores them: by default, a Hilbert curve's."""
        return np.argsort(hilbert_positions(self.places))

    def _index_words(self) -> None:
        """Build the arrays for word search, unless they exist. Other threads wait meanwhile."""
        with building(self):
            if self._word_layout is None:
                terms, keys = build_terms(self.places, self._spatial_order())
                self._word_layout = Layout(terms, self._plant_forest(terms, keys))

    def _arrays_for(self, query: Query) -> Any:
        """Return the arrays that the query's kernel reads. The first word search builds the word index here."""
        if not isinstance(query, SearchQuery):
            return self.arrays
        if self._word_layout is None:
            self._index_words()
        return self._word_layout

    def _new_scratch_for(self, kind: Kind, usual: Any) -> Any:
        """Return the working memory for a kind of query: a new one for word searches, and `usual` for the others."""
        return new_scratch(self._word_layout) if kind == "search" and self._word_layout else usual
