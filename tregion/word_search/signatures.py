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
_SHARE_WITH_A_BIT = 0.12  # The share of places that have a given bit, if each has about four words.


@kernel
def may_have(signature: int, wanted: int) -> bool:
    """Tell whether a place with this signature may have any of the words whose joint signature is `wanted`."""
    shared = signature & wanted
    return (shared & _LOW != 0) & (shared & ~_LOW != 0)


@kernel
def share_passing(wanted: int) -> float:
    """Estimate the fraction of all places whose signatures pass `may_have` for the signature `wanted`."""
    return min(bit_count(wanted & _LOW) * _SHARE_WITH_A_BIT, 1.0) * min(
        bit_count(wanted & ~_LOW) * _SHARE_WITH_A_BIT, 1.0
    )


def term_signatures(keys: Keys) -> Array:
    """Return the 64-bit signature of each term."""
    signatures = np.empty(len(keys.offsets) - 1, np.int64)
    _sign(keys, signatures)
    return signatures


@builder
def _sign(keys: Keys, signatures: Array) -> None:
    """Write each term's signature: one bit hashed from its first two letters, and one from its first four."""
    for term in range(len(signatures)):
        hashed = signature = 0
        for depth in range(1, 5):  # After the mark.
            hashed = (hashed + letter_at(keys, term, depth)) * 0x2545F4914F6CDD1D
            if depth % 2 == 0:
                signature |= 1 << (hashed >> 59 & _HALF - 1) + (_HALF if depth == 4 else 0)
        signatures[term] = signature


@builder
def joined(signatures: Array, starts: Array, stops: Array) -> Array:
    """Return for each run from `starts[i]` to `stops[i]` the bitwise OR of the signatures in that run."""
    found = np.zeros(len(starts), np.int64)
    for run in range(len(starts)):
        for at in range(starts[run], stops[run]):
            found[run] |= signatures[at]
    return found
