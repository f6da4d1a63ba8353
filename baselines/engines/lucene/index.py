"""The Python side of the two Lucene indexes. A batch is answered inside Java, so no hit crosses over."""

from contextlib import suppress
from threading import Lock
from time import perf_counter, process_time, thread_time
from typing import Annotated, Any

import numpy as np

from tregion import BatchIndex, Places, ScratchFolder, UnsupportedQueryError, internals
from tregion.arrays import Array
from tregion.baselines.engines.common import INDEXED_PREFIXES, LONGEST_KEY, check_query, how_to_install, stored_keys
from tregion.baselines.engines.lucene.machine import (
    buffer_of,
    is_usable,
    jars,
    java_class,
    missing_packages,
    refusal,
    refuse_in_a_fork,
    sources,
    version_of,
)
from tregion.batch import Answers, Batch
from tregion.batch_index import PlainBatch, plain_batch
from tregion.queries import Kind, Query, RangeQuery, SearchInArea, SearchQuery
from tregion.text.strings import Strings
from tregion.text.words import documents, spaced

_MOST_EDITS = 2  # Lucene has Levenshtein automata for no more.
# Java compiles what it has run some thousands of times. Until then a search is several times slower.
# So Java is warmed up in spells, until a spell passes in which its other threads are nearly idle. Java's own count of
# the time spent compiling will not do, since that count stands still during a long compilation.
_SPELL_SECONDS = 0.5
_MOST_SPELLS = 40
_SETTLED = 0.15  # The other threads are nearly idle if they work for less than this share of a spell.
_WARM_UP_BATCH = 20


class _InJava(BatchIndex):
    """An index whose searches run in one of our Java engines, which `class_name` names."""

    depends_on = [*sources(), *jars()]

    def __init__(self, places: Places, class_name: str, *settings: int) -> None:
        refuse_in_a_fork()
        super().__init__(places)
        self._scratch = ScratchFolder()
        self._warmed: set[tuple[Any, ...]] = set()
        self._java = self._engine(class_name, Strings.pack(stored_keys(places)), *settings)

    def search_batch(self, batch: PlainBatch) -> int:
        for text in Strings(batch.letters, batch.offsets):
            check_query(self.name, text, batch.tau, _MOST_EDITS)
        return _answer(self._java, batch)

    def prepare_for(self, query: Query) -> None:
        """Warm Java up by asking queries like this one, but with other texts, until it has compiled their code."""
        is_search = isinstance(query, SearchQuery)
        kind: Kind
        if isinstance(query, RangeQuery):
            kind = "range"
        elif is_search:
            kind = "search"
        else:
            kind = "top-k"
        tau = getattr(query, "tau", 0)
        size = len(query.text.split()) if is_search else min(len(query.text), INDEXED_PREFIXES + 1)
        likeness = type(query), tau, size
        if likeness in self._warmed or not len(self.places):
            return
        check_query(self.name, query.text, 0 if is_search else tau, _MOST_EDITS)
        self._warmed.add(likeness)
        random = np.random.default_rng(len(self._warmed))
        for _ in range(_MOST_SPELLS):
            others = process_time() - thread_time()  # The CPU time of all the other threads so far.
            deadline = perf_counter() + _SPELL_SECONDS
            while perf_counter() < deadline:
                keys = self.places.keys[random.integers(len(self.places), size=_WARM_UP_BATCH)]
                texts = (spaced(key[: len(query.text)]) if is_search else key[: len(query.text)] for key in keys)
                batch = Batch.pack(kind, [query._replace(text=text) for text in texts])
                with suppress(UnsupportedQueryError):
                    self._search_batch(batch, Answers.allocate(len(self.places), len(keys)))
            if process_time() - thread_time() - others < _SETTLED * _SPELL_SECONDS:
                break

    def close(self) -> None:
        if is_usable():  # At exit, Java may have stopped before an index that was left open is closed.
            self._java.close()
        self._scratch.close()

    def size_bytes(self) -> int:
        return sum(file.stat().st_size for file in self._scratch.path.glob("*/*"))

    @classmethod
    def _missing(cls) -> str:
        return refusal() or how_to_install("jpype", "lucene", missing_packages())

    @classmethod
    def _engine_version(cls) -> str:
        return version_of(jars()[0])

    def _round_trip(self) -> None:
        self._java.nothing()

    def _engine(self, class_name: str, keys: Strings, *settings: int) -> Any:
        """Create the Java engine of this class, have it index the places under `keys`, and return it."""
        places = self.places
        engine = java_class(f"tregion.{class_name}")(places.max_score or 1.0, places.diameter or 1.0, *settings)
        columns = keys.letters, keys.offsets.astype(np.int64), places.x, places.y, places.scores
        engine.build(str(self._scratch.path / class_name), *map(buffer_of, columns))
        return engine


def _answer(engine: Any, batch: PlainBatch, half_km: float = 0, area: list[float] | None = None) -> int:
    """Have a Java engine answer a batch into the batch's own arrays, and return how many queries it answered.

    The `area` of a search is the four sides of its box and its greatest distance.
    """
    refuse_in_a_fork()
    arrays = batch.letters, batch.offsets, batch.boxes, batch.ids, batch.ends, batch.clock
    return int(engine.answer(batch.k, batch.alpha, batch.tau, half_km, area, *map(buffer_of, arrays)))


class Lucene(_InJava):
    """Lucene, with indexed prefixes, Levenshtein automata and a collector over doc values. Exact up to tau 2.

    Lucene runs in a Java virtual machine inside this process. The text picks the documents, and a collector tests each
    against the box or ranks it.

    Parameters
    ----------
    places : Places
        The places to index.
    spatial : bool, default True
        Whether to index the positions as points too, for range queries with a very short text in a narrow box.
    """

    name = "lucene"
    label = "Lucene"
    kinds = ("range", "top-k")
    filters_by_area = True

    def __init__(self, places: Places, *, spatial: bool = True) -> None:
        super().__init__(places, "ExactEngine", INDEXED_PREFIXES, spatial)
        self._word_engine: Any = None
        self._lock = Lock()

    def search_as_typed(self, query: SearchQuery) -> Array:
        return self._search_one("search", query)

    def close(self) -> None:
        if self._word_engine is not None and is_usable():
            self._word_engine.close()
        super().close()

    @classmethod
    def _has_own_loop(cls, kind: Kind) -> bool:
        return True

    def _index_words(self) -> None:
        """Build the second Lucene index, of the places' words, that `search` needs, unless it exists."""
        refuse_in_a_fork()
        with self._lock:
            if self._word_engine is None:
                words = internals.words_of(self.places)
                cut = words._replace(vocabulary=np.array([word[:LONGEST_KEY] for word in words.vocabulary], object))
                self._word_engine = self._engine("WordEngine", Strings.pack(map("\t".join, documents(cut))))

    def _search_batch(self, batch: Batch, answers: Answers) -> int:
        if batch.kind != "search":
            return super()._search_batch(batch, answers)
        self._index_words()
        plain = plain_batch(batch, answers)
        for text in Strings(plain.letters, plain.offsets):
            check_query(self.name, "?" * (len(text) - 1), 0)  # Lucene can store any word, so only length matters.
        first = batch.rows[0]
        area = [*first["box"].tolist(), float(first["within_km"])] if type(batch.queries[0]) is SearchInArea else None
        answered = _answer(self._word_engine, plain, float(first["half_km"]), area)
        if len(answers.clock):
            answers.clock[: answered + 1] = plain.clock[: answered + 1]
        return answered


class Suggester(_InJava):
    """Lucene's completion suggester, with grid cells as contexts, as in Elasticsearch. Approximate.

    A place has two contexts: the whole map, and its cell of an 8 by 8 grid. A top-k query fetches the heaviest
    completions, with a boost for its own cell, and ranks only those, so it can miss a better place.

    Parameters
    ----------
    places : Places
        The places to index.
    fetch : int, default 4
        How many completions to fetch for each context, as a multiple of k, from 1 to 1,000.
    """

    name = "lucene-suggest"
    label = "Lucene suggester"
    kinds = ("top-k",)
    exact = False

    def __init__(self, places: Places, *, fetch: Annotated[int, range(1, 1001)] = 4) -> None:
        super().__init__(places, "SuggestEngine", fetch)
