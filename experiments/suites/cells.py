"""A cell is one setting of the queries: their kind and their parameters."""

from typing import NamedTuple

from tregion.experiments.files import identity
from tregion.queries import Kind


class Cell(NamedTuple):
    """The parameters of its queries. Those that do not apply to the kind are None."""

    query: Kind
    length: int | None  # None too for a log's whole texts.
    range: float | None  # None too for a log's own boxes.
    k: int | None
    tau: int  # `max_edits`, for keywords.
    alpha: float | None
    words: str | None  # "short" or "long" keywords, or how many words a search has.
    typing: str | None  # "resumed" or "afresh": time only the last keystroke.
    origin: str | None = None  # Where a drawn query is asked from.
    pick: str | None = None  # How its place or word is chosen.
    query_file: str | None = None  # The name of the log, if the queries are not drawn.
    scores: str | None = None  # The data's "own", or "uniform" ones in their place.
    half_km: float | None = None
    threads: int = 1
    rate: float | None = None  # Requests a second, for a queue that is computed from the times without it.
    changed: float = 0  # The share of the places that is added after the build, while as many are removed.
    typos: str | None = None  # "false": edits are forgiven, but the texts have none.
    mend: str | None = None  # "true": a search tries other readings too, and is timed as a single call.

    @property
    def edits_made(self) -> int:
        """The most typos that a drawn text is given."""
        return 0 if self.typos == "false" else self.tau

    @property
    def is_of_calls(self) -> bool:
        return bool(self.typing or self.mend)

    @property
    def seed(self) -> str:
        """Of its queries. A field that only searches have is left out of the others'."""
        fields = self[: self._fields.index("half_km") + (self.query == "search")]
        return identity([float(value) if isinstance(value, int) else value for value in fields])

    @property
    def name(self) -> str:
        rest = self.threads - 1, float(self.rate or 0), float(self.changed), self.typos, self.mend
        return identity(self.seed, rest) if any(rest) else self.seed

    @property
    def timed(self) -> "Cell":
        """The cell whose times it has."""
        return self._replace(rate=None)

    @property
    def ignores_position(self) -> bool:
        """Do two queries with one text have one answer, wherever they are asked?"""
        return self.alpha == 1 or (self.range or 0) >= 2

    @property
    def can_repeat(self) -> bool:
        return self.ignores_position or self.pick != "uniform"

    def why_unsupported(self, cores: int | None) -> str:
        """Say why no index can be timed in this cell on so many cores, or return "". None stands for any number."""
        if cores is not None and self.threads > cores:
            return f"{self.threads} threads need as many cores, and the run has {cores}"
        if self.threads > 1 and self.is_of_calls:
            return "keystrokes and mended searches are timed as single calls, on one thread"
        return ""
