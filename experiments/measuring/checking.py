"""Checking the answers that were timed, against each other and against `brute-force`."""

from functools import cached_property
from time import perf_counter
from typing import Any

import numpy as np
from rapidfuzz.distance import Levenshtein

import tregion
from experiments.measuring.answer_log import AnswerLog
from experiments.measuring.cells import Cell
from experiments.measuring.workload import Workload
from tregion import Hits, Index, Places, internals
from tregion.arrays import Array
from tregion.queries import Query, TopKQuery

TOLERANCE = 1e-9  # Places whose scores are closer than this may swap.


class Judge:
    def __init__(self, places: Places) -> None:
        self.places = places

    @cached_property
    def reference(self) -> Index:
        return tregion.build(self.places, "brute-force")

    def sample_answers(self, cell: Cell, workload: Workload, seconds: float) -> AnswerLog:
        """The right answers to the first queries of every timed round: at least one each, then as time allows."""
        log, queries = AnswerLog(cell.query != "range"), workload.queries(cell, len(self.places))
        if queries:
            internals.search(self.reference, cell.query, queries[0])  # Its first query of a kind prepares tables.
        deadline = perf_counter() + seconds
        for numbers in zip(*workload.rounds[1:], strict=True):
            for number in numbers:
                log.add_one(number, internals.search(self.reference, cell.query, queries[number]))
            if perf_counter() > deadline:
                break
        return log

    def verdicts(self, cell: Cell, workload: Workload, right: AnswerLog, logs: dict[str, AnswerLog]) -> dict[str, Any]:
        """For each log: how many answers met `brute-force`, how many met any other, and the first wrong one."""
        queries = workload.queries(cell, len(self.places))
        verdicts: dict[str, Any] = {name: {"checked": 0, "compared": 0} for name in logs}
        for number, query in enumerate(queries):
            rivals = {name: log for name, log in logs.items() if number in log.digests and "note" not in verdicts[name]}
            first = next(iter(rivals.values()), None)
            if first is None:
                continue
            agreements = (self._agree(first, log, number, query) for log in rivals.values())
            if number not in right.digests and not all(agreements):
                right.add_one(number, internals.search(self.reference, cell.query, query))
            for name, log in rivals.items():
                is_settled = number in right.digests
                verdicts[name]["checked"] += is_settled
                verdicts[name]["compared"] += is_settled or len(rivals) > 1
                if is_settled and not self._agree(right, log, number, query):
                    verdicts[name] |= {"status": "wrong", "note": _difference(right, log, number, query)}
        return verdicts

    def _agree(self, one: AnswerLog, other: AnswerLog, number: int, query: Query) -> bool:
        if one.digests[number] == other.digests[number]:
            return True
        return one.ranked and self._differ_only_in_ties(one.ids[number], other.ids[number], query)

    def _differ_only_in_ties(self, one: Array, other: Array, query: Query) -> bool:
        ids, other_ids = set(one.tolist()), set(other.tolist())
        if not len(one) == len(other) == len(ids) == len(other_ids):
            return False
        if not all(0 <= place < len(self.places) for place in ids | other_ids):
            return False
        if not all(self._matches(place, query) for place in ids ^ other_ids):
            return False
        scores, other_scores = (np.asarray(Hits(self.places, query, answer).scores) for answer in (one, other))
        return bool((np.abs(scores - other_scores) < TOLERANCE).all())

    def _matches(self, place: int, query: Query) -> bool:
        if not isinstance(query, TopKQuery):
            return True  # A keyword score is -inf for a place that does not match.
        key = self.places.keys[place][: len(query.text) + query.tau]
        return any(Levenshtein.distance(query.text, key[:end]) <= query.tau for end in range(len(key) + 1))


def _difference(right: AnswerLog, log: AnswerLog, number: int, query: Query) -> str:
    if not right.ranked:
        return f"wrong set of ids for {query}"
    return f"{query} gave {log.ids[number][:12].tolist()}, not {right.ids[number][:12].tolist()}"
