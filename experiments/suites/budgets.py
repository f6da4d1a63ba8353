"""How much a suite measures, and how much time and memory an index may take. docs/running.md describes each key.

A heat imports these and not the rest of a suite's model, so a change to figures or panels measures nothing again.
"""

from typing import Annotated

from pydantic import Field

from tregion.experiments.suites.strict import Count, StrictModel
from tregion.queries import Kind

DEFAULT_HEATS = 5  # Budgets in seconds are for this many heats, so that adding a heat does not change the others.

_Positive = Annotated[float, Field(gt=0)]


class Timing(StrictModel):
    """The budgets of queries and of time for each index in each cell."""

    queries: Count = 1000
    keyword_queries: Count = 100
    min_queries: int = Field(default=0, ge=0)  # In each pass, however slow the index is.
    min_keyword_queries: int = Field(default=0, ge=0)
    passes: Count = 30
    heats: Count = DEFAULT_HEATS
    seconds: _Positive = 2
    check_seconds: _Positive = 0.5

    def per_pass(self, query: Kind) -> tuple[int, int]:
        """Return the fewest and the most queries of this kind that an index answers in one pass."""
        if query == "keyword":
            return self.min_keyword_queries, self.keyword_queries
        return self.min_queries, self.queries


class Limits(StrictModel):
    """The memory and the time after which an index counts as failed."""

    memory_gb: _Positive | None = None  # For one index. Most of the machine's memory if not given.
    together_gb: _Positive | None = None  # For a whole race. Most of what is free if not given.
    build_seconds: _Positive = 1800
    cell_seconds: _Positive = 300
