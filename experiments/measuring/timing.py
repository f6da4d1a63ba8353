"""Timing one index on one cell."""

import statistics
from collections.abc import Callable
from time import perf_counter
from typing import Any

import numpy as np

from experiments.measuring.answer_log import AnswerLog
from experiments.measuring.cells import Cell
from experiments.measuring.idle import idle_like
from experiments.measuring.stopwatch import Stopwatch
from experiments.measuring.workload import Workload
from tregion import Hits, Index, internals
from tregion.batch import Answers, Batch
from tregion.queries import KeywordQuery, Query, RangeQuery, TopKQuery

_MICROSECONDS = 1e6


class CellTimer:
    """Each round gets an equal share of `seconds`. A slow index answers only its first queries."""

    def __init__(self, index: Index, cell: Cell, workload: Workload, seconds: float) -> None:
        self.index, self.cell, self.rounds = index, cell, workload.rounds
        self.queries = workload.queries(cell, len(index.places))
        self.batch = Batch.pack(cell.query, self.queries)
        self.round_seconds = seconds / len(self.rounds)
        self.log = AnswerLog(ranked=cell.query != "range")
        self.buffer = Answers.allocate(len(index.places), workload.per_round)
        self.buffer.ids.fill(0)  # Page faults are not the index's doing.
        self.results = 0
        self._keystroke_work: dict[str, int] = {}

    def measure(self) -> dict[str, Any]:
        """The cell's columns of `measurements.csv`."""
        warm_up, *passes, clocked, singles = self.rounds
        started = perf_counter()
        internals.prepare(self.index, self.queries[0])
        row: dict[str, Any] = {"prepare_s": perf_counter() - started}
        row |= self._keystrokes(warm_up, passes) if self.cell.typing else self._batches(warm_up, passes)
        if not self.cell.typing:
            row |= self._phases(clocked, row["mean_us"])
        latencies = self._single_calls(singles)
        row["call_us"] = statistics.fmean(latencies) * _MICROSECONDS
        for percent in (50, 95, 99):
            row[f"p{percent}_us"] = float(np.percentile(latencies, percent)) * _MICROSECONDS
        return row | self._floors(warm_up)

    def _batches(self, warm_up: range, passes: list[range]) -> dict[str, Any]:
        seconds, count = self._timed_round(warm_up, expected=None)
        before, self.results = self.index.counters(), 0
        timed = [self._timed_round(numbers, expected=seconds / count) for numbers in passes]
        return self._summary(timed, before, self.index.counters())

    def _timed_round(self, numbers: range, expected: float | None) -> tuple[float, int]:
        """The seconds spent and the queries answered. Chunks keep it near its budget, and bound memory."""
        spent, done = 0.0, 0
        while done < len(numbers) and (done == 0 or spent < self.round_seconds):
            chunk = done + 1 if expected is None else int((self.round_seconds - spent) / 2 / expected) + 1
            first = numbers[done]
            batch = self.batch.part(first, min(first + chunk, numbers.stop))
            seconds, answered = self._timed_batch(self.index, batch)
            self.log.add(first, self.buffer.ids, self.buffer.ends[:answered])
            self.results += int(self.buffer.ends[answered - 1])
            spent, done = spent + seconds, done + answered
        return spent, done

    def _timed_batch(self, index: Index, batch: Batch) -> tuple[float, int]:
        watch = Stopwatch()
        answered = internals.search_batch(index, batch, self.buffer)
        return watch.seconds(), answered

    def _phases(self, numbers: range, mean_us: float) -> dict[str, float]:
        """Each phase's share of the time. Reading the clock costs a little, so this has a round of its own."""
        before = internals.phase_times(self.index)
        if not before:
            return {}
        self.batch.rows["clocked"][numbers.start : numbers.stop] = True
        self._timed_round(numbers, expected=mean_us / _MICROSECONDS)
        spent = {name: total - before[name] for name, total in internals.phase_times(self.index).items()}
        return {f"{name}_share": time / (sum(spent.values()) or 1) for name, time in spent.items()}

    def _keystrokes(self, warm_up: range, passes: list[range]) -> dict[str, Any]:
        self._single_calls(warm_up)
        self.results, self._keystroke_work = 0, {}
        timed = [(sum(latencies), len(latencies)) for latencies in map(self._single_calls, passes)]
        return self._summary(timed, {}, self._keystroke_work)

    def _single_calls(self, numbers: range) -> list[float]:
        latencies: list[float] = []
        deadline = perf_counter() + self.round_seconds
        for number in numbers:
            seconds, hits = self._timed_call(self.index, self.queries[number])
            latencies.append(seconds)
            self.log.add_one(number, hits.ids)
            self.results += len(hits)
            if perf_counter() > deadline:
                break
        return latencies

    def _timed_call(self, index: Index, query: Query) -> tuple[float, Hits]:
        method, arguments = _public_call(index, query, resumed=self.cell.typing == "resumed")
        if self.cell.typing:
            method(query.text[:-1], *arguments)
            self._count_work(index, -1)
        started = perf_counter()
        hits = method(query.text, *arguments)
        seconds = perf_counter() - started
        if self.cell.typing:
            self._count_work(index, +1)
        return seconds, hits

    def _count_work(self, index: Index, sign: int) -> None:
        for name, count in index.counters().items():
            self._keystroke_work[name] = self._keystroke_work.get(name, 0) + sign * count

    def _floors(self, numbers: range) -> dict[str, float]:
        idle, batch = idle_like(self.index), self.batch.part(numbers.start, numbers.stop)
        per_query = [seconds / count for seconds, count in (self._timed_batch(idle, batch) for _ in range(3))]
        calls = [self._timed_call(idle, query)[0] for query in batch.queries[:100]]
        return {
            "floor_us": statistics.median(per_query) * _MICROSECONDS,
            "call_floor_us": statistics.median(calls) * _MICROSECONDS,
        }

    def _summary(self, timed: list[tuple[float, int]], before: dict[str, int], after: dict[str, int]) -> dict[str, Any]:
        queries = sum(count for _, count in timed)
        work = {f"work_{name}": float(after[name] - before.get(name, 0)) / queries for name in after}
        means = [seconds / count * _MICROSECONDS for seconds, count in timed]
        times = {"mean_us": statistics.median(means), "low_us": min(means), "high_us": max(means)}
        return (
            {"status": "ok", "queries": queries, "passes": len(timed), "results": self.results / queries} | times | work
        )


def ask(index: Index, query: Query) -> Hits:
    """Answer a query through the public call, as a user would."""
    method, arguments = _public_call(index, query, resumed=False)
    return method(query.text, *arguments)


def _public_call(index: Index, query: Query, resumed: bool) -> tuple[Callable[..., Hits], tuple[Any, ...]]:
    """The method for a query, and its arguments after the text."""
    _, *arguments, edits = query
    name = {RangeQuery: "range", TopKQuery: "top_k", KeywordQuery: "keyword_top_k"}[type(query)]
    if resumed:
        return getattr(index.typeahead(edits), name), tuple(arguments)
    return getattr(index, name), (*arguments, edits)
