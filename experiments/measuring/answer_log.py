"""What was answered while being timed: a digest of every answer, and the ids of ranked ones."""

from pathlib import Path

import numpy as np

from experiments.files import atomically
from tregion.arrays import Array, offsets_of


class AnswerLog:
    """Answers by their query's number in the workload."""

    def __init__(self, ranked: bool) -> None:
        self.ranked = ranked
        self.digests: dict[int, int] = {}
        self.ids: dict[int, Array] = {}

    def add(self, first_query: int, ids: Array, ends: Array) -> None:
        """Record the answers, laid end to end in `ids`, of consecutive queries."""
        starts = np.concatenate([[0], ends[:-1]])
        ids = ids[: ends[-1]]
        salted = ids.astype(np.int64)
        if self.ranked:  # Only here does order count.
            salted += (np.arange(len(ids)) - np.repeat(starts, ends - starts)) << 32
            self.ids.update(enumerate(np.split(ids.copy(), ends[:-1]), first_query))
        sums = np.zeros(len(ids) + 1, np.uint64)
        np.cumsum(_scrambled(salted.view(np.uint64)), out=sums[1:])
        self.digests.update(enumerate((sums[ends] - sums[starts]).tolist(), first_query))

    def add_one(self, query: int, ids: Array) -> None:
        self.add(query, ids, np.array([len(ids)]))

    def save(self, file: Path) -> None:
        answers = list(self.ids.values())
        with atomically(file) as draft:
            np.savez(
                draft,
                ranked=self.ranked,
                queries=np.array(list(self.digests), np.int32),
                digests=np.array(list(self.digests.values()), np.uint64),
                ids=np.concatenate([np.empty(0, np.int32), *answers]),
                offsets=offsets_of(np.array([len(ids) for ids in answers], np.int64)),
            )

    @classmethod
    def load(cls, file: Path) -> "AnswerLog":
        with np.load(file) as saved:
            log, queries = cls(bool(saved["ranked"])), saved["queries"].tolist()
            log.digests = dict(zip(queries, saved["digests"].tolist(), strict=True))
            if log.ranked:
                ids, offsets = saved["ids"], saved["offsets"].tolist()
                log.ids = {query: ids[offsets[n] : offsets[n + 1]] for n, query in enumerate(queries)}
        return log


def _scrambled(words: Array) -> Array:
    """The SplitMix64 finaliser, in place, so that different sets of ids have different sums."""
    words += np.uint64(0x9E3779B97F4A7C15)
    for shift, multiplier in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        words ^= words >> np.uint64(shift)
        words *= np.uint64(multiplier)
    return words
