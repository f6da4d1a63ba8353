"""The array type used in annotations, and helpers for bundles of arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Record = Any  # One element of a structured array. In a kernel it is a pointer, with fields as attributes.


def frozen(array: Array) -> Array:
    """Return a read-only view of an array. Shared data is always read-only, or Numba would compile for both forms."""
    view = np.asarray(array).view()
    view.flags.writeable = False
    return view


def aligned(count: int, dtype: Any) -> Array:
    """Return an array of zeros that starts at the start of a 64-byte cache line."""
    size = count * np.dtype(dtype).itemsize
    room = np.zeros(size + 64, np.uint8)
    return room[-room.ctypes.data % 64 :][:size].view(dtype)


def total_bytes(bundle: object) -> int:
    """Return the total bytes of all the arrays in a nest of tuples."""
    if isinstance(bundle, np.ndarray):
        return bundle.nbytes
    return sum(map(total_bytes, bundle)) if isinstance(bundle, tuple) else 0


def offsets_of(lengths: Array) -> Array:
    """Return where each run of these lengths starts if they are laid end to end, and where the last one stops."""
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


def memory_of(array: Array) -> tuple[Array, int]:
    """Return the contiguous array that holds an array's data, and the offset of that data in bytes.

    Interleaved columns, such as the fields of one record array, are held by the same array.
    """
    owner = array
    while not array.flags.c_contiguous and isinstance(owner.base, np.ndarray):
        owner = owner.base
    return owner, array.ctypes.data - owner.ctypes.data


def laid_over(memory: Any, offset: int, dtype: Any, shape: Any, strides: Any, is_writable: bool) -> Array:
    """Return an array with this type and layout that views existing memory, without copying it."""
    array: Array = np.ndarray(shape, dtype, memory, offset, strides)
    return array if is_writable else frozen(array)


def for_pickling(bundle: Any) -> Any:
    """Wrap the arrays in a nest of tuples, so that they are unpickled with their layout and read-only flag.

    Numba would compile anew for arrays that came back with another layout.
    """
    if type(bundle) is np.ndarray:
        return _Pickled(bundle)
    if type(bundle) is tuple or (isinstance(bundle, tuple) and hasattr(bundle, "_fields")):
        return tuple.__new__(type(bundle), map(for_pickling, bundle))
    return bundle


class _Pickled:
    """A stand-in for an array during pickling. It is unpickled as that array, with the same layout and flags."""

    def __init__(self, array: Array) -> None:
        self.array = array

    def __reduce__(self) -> tuple[Any, ...]:
        array, (memory, offset) = self.array, memory_of(self.array)
        if memory is array or not memory.flags.c_contiguous:
            return np.asarray if array.flags.writeable else frozen, (array,)
        return laid_over, (memory, offset, array.dtype, array.shape, array.strides, array.flags.writeable)
