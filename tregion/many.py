"""The `*_many` methods: their arguments are checked as arrays, and the batch is answered in pieces."""

import gc
import re
import struct
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext, suppress
from itertools import starmap
from threading import Event, Lock
from time import perf_counter
from typing import Any, NamedTuple, Protocol

import numpy as np

from tregion import queries
from tregion.arrays import Array
from tregion.batch import Answers, Batch
from tregion.frames import frame_reader, is_frame
from tregion.hits import Hits, HitsInBatch
from tregion.limits import MAX_COORDINATE, MAX_QUERY_LENGTH, MAX_WORDS
from tregion.places import PlaceSet
from tregion.queries import Kind, Query, RangeQuery
from tregion.text import in_bulk
from tregion.text.strings import Strings

# The number of queries in a piece doubles while pieces are quick, and halves otherwise. That lets Ctrl-C through,
# since not every index pauses in a long batch of its own accord.
_FIRST_PIECE = 16
_LARGEST_PIECE = 2048
_QUICK_SECONDS = 0.02


class Searcher(Protocol):
    """The members of `Index` that are needed to answer a batch. `Index` documents each."""

    @property
    def places(self) -> PlaceSet: ...

    def _search(self, kind: Kind, query: Query) -> Array: ...

    def _search_batch(self, batch: Batch, answers: Answers) -> int: ...

    def _range(self, parts: list[RangeQuery]) -> Hits: ...

    def _admit_threads(self, count: int, query: Query) -> None: ...


class Piece(NamedTuple):
    """The answers to a run of consecutive queries of a batch, starting at the query numbered `first`."""

    first: int
    ids: Array
    ends: Array
    nanoseconds: Array


def answer_many(
    index: Searcher, kind: Kind, texts: Any, where: Any, check: Callable[[str, Any], Query], threads: Any
) -> list[Hits]:
    """Check and answer the queries of a `*_many` call, and return one `Hits` for each text.

    `where` has a point or a box for each text. `check` turns one text and position into a query, as a single call does.
    The arguments are checked in bulk, but if any looks unusual, all go through `check`, so that the errors are those of
    single calls, with the row after them.
    """
    threads = queries.checked_count("threads", threads)
    places = index.places
    texts, where = _listed(texts, where, "boxes" if kind == "range" else "points")
    if not texts:
        return []
    check("", (0, 0, 0, 0) if kind == "range" else (0, 0))  # A fault in what the queries share is no row's.

    def check_row(row: int) -> Query:
        try:
            return check(texts[row], where[row])
        except ValueError as error:
            raise ValueError(f"{error} (in row {row})") from None

    like = check_row(0)
    folded = _folded_in_bulk(places, kind, texts)
    sides = _positions_in_bulk(places, kind, where)
    if folded is None or sides is None:
        folded = Strings.pack([check_row(row).text for row in range(len(texts))])
        sides = np.array([list(map(float, one)) for one in where])
    # A box across the date line is two queries. It gets no width in the batch, and is asked alone afterwards.
    crossing = np.flatnonzero(sides[:, 0] > sides[:, -2])
    sides[crossing, -2] = sides[crossing, 0]
    batch = Batch.alike(kind, like, folded, sides)
    if not len(places):
        return [Hits(places, query, index._search(kind, query)) for query in batch.queries]
    threads = min(threads, len(texts))
    with ThreadPoolExecutor(threads - 1) if threads > 1 else nullcontext() as pool:
        index._admit_threads(threads, like)
        pieces = in_pieces(index, batch, threads, pool)
    hits: list[Hits] = []
    with _collector_paused() if gc.isenabled() else nullcontext():
        for piece in pieces:
            HitsInBatch.append_to(hits, places, batch.queries, piece.ids.astype(np.int64), piece.ends.tolist())
    for number in crossing.tolist():
        assert isinstance(like, RangeQuery)
        hits[number] = index._range(queries.range_queries(places, texts[number], where[number], like.tau))
    return hits


def in_pieces(index: Searcher, batch: Batch, threads: int, pool: Executor | None, size: int = 0) -> list[Piece]:
    """Answer a batch in pieces on several threads, and return the pieces in the order of their queries.

    This thread and `threads - 1` threads of the pool each take the next piece that is left. `size` fixes the number of
    queries in a piece, which otherwise adapts to their speed.
    """
    pieces: list[Piece] = []
    total = len(batch.rows)
    taken = 0  # The number of queries that some thread has claimed.
    taking = Lock()
    stopped = Event()

    def work() -> None:
        """Claim and answer pieces of the batch until none is left, or another thread has failed."""
        nonlocal taken
        answers = Answers.allocate(len(index.places), size or min(_LARGEST_PIECE, total), timed=True)
        wanted = _FIRST_PIECE
        while taken < total and not stopped.is_set():
            with taking:  # Towards the end the pieces shrink, so that the threads finish together.
                first = taken
                count = size or min(wanted, (total - taken) // threads + 1)
                last = taken = min(first + count, total)
            started = perf_counter()
            while first < last and not stopped.is_set():
                count = index._search_batch(batch.part(first, last), answers)
                ends = answers.ends[:count].copy()
                clock = answers.clock[: count + 1]
                pieces.append(Piece(first, answers.ids[: ends[-1]].copy(), ends, clock[1:] - clock[:-1]))
                first += count
            is_quick = perf_counter() - started < _QUICK_SECONDS
            wanted = min(2 * wanted, _LARGEST_PIECE) if is_quick else max(wanted // 2, 1)

    try:
        others = [pool.submit(work) for _ in range(threads - 1)] if pool else []
        for other in others:
            other.add_done_callback(lambda done: stopped.set() if done.exception() else None)
        work()
        for other in others:
            other.result()
    finally:
        stopped.set()
    return sorted(pieces, key=lambda piece: piece.first)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Turn off the garbage collector for the length of the `with` block.

    The many new `Hits` would set off searches of the whole heap for cycles, which take longer than the batch.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def _listed(texts: Any, where: Any, argument: str) -> tuple[list[Any], Any]:
    """Check that the texts and their positions are sequences of one length, and return both in indexable form."""
    if is_frame(texts):
        raise ValueError("texts must be one column, and not a whole table")
    if is_frame(where):
        where = frame_reader().positions_in(where, argument)
    for name, values in (("texts", texts), (argument, where)):
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise ValueError(f"{name} must be a sequence with one item for each query, not {values!r}")
    texts = list(texts)
    if not (type(where) is np.ndarray and where.ndim):
        where = list(where)
    if len(texts) != len(where):
        raise ValueError(f"{argument} has {len(where)} items, but texts has {len(texts)}")
    return texts, where


def _folded_in_bulk(places: PlaceSet, kind: Kind, texts: list[Any]) -> Strings | None:
    """Fold all the texts at once, or return None if any is unusual and needs the checks of a single call."""
    try:
        joined = "\0".join(texts)
    except TypeError:
        return None
    lengths = in_bulk.parted(joined).lengths
    if len(lengths) != len(texts) or lengths.max() > MAX_QUERY_LENGTH:
        return None
    if places.fold:
        joined = in_bulk.folded(texts)
    if kind == "keyword":
        joined = in_bulk.in_words(joined, dropped="").replace(" \0", "\0").removesuffix(" ")
        return None if " " in joined else in_bulk.parted(joined)
    if kind == "search":
        joined = in_bulk.in_words(joined)
        return None if re.search(rf"( [^ \0]+){{{MAX_WORDS}}}", joined) else in_bulk.parted(joined)
    return in_bulk.parted(joined)


def _positions_in_bulk(places: PlaceSet, kind: Kind, where: Any) -> Array | None:
    """Return the points or boxes as rows of one array, or None if any needs the checks of a single call."""
    width = 4 if kind == "range" else 2
    sides = None
    if type(where) is np.ndarray:
        if where.dtype.kind in "fiu" and where.shape[1:] == (width,):
            sides = where.astype(np.float64)
    elif set(map(type, where)) <= {tuple, list}:
        with suppress(struct.error, OverflowError):
            sides = np.frombuffer(bytearray().join(starmap(struct.Struct(f"{width}d").pack, where))).reshape(-1, width)
    if sides is None:
        return None
    low: Any = -MAX_COORDINATE
    high: Any = MAX_COORDINATE
    if kind == "search":
        _, _, east, _ = places.bounds
        low = -180, -90
        high = 360 if east > 180 else 180, 90
    is_within_limits = ((sides >= low) & (sides <= high)).all()
    is_south_below_north = (sides[:, 1] <= sides[:, -1]).all()
    return sides if is_within_limits and is_south_below_north else None
