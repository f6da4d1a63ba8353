"""Sorting keys by code point: a multikey quicksort that compares three letters at a time."""

from typing import NamedTuple

import numpy as np

from tregion.arrays import Array, offsets_of
from tregion.kernels.bits import prefetch
from tregion.kernels.jit import builder, kernel
from tregion.text.strings import Strings

END = -1  # The letter after a key's last. It sorts first, and matches nothing.
_LETTER_BITS = 21  # Enough for any code point.
_WORD_LETTERS = 3  # So many letters are packed in one machine word.
# How many keys ahead to prefetch. Keys are read in random order, and loops of uneven length keep the processor from
# reading ahead by itself.
_AHEAD = 16


class Keys(NamedTuple):
    """Keys in an index's own order: key `i` is `letters[offsets[i]:offsets[i + 1]]`."""

    letters: Array
    offsets: Array


@kernel
def key_length(keys: Keys, key: int) -> int:
    return keys.offsets[key + 1] - keys.offsets[key]


@kernel
def letter_at(keys: Keys, key: int, depth: int) -> int:
    """Return the letter at position `depth` of key number `key`, or END if the key is too short to have one."""
    at = keys.offsets[key] + depth
    return keys.letters[at] if at < keys.offsets[key + 1] else END


def key_order(strings: Strings) -> Array:
    """Return the permutation that sorts the strings by code point."""
    order = np.arange(len(strings), dtype=np.int32)
    runs = np.empty((len(order) + 1, 3), np.int32)
    _sort(Keys(strings.letters, strings.offsets), order, np.empty(len(order), np.int64), runs)
    return order


def arrange_keys(strings: Strings, order: Array) -> Keys:
    """Return a copy of the strings as `Keys`, in the given order."""
    offsets = offsets_of(strings.lengths[order]).astype(np.int32)
    arranged = Keys(np.empty(offsets[-1], np.int32), offsets)
    _copy(strings.letters, strings.offsets[order], arranged)
    return arranged


@builder
def _copy(letters: Array, starts: Array, arranged: Keys) -> None:
    """Fill in the letters of `arranged`, copying key `i` from position `starts[i]` of `letters`."""
    for key in range(len(starts)):
        prefetch(letters, starts[min(key + _AHEAD, len(starts) - 1)])
        for depth in range(key_length(arranged, key)):
            arranged.letters[arranged.offsets[key] + depth] = letters[starts[key] + depth]


@kernel
def _load_words(keys: Keys, order: Array, words: Array, start: int, stop: int, depth: int) -> None:
    """Pack the three letters from `depth` on of each key in `order[start:stop]` into one integer of `words`.

    The integers compare as the letters do, so the sort compares three letters at once.
    """
    for at in range(start, stop):
        prefetch(keys.offsets, order[min(at + 2 * _AHEAD, stop - 1)])
        prefetch(keys.letters, keys.offsets[order[min(at + _AHEAD, stop - 1)]] + depth)
        word = 0
        for step in range(_WORD_LETTERS):
            word = word << _LETTER_BITS | (letter_at(keys, order[at], depth + step) - END)
        words[at] = word


@kernel
def _move_below(order: Array, words: Array, start: int, stop: int, limit: int) -> int:
    """Partition a run so that the `words` less than `limit` come first, and return the position where those end.

    `order` is permuted alike. The loop has no branch to mispredict.
    """
    for at in range(start, stop):
        word = words[at]
        words[at], words[start] = words[start], word
        order[at], order[start] = order[start], order[at]
        start += word < limit
    return start


@kernel
def _wait(runs: Array, waiting: int, start: int, stop: int, depth: int) -> int:
    """Push a run of keys on the stack of runs to sort, unless it has under two keys. Return the stack's new size."""
    runs[waiting, 0], runs[waiting, 1], runs[waiting, 2] = start, stop, depth
    return waiting + (stop - start > 1)


@builder
def _sort(keys: Keys, order: Array, words: Array, runs: Array) -> None:
    """Sort the key numbers in `order` by their keys, by multikey quicksort. `words` and `runs` are working memory."""
    _load_words(keys, order, words, 0, len(order), 0)
    waiting, chance = _wait(runs, 0, 0, len(order), 0), 1
    while waiting:
        waiting -= 1
        start, stop, depth = runs[waiting, 0], runs[waiting, 1], runs[waiting, 2]
        chance = chance * 48271 % 2147483647  # A random pivot, since data often comes sorted.
        pivot = words[start + chance % (stop - start)]
        equal = _move_below(order, words, start, stop, pivot)
        above = _move_below(order, words, equal, stop, pivot + 1)
        waiting = _wait(runs, _wait(runs, waiting, start, equal, depth), above, stop, depth)
        if above - equal > 1 and pivot & ((1 << _LETTER_BITS) - 1):  # The equal keys have more letters.
            _load_words(keys, order, words, equal, above, depth + _WORD_LETTERS)
            waiting = _wait(runs, waiting, equal, above, depth + _WORD_LETTERS)
