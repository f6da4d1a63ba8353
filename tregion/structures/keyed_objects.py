"""Places stored with their keys, for indexes whose leaves hold places that may not match the text."""

from typing import NamedTuple

from tregion.arrays import Array
from tregion.kernels.bits import lowest_bit
from tregion.kernels.jit import kernel
from tregion.kernels.search import Found, Search, report
from tregion.places import Places
from tregion.structures.edit_rows import goes_on_to_match
from tregion.structures.key_order import Keys, arrange_keys
from tregion.structures.objects import BLOCK, Objects, arrange, hopeful_bits, inside_bits, offer_object

Path = tuple[int, int]  # The edit row and the depth of a prefix that all the keys in question share.


class KeyedObjects(NamedTuple):
    """The places and their keys, both in an index's own order."""

    objects: Objects
    keys: Keys


def arrange_keyed(places: Places, order: Array) -> KeyedObjects:
    """Copy the places and their keys into flat arrays, in the given order."""
    return KeyedObjects(arrange(places, order), arrange_keys(places.keys, order))


@kernel
def key_matches(keys: Keys, at: int, query: Search, path: Path) -> bool:
    """Tell whether key number `at` matches the query's text, resuming from the shared prefix that `path` describes."""
    row, depth = path
    return goes_on_to_match(query, row, depth, keys.letters, keys.offsets[at] + depth, keys.offsets[at + 1])


@kernel
def report_matches(data: KeyedObjects, start: int, stop: int, path: Path, query: Search, found: Found) -> None:
    """Add to a range query's answer the places from `start` to `stop` that lie in the box and match the text.

    The box is tested first, since that is cheaper.
    """
    found.state.places += stop - start
    for first in range(start, stop, BLOCK):
        inside = inside_bits(data.objects, first, min(BLOCK, stop - first), query)
        while inside:
            at = first + lowest_bit(inside)
            if key_matches(data.keys, at, query, path):
                report(found, data.objects.ids[at])
            inside &= inside - 1


@kernel
def offer_matches(data: KeyedObjects, start: int, stop: int, path: Path, query: Search, found: Found) -> None:
    """Offer to the top-k heap the places from `start` to `stop` whose keys match the query's text."""
    found.state.places += stop - start
    for first in range(start, stop, BLOCK):
        hopeful = hopeful_bits(data.objects, first, min(BLOCK, stop - first), query, found.state.floor)
        while hopeful:
            at = first + lowest_bit(hopeful)
            if key_matches(data.keys, at, query, path):
                offer_object(data.objects, at, query, found)
            hopeful &= hopeful - 1
