"""Building the Tregion index (section 4 of the paper)."""

from typing import NamedTuple

import numpy as np

from tregion.arrays import Array, offsets_of
from tregion.kernels.jit import builder, kernel
from tregion.kernels.search import BOX_FIELDS, round_up
from tregion.places import Places
from tregion.structures.key_order import arrange_keys, key_order
from tregion.structures.objects import arrange
from tregion.structures.partition import Partition
from tregion.structures.trie import ROOT, Trie, build_trie, children
from tregion.tregion_index.layout import BLOCK_BITS, ENTRY, LINK, Layout, Prunings, bit_of


class _ByKey(NamedTuple):
    """The region, the static score and the storage position of each place, with the places in key order."""

    regions: Array
    scores: Array
    slots: Array  # Where each stands in the data object array.


def build_layout(places: Places, partition: Partition, prunings: Prunings, letter_sets: bool, chains: bool) -> Layout:
    """Build the whole Tregion index: the trie, its region lists and region bit arrays, and the data object array."""
    order = key_order(places.keys)
    trie, runs = build_trie(arrange_keys(places.keys, order), letter_sets, chains)
    links, entries, by_region = region_lists(
        runs, partition.region_of[order], places.scores[order], len(partition.boxes)
    )
    blocks = _block_boxes(partition.boxes)
    bits = np.zeros((_share_bit_arrays(trie, np.diff(links["list_start"]), links), len(blocks)), np.int64)
    _fill_bit_arrays(links, entries, bits)
    objects = arrange(places, order[by_region])
    return Layout(trie, links, entries, bits, objects, partition.boxes, blocks, prunings)


def region_lists(runs: Array, regions: Array, scores: Array, region_count: int) -> tuple[Array, Array, Array]:
    """Build the region list of every trie node, given each node's run of keys and each key's region and score.

    Return the nodes' links, the entries of all the lists, and the permutation from key order to the order of the data
    object array.
    """
    by_region = np.argsort(regions.astype(np.uint16), kind="stable")
    by_key = _ByKey(regions, scores, np.empty(len(regions), np.int32))
    by_key.slots[by_region] = np.arange(len(regions))
    links = np.zeros(len(runs) + 1, LINK)
    list_lengths = np.zeros(len(runs), np.int32)
    _count_regions(runs, regions, np.full(region_count, -1), list_lengths)
    links["list_start"] = offsets_of(list_lengths)
    entries = np.empty(links["list_start"][-1], ENTRY)
    _fill_region_lists(runs, by_key, links, entries, np.full(region_count, -1))
    return links, entries, by_region


def _block_boxes(boxes: Array) -> Array:
    """Return the bounding box of each block of 64 consecutive regions."""
    starts = np.arange(0, len(boxes), BLOCK_BITS)
    blocks = np.empty(len(starts), BOX_FIELDS)
    for side, outermost in zip(("west", "south", "east", "north"), 2 * [np.minimum] + 2 * [np.maximum], strict=True):
        blocks[side] = outermost.reduceat(boxes[side], starts)
    return blocks


@builder
def _count_regions(runs: Array, regions: Array, last_seen_at: Array, list_lengths: Array) -> None:
    """Count into `list_lengths` the distinct regions that the places below each trie node lie in."""
    for node in range(len(runs)):
        for key in range(runs[node].start, runs[node].stop):
            list_lengths[node] += last_seen_at[regions[key]] != node
            last_seen_at[regions[key]] = node


@builder
def _fill_region_lists(runs: Array, by_key: _ByKey, links: Array, entries: Array, entry_of: Array) -> None:
    """Write each node's region list to `entries`: one entry for each of its regions, by falling maximum score."""
    for node in range(len(runs)):
        first = last = links[node].list_start
        for key in range(runs[node].start, runs[node].stop):
            region = by_key.regions[key]
            if entry_of[region] < first:
                entry_of[region] = last
                entries[last].region, entries[last].max_score = region, 0
                entries[last].start = by_key.slots[key]
                last += 1
            entry = entries[entry_of[region]]
            entry.stop = by_key.slots[key] + 1
            if by_key.scores[key] > entry.max_score:
                entry.max_score = round_up(by_key.scores[key])
        _sort_by_falling_score(entries, first, last)


@kernel
def _sort_by_falling_score(entries: Array, first: int, last: int) -> None:
    """Sort the region list `entries[first:last]` in place, by falling maximum static score.

    It is a Shell sort, since most lists have an entry or two but a few have thousands.
    """
    gap = last - first
    while gap > 1:
        gap = max(gap // 3, 1)
        for unsorted in range(first + gap, last):
            entry, slot = entries[unsorted], unsorted
            region, max_score, start, stop = entry.region, entry.max_score, entry.start, entry.stop
            while slot - gap >= first and entries[slot - gap].max_score < max_score:
                entries[slot] = entries[slot - gap]
                slot -= gap
            entry = entries[slot]
            entry.region, entry.max_score, entry.start, entry.stop = region, max_score, start, stop


@builder
def _share_bit_arrays(trie: Trie, list_lengths: Array, links: Array) -> int:
    """Assign each node a row of the table of region bit arrays, and return the number of rows.

    A node with the same regions as its parent shares the parent's row. This is the paper's SameAsParent.
    """
    links[ROOT].bits, rows = 0, 1
    for node in range(len(list_lengths)):
        first, last = children(trie, node)
        for child in range(first, last):
            # A child's regions are among its parent's, so as many regions means the same regions.
            same_as_parent = list_lengths[child] == list_lengths[node]
            links[child].bits = links[node].bits if same_as_parent else rows
            rows += not same_as_parent
    return rows


@builder
def _fill_bit_arrays(links: Array, entries: Array, bits: Array) -> None:
    """Set in each node's region bit array the bit of every region in the node's region list."""
    for node in range(len(links) - 1):
        for entry in range(links[node].list_start, links[node + 1].list_start):
            block, mask = bit_of(entries[entry].region)
            bits[links[node].bits, block] |= mask
