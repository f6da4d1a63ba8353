"""Timing one index's turn: a warm-up, and then a slice of queries with a time for each."""

import math
import os
import statistics
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from time import perf_counter
from typing import Any, Literal, NamedTuple

import numpy as np

from tregion import Hits, Index, internals
from tregion.arrays import Array
from tregion.batch import Answers, Batch
from tregion.experiments.measuring.answer_log import Digested
from tregion.experiments.measuring.contention import Contention, ContentionWatch
from tregion.experiments.measuring.idle import idle_like
from tregion.experiments.measuring.machine import move_to
from tregion.experiments.measuring.stopwatch import ProcessorTime, Stopwatch, trimmed
from tregion.experiments.measuring.workload import Workload
from tregion.many import in_pieces
from tregion.queries import KeywordQuery, Query, RangeQuery, SearchQuery, TopKQuery

SLICE_SECONDS = 0.004
# At the end of a turn, threads wait for the last piece. So their turns are long, and have several short pieces each.
THREADED_SECONDS = 0.15
PIECES_A_THREAD = 4
_PIECE_SECONDS = 0.002
_IDLE_QUERIES = 50

Mode = Literal["batch", "phases", "calls"]


class Opening(NamedTuple):
    """Holds what was measured when an index first met a cell, before its turns began."""

    prepare_s: float  # The time of `prepare_for`.
    first_s: float  # The time of the first query, on which the index may do some of its building.
    expected_s: float  # A rough time for a query.
    floor_s: float  # The time of a query in a batch on an idle index.
    call_floor_s: float  # The time of a single call on an idle index.
    has_phases: bool  # Whether the index can time the phases of its search.
    asked: int  # How many of the opening queries were asked.


class Turn(NamedTuple):
    """Holds the times, answers and counters of one index on one slice of queries."""

    seconds: Array  # For each query that was answered. A full buffer can end a slice early.
    spent: float  # What counts against the budget, which includes the keystrokes before a timed one.
    answers: Digested
    counts: dict[str, int]  # The work done, or for the mode `phases`, the nanoseconds in each.
    contention: Contention | None = None  # Measured only with several threads.


class Timer:
    """Times the queries of one index, inside the worker's process.

    `can_wait` says whether the index may wait, as for a server. `find_helpers` lists the ids of its helper processes.
    """

    def __init__(self, index: Index, buffer: Answers, can_wait: bool, find_helpers: Callable[[], list[int]]) -> None:
        self.index = index
        self.buffer = buffer
        self._find_helpers = find_helpers
        self._threads = 1
        self._pool = ThreadPoolExecutor(os.cpu_count())  # The pool starts a thread only when given work.
        self._stopwatch = Stopwatch if can_wait else ProcessorTime
        self._helpers: list[int] = []

    def open(self, workload: Workload) -> Opening:
        """Prepare the index for a cell, and time its first queries and the harness's own overhead.

        The helper processes are listed again after each step, since preparing or a first query may start more.
        """
        numbers = workload.opening
        find_helpers = self._find_helpers
        watch = self._stopwatch(find_helpers())
        self.index.prepare_for(workload.query(numbers[0]))
        if workload.cell.mend:
            self._calls(self.index, workload, workload.queries(numbers[:1]))  # A first mend sorts the words.
        prepare_s = watch.seconds()
        self._helpers = find_helpers()
        watch = self._stopwatch(self._helpers)
        self._run(self.index, self._batch(workload, numbers[:1]))
        first_s = watch.seconds()
        spent = 0.0
        done = 0
        self._helpers = find_helpers()
        while first_s + spent < SLICE_SECONDS and (some := numbers[done + 1 : 2 * done + 2]):
            seconds = self._run(self.index, self._batch(workload, some))
            spent = spent + seconds.sum()
            done = done + len(seconds)
        expected_s = spent / done if done else first_s
        has_phases = bool(self.index._phase_times())
        return Opening(prepare_s, first_s, expected_s, *self._floors(workload), has_phases, done + 1)

    def turn(self, workload: Workload, mode: Mode, warm_up: range, timed: range, keep_ids: bool) -> Turn:
        """Ask the queries `warm_up` untimed, and then time the queries `timed`, in the way that `mode` names."""
        ranked = workload.cell.query != "range"
        opening = workload.query(workload.opening[0])  # Not a timed query, which the index could learn.
        self.index.prepare_for(opening)
        threads = workload.cell.threads if mode == "batch" else 1
        if threads != self._threads:
            self.index._admit_threads(threads, opening)
            self._threads = threads
            self._helpers = self._find_helpers()
            move_to(workload.cores[:threads], [os.getpid(), *self._helpers])
        if threads > 1:
            return self._turn_in_threads(workload, warm_up, timed, keep_ids)
        if mode == "calls":
            queries = workload.queries(timed)
            self._calls(self.index, workload, workload.queries(warm_up))
            started = perf_counter()
            seconds, answers, work = self._calls(self.index, workload, queries)
            return Turn(np.array(seconds), perf_counter() - started, Digested.of_each(answers, ranked, keep_ids), work)
        batch = self._batch(workload, timed, clocked=mode == "phases")
        if warm_up:
            self.index._search_batch(self._batch(workload, warm_up), self.buffer)
        totals = self.index._phase_times if mode == "phases" else self.index.counters
        before = dict(totals())
        times = self._run(self.index, batch)
        digested = Digested.of(self.buffer.ids, self.buffer.ends[: len(times)], ranked, keep_ids)
        return Turn(times, times.sum(), digested, _increase(before, totals()))

    def _turn_in_threads(self, workload: Workload, warm_up: range, timed: range, keep_ids: bool) -> Turn:
        """Time one turn with several threads that ask at once.

        All the time that passes counts, for each thread. Waiting for a lock is then part of the queries' times.
        """
        self.index._admit_threads(self._threads, workload.query(workload.opening[0]))
        most = math.inf
        for numbers in filter(None, (warm_up, timed)):
            batch = self._batch(workload, numbers)
            size = math.ceil(min(len(numbers) / (PIECES_A_THREAD * self._threads), most))
            before = dict(self.index.counters())
            watch = ContentionWatch(workload.cores, self._helpers)
            started = perf_counter()
            pieces = in_pieces(self.index, batch, self._threads, self._pool, size)
            elapsed = perf_counter() - started
            contention = watch.read()
            most = _PIECE_SECONDS * len(numbers) / (self._threads * elapsed)
        times = np.maximum(np.concatenate([piece.nanoseconds for piece in pieces]), 1)
        ends = np.cumsum(np.concatenate([np.diff(piece.ends, prepend=0) for piece in pieces]))
        digested = Digested.of(np.concatenate([piece.ids for piece in pieces]), ends, batch.kind != "range", keep_ids)
        seconds = times * (self._threads * elapsed / times.sum())
        return Turn(seconds, elapsed, digested, _increase(before, self.index.counters()), contention)

    def _batch(self, workload: Workload, numbers: range, clocked: bool = False) -> Batch:
        """Pack the queries with these numbers into a batch, or as many as the buffer has room for."""
        numbers = numbers[: len(self.buffer.ends)]
        reads_arrays = type(self.index)._has_own_loop(workload.cell.query)
        return workload.batch(numbers, reads_arrays, clocked)

    def _run(self, index: Index, batch: Batch) -> Array:
        """Answer a batch into the buffer, and return the seconds of each query that was answered."""
        watch = self._stopwatch(self._helpers)
        answered = index._search_batch(batch, self.buffer)
        total = watch.seconds()
        return trimmed(np.maximum(np.diff(self.buffer.clock[: answered + 1]), 1) / 1e9, total)

    def _calls(
        self, index: Index, workload: Workload, queries: list[Query]
    ) -> tuple[list[float], list[Array], dict[str, int]]:
        """Ask queries as single calls from Python, and return their seconds, their ids and the work counted.

        In a cell of keystrokes, the keystroke before is typed first, and is not timed. Only such a cell counts the
        work.
        """
        answers = []
        work = dict[str, int]()
        typing = workload.cell.typing
        watch = self._stopwatch(self._helpers)
        timestamps = [perf_counter()]
        for query in queries:
            method, arguments = _public_call(index, query, typing == "resumed", bool(workload.cell.mend))
            if typing:
                method(query.text[:-1], *arguments)
                before = dict(index.counters())
            started = perf_counter()
            hits = method(query.text, *arguments)
            ended = perf_counter()
            timestamps += [started, ended]
            answers.append(hits.ids)
            if typing:
                work = {name: work.get(name, 0) + n for name, n in _increase(before, index.counters()).items()}
        # A stall may have struck a timed call or the work between two, so both kinds of span are trimmed.
        spans = trimmed(np.diff(timestamps), watch.seconds())
        return spans[1::2].tolist(), answers, work

    def _floors(self, workload: Workload) -> tuple[float, float]:
        """Return the harness's overhead, as the median seconds of a batch query and of a call on an idle index."""
        idle = idle_like(self.index, workload.cell.query)
        numbers = workload.timed(0)[:_IDLE_QUERIES]
        in_batch = self._run(idle, workload.batch(numbers, is_compiled=False))
        return float(np.median(in_batch)), statistics.median(self._calls(idle, workload, workload.queries(numbers))[0])


def ask(index: Index, query: Query) -> Hits:
    """Answer a query through the public call, as a user would."""
    method, arguments = _public_call(index, query)
    return method(query.text, *arguments)


def _increase(before: dict[str, int], after: dict[str, int]) -> dict[str, Any]:
    """Return how much each counter has grown."""
    return {str(name): float(total - before.get(name, 0)) for name, total in after.items()}


def _public_call(
    index: Index, query: Query, resumed: bool = False, mend: bool = False
) -> tuple[Callable[..., Hits], tuple[Any, ...]]:
    """Return the public method that answers a query, and the arguments that follow the text."""
    if isinstance(query, SearchQuery):
        return internals.public_call(index, "search"), (*query[1:6], mend, query.box, query.within_km)
    name = {RangeQuery: "range", TopKQuery: "top_k", KeywordQuery: "keyword_top_k"}[type(query)]
    if resumed:
        # Only range and top-k queries are resumed. Their last field, `tau`, goes to `typeahead` and not to the call.
        return getattr(index.typeahead(query.tau), name), query[1:-1]  # type: ignore[union-attr]
    return internals.public_call(index, name), query[1:]
