"""A hashed set of the letters below each node, which lets a search with typos give up on a subtree early.

Each letter of the text that occurs nowhere below will cost an edit. In world-wide data this rules out
whole scripts at the first level. It is in none of the papers, so Tregion, MT, PR-Tree and
prefix-kd all get it. An index built with `letter_sets=False` has an empty array, which rules nothing out.
"""

from tregion.arrays import Array
from tregion.kernels.bits import bit_count, highest_bit
from tregion.kernels.jit import kernel
from tregion.kernels.search import Search

_LOOKAHEAD = 10  # At most so many of the text's next letters are tested.


@kernel
def letter_bit(letter: int) -> int:
    """Hash a letter to one bit of a 64-bit letter set. ASCII letters have the low 32 bits to themselves."""
    return 1 << ((letter & 31) | (32 if letter > 127 else 0))


@kernel
def letter_set(letters: Array, start: int, stop: int) -> int:
    """Return the hashed set of the letters in `letters[start:stop]`, as a bit mask."""
    found = 0
    for at in range(start, stop):
        found |= letter_bit(letters[at])
    return found


@kernel
def still_needed(sets: Array, query: Search, row: int, depth: int) -> tuple[int, int]:
    """Return the set of the text's letters that a path has yet to match, and how many of them may be missing.

    The edit row must be live. The set holds only the next few letters, and `may_supply` tests a node against it.
    """
    if not len(sets):
        return 0, 0
    spare, tau = query.tau, query.tau
    while row & ((1 << (tau - spare + 1) * (tau - spare + 1)) - 1) == 0:
        spare -= 1
    # Skipping a letter of the text uses an edit, so no alignment is better off than this one.
    position = depth - tau + highest_bit(row >> tau * tau) - spare
    return letter_set(query.text, position, min(position + _LOOKAHEAD, len(query.text))), spare


@kernel
def may_supply(sets: Array, node: int, needed: tuple[int, int]) -> bool:
    """Tell whether the subtree of `node` may have enough of the letters that `still_needed` returned as `needed`."""
    letters, spare = needed
    return not len(sets) or bit_count(letters & ~sets[node]) <= spare
