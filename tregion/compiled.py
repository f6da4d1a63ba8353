"""The public tools for giving your own algorithm a compiled batch path. docs/your-algorithm.md shows how."""

from tregion.arrays import Array
from tregion.kernels.compiled_index import CompiledIndex
from tregion.kernels.jit import kernel
from tregion.kernels.search import Search, in_box, rank, report
from tregion.kernels.top_k import offer, would_enter
from tregion.structures.edit_rows import first_row, goes_on_to_match
from tregion.tregion_index.index import Tregion

__all__ = ["CompiledIndex", "Tregion", "in_box", "kernel", "matches", "offer", "rank", "report", "would_enter"]


@kernel
def matches(query: Search, key: Array) -> bool:
    """Tell whether a place's key matches the text of the query. Call it inside a kernel.

    Parameters
    ----------
    query : Search
        The query that the kernel was given.
    key : ndarray of int32
        The code points of the key, which are a slice of `places.keys.letters`.

    Returns
    -------
    bool
        True if some prefix of the key is within `query.tau` edits of the text.
    """
    return goes_on_to_match(query, first_row(query.tau), 0, key, 0, len(key))
