"""Checking the answers that were timed, against each other and against `brute-force`."""

from collections.abc import Collection
from functools import cached_property, partial
from time import perf_counter
from typing import Any

import numpy as np
from rapidfuzz.distance import Levenshtein

import tregion
from tregion import Index, Places
from tregion.arrays import Array
from tregion.experiments.measuring.answer_log import UNANSWERED, AnswerLog
from tregion.experiments.measuring.recall import TOLERANCE, WrongAnswerError, recall_of
from tregion.experiments.measuring.record import CheckCounts, Status
from tregion.experiments.measuring.workload import Workload
from tregion.queries import Kind, Query, RangeQuery, TopKQuery
from tregion.ranking import ranks_of


class CheckResult(CheckCounts, total=False):
    """The keys that checking adds to a cell's record. `status` and `note` are there only if an answer was wrong."""

    status: Status
    note: str


class Judge:
    """Checks the answers of a heat's indexes. `removed` has the ids of the places that the changes took away."""

    def __init__(self, places: Places, removed: Collection[int] = ()) -> None:
        self.places = places
        self.removed = np.array(removed, np.int64)
        self._mends = False  # Whether the cell that is being checked has mended searches.

    @cached_property
    def reference(self) -> Index:
        """The brute-force index that gives the right answers. It is built when it is first needed."""
        reference = tregion.build(self.places, "brute-force")
        if len(self.removed):
            reference.remove_places(self.removed)
        return reference

    def checks(
        self, workload: Workload, log: AnswerLog, seconds: float, least: dict[str, int], approximate: Collection[str]
    ) -> dict[str, CheckResult]:
        """Check the logged answers of one cell, and return for each index the counts and any first wrong answer.

        `least` is how many of an index's answers must be compared with `brute-force`, even after `seconds` are up.
        """
        self._mends = bool(workload.cell.mend)
        exact = [name for name in log.digests if name not in approximate]
        found = {name: self._recall(workload, log, name, least[name]) for name in log.digests.keys() - exact}
        if exact:
            found |= self._exact_checks(workload, log, exact, seconds, least)
        return found

    def _recall(self, workload: Workload, log: AnswerLog, name: str, least: int) -> CheckResult:
        """Measure the mean recall of the approximate index `name`, on up to `least` queries that have matches.

        An answer that is not merely incomplete, such as one with a place that does not match, ends the check as wrong.
        """
        recalls = list[float]()
        checked = 0
        for number in _in_checking_order(workload, log.digests[name] != UNANSWERED):
            query = workload.query(number)
            checked += 1
            scores = partial(self._scores, query)
            found = log.ids(log.digests[name][number])
            matches = self._all_matches(workload, number)
            try:
                recall = recall_of(found, matches, getattr(query, "k", None), scores)
            except WrongAnswerError as error:
                return {"checked": checked, "compared": checked, "status": "wrong", "note": f"{query} {error}"}
            if recall is not None:
                recalls.append(recall)
            if len(recalls) == least:
                break
        recall = float(np.mean(recalls)) if recalls else None
        return {"checked": checked, "compared": checked, "recall": recall, "recall_queries": len(recalls)}

    def _scores(self, query: Query, ids: Array) -> Array:
        """Return the score by which a query ranks each of these places, where higher is better.

        A mended search has no single formula, so its places are scored by their position in brute force's answer.
        """
        assert not isinstance(query, RangeQuery)
        if not self._mends:
            return ranks_of(self.places, ids, query)
        ranks = np.full(len(self.places), -np.inf)
        order = self._answer("search", query._replace(k=len(self.places)))
        ranks[order] = -np.arange(len(order))
        return ranks[ids]

    def _answer(self, kind: Kind, query: Any) -> Array:
        """Return the ids that brute force gives for a query."""
        if self._mends:
            return self.reference.search(**query._asdict()).ids
        return self.reference._search(kind, query)

    def _all_matches(self, workload: Workload, number: int) -> Array:
        """Return the ids of all the places that match a query, however small its k. Ranked ones come best first."""
        query = workload.query(number)
        unlimited = query if isinstance(query, RangeQuery) else query._replace(k=len(self.places))
        return self._answer(workload.cell.query, unlimited)

    def _exact_checks(
        self, workload: Workload, log: AnswerLog, names: list[str], seconds: float, least: dict[str, int]
    ) -> dict[str, CheckResult]:
        """Compare the exact indexes' answers with each other, and a sample of them with brute force.

        Brute force also settles every query on which the indexes disagree.
        """
        digests = np.array([log.digests[name] for name in names])
        answered = digests != UNANSWERED
        right = self._right_digests(workload, log, answered, seconds, np.array([least[name] for name in names]))
        disputed = np.flatnonzero((answered & (digests != digests.max(axis=0))).any(axis=0)).tolist()
        wrong: dict[str, str] = {}  # A note on each index's first wrong answer.
        for number in sorted({*right, *disputed}):
            given = {name: int(digests[at, number]) for at, name in enumerate(names) if answered[at, number]}
            given = {name: digest for name, digest in given.items() if name not in wrong}
            if number not in right and len(set(given.values())) < 2:
                continue
            query = workload.query(number)
            first = next(iter(given.values()), UNANSWERED)
            if number not in right and not all(self._agree(log, first, digest, query) for digest in given.values()):
                right[number] = self._right_digest(workload, log, number)
            for name, digest in given.items():
                if number in right and not self._agree(log, right[number], digest, query):
                    wrong[name] = _difference(log, right[number], digest, query)
        is_settled = np.isin(np.arange(digests.shape[1]), list(right))
        is_compared = is_settled | (answered.sum(axis=0) > 1)
        results = {}
        for name, own in zip(names, answered, strict=True):
            results[name] = CheckResult(checked=int((own & is_settled).sum()), compared=int((own & is_compared).sum()))
            if name in wrong:
                results[name].update({"status": "wrong", "note": wrong[name]})
        return results

    def _right_digests(
        self, workload: Workload, log: AnswerLog, answered: Array, seconds: float, owed: Array
    ) -> dict[int, int]:
        """Ask brute force a sample of the queries, and return the digest of each right answer by the query's number.

        `answered` has a row of flags for each index, and `owed` says how many of each index's answers must be checked.
        More queries are asked as `seconds` allow, and at least one unless `seconds` is 0.
        """
        right: dict[int, int] = {}
        deadline = np.inf if seconds else 0
        for number in _in_checking_order(workload, np.asarray(answered.any(axis=0))):
            if perf_counter() < deadline or (owed[answered[:, number]] > 0).any():
                right[number] = self._right_digest(workload, log, number)
                owed = owed - answered[:, number]
            deadline = min(deadline, perf_counter() + seconds)  # Counted after the first query, which may be slow.
            if perf_counter() >= deadline and (owed <= 0).all():
                break
        return right

    def _right_digest(self, workload: Workload, log: AnswerLog, number: int) -> int:
        """Ask brute force one query, keep the answer in the log, and return the answer's digest."""
        return log.digest_of(self._answer(workload.cell.query, workload.query(number)))

    def _agree(self, log: AnswerLog, one: int, other: int, query: Query) -> bool:
        """Tell whether the answers with these two digests are the same, apart from how they break ties."""
        return one == other or (log.ranked and self._differ_only_in_ties(log.ids(one), log.ids(other), query))

    def _differ_only_in_ties(self, one: Array, other: Array, query: Query) -> bool:
        """Tell whether two ranked answers are both valid, and have the same score at every position."""
        ids = set(one.tolist())
        other_ids = set(other.tolist())
        if not len(one) == len(other) == len(ids) == len(other_ids):
            return False
        if not all(0 <= place < len(self.places) and place not in self.removed for place in ids | other_ids):
            return False
        if not all(self._matches(place, query) for place in ids ^ other_ids):
            return False
        scores = self._scores(query, one)
        other_scores = self._scores(query, other)
        return bool((np.abs(scores - other_scores) < TOLERANCE).all())

    def _matches(self, place: int, query: Query) -> bool:
        """Tell whether a place's name matches a top-k query's text. For other kinds of query, return True."""
        if not isinstance(query, TopKQuery):
            return True  # The other kinds of query give the score -inf to a place that does not match.
        key = self.places.keys[place][: len(query.text) + query.tau]
        return any(Levenshtein.distance(query.text, key[:end]) <= query.tau for end in range(len(key) + 1))


def _in_checking_order(workload: Workload, answered: Array) -> list[int]:
    """List the numbers of the answered queries, starting with those that the most indexes are likely to share."""
    order = workload.most_shared_first()
    return list(order[answered[order]].tolist())


def _difference(log: AnswerLog, right: int, given: int, query: Query) -> str:
    """Describe a wrong answer for the user, given the digests of the right answer and of the wrong one."""
    if not log.ranked:
        return f"wrong set of ids for {query}"
    return f"{query} gave {log.ids(given)[:12].tolist()}, not {log.ids(right)[:12].tolist()}"
