"""Signatures, which rule most places out without reading their terms.

A word sets one bit of the low half, by its first two letters, and one of the high half, by its first four. A place has
the bits of its words, and a trie node those of the words below it. A place that has one of those words therefore
shares a bit with the node in each half.
"""

import numpy as np

from tregion.arrays import Array
from tregion.kernels.bits import bit_count
from tregion.kernels.jit import builder, kernel
from tregion.structures.key_order import Keys, letter_at

_HALF = 32
_LOW = (1 << _HALF) - 1
_SHARE_WITH_A_BIT = 0.12  # Of names or texts with about four words.


@kernel
def may_have(signature: int, wanted: int) -> bool:
    shared = signature & wanted
    return (shared & _LOW != 0) & (shared & ~_LOW != 0)


@kernel
def share_passing(wanted: int) -> float:
    """A guess at how many places `may_have` it."""
    return min(bit_count(wanted & _LOW) * _SHARE_WITH_A_BIT, 1.0) * min(
        bit_count(wanted & ~_LOW) * _SHARE_WITH_A_BIT, 1.0
    )


def term_signatures(keys: Keys) -> Array:
    signatures = np.empty(len(keys.offsets) - 1, np.int64)
    _sign(keys, signatures)
    return signatures


@builder
def _sign(keys: Keys, signatures: Array) -> None:
    for term in range(len(signatures)):
        hashed = signature = 0
        for depth in range(1, 5):  # After the mark.
            hashed = (hashed + letter_at(keys, term, depth)) * 0x2545F4914F6CDD1D
            if depth % 2 == 0:
                signature |= 1 << (hashed >> 59 & _HALF - 1) + (_HALF if depth == 4 else 0)
        signatures[term] = signature


@builder
def joined(signatures: Array, starts: Array, stops: Array) -> Array:
    """The signature of each run."""
    found = np.zeros(len(starts), np.int64)
    for run in range(len(starts)):
        for at in range(starts[run], stops[run]):
            found[run] |= signatures[at]
    return found
