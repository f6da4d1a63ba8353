"""One index in one cell of one heat: the size of its next slice, and what its turns add up to."""

import math
from collections import Counter
from typing import Any

import numpy as np

from tregion.arrays import Array
from tregion.experiments.measuring.contention import Contention, share_lost
from tregion.experiments.measuring.timing import SLICE_SECONDS, THREADED_SECONDS, Mode, Opening, Turn
from tregion.experiments.measuring.workload import Workload

_MICROSECONDS = 1e6
_SLOW_SECONDS = 0.05
_CALL_SECONDS = 2e-5  # A guess at what a single call adds, for sizing the first slice of them.


class CellTimes:
    """Each round gets an equal share of `seconds`. A slow index answers only a window of each.

    It overruns its budget if it must, to answer the required queries and the `least` that are to be checked.
    """

    def __init__(self, workload: Workload, opening: Opening, seconds: float, least: int = 0) -> None:
        self.workload, self.opening, self.least = workload, opening, least
        self._slice_seconds = SLICE_SECONDS if workload.cell.threads == 1 else THREADED_SECONDS
        self.round_seconds = seconds / workload.rounds
        self.times = np.full((workload.rounds, workload.per_round), np.nan)
        self._round: int | None = None
        self._next = 0  # The number of its next query.
        self._done = [0] * workload.rounds
        self._warmed = [0] * workload.rounds
        self._spent = [0.0] * workload.rounds
        self._work: Counter[str] = Counter()
        self._phases: Counter[str] = Counter()
        self._results = self._repeats = self._empty = 0
        self._contention: list[Contention] = []
        self._seen: set[object] = set()
        if workload.cell.can_repeat and not workload.cell.query_file:  # A log's first query is also its opening.
            self._see(workload.opening[: opening.asked])

    @property
    def passes(self) -> Array:
        """The seconds of each query of the timed passes, or NaN where it was not reached."""
        return self.times[: self.workload.passes]

    @property
    def seconds(self) -> Array:
        """Of each query that it reached."""
        return np.asarray(self.passes[~np.isnan(self.passes)])

    def begin_round(self, round_: int) -> None:
        """An index that is ahead of its budget sits a pass out. It skips none, so slow indexes share their queries."""
        if round_ >= self.workload.passes:
            self._round = round_ if self._mode(round_) and not self._is_too_slow_to_call(round_) else None
        elif self.workload.required or self._owed(round_) > 0 or sum(self._spent) < (round_ + 0.5) * self.round_seconds:
            self._round = self._done.index(0)
        else:
            self._round = None

    def next_slice(self) -> tuple[Mode, range, range] | None:
        """How to ask, the queries to warm up on, and those to time. None once the round is over."""
        workload, round_ = self.workload, self._round
        if round_ is None or (mode := self._mode(round_)) is None:
            return None
        expected, left = self._expected_seconds(round_), self.round_seconds - self._spent[round_]
        least = max(workload.required, math.ceil(self.least / workload.passes)) if round_ < workload.passes else 0

        def window(seconds: float) -> range:
            return workload.window(round_, max(int(seconds / expected), least, 1))

        needed = window(0)
        if not self._done[round_]:
            self._next = window(self.round_seconds).start
        if left <= 0:  # It is slower than it seemed, and must still reach the queries that all answer.
            self._next = max(self._next, window(min(self._slice_seconds, self.round_seconds)).start)
        if self._next >= (needed if left <= 0 else workload.timed(round_)).stop:
            return None
        # Needed queries come in whole slices too, or only the indexes within their budgets would be warmed up.
        allowed = min(self._slice_seconds, max(left, (needed.stop - self._next - 1) * expected))
        if workload.cell.threads > 1:  # Threads cannot share a slice of one query.
            allowed = max(allowed, (least - 1) * expected)
        timed = range(self._next, workload.timed(round_).stop)[: int(allowed / expected) + 1]
        return mode, workload.warm_up(round_)[self._warmed[round_] :][: len(timed) // 2], timed

    def add(self, warm_up: range, timed: range, turn: Turn) -> None:
        round_ = self._round
        assert round_ is not None
        answered = len(turn.seconds)
        self.times.ravel()[timed.start : timed.start + answered] = turn.seconds
        self._next = timed.start + answered
        self._warmed[round_] += len(warm_up)
        self._done[round_] += answered
        self._spent[round_] += turn.spent
        if self._mode(round_) == "phases":
            self._phases.update(turn.counts)
        if round_ < self.workload.passes:
            self._work.update(turn.counts)
            if turn.contention:
                self._contention.append(turn.contention)
            self._results += int(turn.answers.sizes.sum())
            self._empty += int((turn.answers.sizes == 0).sum())
            if self.workload.cell.can_repeat:
                self._see(warm_up)
                self._repeats += self._see(timed[:answered])

    def row(self) -> dict[str, Any]:
        """Its columns of `heats.csv`."""
        queries, calls = sum(self._done[: self.workload.passes]), self.times[-1][~np.isnan(self.times[-1])]
        calls = calls if len(calls) else self.seconds
        passes = sum(map(bool, self._done[: self.workload.passes]))
        seconds = {"mean": np.nanmean(self.passes), "call": calls.mean()}
        seconds |= {f"p{percent}": np.percentile(calls, percent) for percent in (50, 95, 99)}
        seconds |= {"floor": self.opening.floor_s, "call_floor": self.opening.call_floor_s}
        return (
            {"status": "ok", "queries": queries, "passes": passes, "prepare_s": self.opening.prepare_s}
            | {f"{name}_us": float(value) * _MICROSECONDS for name, value in seconds.items()}
            | {
                "results": self._results / queries,
                "repeats": self._repeats / queries,
                "empty_answers": self._empty / queries,
            }
            | {f"work_{name}": count / queries for name, count in self._work.items()}
            | {f"{name}_share": time / (self._phases.total() or 1) for name, time in self._phases.items()}
            | ({"time_lost": share_lost(self._contention)} if self._contention else {})
        )

    def beside(self, other: "CellTimes") -> dict[str, Any]:
        """The two mean times over the queries that both answered."""
        both = ~np.isnan(self.passes + other.passes)
        mine, theirs = (float(times.passes[both].mean()) * _MICROSECONDS for times in (self, other))
        return {"queries": int(both.sum()), "mean_us": mine, "against_us": theirs}

    def _expected_seconds(self, round_: int) -> float:
        is_calling = self._mode(round_) == "calls"
        alike = [other for other in range(round_ + 1) if (self._mode(other) == "calls") == is_calling]
        if answered := sum(self._done[other] for other in alike):
            return sum(self._spent[other] for other in alike) / answered
        alone = self.opening.expected_s
        return alone + _CALL_SECONDS if is_calling else alone / self.workload.cell.threads

    def _is_too_slow_to_call(self, round_: int) -> bool:
        """The microseconds that a single call adds would not show, so its passes stand for its calls."""
        return self._mode(round_) == "calls" and float(np.nanmean(self.passes)) > _SLOW_SECONDS

    def _owed(self, round_: int) -> float:
        passes = self.workload.passes
        return self.least * (round_ + 1) / passes - sum(self._done[:passes]) if round_ < passes else 0

    def _mode(self, round_: int) -> Mode | None:
        cell = self.workload.cell
        if round_ == self.workload.passes:  # Reading the clock inside a search costs a little, so it has its own.
            return "phases" if self.opening.has_phases and not cell.is_of_calls and cell.threads == 1 else None
        return "calls" if cell.is_of_calls or round_ > self.workload.passes else "batch"

    def _see(self, numbers: range) -> int:
        """Returns how many of them were in effect asked before."""
        before, where = len(self._seen), slice(numbers.start, numbers.stop)
        if self.workload.cell.ignores_position:
            self._seen.update(self.workload.texts[where])
        else:
            self._seen.update(zip(self.workload.texts[where], map(bytes, self.workload.points[where]), strict=True))
        return len(numbers) - (len(self._seen) - before)
