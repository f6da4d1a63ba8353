"""A 256-bit vector as one value in a kernel, with `&`, `|` and `^`.

Each operation is one or two instructions on any recent processor.
"""

import operator
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from tregion.arrays import Array

WORDS = 4
LANES = 64 * WORDS
_VECTOR = ir.VectorType(ir.IntType(64), WORDS)

Lanes = Any


class _LanesType(numba.types.Type):
    """The Numba type of a 256-bit vector."""

    def __init__(self) -> None:
        super().__init__("Lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _Model(models.PrimitiveModel):
    """The data model that tells Numba to hold a 256-bit vector as an LLVM vector of four 64-bit words."""

    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _address(context: Any, code: Any, array_type: Any, words: Any, slot: Any) -> Any:
    """Emit the code for a pointer to vector number `slot` in an array of words, with a bounds check if those are on."""
    array = context.make_array(array_type)(context, code, words)
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, code, slot, code.udiv(array.nitems, slot.type(WORDS)))
    return code.gep(code.bitcast(array.data, _VECTOR.as_pointer()), [slot])


def _load(_context: Any, words: Any, slot: Any) -> Any:
    """Define `load(words, slot)`, which reads 256-bit vector number `slot` from an array of 64-bit words."""

    def generate(context: Any, code: Any, _signature: Any, arguments: Any) -> Any:
        return code.load(_address(context, code, words, *arguments), align=8)

    return _LANES(words, numba.int64), generate


def _store(_context: Any, words: Any, slot: Any, lanes: Any) -> Any:
    """Define `store(words, slot, lanes)`, which writes 256-bit vector number `slot` of an array of 64-bit words."""

    def generate(context: Any, code: Any, _signature: Any, arguments: Any) -> None:
        code.store(arguments[2], _address(context, code, words, *arguments[:2]), align=8)

    return numba.void(words, numba.int64, _LANES), generate


def _repeated(_context: Any, word: Any) -> Any:
    """Define `repeated(word)`, which makes a 256-bit vector from four copies of a 64-bit word."""

    def generate(_context: Any, code: Any, _signature: Any, arguments: Any) -> Any:
        lanes = _VECTOR(None)
        for slot in range(WORDS):
            lanes = code.insert_element(lanes, arguments[0], ir.IntType(32)(slot))
        return lanes

    return _LANES(numba.int64), generate


def _any_set(_context: Any, lanes: Any) -> Any:
    """Define `any_set(lanes)`, which tells whether any bit of a 256-bit vector is set."""

    def generate(_context: Any, code: Any, _signature: Any, arguments: Any) -> Any:
        return code.icmp_unsigned("!=", code.bitcast(arguments[0], ir.IntType(LANES)), ir.IntType(LANES)(0))

    return numba.boolean(_LANES), generate


def _define(symbol: Callable[..., Any], instruction: str) -> None:
    """Make the Python operator `symbol` work on two 256-bit vectors in kernels, as the named LLVM instruction."""

    @intrinsic
    def apply(_context: Any, one: Any, other: Any) -> Any:
        return _LANES(_LANES, _LANES), lambda _context, code, _signature, both: getattr(code, instruction)(*both)

    @overload(symbol, inline="always")
    def _for_lanes(one: Any, other: Any) -> Any:
        def implementation(one: Any, other: Any) -> Any:
            return apply(one, other)

        return implementation if one == other == _LANES else None


for _symbol, _instruction in ((operator.and_, "and_"), (operator.or_, "or_"), (operator.xor, "xor")):
    _define(_symbol, _instruction)

# These see a contiguous array of 64-bit words as a row of slots, each of WORDS words.
load: Callable[[Array, int], Lanes] = intrinsic(_load)
store: Callable[[Array, int, Lanes], None] = intrinsic(_store)
repeated: Callable[[int], Lanes] = intrinsic(_repeated)
any_set: Callable[[Lanes], bool] = intrinsic(_any_set)
