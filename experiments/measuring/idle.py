"""Indexes that do nothing. Timing them shows what the harness itself costs."""

from collections.abc import Callable
from typing import Any

from tregion import BatchIndex, Index
from tregion.batch_index import PlainBatch
from tregion.kernels.compiled_index import CompiledIndex
from tregion.kernels.jit import kernel
from tregion.queries import KINDS, Kind


class _IdleInPython(Index):
    """An index that finds nothing, and is called from Python for each query."""

    name = "idle"
    round_trip: Callable[[], None]

    def search_range(self, query: Any) -> list[int]:
        self.round_trip()
        return []

    search_top_k = search_keywords = search_as_typed = search_range


class _IdleInBatches(BatchIndex):
    """An index that finds nothing, and is called from Python for each batch."""

    name = "idle"
    kinds = KINDS[:3]
    round_trip: Callable[[], None]

    def search_batch(self, batch: PlainBatch) -> int:
        self.round_trip()
        batch.ends.fill(0)
        return len(batch.ends)


@kernel
def _find_nothing(arrays: Any, query: Any, found: Any, scratch: Any) -> None:
    pass


class IdleCompiled(CompiledIndex):
    """A compiled index that finds nothing."""

    name = "idle"
    kernels = dict.fromkeys(KINDS, _find_nothing)
    arrays = None


def idle_like(index: Index, kind: Kind) -> Index:
    """Return an idle index that is called the way `index` is, and makes the same round trip to an engine."""
    if isinstance(index, CompiledIndex):
        return IdleCompiled(index.places)
    idle: _IdleInBatches | _IdleInPython
    if isinstance(index, BatchIndex) and kind != "search":
        idle = _IdleInBatches(index.places)
    else:
        idle = _IdleInPython(index.places)
    idle.round_trip = index._round_trip
    return idle
