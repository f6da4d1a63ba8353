"""The array type used in annotations, and helpers for bundles of arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Record = Any  # One element of a structured array. In a kernel it is a pointer, with fields as attributes.


def frozen(array: Array) -> Array:
    """A read-only view. Numba compiles anew for writable arrays, so shared data is always read-only."""
    view = np.asarray(array).view()
    view.flags.writeable = False
    return view


def aligned(count: int, dtype: Any) -> Array:
    """Zeros that start at a line of the cache."""
    size = count * np.dtype(dtype).itemsize
    room = np.zeros(size + 64, np.uint8)
    return room[-room.ctypes.data % 64 :][:size].view(dtype)


def total_bytes(bundle: object) -> int:
    """The bytes of every array in a nest of tuples."""
    if isinstance(bundle, np.ndarray):
        return bundle.nbytes
    return sum(map(total_bytes, bundle)) if isinstance(bundle, tuple) else 0


def offsets_of(lengths: Array) -> Array:
    """Where each of some runs laid end to end starts, and where the last one stops."""
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=offsets[1:])
    return offsets
