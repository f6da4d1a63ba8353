"""The Python side of the two Lucene indexes. A batch is answered inside Java, so no hit crosses over."""

from contextlib import suppress
from time import perf_counter
from typing import Annotated, Any

import numpy as np

from tregion import BatchIndex, Places, ScratchFolder, UnsupportedQueryError, internals
from tregion.baselines.engines.common import INDEXED_PREFIXES, check_query, how_to_install, stored_keys
from tregion.baselines.engines.lucene.machine import (
    SOURCES,
    buffer_of,
    jars,
    java_class,
    missing_packages,
    refusal,
    version_of,
)
from tregion.batch import Answers, Batch
from tregion.batch_index import PlainBatch
from tregion.queries import Kind, Query, RangeQuery
from tregion.strings import Strings

_MOST_EDITS = 2  # Lucene has Levenshtein automata for no more.
# Java compiles what it has run some thousands of times. Until then a search is several times slower.
# So it is warmed in spells, until one passes with hardly any compiling.
_SPELL_SECONDS, _MOST_SPELLS, _SETTLED, _WARM_UP_BATCH = 0.5, 20, 0.03, 20


class _InJava(BatchIndex):
    depends_on = [*SOURCES, *jars()]

    def __init__(self, places: Places, class_name: str, *settings: int) -> None:
        super().__init__(places)
        self._scratch, self._warmed = ScratchFolder(), set[tuple[Any, ...]]()
        keys = Strings.pack(stored_keys(places))
        columns = map(buffer_of, (keys.letters, keys.offsets.astype(np.int64), places.x, places.y, places.scores))
        self._java = java_class(f"tregion.{class_name}")(places.max_score or 1.0, places.diameter or 1.0, *settings)
        self._java.build(str(self._scratch.path), *columns)

    def search_batch(self, batch: PlainBatch) -> int:
        for text in Strings(batch.letters, batch.offsets):
            check_query(self.name, text, batch.tau, _MOST_EDITS)
        arrays = batch.letters, batch.offsets, batch.boxes, batch.ids, batch.ends, batch.clock
        return int(self._java.answer(batch.k, batch.alpha, batch.tau, *map(buffer_of, arrays)))

    def prepare_for(self, query: Query) -> None:
        """Ask queries like this one, but of other texts, until Java has compiled their code."""
        kind: Kind = "range" if isinstance(query, RangeQuery) else "top-k"
        likeness = kind, query[-1], min(len(query.text), INDEXED_PREFIXES + 1)
        if likeness in self._warmed or not len(self.places):
            return
        check_query(self.name, query.text, getattr(query, "tau", 0), _MOST_EDITS)
        self._warmed.add(likeness)
        random = np.random.default_rng(len(self._warmed))
        for _ in range(_MOST_SPELLS):
            compiling, deadline = self._java.compilingSeconds(), perf_counter() + _SPELL_SECONDS
            while perf_counter() < deadline:
                keys = self.places.keys[random.integers(len(self.places), size=_WARM_UP_BATCH)]
                batch = Batch.pack(kind, [query._replace(text=key[: len(query.text)]) for key in keys])
                with suppress(UnsupportedQueryError):
                    internals.search_batch(self, batch, Answers.allocate(len(self.places), len(keys)))
            if self._java.compilingSeconds() - compiling < _SETTLED * _SPELL_SECONDS:
                break

    def close(self) -> None:
        self._java.close()
        self._scratch.close()

    def size_bytes(self) -> int:
        return sum(file.stat().st_size for file in self._scratch.path.iterdir())

    @classmethod
    def _missing(cls) -> str:
        return refusal() or how_to_install("jpype", "lucene", missing_packages())

    @classmethod
    def _engine_version(cls) -> str:
        return version_of(jars()[0])

    def _round_trip(self) -> None:
        self._java.nothing()


class Lucene(_InJava):
    """Lucene 8, with indexed prefixes, Levenshtein automata and a collector over doc values. Exact up to tau 2."""

    name = "lucene"
    label = "Lucene"
    kinds = ("range", "top-k")

    def __init__(self, places: Places, *, spatial: bool = True) -> None:
        super().__init__(places, "ExactEngine", INDEXED_PREFIXES, spatial)


class Suggester(_InJava):
    """Lucene's completion suggester, with grid cells as contexts, as in Elasticsearch. Approximate."""

    name = "lucene-suggest"
    label = "Lucene suggester"
    kinds = ("top-k",)
    exact = False

    def __init__(self, places: Places, *, fetch: Annotated[int, range(1, 1001)] = 4) -> None:
        super().__init__(places, "SuggestEngine", fetch)
