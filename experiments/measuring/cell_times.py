"""The times of one index in one cell of one heat, and the sizing of its slices to fit the time budget."""

import math
from collections import Counter
from typing import SupportsFloat, cast

import numpy as np

from tregion.arrays import Array
from tregion.experiments.measuring.contention import Contention, share_lost
from tregion.experiments.measuring.record import PHASE_SUFFIX, WORK_PREFIX, CellRecord, KeptTimes, PairedTimes
from tregion.experiments.measuring.timing import SLICE_SECONDS, THREADED_SECONDS, Mode, Opening, Turn
from tregion.experiments.measuring.workload import Workload

_SLOW_SECONDS = 0.05  # An index whose queries take longer than this is not timed on single calls.
_CALL_SECONDS = 2e-5  # A guess at what a single call adds, for sizing the first slice of them.


class CellTimes:
    """Collects the query times of one index in one cell, and chooses the slice of queries for each turn.

    Each round gets an equal share of the budget `seconds`, so a slow index answers only a window of each round. The
    index overruns the budget if it must, to answer the required queries and the `least` that are to be checked.
    """

    def __init__(self, workload: Workload, opening: Opening, seconds: float, least: int = 0) -> None:
        self.workload = workload
        self.opening = opening
        self.least = least
        self._slice_seconds = SLICE_SECONDS if workload.cell.threads == 1 else THREADED_SECONDS
        self.round_seconds = seconds / workload.rounds
        self.by_round = np.full((workload.rounds, workload.per_round), np.nan)  # The seconds of each query.
        self._sizes = np.zeros(self.by_round.size, np.int32)  # The size of each query's answer.
        self._round: int | None = None  # The round that the index is in, or None while it sits one out.
        self._next = 0  # The number of the next query to time.
        # For each round: the queries timed, the queries used to warm up, and the seconds of the budget spent.
        self._done = [0] * workload.rounds
        self._warmed = [0] * workload.rounds
        self._spent = [0.0] * workload.rounds
        self._work: Counter[str] = Counter()
        self._phases: Counter[str] = Counter()
        self._results = self._repeats = self._empty = 0
        self._contention: list[Contention] = []
        self._seen: set[object] = set()
        if workload.cell.can_repeat and not workload.cell.query_file:  # A log's first query is also its opening.
            self._note_asked(workload.opening[: opening.asked])

    @property
    def passes(self) -> Array:
        """The seconds of each query, with a row for each pass, and NaN where the index did not reach a query."""
        return self.by_round[: self.workload.passes]

    @property
    def seconds(self) -> Array:
        """The seconds of each query of the passes that the index answered, as one flat array."""
        return np.asarray(self.passes[~np.isnan(self.passes)])

    def begin_round(self, round_: int) -> None:
        """Decide which round the index works on while the race is in `round_`, or that the index sits this one out.

        An index that has overspent its budget waits, and later takes the first pass that it has not done. Since no pass
        is skipped, slow indexes share their queries.
        """
        if round_ >= self.workload.passes:
            self._round = round_ if self._mode(round_) and not self._is_too_slow_to_call(round_) else None
        elif self.workload.required or self._owed(round_) > 0 or sum(self._spent) < (round_ + 0.5) * self.round_seconds:
            self._round = self._done.index(0)
        else:
            self._round = None

    def next_slice(self) -> tuple[Mode, range, range] | None:
        """Return the next turn's mode, its warm-up queries and its timed queries, or None if the round is over."""
        workload = self.workload
        round_ = self._round
        if round_ is None:
            return None
        mode = self._mode(round_)
        if mode is None:
            return None
        expected = self._expected_seconds(round_)
        left = self.round_seconds - self._spent[round_]
        least = max(workload.required, math.ceil(self.least / workload.passes)) if round_ < workload.passes else 0

        def window(seconds: float) -> range:
            """Return the queries of this round that fit into so many seconds, but at least the needed ones."""
            return workload.window(round_, max(int(seconds / expected), least, 1))

        needed = window(0)
        if not self._done[round_]:
            self._next = window(self.round_seconds).start
        if left <= 0:  # The index is slower than it seemed, and must still reach the queries that all answer.
            self._next = max(self._next, window(min(self._slice_seconds, self.round_seconds)).start)
        stop = needed.stop if left <= 0 else workload.timed(round_).stop
        if self._next >= stop:
            return None
        # Needed queries come in whole slices too, or only the indexes within their budgets would be warmed up.
        allowed = min(self._slice_seconds, max(left, (needed.stop - self._next - 1) * expected))
        if workload.cell.threads > 1:  # Threads cannot share a slice of one query.
            allowed = max(allowed, (least - 1) * expected)
        timed = range(self._next, workload.timed(round_).stop)[: int(allowed / expected) + 1]
        unused_warm_up = workload.warm_up(round_)[self._warmed[round_] :]
        return mode, unused_warm_up[: len(timed) // 2], timed

    def add(self, warm_up: range, timed: range, turn: Turn) -> None:
        """Store the times and counts of a finished turn, and charge the turn to the round's budget."""
        round_ = self._round
        assert round_ is not None
        answered = len(turn.seconds)
        self.by_round.ravel()[timed.start : timed.start + answered] = turn.seconds
        self._sizes[timed.start : timed.start + answered] = turn.answers.sizes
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
                self._note_asked(warm_up)
                self._repeats += self._note_asked(timed[:answered])

    def record(self) -> CellRecord:
        """Sum up the turns as the cell's record, to which the checks of the answers are added later."""
        done = self._done[: self.workload.passes]
        queries = sum(done)
        last_round = self.by_round[-1]
        calls = last_round[~np.isnan(last_round)]
        if not len(calls):  # The index was too slow for the round of single calls.
            calls = self.seconds
        record = CellRecord(
            status="ok",
            queries=queries,
            passes=sum(map(bool, done)),
            prepare_s=self.opening.prepare_s,
            mean_us=_microseconds(np.nanmean(self.passes)),
            call_us=_microseconds(calls.mean()),
            p50_us=_microseconds(np.percentile(calls, 50)),
            p95_us=_microseconds(np.percentile(calls, 95)),
            p99_us=_microseconds(np.percentile(calls, 99)),
            floor_us=_microseconds(self.opening.floor_s),
            call_floor_us=_microseconds(self.opening.call_floor_s),
            results=self._results / queries,
            repeats=self._repeats / queries,
            empty_answers=self._empty / queries,
        )
        if self._contention:
            record["time_lost"] = share_lost(self._contention)
        work = {WORK_PREFIX + name: count / queries for name, count in self._work.items()}
        phases = {name + PHASE_SUFFIX: time / (self._phases.total() or 1) for name, time in self._phases.items()}
        return cast(CellRecord, {**record, **work, **phases})

    def paired_with(self, other: "CellTimes") -> PairedTimes:
        """Return the mean times of this index and of another, on the queries that both answered."""
        both = ~np.isnan(self.passes + other.passes)
        return PairedTimes(
            queries=int(both.sum()),
            mean_us=_microseconds(self.passes[both].mean()),
            against_us=_microseconds(other.passes[both].mean()),
        )

    def on(self, numbers: Array) -> KeptTimes:
        """Return the time and the size of the answer for each of these queries that the index reached."""
        seconds = self.by_round.ravel()[numbers]
        reached = np.flatnonzero(~np.isnan(seconds))
        us = np.round(1e6 * seconds[reached], 3)
        return KeptTimes(reached=reached.tolist(), us=us.tolist(), results=self._sizes[numbers[reached]].tolist())

    def _expected_seconds(self, round_: int) -> float:
        """Estimate the seconds of one query in this round, from the like rounds so far or else from the opening."""
        is_calling = self._mode(round_) == "calls"
        alike = [other for other in range(round_ + 1) if (self._mode(other) == "calls") == is_calling]
        if answered := sum(self._done[other] for other in alike):
            return sum(self._spent[other] for other in alike) / answered
        alone = self.opening.expected_s
        return alone + _CALL_SECONDS if is_calling else alone / self.workload.cell.threads

    def _is_too_slow_to_call(self, round_: int) -> bool:
        """Tell whether this is the round of single calls, and the index is so slow that the round can be left out.

        The microseconds that a single call adds would not show, so the times of the passes stand for the calls.
        """
        return self._mode(round_) == "calls" and float(np.nanmean(self.passes)) > _SLOW_SECONDS

    def _owed(self, round_: int) -> float:
        """Return how many more queries the index must answer by the end of this pass, to have enough to be checked."""
        passes = self.workload.passes
        return self.least * (round_ + 1) / passes - sum(self._done[:passes]) if round_ < passes else 0

    def _mode(self, round_: int) -> Mode | None:
        """Return how the queries of a round are asked, or None if the round does not apply to this index and cell."""
        cell = self.workload.cell
        if round_ == self.workload.passes:  # Timing the phases slows a search a little, so they get their own round.
            return "phases" if self.opening.has_phases and not cell.is_of_calls and cell.threads == 1 else None
        return "calls" if cell.is_of_calls or round_ > self.workload.passes else "batch"

    def _note_asked(self, numbers: range) -> int:
        """Remember that these queries were asked, and return how many of them had in effect been asked before."""
        before = len(self._seen)
        where = slice(numbers.start, numbers.stop)
        if self.workload.cell.ignores_position:
            self._seen.update(self.workload.texts[where])
        else:
            self._seen.update(zip(self.workload.texts[where], map(bytes, self.workload.points[where]), strict=True))
        return len(numbers) - (len(self._seen) - before)


def _microseconds(seconds: SupportsFloat) -> float:
    return float(seconds) * 1e6
