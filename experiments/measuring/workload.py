"""The seeded queries of a cell. Every algorithm gets the same ones, in the same order.

They come in equal rounds: one to warm up, one for each timed pass, one to time the phases apart, and one
for single calls. No query occurs twice, so remembering answers gains nothing.
"""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from experiments.files import atomically, identity
from experiments.measuring.cells import Cell
from tregion import Places, internals
from tregion.arrays import Array
from tregion.folding import fold_query
from tregion.limits import MAX_QUERY_LENGTH
from tregion.queries import KeywordQuery, Query, RangeQuery, TopKQuery
from tregion.strings import Strings

UNTIMED_ROUNDS = 3
_SHORT_WORD = 8
_FREQUENT_WORDS = 1000
_DRAWS_PER_QUERY = 50  # Give up on data so repetitive that this many draws find nothing new.

Drawn = tuple[str, float, float]


class Workload(NamedTuple):
    texts: list[str]
    points: Array
    per_round: int  # 0 if the data cannot supply enough distinct queries.

    @property
    def rounds(self) -> list[range]:
        return [range(start, start + self.per_round) for start in range(0, len(self.texts), self.per_round or 1)]

    def queries(self, cell: Cell, places: int) -> list[Query]:
        return [_query(cell, text, x, y, places) for text, (x, y) in zip(self.texts, self.points.tolist(), strict=True)]

    def save(self, file: Path) -> None:
        texts = Strings.pack(self.texts)
        with atomically(file) as draft:
            np.savez(draft, letters=texts.letters, offsets=texts.offsets, points=self.points, per_round=self.per_round)

    @classmethod
    def load(cls, file: Path) -> "Workload":
        with np.load(file) as saved:
            return cls(list(Strings(saved["letters"], saved["offsets"])), saved["points"], int(saved["per_round"]))


def draw_workload(places: Places, cell: Cell, seed: int, queries: int, passes: int) -> Workload:
    """Small data gets fewer queries a round, then fewer passes."""
    random = np.random.default_rng([seed, int(identity(cell), 16)])
    wanted = queries * (passes + UNTIMED_ROUNDS)
    distinct: dict[Drawn, None] = {}
    for drawn in islice((_keywords if cell.words else _prefixes)(places, cell, random), wanted * _DRAWS_PER_QUERY):
        distinct[drawn] = None
        if len(distinct) == wanted:
            break
    rounds = min(passes + UNTIMED_ROUNDS, len(distinct))
    per_round = len(distinct) // rounds if rounds > UNTIMED_ROUNDS else 0
    # Shuffled, since the first draws favour repeated places, and the rounds must be alike.
    pool = list(distinct)
    kept = [pool[number] for number in random.permutation(len(pool))[: rounds * per_round]]
    return Workload([text for text, _, _ in kept], np.array([point for _, *point in kept]), per_round)


def why_too_few(cell: Cell) -> str:
    what = f"{cell.words} keywords" if cell.words else f"names of {cell.length} or more characters"
    return f"the data has too few distinct places with {what}"


def _prefixes(places: Places, cell: Cell, random: np.random.Generator) -> Iterator[Drawn]:
    assert cell.length is not None
    long_enough = np.flatnonzero(places.keys.lengths >= cell.length)
    for place in random.choice(long_enough, min(len(long_enough), 1 << 19), replace=False):
        key = places.keys[place]
        text = _mistyped(key, cell.length, cell.tau, places.keys.letters, random) if cell.tau else key
        text = text[: cell.length]
        if _is_askable(places, text):
            yield text, float(places.x[place]), float(places.y[place])


def _keywords(places: Places, cell: Cell, random: np.random.Generator) -> Iterator[Drawn]:
    """One of the most frequent short or long words, at a random place."""
    vocabulary = internals.keywords_of(places).vocabulary
    eligible = np.flatnonzero((vocabulary.lengths <= _SHORT_WORD) == (cell.words == "short"))
    counts = np.bincount(internals.keywords_of(places).words, minlength=len(vocabulary))[eligible]
    frequent = vocabulary[eligible[np.argsort(-counts, kind="stable")[:_FREQUENT_WORDS]]]
    frequent = [word for word in frequent if _is_askable(places, word)]
    while frequent:
        place = random.integers(len(places))
        yield frequent[random.integers(len(frequent))], float(places.x[place]), float(places.y[place])


def _is_askable(places: Places, text: str) -> bool:
    """Would a public call take this text as it is?"""
    return len(text) <= MAX_QUERY_LENGTH and (not places.fold or fold_query(text) == text)


def _mistyped(key: str, length: int, tau: int, alphabet: Array, random: np.random.Generator) -> str:
    """0 to `tau` edits among the first `length` letters. New letters follow the data's frequencies."""
    letters = list(key)
    for _ in range(random.integers(tau + 1)):
        at, letter = int(random.integers(length)), chr(alphabet[random.integers(len(alphabet))])
        edit = random.integers(3 if len(letters) > length else 2)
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
