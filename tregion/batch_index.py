"""`BatchIndex`: an index in another language, which answers many queries in a loop of its own."""

from collections.abc import Sequence
from time import perf_counter_ns
from typing import ClassVar, NamedTuple

import numpy as np

from tregion.arrays import Array
from tregion.batch import Answers, Batch
from tregion.index import Index
from tregion.queries import KeywordQuery, Kind, Query, RangeQuery, TopKQuery

_PLAIN_KINDS: list[Kind] = ["range", "top-k", "keyword"]  # A search goes to the hook, as in any other index.


class PlainBatch(NamedTuple):
    """The queries that `BatchIndex.search_batch` receives, and room for their answers.

    Every array is contiguous, and is valid only during the call.

    Attributes
    ----------
    kind : {"range", "top-k", "keyword"}
        The kind of all the queries.
    k, alpha, tau : int, float, int
        The parameters of all the queries. `k` is 0 for range queries, and for keywords `tau` is `max_edits`.
    letters, offsets : ndarray of int32, ndarray of int64
        Text `i` is the folded code points ``letters[offsets[i]:offsets[i + 1]]``.
    boxes : ndarray of float64
        West, south, east and north for each query. A ranked query has x, y, x, y.
    ids : ndarray of int32
        To fill with one answer after another.
    ends : ndarray of int64
        To fill with the position in `ids` at which each answer ends.
    clock : ndarray of int64
        To fill with the nanoseconds before the first query and after each, or to leave alone.
    """

    kind: Kind
    k: int
    alpha: float
    tau: int
    letters: Array
    offsets: Array
    boxes: Array
    ids: Array
    ends: Array
    clock: Array


class BatchIndex(Index):
    """The base class of an index, such as one in C, that answers many queries in a loop of its own.

    Set `kinds` on the class, and define `search_batch`. A single call is a batch of one. docs/your-algorithm.md has a
    whole example.

    Parameters
    ----------
    places : Places
        The places to index.

    Attributes
    ----------
    kinds : sequence of str
        The kinds of query that `search_batch` answers, from "range", "top-k" and "keyword".
    """

    kinds: ClassVar[Sequence[Kind]] = ()

    def search_batch(self, batch: PlainBatch) -> int:
        """Answer the first queries of a batch. Stop before a query whose answer might not fit in `batch.ids`.

        Parameters
        ----------
        batch : PlainBatch
            The queries as plain arrays, with the arrays `ids` and `ends` to fill.

        Returns
        -------
        int
            The number of queries answered, at least 1. The hook is then called again with the rest.

        Raises
        ------
        NotImplementedError
            Unless a subclass defines this hook.
        """
        raise NotImplementedError(f"{self.name} must define search_batch")

    def search_range(self, query: RangeQuery) -> Array:
        return self._search_one("range", query)

    def search_top_k(self, query: TopKQuery) -> Array:
        return self._search_one("top-k", query)

    def search_keywords(self, query: KeywordQuery) -> Array:
        return self._search_one("keyword", query)

    @classmethod
    def _kinds(cls) -> list[Kind]:
        if isinstance(cls.kinds, str) or not set(cls.kinds) <= set(_PLAIN_KINDS):
            raise ValueError(f"{cls.__name__}.kinds must be a list drawn from {_PLAIN_KINDS}, not {cls.kinds!r}")
        return [kind for kind in super()._kinds() if kind in cls.kinds or kind == "search"]

    @classmethod
    def _has_own_loop(cls, kind: Kind) -> bool:
        return kind in cls.kinds

    def _search_one(self, kind: Kind, query: Query) -> Array:
        """Answer one query as a batch of one, and return its ids."""
        answers = Answers.allocate(getattr(query, "k", len(self.places)), queries=1, spare=0)
        self._search_batch(Batch.pack(kind, [query]), answers)
        return answers.ids[: answers.ends[0]].astype(np.int64)

    def _search_batch(self, batch: Batch, answers: Answers) -> int:
        if batch.kind == "search":
            return super()._search_batch(batch, answers)
        if batch.kind not in self.kinds:
            raise self._unsupported(batch.kind)
        plain = plain_batch(batch, answers)
        started = perf_counter_ns()
        answered = self.search_batch(plain)
        stopped = perf_counter_ns()
        if not isinstance(answered, int | np.integer) or not 1 <= answered <= len(plain.ends):
            raise ValueError(f"search_batch must return a count from 1 to {len(plain.ends)}, not {answered!r}")
        ends = plain.ends[:answered]
        clock = plain.clock[: answered + 1]
        if ends[0] < 0 or ends[-1] > len(plain.ids) or (ends[1:] < ends[:-1]).any():
            raise ValueError(f"search_batch must fill `ends` with rising positions in `ids`, not {ends[:8].tolist()}")
        if len(answers.clock):
            is_kept = clock[0] and clock[-1] > clock[0]
            answers.clock[: len(clock)] = clock if is_kept else np.linspace(0, stopped - started, len(clock))
        return int(answered)


def plain_batch(batch: Batch, answers: Answers) -> PlainBatch:
    """Convert a batch and its answer buffer to the plain arrays that `search_batch` receives."""
    rows = batch.rows
    offsets = np.empty(len(rows) + 1, np.int64)
    offsets[0] = rows["start"][0]
    offsets[1:] = rows["stop"]
    boxes = np.empty((len(rows), 4))
    for column, side in enumerate(("west", "south", "east", "north")):
        boxes[:, column] = rows[side]
    ends = answers.ends[: len(rows)]
    ends.fill(-1)
    k, alpha, tau = (rows[name].item(0) for name in ("k", "alpha", "tau"))
    clock = np.zeros(len(rows) + 1, np.int64)
    return PlainBatch(batch.kind, k, alpha, tau, batch.letters, offsets, boxes, answers.ids, ends, clock)
