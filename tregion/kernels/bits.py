"""Single processor instructions for kernels: finding and counting the bits of a word, and prefetching memory."""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from tregion.arrays import Array
from tregion.kernels.jit import kernel


def _instruction(emit: Callable[[Any, Any], Any]) -> Callable[[int], int]:
    """Make a function for kernels, from one 64-bit integer to another, out of the LLVM code that `emit` writes."""

    def typed(_context: Any, word: Any) -> Any:
        return numba.int64(numba.int64), lambda _context, code, _signature, arguments: emit(code, arguments[0])

    return intrinsic(typed)


_CACHE_LINE = 64
_NEVER_ZERO = cgutils.true_bit

lowest_bit = _instruction(lambda code, word: code.cttz(word, _NEVER_ZERO))
highest_bit = _instruction(lambda code, word: code.sub(word.type(63), code.ctlz(word, _NEVER_ZERO)))
bit_count = _instruction(lambda code, word: code.ctpop(word))


def _prefetch(_context: Any, array: Any, position: Any) -> Any:
    """Define `prefetch(array, position)`, which starts loading one element of an array into the processor's cache.

    A long record is loaded whole. Any position is safe, even one outside the array.
    """
    size = getattr(array.dtype, "size", 0)
    lines = [*range(0, size - 1, _CACHE_LINE), size - 1] if size > _CACHE_LINE else [0]

    def generate(context: Any, code: Any, _signature: Any, arguments: Any) -> None:
        value, word = context.make_array(array)(context, code, arguments[0]), ir.IntType(32)
        offset = code.mul(arguments[1], code.extract_value(value.strides, 0))
        start = code.add(code.ptrtoint(value.data, offset.type), offset)
        signature = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        for_reading, keep_close, is_data = word(0), word(3), word(1)
        instruction = cgutils.get_or_insert_function(code.module, signature, "llvm.prefetch.p0")
        for line in lines:
            address = code.inttoptr(code.add(start, start.type(line)), cgutils.voidptr_t)
            code.call(instruction, [address, for_reading, keep_close, is_data])

    return numba.void(array, numba.int64), generate


prefetch: Callable[[Array, int], None] = intrinsic(_prefetch)


@kernel
def prefetch_run(array: Array, start: int, stop: int) -> None:
    """Start loading both ends of `array[start:stop]` into the processor's cache.

    That covers all of a short run. A long run is near the root of its tree, and is cached already.
    """
    prefetch(array, start)
    prefetch(array, stop)
