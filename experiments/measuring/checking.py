"""Checking the answers that were timed, against each other and against `brute-force`."""

from functools import cached_property
from time import perf_counter
from typing import Any

import numpy as np
from rapidfuzz.distance import Levenshtein

import tregion
from experiments.measuring.answer_log import UNANSWERED, AnswerLog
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

    def verdicts(self, workload: Workload, log: AnswerLog, seconds: float) -> dict[str, dict[str, Any]]:
        """For each index: how many answers met `brute-force`, how many met any other, and the first wrong one."""
        names, digests = list(log.digests), np.array(list(log.digests.values()))
        answered = digests != UNANSWERED
        right = self._sample(workload, log, answered.any(axis=0), seconds)
        disputed = np.flatnonzero((answered & (digests != digests.max(axis=0))).any(axis=0)).tolist()
        wrong: dict[str, dict[str, str]] = {}
        for number in sorted({*right, *disputed}):
            given = {name: int(digests[at, number]) for at, name in enumerate(names) if answered[at, number]}
            given = {name: digest for name, digest in given.items() if name not in wrong}
            if number not in right and len(set(given.values())) < 2:
                continue
            query, first = workload.query(number), next(iter(given.values()), UNANSWERED)
            if number not in right and not all(self._agree(log, first, digest, query) for digest in given.values()):
                right[number] = self._right_answer(workload, log, number)
            for name, digest in given.items():
                if number in right and not self._agree(log, right[number], digest, query):
                    wrong[name] = {"status": "wrong", "note": _difference(log, right[number], digest, query)}
        is_settled = np.isin(np.arange(digests.shape[1]), list(right))
        is_compared = is_settled | (answered.sum(axis=0) > 1)
        return {
            name: {"checked": int((own & is_settled).sum()), "compared": int((own & is_compared).sum())}
            | wrong.get(name, {})
            for name, own in zip(names, answered, strict=True)
        }

    def _sample(self, workload: Workload, log: AnswerLog, answered: Array, seconds: float) -> dict[int, int]:
        """The right digests for the first queries of each round, which even slow indexes reach. At least one."""
        numbers = np.arange(len(answered)).reshape(workload.rounds, workload.per_round).T.ravel()
        right: dict[int, int] = {}
        deadline = np.inf
        for number in numbers[answered[numbers]].tolist():
            right[number] = self._right_answer(workload, log, number)
            deadline = min(deadline, perf_counter() + seconds)  # After the first, which may prepare tables.
            if perf_counter() >= deadline:
                break
        return right

    def _right_answer(self, workload: Workload, log: AnswerLog, number: int) -> int:
        return log.digest_of(internals.search(self.reference, workload.cell.query, workload.query(number)))

    def _agree(self, log: AnswerLog, one: int, other: int, query: Query) -> bool:
        return one == other or (log.ranked and self._differ_only_in_ties(log.ids(one), log.ids(other), query))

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


def _difference(log: AnswerLog, right: int, given: int, query: Query) -> str:
    if not log.ranked:
        return f"wrong set of ids for {query}"
    return f"{query} gave {log.ids(given)[:12].tolist()}, not {log.ids(right)[:12].tolist()}"
