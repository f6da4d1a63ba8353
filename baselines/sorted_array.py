"""A binary search on sorted keys, and then a scan. Any cleverer index has to beat this one.

With typos, the sorted keys are walked as the trie that they imply: a node is a run of keys.
"""

from typing import NamedTuple

import numpy as np

from tregion import Places
from tregion.arrays import Array
from tregion.kernels.bits import prefetch
from tregion.kernels.compiled_index import CompiledIndex
from tregion.kernels.jit import kernel
from tregion.kernels.search import Found, Search
from tregion.structures import edit_rows
from tregion.structures.key_order import END, Keys, arrange_keys, key_order, letter_at
from tregion.structures.objects import Objects, Scan, arrange, offer_run, report_run

# The keys from `start` to `stop` share `depth` letters, whose edit row is `row`.
_RUN = np.dtype([("start", np.int32), ("stop", np.int32), ("depth", np.int64), ("row", np.int64)])


class Layout(NamedTuple):
    """The keys and the places, both in key order."""

    keys: Keys
    objects: Objects


@kernel
def search_range(index: Layout, query: Search, found: Found, stack: Array) -> None:
    _scan_matches(index, query, found, stack, report_run)


@kernel
def search_top_k(index: Layout, query: Search, found: Found, stack: Array) -> None:
    _scan_matches(index, query, found, stack, offer_run)


@kernel
def _scan_matches(index: Layout, query: Search, found: Found, stack: Array, scan: Scan) -> None:
    """Find each run of keys that match the text, and call `scan` on the run's places."""
    start, stop = 0, len(index.objects.ids)
    depth, row = 0, edit_rows.first_row(query.tau)
    if query.tau == 0:
        start, stop = _run_of_text(index.keys, query, found, stop)
        depth = len(query.text)
    size = _push(stack, 0, start, stop, depth, row)
    while size:
        size -= 1
        start, stop, depth, row = stack[size].start, stack[size].stop, stack[size].depth, stack[size].row
        if edit_rows.is_match(query, row, depth):
            scan(index.objects, start, stop, query, found)
        elif edit_rows.is_spent(query, row):
            positions = edit_rows.live_positions(query, row, depth)
            while positions:
                letter, positions = edit_rows.wanted_letter(query, positions, depth)
                first = _first_above(index.keys, start, stop, depth, letter - 1, found)
                last = _end_of_letter(index.keys, first, stop, depth, letter, found)
                size = _push(stack, size, first, last, depth + 1, edit_rows.next_row(query, row, depth, letter))
        else:
            while start < stop:
                letter = letter_at(index.keys, start, depth)
                last = _end_of_letter(index.keys, start, stop, depth, letter, found)
                if letter != END:
                    size = _push(stack, size, start, last, depth + 1, edit_rows.next_row(query, row, depth, letter))
                start = last


@kernel
def _push(stack: Array, size: int, start: int, stop: int, depth: int, row: int) -> int:
    """Push a run of keys onto the stack unless the run is empty, and return the stack's new size."""
    run = stack[size]
    run.start, run.stop, run.depth, run.row = start, stop, depth, row
    return size + (start < stop)


@kernel
def _compare(keys: Keys, key: int, text: Array) -> int:
    """Compare a key with the text: negative if it sorts before, 0 if it starts with the text, positive if after."""
    for depth in range(len(text)):
        difference = letter_at(keys, key, depth) - text[depth]
        if difference:
            return difference
    return 0


@kernel
def _run_of_text(keys: Keys, query: Search, found: Found, stop: int) -> tuple[int, int]:
    """Return the start and stop of the run of keys that begin with the query's text.

    The binary searches for the two ends share their steps until they part.
    """
    start, high, beyond = 0, stop, stop
    while start < high:
        middle = (start + high) >> 1
        for either_next in ((start + middle) >> 1, (middle + 1 + high) >> 1):
            prefetch(keys.letters, keys.offsets[either_next])
        order = _compare(keys, middle, query.text)
        start, high = (middle + 1, high) if order < 0 else (start, middle)
        beyond = middle if order > 0 else beyond
        found.state.nodes += 1
    stop = start
    while stop < beyond:
        middle = (stop + beyond) >> 1
        stop, beyond = (stop, middle) if _compare(keys, middle, query.text) else (middle + 1, beyond)
        found.state.nodes += 1
    return start, stop


@kernel
def _first_above(keys: Keys, start: int, stop: int, depth: int, letter: int, found: Found) -> int:
    """Return the position of the run's first key whose letter at `depth` is above `letter`, by binary search."""
    while start < stop:
        middle = (start + stop) >> 1
        start, stop = (start, middle) if letter_at(keys, middle, depth) > letter else (middle + 1, stop)
        found.state.nodes += 1
    return start


@kernel
def _end_of_letter(keys: Keys, start: int, stop: int, depth: int, letter: int, found: Found) -> int:
    """Return the position of the run's first key whose letter at `depth` is above `letter`, by galloping.

    The result is that of `_first_above`. Galloping finds it sooner, since most letters have short runs.
    """
    step = 1
    while start + step <= stop and letter_at(keys, start + step - 1, depth) <= letter:
        start, step = start + step, 2 * step
        found.state.nodes += 1
    return _first_above(keys, start, min(start + step - 1, stop), depth, letter, found)


class SortedArray(CompiledIndex):
    """Binary search on sorted keys, then a compiled scan.

    The keys that start with a text form one run, and every place in that run is tested or ranked. With typos, the
    sorted keys are walked as the trie that they imply.

    Parameters
    ----------
    places : Places
        The places to index.
    """

    name = "sorted-array"
    label = "Sorted array"
    kernels = {"range": search_range, "top-k": search_top_k}

    def __init__(self, places: Places) -> None:
        super().__init__(places)
        order = key_order(places.keys)
        self.arrays = Layout(arrange_keys(places.keys, order), arrange(places, order))

    def new_scratch(self) -> Array:
        return np.empty(len(self.places) + 1, _RUN)  # The waiting runs never overlap.
