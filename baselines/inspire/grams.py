"""The two-level inverted index on grams: positional 2-grams at the first nine positions, and all 3-grams.

table       an open hash table: a gram, and its run of entries
entries     the leaf level: a leaf that holds the gram, and where its places start. Ascending by leaf
postings    the place level, ascending. An entry's places end where the next entry's start
"""

from typing import NamedTuple

import numpy as np

from tregion.arrays import Array, offsets_of
from tregion.kernels.jit import builder, kernel, signed, unsigned
from tregion.structures.key_order import Keys, key_length

POSITIONS = 9
_EMPTY = -(2**63)
_SLOT = np.dtype([("gram", np.int64), ("start", np.uint32), ("stop", np.uint32)])
_ENTRY = np.dtype([("leaf", np.int32), ("start", np.uint32)])
_TALLY = np.dtype(
    [("gram", np.int64), ("entries", np.uint32), ("postings", np.uint32), ("leaf", np.int32), ("place", np.int32)]
)


class Grams(NamedTuple):
    """The inverted index on grams, as the module's docstring describes it."""

    table: Array
    entries: Array
    postings: Array


@kernel
def two_gram(letters: Array, at: int, position: int) -> int:
    """Pack the two letters from `at` on, and their position in a key, into one integer."""
    return ~(position << 42 | letters[at] << 21 | letters[at + 1])  # Negative, unlike a 3-gram.


@kernel
def three_gram(letters: Array, at: int) -> int:
    """Pack the three letters from `at` on into one integer."""
    return letters[at] << 42 | letters[at + 1] << 21 | letters[at + 2]


@kernel
def slot_of(table: Array, gram: int) -> int:
    """Return the gram's slot in a hash table, or the empty slot where the gram belongs."""
    slot = signed(unsigned(gram ^ gram >> 29) * unsigned(0x9E3779B97F4A7C15) >> unsigned(32)) & (len(table) - 1)
    while table[slot].gram != gram and table[slot].gram != _EMPTY:
        slot = (slot + 1) & (len(table) - 1)
    return slot


def build_grams(keys: Keys, leaf_starts: Array) -> Grams:
    """Build the inverted index on the keys' grams. `leaf_starts` has the first place of each quadtree leaf."""
    leaf_of = np.repeat(np.arange(len(leaf_starts) - 1, dtype=np.int32), np.diff(leaf_starts))
    tallies = _new_tallies(64)
    place = 0
    while True:
        distinct = int((tallies["gram"] != _EMPTY).sum())
        place = _tally(keys, leaf_of, tallies, place, distinct)
        if place >= len(leaf_of):
            break
        tallies = _grown(tallies)
    first_entries = offsets_of(tallies["entries"])
    first_postings = offsets_of(tallies["postings"])
    table = np.empty(len(tallies), _SLOT)
    table["gram"] = tallies["gram"]
    table["start"], table["stop"] = first_entries[:-1], first_entries[1:]
    grams = Grams(table, np.empty(first_entries[-1] + 1, _ENTRY), np.empty(first_postings[-1], np.int32))
    grams.entries[-1] = (0, first_postings[-1])
    # The tallies now become cursors, which say where each gram's next entry and next posting go.
    tallies["entries"] = first_entries[:-1]
    tallies["postings"] = first_postings[:-1]
    tallies["leaf"] = tallies["place"] = -1
    _fill(keys, leaf_of, tallies, grams)
    return grams


def _new_tallies(size: int) -> Array:
    """Return an empty hash table for counting each gram's leaves and places."""
    return np.full(size, np.array((_EMPTY, 0, 0, -1, -1), _TALLY))


def _grown(tallies: Array) -> Array:
    """Return a hash table of twice the size with the same tallies."""
    larger = _new_tallies(2 * len(tallies))
    _rehash(tallies, larger)
    return larger


@builder
def _rehash(tallies: Array, larger: Array) -> None:
    """Copy every tally into its slot in the larger hash table."""
    for slot in range(len(tallies)):
        if tallies[slot].gram != _EMPTY:
            larger[slot_of(larger, tallies[slot].gram)] = tallies[slot]


@kernel
def _gram_counts(keys: Keys, place: int) -> tuple[int, int]:
    """Return how many 2-grams a place's key has in the index, and how many grams in all."""
    two_grams = max(min(key_length(keys, place) - 1, POSITIONS), 0)
    return two_grams, two_grams + max(key_length(keys, place) - 2, 0)


@kernel
def _gram(keys: Keys, place: int, number: int, two_grams: int) -> int:
    """Return one gram of a place's key, by number. The key's 2-grams are numbered first, and then its 3-grams."""
    at = keys.offsets[place] + number
    return two_gram(keys.letters, at, number) if number < two_grams else three_gram(keys.letters, at - two_grams)


@builder
def _tally(keys: Keys, leaf_of: Array, tallies: Array, first_place: int, distinct: int) -> int:
    """Count each gram's leaves and places, from `first_place` on, until the hash table is too full.

    Return the next place to count. `distinct` is the number of grams that are in the table already.
    """
    for place in range(first_place, len(leaf_of)):
        two_grams, count = _gram_counts(keys, place)
        if 3 * (distinct + count) > 2 * len(tallies):
            return place
        for number in range(count):
            gram = _gram(keys, place, number, two_grams)
            tally = tallies[slot_of(tallies, gram)]
            distinct += tally.gram == _EMPTY
            tally.entries += tally.leaf != leaf_of[place]
            tally.postings += tally.place != place
            tally.gram, tally.leaf, tally.place = gram, leaf_of[place], place
    return len(leaf_of)


@builder
def _fill(keys: Keys, leaf_of: Array, cursors: Array, grams: Grams) -> None:
    """Write each gram's entries and postings into `grams`, at the positions that `cursors` keeps for the gram."""
    for place in range(len(leaf_of)):
        two_grams, count = _gram_counts(keys, place)
        for number in range(count):
            cursor = cursors[slot_of(cursors, _gram(keys, place, number, two_grams))]
            if cursor.leaf != leaf_of[place]:
                entry = grams.entries[cursor.entries]
                entry.leaf, entry.start = leaf_of[place], cursor.postings
                cursor.entries += 1
            if cursor.place != place:
                grams.postings[cursor.postings] = place
                cursor.postings += 1
            cursor.leaf, cursor.place = leaf_of[place], place
