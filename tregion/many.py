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
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from tregion import queries
from tregion.arrays import Array
from tregion.batch import Answers, Batch
from tregion.hits import Hits, HitsInBatch
from tregion.limits import MAX_COORDINATE, MAX_QUERY_LENGTH, MAX_WORDS
from tregion.places import Places
from tregion.queries import Kind, Query
from tregion.text import in_bulk
from tregion.text.strings import Strings

if TYPE_CHECKING:
    from tregion.index import Index

# A piece grows while it is quick. Not every index stops a long one of its own accord.
_FIRST_PIECE, _LARGEST_PIECE, _QUICK_SECONDS = 16, 2048, 0.02


class Piece(NamedTuple):
    """The answers to some queries of a batch, from its `first` on."""

    first: int
    ids: Array
    ends: Array
    nanoseconds: Array


def answer_many(
    index: "Index", kind: Kind, texts: Any, where: Any, check: Callable[[str, Any], Query], threads: Any
) -> list[Hits]:
    """`check` is what a single call does with its arguments. It has the last word on any that look unusual."""
    threads, places = queries.checked_count("threads", threads), index.places
    texts, where = _listed(texts, where, "boxes" if kind == "range" else "points")
    if not texts:
        return []
    like = check(texts[0], where[0])
    folded, sides = _folded(places, kind, texts), _positions(places, kind, where)
    if folded is None or sides is None:
        folded = Strings.pack([check(*pair).text for pair in zip(texts, where, strict=True)])
        sides = np.array([list(map(float, one)) for one in where])
    crossing = np.flatnonzero(sides[:, 0] > sides[:, -2])  # Such a box is two queries, and is asked alone.
    sides[crossing, -2] = sides[crossing, 0]
    batch = Batch.alike(kind, like, folded, sides)
    if not len(places):
        return [Hits(places, query, index._search(kind, query)) for query in batch.queries]
    with ThreadPoolExecutor(threads - 1) if threads > 1 else nullcontext() as pool:
        index._admit_threads(threads, like)
        pieces = in_pieces(index, batch, threads, pool)
    hits: list[Hits] = []
    with _collector_paused() if gc.isenabled() else nullcontext():
        for piece in pieces:
            HitsInBatch.append_to(hits, places, batch.queries, piece.ids.astype(np.int64), piece.ends.tolist())
    for number in crossing.tolist():
        hits[number] = index._range(queries.range_queries(places, texts[number], where[number], int(like[-1])))
    return hits


def in_pieces(index: "Index", batch: Batch, threads: int, pool: Executor | None, size: int = 0) -> list[Piece]:
    """This thread and `threads - 1` of the pool's each take the next piece that is left. `size` fixes their length."""
    pieces, taken, taking, stopped, total = list[Piece](), 0, Lock(), Event(), len(batch.rows)

    def work() -> None:
        nonlocal taken
        answers = Answers.allocate(len(index.places), size or min(_LARGEST_PIECE, total), timed=True)
        wanted = _FIRST_PIECE
        while taken < total and not stopped.is_set():
            with taking:  # Towards the end the pieces shrink, so that the threads finish together.
                first, count = taken, size or min(wanted, (total - taken) // threads + 1)
                last = taken = min(first + count, total)
            started = perf_counter()
            while first < last and not stopped.is_set():
                count = index._search_batch(batch.part(first, last), answers)
                ends, clock = answers.ends[:count].copy(), answers.clock[: count + 1]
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
    """So many new objects would set off searches of the whole heap for cycles, which take longer than the batch."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def _listed(texts: Any, where: Any, argument: str) -> tuple[list[Any], Any]:
    for name, values in (("texts", texts), (argument, where)):
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise ValueError(f"{name} must be a sequence with one item for each query, not {values!r}")
    texts, where = list(texts), where if type(where) is np.ndarray and where.ndim else list(where)
    if len(texts) != len(where):
        raise ValueError(f"{argument} has {len(where)} items, but texts has {len(texts)}")
    return texts, where


def _folded(places: Places, kind: Kind, texts: list[Any]) -> Strings | None:
    """None if any is unusual."""
    try:
        joined = "\0".join(texts)
    except TypeError:
        return None
    if len(lengths := in_bulk.parted(joined).lengths) != len(texts) or lengths.max() > MAX_QUERY_LENGTH:
        return None
    joined = in_bulk.folded(texts) if places.fold else joined
    if kind == "keyword":
        joined = in_bulk.in_words(joined, dropped="").replace(" \0", "\0").removesuffix(" ")
        return None if " " in joined else in_bulk.parted(joined)
    if kind == "search":
        joined = in_bulk.in_words(joined)
        return None if re.search(rf"( [^ \0]+){{{MAX_WORDS}}}", joined) else in_bulk.parted(joined)
    return in_bulk.parted(joined)


def _positions(places: Places, kind: Kind, where: Any) -> Array | None:
    """A row for each point or box, or None if any is unusual."""
    width, sides = 4 if kind == "range" else 2, None
    if type(where) is np.ndarray:
        sides = where.astype(np.float64) if where.dtype.kind in "fiu" and where.shape[1:] == (width,) else None
    elif set(map(type, where)) <= {tuple, list}:
        with suppress(struct.error, OverflowError):
            sides = np.frombuffer(bytearray().join(starmap(struct.Struct(f"{width}d").pack, where))).reshape(-1, width)
    if sides is None:
        return None
    least, most = -MAX_COORDINATE, MAX_COORDINATE
    low, high = ((-180, -90), (360 if places.bounds[2] > 180 else 180, 90)) if kind == "search" else (least, most)
    return sides if ((low <= sides) & (sides <= high)).all() and (sides[:, 1] <= sides[:, -1]).all() else None
