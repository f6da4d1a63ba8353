"""Many checked queries of one kind, and the buffer that their answers are written to."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from tregion.arrays import Array
from tregion.queries import Box, Kind, Query, RangeQuery, SearchInArea, SearchQuery
from tregion.text.in_bulk import spelled_searches
from tregion.text.strings import Strings

# One query for the compiled loop. Its text is `letters[start:stop]`. A range query has `k` 0, and a
# ranked query's box is its point. `clocked` asks for the time of each phase. The last two fields are a search's area.
QUERY_ROW = np.dtype(
    [(field, np.int64) for field in ("start", "stop", "clocked", "k", "tau")]
    + [(field, np.float64) for field in ("alpha", "west", "south", "east", "north", "half_km")]
    + [("box", np.float64, 4), ("within_km", np.float64)]
)
NO_BOX = (-180.0, -90.0, 180.0, 90.0)
NO_LIMIT_KM = float("inf")
PAUSE_NS = 100_000_000  # A timed batch stops after this long, so that Python can hear Ctrl-C.
FIRST_LETTER = ord("0")  # No word has a smaller code point, so the marks of `spelled` cannot be letters.


def spelled(query: Query) -> str:
    """Return a query's text as a loop outside Python reads it, so that the loop needs no Unicode tables.

    In a search, each word is followed by one code point: twice the edits that it allows, and 1 more if it is a prefix.
    """
    if not isinstance(query, SearchQuery):
        return query.text
    return "".join(text + chr(2 * edits + is_prefix) for text, edits, is_prefix in query.words)


def query_row(query: Query, start: int = 0, stop: int = 0) -> tuple[Any, ...]:
    """Return the fields of `QUERY_ROW` for a query whose text is `letters[start:stop]` of its batch."""
    if isinstance(query, RangeQuery):
        return start, stop, False, 0, query.tau, 0.0, *query.box, 0.0, NO_BOX, NO_LIMIT_KM
    _, at, k, alpha, edits = query[:5]
    half_km = getattr(query, "half_km", 0.0)
    return start, stop, False, k, edits, alpha, *at, *at, half_km, *area_of(query)


def area_of(query: Query) -> tuple[Box, float]:
    """Return a ranked query's box and greatest distance, with values that exclude nothing for what it lacks."""
    if type(query) is not SearchInArea:
        return NO_BOX, NO_LIMIT_KM
    return query.box or NO_BOX, NO_LIMIT_KM if query.within_km is None else query.within_km


class _Alike(Sequence[Query]):
    """A lazy sequence of queries that differ only in text and position.

    Each query is made only when it is asked for, since making one takes longer than many a search.
    """

    def __init__(self, like: Any, texts: Strings, where: Array, numbers: range) -> None:
        self._like = like
        self._texts = texts
        self._where = where
        self._numbers = numbers

    def __len__(self) -> int:
        return len(self._numbers)

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            return _Alike(self._like, self._texts, self._where, self._numbers[at])
        number = self._numbers[at]
        return type(self._like)(self._texts[number], tuple(self._where[number].tolist()), *self._like[2:])


class Batch(NamedTuple):
    """Checked queries of one kind, held twice: as objects for Python hooks, and as arrays for kernels."""

    kind: Kind
    queries: Sequence[Query]
    letters: Array
    rows: Array

    @classmethod
    def pack(cls, kind: Kind, queries: Sequence[Query]) -> "Batch":
        """Make a batch from query objects."""
        texts = Strings.pack(map(spelled, queries))
        starts = texts.offsets.tolist()
        rows = list(map(query_row, queries, starts, starts[1:]))
        return cls(kind, queries, texts.letters, np.array(rows, QUERY_ROW))

    @classmethod
    def alike(cls, kind: Kind, like: Query, texts: Strings, where: Array) -> "Batch":
        """Make a batch of queries that differ from `like` only in their folded texts, and their points or boxes."""
        written = spelled_searches(texts, like.tau) if isinstance(like, SearchQuery) else texts
        rows = np.repeat(np.array([query_row(like)], QUERY_ROW), len(texts))
        rows["start"], rows["stop"] = written.offsets[:-1], written.offsets[1:]
        rows["west"], rows["south"] = where.T[:2]
        rows["east"], rows["north"] = where.T[-2:]
        return cls(kind, _Alike(like, texts, where, range(len(texts))), written.letters, rows)

    def part(self, start: int, stop: int | None = None) -> "Batch":
        """Return the queries from `start` to `stop` as a batch that shares this one's arrays."""
        return Batch(self.kind, self.queries[start:stop], self.letters, self.rows[start:stop])


class Answers(NamedTuple):
    """The buffer that receives a batch's answers. Answer `i` is `ids[ends[i - 1]:ends[i]]`.

    A batch stops early when the longest possible answer might no longer fit, or if it is timed, after `PAUSE_NS`.
    """

    ids: Array
    ends: Array
    clock: Array  # Nanoseconds before the first query and after each. Empty unless queries are being timed.

    @classmethod
    def allocate(cls, places: int, queries: int, spare: int = 1 << 20, timed: bool = False) -> "Answers":
        """Make a buffer for this many queries, with room for an answer of all the places and `spare` ids more."""
        clock = np.zeros(queries + 1 if timed else 0, np.int64)
        return cls(np.empty(places + spare, np.int32), np.empty(queries, np.int64), clock)
