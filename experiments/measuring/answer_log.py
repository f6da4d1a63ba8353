"""What the indexes answered in one cell of one heat: a digest of every answer, and the ids behind some."""

from typing import NamedTuple

import numpy as np

from tregion.arrays import Array
from tregion.kernels.jit import builder, unsigned

UNANSWERED = 0  # No digest is even.


class Digested(NamedTuple):
    """Holds the answers to consecutive queries: a hash and a size for each, and all their ids end to end if kept."""

    digests: Array
    sizes: Array
    ids: Array

    @classmethod
    def of(cls, ids: Array, ends: Array, ranked: bool, keep: bool = False) -> "Digested":
        """Digest answers whose ids lie end to end in `ids`, where `ends` marks the end of each answer.

        The ids are kept if `keep` is set. Ranked ids are always kept, since ties can make right answers differ.
        """
        ids = ids[: ends[-1]].astype(np.int32, copy=False)
        return cls(_digests(ids, ends, ranked), np.diff(ends, prepend=0), ids[: None if ranked or keep else 0].copy())

    def part(self, first: int, count: int) -> "Digested":
        """Return `count` of these answers, starting at position `first`."""
        sizes = self.sizes[first:][:count]
        return Digested(self.digests[first:][:count], sizes, self.ids[self.sizes[:first].sum() :][: sizes.sum()].copy())

    @classmethod
    def of_each(cls, answers: list[Array], ranked: bool, keep: bool = False) -> "Digested":
        """Digest answers that are given as one array of ids each."""
        return cls.of(np.concatenate(answers), np.cumsum([len(ids) for ids in answers]), ranked, keep)


class AnswerLog:
    """Stores the digests of all that each index answered in one cell, and the ids behind some of them."""

    def __init__(self, ranked: bool, queries: int) -> None:
        self.ranked = ranked
        self.queries = queries
        self.digests: dict[str, Array] = {}  # For each index, by the query's number.
        self.runs: dict[str, list[tuple[int, Digested]]] = {}  # For each index, with the number of a run's first query.
        self._kept: list[Digested] = []

    def add(self, index: str, first_query: int, answers: Digested) -> None:
        """Log an index's answers to consecutive queries, the first of which has the number `first_query`."""
        if index not in self.digests:
            self.digests[index] = np.full(self.queries, UNANSWERED, np.uint64)
        self.digests[index][first_query : first_query + len(answers.digests)] = answers.digests
        self.runs.setdefault(index, []).append((first_query, answers))
        if len(answers.ids) == answers.sizes.sum():
            self._kept.append(answers)

    def digest_of(self, ids: Array) -> int:
        """Return the digest of one answer, and keep its ids so that `ids` can find them."""
        answer = Digested.of_each([ids], self.ranked, keep=True)
        self._kept.append(answer)
        return int(answer.digests[0])

    def ids(self, digest: int) -> Array:
        """Return the ids of the answer that has this digest. Raise `KeyError` if they were not kept."""
        for digests, sizes, ids in self._kept:
            for at in np.flatnonzero(digests == np.uint64(digest)):
                return ids[sizes[:at].sum() :][: sizes[at]]
        raise KeyError(digest)


@builder
def _digests(ids: Array, ends: Array, ranked: bool) -> Array:
    """Return an odd 64-bit hash of each answer, which is the sum of its ids scrambled by SplitMix64.

    In a ranked answer, an id's position is scrambled with it, so that the order counts.
    """
    digests, start = np.empty(len(ends), np.uint64), 0
    for number, end in enumerate(ends):
        total = unsigned(0)
        for position in range(end - start):
            word = unsigned(ids[start + position] + (position << 32 if ranked else 0)) + unsigned(0x9E3779B97F4A7C15)
            word = (word ^ (word >> unsigned(30))) * unsigned(0xBF58476D1CE4E5B9)
            word = (word ^ (word >> unsigned(27))) * unsigned(0x94D049BB133111EB)
            total += word ^ (word >> unsigned(31))
        digests[number], start = total | unsigned(1), end
    return digests
