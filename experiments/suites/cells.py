"""A cell is one setting of the queries: their kind and their parameters."""

from typing import NamedTuple

from experiments.files import identity
from tregion.queries import Kind


class Cell(NamedTuple):
    """The parameters of its queries. Those that do not apply to the kind are None."""

    query: Kind
    length: int | None
    range: float | None
    k: int | None
    tau: int  # `max_edits`, for keywords.
    alpha: float | None
    words: str | None  # "short" or "long" keywords.
    typing: str | None  # "resumed" or "afresh": time only the last keystroke.

    @property
    def name(self) -> str:
        return identity([float(value) if isinstance(value, int) else value for value in self])

    @property
    def ignores_position(self) -> bool:
        """Do two queries with one text have one answer, wherever they are asked?"""
        return self.alpha == 1 or (self.range or 0) >= 2
