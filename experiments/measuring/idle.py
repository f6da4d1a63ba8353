"""Indexes that do nothing. Timing them shows what the harness itself costs."""

from typing import Any

from tregion import Index
from tregion.kernels.compiled_index import CompiledIndex
from tregion.kernels.jit import kernel
from tregion.queries import KINDS


class _IdleInPython(Index):
    name = "idle"

    def search_range(self, query: Any) -> list[int]:
        return []

    search_top_k = search_keywords = search_range


@kernel
def _find_nothing(arrays: Any, query: Any, found: Any, scratch: Any) -> None:
    pass


class IdleCompiled(CompiledIndex):
    name = "idle"
    kernels = dict.fromkeys(KINDS, _find_nothing)
    arrays = None


def idle_like(index: Index) -> Index:
    """An idle index that is called the way `index` is."""
    return (IdleCompiled if isinstance(index, CompiledIndex) else _IdleInPython)(index.places)
