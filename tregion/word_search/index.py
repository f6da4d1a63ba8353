"""`WordIndex`: a compiled index that also answers `search`, from arrays that it builds when first asked."""

from typing import Any

import numpy as np

from tregion.arrays import Array, total_bytes
from tregion.kernels.compiled_index import CompiledIndex
from tregion.queries import Kind, Query, SearchQuery
from tregion.structures.hilbert import hilbert_positions
from tregion.structures.key_order import Keys
from tregion.system.once import building
from tregion.word_search.forest import Forest
from tregion.word_search.scratch import Layout, new_scratch
from tregion.word_search.terms import Terms, build_terms


class WordIndex(CompiledIndex):
    """Give it the kernel `driver.search_words`, and define `_plant_forest`."""

    _word_layout: Layout | None = None

    def size_bytes(self) -> int:
        return super().size_bytes() + total_bytes(self._word_layout)

    def _plant_forest(self, terms: Terms, keys: Keys) -> Forest:
        raise NotImplementedError

    def _spatial_order(self) -> Array:
        return np.argsort(hilbert_positions(self.places))

    def _index_words(self) -> None:
        with building(self):
            if self._word_layout is None:
                terms, keys = build_terms(self.places, self._spatial_order())
                self._word_layout = Layout(terms, self._plant_forest(terms, keys))

    def _arrays_for(self, query: Query) -> Any:
        if type(query) is not SearchQuery:
            return self.arrays
        if self._word_layout is None:
            self._index_words()
        return self._word_layout

    def _new_scratch_for(self, kind: Kind, usual: Any) -> Any:
        return new_scratch(self._word_layout) if kind == "search" and self._word_layout else usual
