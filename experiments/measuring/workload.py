"""The queries of one cell in one heat. Every index of a race gets the same ones, in the same order.

The timed queries come first, in equal rounds: one for each pass, one to time the phases apart, and one for single
calls. The rest are for warming up: half as many for each round, and then some to open the cell with.
"""

from typing import NamedTuple

import numpy as np

from tregion import Places
from tregion.arrays import Array
from tregion.batch import Batch
from tregion.experiments.suites.cells import Cell
from tregion.geometry.globe import is_in_degrees
from tregion.queries import Box, KeywordQuery, Query, RangeQuery, SearchInArea, SearchQuery, TopKQuery
from tregion.text.strings import Strings

EXTRA_ROUNDS = 2
_GOLDEN = 0.6180339887  # The fractions of its multiples spread evenly, however many are taken.


class Targets(NamedTuple):
    """Holds the position of the place that each query means, or NaN for a query that means none."""

    points: Array
    km: float = 0  # How far from there a place may be. If not 0, the points are in degrees.
    scaled_from: Box | None = None  # The bounds in degrees of places whose axes run from 0 to 1.
    is_absent: Array | None = None  # For a log: the queries whose target is not among the places that are searched.
    refs: list[str] | None = None  # If a log names its targets by ref, these decide. The points are then 0 or NaN.


class Workload(NamedTuple):
    """Holds the queries of one cell in one heat, which are known by their numbers."""

    cell: Cell
    texts: Strings
    points: Array  # A row of two for each query, or of four where a log has its own boxes.
    places: int
    rounds: int
    per_round: int  # 0 if the data cannot supply enough distinct queries.
    short_by: int = 0  # A log need not fill its last pass.
    targets: Targets | None = None
    required: int = 0  # Every index answers this many of each pass, even past its budget.
    cores: tuple[int, ...] = ()  # Those on which its turns run, if the system lets us choose.
    refusal: str = ""  # Why it has no queries, if the data is not the cause.

    @property
    def passes(self) -> int:
        return self.rounds - EXTRA_ROUNDS

    def timed(self, round_: int) -> range:
        """Return the numbers of the queries that are timed in a round."""
        stop = (round_ + 1) * self.per_round
        if round_ == self.passes - 1:
            stop -= self.short_by
        return range(round_ * self.per_round, stop)

    def window(self, round_: int, count: int) -> range:
        """Return the queries of a round for an index that has time for only `count`.

        A smaller window lies inside a larger. The first query of a turn meets a cold cache. If slow indexes took the
        first queries of a pass, they would be compared with just the coldest of a fast one's. So from pass to pass, a
        window lies anywhere in a larger one.
        """
        timed = self.timed(round_)
        share = self._share_before(round_)
        count = min(count, len(timed))
        return timed[int(share * len(timed)) - int(share * count) :][:count]

    def most_shared_first(self) -> Array:
        """Return the numbers of the timed queries, ordered so that those in the smallest windows come first.

        A log's extra rounds repeat earlier queries, so they come last.
        """
        sizes = np.empty((self.rounds, self.per_round))
        for round_ in range(self.rounds):
            core = self.window(round_, 1).start
            share = self._share_before(round_)
            ahead = np.arange(self.per_round) + round_ * self.per_round - core
            sizes[round_] = np.where(ahead < 0, -ahead / (share or 1), ahead / (1 - share))
        if self.cell.query_file:
            sizes[self.passes :] += sizes.max()
        return np.argsort(sizes.ravel(), kind="stable")

    def warm_up(self, round_: int) -> range:
        """Return the numbers of a round's warm-up queries. A log has none, since it is replayed as it is."""
        first = self.rounds * self.per_round
        count = 0 if self.cell.query_file else self.per_round // 2
        return range(first + round_ * count, first + (round_ + 1) * count)

    @property
    def opening(self) -> range:
        """The numbers of the queries that an index is asked when it first meets the cell."""
        return range(self.warm_up(self.rounds).start, len(self.texts))

    def query(self, number: int) -> Query:
        return _query(self.cell, self.texts[number], self.points[number].tolist(), self.places)

    def queries(self, numbers: range) -> list[Query]:
        where = slice(numbers.start, numbers.stop)
        drawn = zip(self.texts[where], self.points[where].tolist(), strict=True)
        return [_query(self.cell, text, point, self.places) for text, point in drawn]

    def batch(self, numbers: range, is_compiled: bool, clocked: bool = False) -> Batch:
        """Return the queries with these numbers as a batch, in a fresh copy.

        For a compiled index the query objects are placeholders. Kernels read only the rows, and making the objects
        would take longer than the search.
        """
        offsets = self.texts.offsets[numbers.start : numbers.stop + 1]
        half = (self.cell.range or 0) / 2
        texts = Strings(self.texts.letters[offsets[0] : offsets[-1]].copy(), offsets - offsets[0])
        where = self.points[numbers.start : numbers.stop]
        where = np.hstack([where[:, :2] - half, where[:, -2:] + half]) if self.cell.query == "range" else where
        batch = Batch.alike(self.cell.query, self.query(numbers.start), texts, where)
        batch.rows["clocked"] = clocked
        return batch._replace(
            queries=[self.query(numbers.start)] * len(numbers) if is_compiled else self.queries(numbers)
        )

    def _share_before(self, round_: int) -> float:
        """Return the share of any window in this round that lies before the one query that all windows have."""
        return (round_ + 1) * _GOLDEN % 1 if round_ < self.passes else 0


def no_queries(cell: Cell, places: int, refusal: str = "") -> Workload:
    """Return an empty workload, for a cell that cannot be timed."""
    return Workload(cell, Strings.pack([]), np.empty((0, 2)), places, 0, 0, refusal=refusal)


def why_too_few(cell: Cell, places: Places) -> str:
    """Explain to the user why the data or the log gave a cell no queries."""
    if cell.query == "search":
        lack = (
            f"{cell.query_file} has no usable search" if cell.query_file else f"too few places have {cell.words} words"
        )
        return lack if is_in_degrees(places.bounds) else "a search needs places in degrees"
    if cell.query_file:
        return f"{cell.query_file} has no query of one word"
    what = f"{cell.words} keywords" if cell.words else f"names of {cell.length} or more characters"
    return f"the data has too few distinct places with {what}"


def _query(cell: Cell, text: str, where: list[float], places: int) -> Query:
    """Make the query for a text and a point or box, with the cell's settings. `places` is the most that k may be."""
    if cell.query == "range":
        half = (cell.range or 0) / 2
        return RangeQuery(text, (where[0] - half, where[1] - half, where[-2] + half, where[-1] + half), cell.tau)
    assert cell.k is not None and cell.alpha is not None
    if cell.half_km:
        search = SearchQuery(text, (where[0], where[1]), min(cell.k, places), cell.alpha, cell.tau, cell.half_km)
        return search if cell.within_km is None else SearchInArea(*search, None, float(cell.within_km))
    kind = KeywordQuery if cell.query == "keyword" else TopKQuery
    return kind(text, (where[0], where[1]), min(cell.k, places), cell.alpha, cell.tau)
