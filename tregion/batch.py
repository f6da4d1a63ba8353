"""Many checked queries of one kind, and the buffer that their answers are written to."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from tregion.arrays import Array
from tregion.queries import Kind, Query, RangeQuery, SearchQuery
from tregion.text.in_bulk import spelled_searches
from tregion.text.strings import Strings

# One query for the compiled loop. Its text is `letters[start:stop]`. A range query has `k` 0, and a
# ranked query's box is its point. `clocked` asks for the time of each phase.
QUERY_ROW = np.dtype(
    [(field, np.int64) for field in ("start", "stop", "clocked", "k", "tau")]
    + [(field, np.float64) for field in ("alpha", "west", "south", "east", "north", "half_km")]
)
PAUSE_NS = 100_000_000  # A timed batch stops after this long, so that Python can hear Ctrl-C.
FIRST_LETTER = ord("0")  # No word has a smaller one.


def spelled(query: Query) -> str:
    """The text for a loop outside Python, which then needs no Unicode tables.

    In a search, each word is followed by one code point: twice the edits that it allows, and 1 more if it is a prefix.
    """
    if not isinstance(query, SearchQuery):
        return query.text
    return "".join(text + chr(2 * edits + is_prefix) for text, edits, is_prefix in query.words)


def query_row(query: Query, start: int = 0, stop: int = 0) -> tuple[float, ...]:
    if isinstance(query, RangeQuery):
        return start, stop, False, 0, query.tau, 0.0, *query.box, 0.0
    _, at, k, alpha, edits = query[:5]
    return start, stop, False, k, edits, alpha, *at, *at, getattr(query, "half_km", 0.0)


class _Alike(Sequence[Query]):
    """Each is made when it is asked for, which takes longer than many a search."""

    def __init__(self, like: Any, texts: Strings, where: Array, numbers: range) -> None:
        self._like, self._texts, self._where, self._numbers = like, texts, where, numbers

    def __len__(self) -> int:
        return len(self._numbers)

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            return _Alike(self._like, self._texts, self._where, self._numbers[at])
        number = self._numbers[at]
        return type(self._like)(self._texts[number], tuple(self._where[number].tolist()), *self._like[2:])


class Batch(NamedTuple):
    """The same queries twice: as objects for Python hooks, and as arrays for kernels."""

    kind: Kind
    queries: Sequence[Query]
    letters: Array
    rows: Array

    @classmethod
    def pack(cls, kind: Kind, queries: Sequence[Query]) -> "Batch":
        texts = Strings.pack(map(spelled, queries))
        starts = texts.offsets.tolist()
        rows = list(map(query_row, queries, starts, starts[1:]))
        return cls(kind, queries, texts.letters, np.array(rows, QUERY_ROW))

    @classmethod
    def alike(cls, kind: Kind, like: Query, texts: Strings, where: Array) -> "Batch":
        """Queries that differ from `like` only in their folded texts, and in their points or boxes."""
        written = spelled_searches(texts, like.tau) if isinstance(like, SearchQuery) else texts
        rows = np.repeat(np.array([query_row(like)], QUERY_ROW), len(texts))
        rows["start"], rows["stop"] = written.offsets[:-1], written.offsets[1:]
        (rows["west"], rows["south"]), (rows["east"], rows["north"]) = where.T[:2], where.T[-2:]
        return cls(kind, _Alike(like, texts, where, range(len(texts))), written.letters, rows)

    def part(self, start: int, stop: int | None = None) -> "Batch":
        return Batch(self.kind, self.queries[start:stop], self.letters, self.rows[start:stop])


class Answers(NamedTuple):
    """Answer `i` is `ids[ends[i - 1]:ends[i]]`.

    A batch stops early when the longest possible answer might no longer fit, or if it is timed, after `PAUSE_NS`.
    """

    ids: Array
    ends: Array
    clock: Array  # Nanoseconds before the first query and after each. Empty unless queries are being timed.

    @classmethod
    def allocate(cls, places: int, queries: int, spare: int = 1 << 20, timed: bool = False) -> "Answers":
        clock = np.zeros(queries + 1 if timed else 0, np.int64)
        return cls(np.empty(places + spare, np.int32), np.empty(queries, np.int64), clock)
