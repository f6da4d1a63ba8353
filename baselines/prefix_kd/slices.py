"""Testing 256 keys at once against a text with typos, with one bit for each key.

The places are in the order of the root's tree, so a tile of 256 keys is one of that tree's boxes.

    alphabet, codes     the letters that occur, in order, and a code for each
    low, high           for each tile, each of the first POSITIONS letters, and each bit of its code: that bit of all
                        256 keys. `low` has the first LOW_BITS bits, and `high` the rest

Reading memory is most of the cost. So the commonest letters are told apart by their low bits alone, and for any other
text the high bits are read only in the tiles where the low ones find something.

Past its end a key has a code that no letter has. That adds no match, since dropping such a letter costs no more edits.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tregion.arrays import Array, aligned
from tregion.kernels.bits import prefetch
from tregion.kernels.jit import builder, kernel
from tregion.kernels.lanes import LANES, WORDS, Lanes, any_set, load, repeated, store
from tregion.kernels.search import Search
from tregion.structures.key_order import Keys, key_length
from tregion.structures.trie import first_at_least

POSITIONS = 16
MOST_EDITS = 3  # Each number of edits has machine code of its own.
LOW_BITS = 6
_PAST_THE_END, _IN_NO_KEY = 0, 1
_UNSHARED = 32  # A code below this shares its low bits with no other code.
_BAND = 2 * MOST_EDITS + 1


class Slices(NamedTuple):
    """The first letters of every key, stored as bit slices as the module's docstring describes."""

    alphabet: Array
    codes: Array
    low: Array
    high: Array
    high_bits: int


class Pattern(NamedTuple):
    """The working memory for matching one text against tiles."""

    codes: Array
    states: Array  # For each number of edits and each shift, a bit for each key of a tile.


class _Step(NamedTuple):
    """The arguments for advancing a tile's automaton by one letter of the text, whose code is `code`."""

    slices: Slices
    tile: int
    done: int
    code: int
    tau: int
    high_bits: int
    states: Array


def build_slices(keys: Keys, members: Array) -> Slices:
    """Build the bit slices of the keys in the order of `members`, giving the commonest letters the lowest codes."""
    counts = np.zeros(0x110000, np.int64)
    _count(keys.letters, counts)
    alphabet = np.flatnonzero(counts).astype(np.int32)
    ranks = np.argsort(np.argsort(-counts[alphabet], kind="stable")) + _IN_NO_KEY + 1
    high, low = np.divmod(ranks - _UNSHARED, (1 << LOW_BITS) - _UNSHARED)
    codes = np.where(ranks < _UNSHARED, ranks, high << LOW_BITS | low + _UNSHARED)
    code_of = np.zeros(len(counts), np.int32)
    code_of[alphabet] = codes
    slots = -(-len(members) // LANES) * POSITIONS
    high_bits = int(high.max(initial=0)).bit_length()
    slices = Slices(alphabet, codes, _aligned(slots * LOW_BITS), _aligned(slots * high_bits), high_bits)
    _fill(keys, members, code_of, slices, np.empty((POSITIONS, 64), np.int32))
    return slices


def new_pattern() -> Pattern:
    return Pattern(np.empty(POSITIONS, np.int64), _aligned((MOST_EDITS + 1) * _BAND))


def _aligned(slots: int) -> Array:
    """Allocate `slots` slots with a bit for each key of a tile, aligned so that no slot straddles two cache lines."""
    return aligned(slots * WORDS, np.int64)


@builder
def _count(letters: Array, counts: Array) -> None:
    """Add to `counts` the number of times that each letter occurs."""
    for letter in letters:
        counts[letter] += 1


@builder
def _fill(keys: Keys, members: Array, code_of: Array, slices: Slices, codes: Array) -> None:
    """Write the codes of the keys' first letters into the slices, 64 keys at a time. `codes` is working memory."""
    for first in range(0, len(members), 64):
        codes[:] = _PAST_THE_END
        for member in range(first, min(first + 64, len(members))):
            prefetch(keys.offsets, members[min(member + 32, len(members) - 1)])
            prefetch(keys.letters, keys.offsets[members[min(member + 16, len(members) - 1)]])
            key = members[member]
            for position in range(min(key_length(keys, key), POSITIONS)):
                codes[position, member - first] = code_of[keys.letters[keys.offsets[key] + position]]
        tile, word = divmod(first // 64, WORDS)
        for position in range(POSITIONS):
            at = tile * POSITIONS + position
            for bit in range(LOW_BITS):
                slices.low[(at * LOW_BITS + bit) * WORDS + word] = _slice(codes, position, bit)
            for bit in range(slices.high_bits):
                slices.high[(at * slices.high_bits + bit) * WORDS + word] = _slice(codes, position, LOW_BITS + bit)


@kernel
def _slice(codes: Array, position: int, bit: int) -> int:
    """Gather one bit of the codes of 64 keys at one position into a single word."""
    bits = 0
    for lane in range(64):
        bits |= (codes[position, lane] >> bit & 1) << lane
    return bits


@kernel
def set_text(slices: Slices, query: Search, pattern: Pattern) -> int:
    """Write the codes of the query's letters to `pattern`, and return how many high bits must be compared for them.

    The text may have at most POSITIONS - tau letters.
    """
    alphabet, high_bits = slices.alphabet, 0
    for at in range(len(query.text)):
        rank = first_at_least(alphabet, 0, len(alphabet), query.text[at])
        is_known = rank < len(alphabet) and alphabet[rank] == query.text[at]
        pattern.codes[at] = slices.codes[rank] if is_known else _IN_NO_KEY
        if pattern.codes[at] >= _UNSHARED:
            high_bits = slices.high_bits
    return high_bits


@kernel
def prefetch_tile(slices: Slices, tile: int, query: Search) -> None:
    """Prefetch a tile's low bits, for as many letters as the automaton usually reads."""
    start, positions = tile * POSITIONS * LOW_BITS * WORDS, min(len(query.text), query.tau + 4) + query.tau
    for word in range(start, start + positions * LOW_BITS * WORDS, 8):
        prefetch(slices.low, word)


@kernel
def matches_in(slices: Slices, tile: int, query: Search, pattern: Pattern, high_bits: int) -> Lanes:
    """Return a bit for each key of the tile that has a prefix within `query.tau` edits of the text.

    The automaton first compares only the low bits of the codes. If any key survives, and the text needs the high bits,
    it runs again with them.
    """
    letters, tau, compared = len(query.text), query.tau, 0
    while True:
        if tau == 1:  # With a constant, the automaton's step has no loop or branch, and is several times as fast.
            alive = _run_automaton(slices, tile, letters, 1, pattern, compared)
        elif tau == 2:
            alive = _run_automaton(slices, tile, letters, 2, pattern, compared)
        else:
            alive = _run_automaton(slices, tile, letters, 3, pattern, compared)
        if compared == high_bits or not any_set(alive):
            return alive
        compared = high_bits


@kernel
def _run_automaton(slices: Slices, tile: int, letters: int, tau: int, pattern: Pattern, high_bits: int) -> Lanes:
    """Run the Levenshtein automaton on all the keys of a tile at once, and return a bit for each key that matches.

    After `done` letters of the text, the state (edits, shift) holds the keys whose first `done + shift` letters are
    within `edits` edits of those letters.
    """
    states, alive = pattern.states, repeated(-1)
    for edits in range(tau + 1):
        for shift in range(-edits, edits + 1):
            store(states, _state(edits, shift), repeated(-1 if shift >= 0 else 0))
    for done in range(letters):
        alive = _advance_all(_Step(slices, tile, done, pattern.codes[done], tau, high_bits, states))
        if not any_set(alive):
            break
    return alive


@kernel
def _advance(step: _Step, shift: int) -> Lanes:
    """Advance the automaton's states of one shift by one letter of the text. Return the one with most edits."""
    slices, tile, done, code, tau, high_bits, states = step
    old = new = repeated(0)
    if abs(shift) > tau:
        return new
    at = tile * POSITIONS + max(done + shift, 0)  # No key is in a state that lies before its start.
    same = _agreeing(slices.low, at, LOW_BITS, code)
    if high_bits:
        same = same & _agreeing(slices.high, at, high_bits, code >> LOW_BITS)
    for edits in range(abs(shift), tau + 1):
        replaced, old = old, load(states, _state(edits, shift))
        new = (old & same) | replaced
        if shift < edits - 1:  # An extra letter in the text. The next shift has not taken this letter yet.
            new = new | load(states, _state(edits - 1, shift + 1))
        if shift > 1 - edits:  # An extra letter in the key.
            new = new | load(states, _state(edits - 1, shift - 1))
        store(states, _state(edits, shift), new)
    return new


def _advancing_up_to(shift: int) -> Callable[[_Step], Lanes]:
    """Return a kernel that calls `_advance` for every shift up to `shift`, and gives the union of the results.

    This writes out the loop over the shifts, which the compiler finds too long to unroll.
    """
    if shift < -MOST_EDITS:
        return kernel(lambda step: repeated(0))
    earlier = _advancing_up_to(shift - 1)
    return kernel(lambda step: earlier(step) | _advance(step, shift))


_advance_all = _advancing_up_to(MOST_EDITS)


@kernel
def _state(edits: int, shift: int) -> int:
    """Return the slot of the automaton's state for a number of edits and a shift."""
    return edits * _BAND + shift + MOST_EDITS


@kernel
def _agreeing(words: Array, at: int, bits: int, code: int) -> Lanes:
    """Return a bit for each key whose letter at the tile and position `at` agrees with `code` in `bits` bits."""
    same = repeated(-1)
    for bit in range(bits):
        same = same & (load(words, at * bits + bit) ^ repeated((code >> bit & 1) - 1))
    return same
