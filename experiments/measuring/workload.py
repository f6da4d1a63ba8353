"""The seeded queries of one cell in one heat. Every index of a group gets the same ones, in the same order.

The timed queries come first, in equal rounds: one for each pass, one to time the phases apart, and one for single
calls. The rest are for warming up: half as many for each round, and then some to open the cell with.
No query occurs twice.
"""

from collections.abc import Iterator
from itertools import islice
from random import Random
from typing import Any, NamedTuple

import numpy as np

from experiments.suites.cells import Cell
from tregion import Places, internals
from tregion.arrays import Array
from tregion.batch import QUERY_ROW, Batch, query_row
from tregion.folding import fold_query
from tregion.limits import MAX_QUERY_LENGTH
from tregion.queries import KeywordQuery, Query, RangeQuery, TopKQuery
from tregion.strings import Strings

EXTRA_ROUNDS = 2
_SHORT_WORD = 8
_FREQUENT_WORDS = 1000
_DRAWS_PER_QUERY = 50  # Give up on data so repetitive that this many draws find nothing new.
_CHUNK = 2048

Drawn = tuple[str, float, float]


class Workload(NamedTuple):
    cell: Cell
    texts: Strings
    points: Array
    places: int
    rounds: int
    per_round: int  # 0 if the data cannot supply enough distinct queries.

    @property
    def passes(self) -> int:
        return self.rounds - EXTRA_ROUNDS

    def timed(self, round_: int) -> range:
        return range(round_ * self.per_round, (round_ + 1) * self.per_round)

    def warm_up(self, round_: int) -> range:
        first, count = self.rounds * self.per_round, self.per_round // 2
        return range(first + round_ * count, first + (round_ + 1) * count)

    @property
    def opening(self) -> range:
        return range(self.warm_up(self.rounds).start, len(self.texts))

    def query(self, number: int) -> Query:
        x, y = self.points[number].tolist()
        return _query(self.cell, self.texts[number], x, y, self.places)

    def queries(self, numbers: range) -> list[Query]:
        where = slice(numbers.start, numbers.stop)
        drawn = zip(self.texts[where], self.points[where].tolist(), strict=True)
        return [_query(self.cell, text, x, y, self.places) for text, (x, y) in drawn]

    def batch(self, numbers: range, is_compiled: bool, clocked: bool = False) -> Batch:
        """A fresh copy. Kernels read only the rows, and making the objects would take longer than the search."""
        queries = self.queries(numbers[:1] if is_compiled else numbers)
        offsets = self.texts.offsets[numbers.start : numbers.stop + 1]
        rows = np.repeat(np.array([query_row(queries[0])], QUERY_ROW), len(numbers))
        rows["start"], rows["stop"], rows["clocked"] = offsets[:-1] - offsets[0], offsets[1:] - offsets[0], clocked
        (x, y), half = self.points[numbers.start : numbers.stop].T, (self.cell.range or 0) / 2
        rows["west"], rows["south"], rows["east"], rows["north"] = x - half, y - half, x + half, y + half
        letters = self.texts.letters[offsets[0] : offsets[-1]].copy()
        letters.flags.writeable = False  # As in every other batch, or Numba would compile the loop again.
        return Batch(self.cell.query, queries, letters, rows)

    def arrays(self, heat: int) -> dict[str, Any]:
        """Its part of a `queries.npz`."""
        counts = [self.places, self.rounds, self.per_round]
        parts = {"letters": self.texts.letters, "offsets": self.texts.offsets, "points": self.points, "counts": counts}
        return {f"{self.cell.name}-{heat}-{name}": part for name, part in parts.items()}

    @classmethod
    def load(cls, saved: Any, cell: Cell, heat: int) -> "Workload":
        names = ("letters", "offsets", "points", "counts")
        letters, offsets, points, counts = (saved[f"{cell.name}-{heat}-{name}"] for name in names)
        return cls(cell, Strings(letters, offsets), points, *counts.tolist())


def draw_workload(places: Places, cell: Cell, seed: int, heat: int, queries: int, passes: int) -> Workload:
    """Small data gets fewer queries a round, then fewer passes."""
    random = np.random.default_rng([seed, heat, int(cell.name, 16)])
    rounds = passes + EXTRA_ROUNDS
    wanted = rounds * queries + (rounds + 1) * (queries // 2) + 1
    distinct: dict[Drawn, None] = {}
    for drawn in islice((_keywords if cell.words else _prefixes)(places, cell, random), wanted * _DRAWS_PER_QUERY):
        distinct[drawn] = None
        if len(distinct) == wanted:
            break
    per_round = queries
    if len(distinct) < wanted:
        rounds = min(rounds, len(distinct) - 1)
        per_round = max(2 * (len(distinct) - 1) // (3 * rounds + 1), 1) if rounds > EXTRA_ROUNDS else 0
    # Shuffled, since the first draws favour repeated places, and the rounds must be alike.
    pool = list(distinct)
    kept = [pool[number] for number in random.permutation(len(pool)).tolist()]
    points = np.array([(x, y) for _, x, y in kept])
    return Workload(cell, Strings.pack(text for text, _, _ in kept), points, len(places), rounds, per_round)


def why_too_few(cell: Cell) -> str:
    what = f"{cell.words} keywords" if cell.words else f"names of {cell.length} or more characters"
    return f"the data has too few distinct places with {what}"


def _prefixes(places: Places, cell: Cell, random: np.random.Generator) -> Iterator[Drawn]:
    assert cell.length is not None
    long_enough = np.flatnonzero(places.keys.lengths >= cell.length)
    chosen = random.choice(long_enough, min(len(long_enough), 1 << 19), replace=False)
    typist = Random(int(random.integers(1 << 62)))  # NumPy is slow at drawing one number at a time.
    for first in range(0, len(chosen), _CHUNK):
        some = chosen[first : first + _CHUNK]
        for key, x, y in zip(places.keys.take(some), places.x[some].tolist(), places.y[some].tolist(), strict=True):
            text = _mistyped(key, cell.length, cell.tau, places.keys.letters, typist) if cell.tau else key
            if _is_askable(places, text[: cell.length]):
                yield text[: cell.length], x, y


def _keywords(places: Places, cell: Cell, random: np.random.Generator) -> Iterator[Drawn]:
    """One of the most frequent short or long words, at a random place."""
    vocabulary = internals.keywords_of(places).vocabulary
    eligible = np.flatnonzero((vocabulary.lengths <= _SHORT_WORD) == (cell.words == "short"))
    counts = np.bincount(internals.keywords_of(places).words, minlength=len(vocabulary))[eligible]
    frequent = vocabulary[eligible[np.argsort(-counts, kind="stable")[:_FREQUENT_WORDS]]]
    frequent = [word for word in frequent if _is_askable(places, word)]
    while frequent:
        some, words = random.integers(len(places), size=_CHUNK), random.integers(len(frequent), size=_CHUNK)
        yield from zip([frequent[n] for n in words], places.x[some].tolist(), places.y[some].tolist(), strict=True)


def _is_askable(places: Places, text: str) -> bool:
    """Would a public call take this text as it is?"""
    return len(text) <= MAX_QUERY_LENGTH and (not places.fold or fold_query(text) == text)


def _mistyped(key: str, length: int, tau: int, alphabet: Array, random: Random) -> str:
    """0 to `tau` edits among the first `length` letters. New letters follow the data's frequencies."""
    letters = list(key)
    for _ in range(random.randrange(tau + 1)):
        at, letter = random.randrange(length), chr(alphabet[random.randrange(len(alphabet))])
        edit = random.randrange(3 if len(letters) > length else 2)
        if edit == 0:
            letters[at] = letter
        elif edit == 1:
            letters.insert(at, letter)
        else:
            del letters[at]
    return "".join(letters)


def _query(cell: Cell, text: str, x: float, y: float, places: int) -> Query:
    if cell.range is not None:
        half = cell.range / 2
        return RangeQuery(text, (x - half, y - half, x + half, y + half), cell.tau)
    assert cell.k is not None and cell.alpha is not None
    return (KeywordQuery if cell.words else TopKQuery)(text, (x, y), min(cell.k, places), cell.alpha, cell.tau)
