"""INSPIRE's searches, which find the leaves in range, filter the leaves and their places by grams, and verify."""

from typing import Annotated, NamedTuple

import numpy as np

from tregion import Places
from tregion.arrays import Array
from tregion.baselines.inspire import text_filter
from tregion.baselines.inspire.grams import POSITIONS, Grams, build_grams
from tregion.baselines.inspire.quadtree import Quadtree, build_quadtree, leaves_in_box
from tregion.baselines.inspire.text_filter import Lists
from tregion.kernels.bits import prefetch
from tregion.kernels.compiled_index import CompiledIndex
from tregion.kernels.jit import kernel
from tregion.kernels.phases import end_phase
from tregion.kernels.search import Found, Search, in_box, report
from tregion.structures.edit_rows import first_row
from tregion.structures.hilbert import LEVELS, hilbert_positions
from tregion.structures.keyed_objects import KeyedObjects, arrange_keyed, key_matches, offer_matches, report_matches
from tregion.structures.objects import offer_object
from tregion.structures.trie import RUN

_SPACE, _TEXT_FILTER = 0, 1


class Layout(NamedTuple):
    """The arrays of an INSPIRE index, with the options that its searches read."""

    tree: Quadtree
    grams: Grams
    data: KeyedObjects
    scan_below: int
    reverify: bool
    score_first: bool
    published: bool


class Scratch(NamedTuple):
    """The working memory of one INSPIRE search."""

    stack: Array
    leaf_runs: Array
    cursors: Array
    tallies: Array  # The query terms that each place has. All zero between searches.
    candidates: Array  # Places that passed the filter.
    scans: Array  # Runs of places that the filter did not look into.


@kernel
def search_range(index: Layout, query: Search, found: Found, scratch: Scratch) -> None:
    """Answer a range query: find the leaves that meet the box, filter their places by grams, and verify the rest."""
    leaf_runs = leaves_in_box(index.tree, query, found, scratch.stack, scratch.leaf_runs)
    end_phase(query, found, _SPACE)
    candidates, scans, proved = _filter(index, query, found, scratch, leaf_runs)
    objects, path = index.data.objects, (first_row(query.tau), 0)
    for slot in range(candidates):
        _read_ahead(index.data, scratch.candidates, slot, candidates, proved)
        at = scratch.candidates[slot]
        if in_box(query, objects.x[at], objects.y[at]) and (proved or key_matches(index.data.keys, at, query, path)):
            report(found, objects.ids[at])
    for slot in range(scans):
        start, stop = scratch.scans[slot].start, scratch.scans[slot].stop
        if not index.published:
            report_matches(index.data, start, stop, path, query, found)
            continue
        found.state.places += stop - start
        for at in range(start, stop):
            if in_box(query, objects.x[at], objects.y[at]) and key_matches(index.data.keys, at, query, path):
                report(found, objects.ids[at])


@kernel
def search_top_k(index: Layout, query: Search, found: Found, scratch: Scratch) -> None:
    """Answer a top-k query by finding the matches in every leaf and ranking them all.

    INSPIRE has no score bounds to prune with.
    """
    scratch.leaf_runs[0] = index.tree.leaves[0]
    candidates, scans, proved = _filter(index, query, found, scratch, 1)
    path = (first_row(query.tau), 0)
    for slot in range(candidates):
        _read_ahead(index.data, scratch.candidates, slot, candidates, proved)
        if proved or key_matches(index.data.keys, scratch.candidates[slot], query, path):
            offer_object(index.data.objects, scratch.candidates[slot], query, found)
    for slot in range(scans):
        start, stop = scratch.scans[slot].start, scratch.scans[slot].stop
        if index.score_first:  # Our addition: the key of a place that scores too little is never read.
            offer_matches(index.data, start, stop, path, query, found)
            continue
        found.state.places += stop - start
        for at in range(start, stop):
            if key_matches(index.data.keys, at, query, path):
                offer_object(index.data.objects, at, query, found)


@kernel
def _is_proved(index: Layout, query: Search) -> bool:
    """Tell whether every candidate of the gram filter can be taken as a match without reading its key.

    With no typos, a candidate has all the text's positional 2-grams. If those grams cover the text, the key matches.
    """
    return not index.reverify and query.tau == 0 and len(query.text) <= POSITIONS + 1


@kernel
def _read_ahead(data: KeyedObjects, candidates: Array, slot: int, count: int, proved: bool) -> None:
    """Prefetch the positions, scores and keys of the candidates that come a few slots after `slot`.

    Candidates are scattered, so verifying them would otherwise wait for memory at each one.
    """
    soon, later = candidates[min(slot + 6, count - 1)], candidates[min(slot + 12, count - 1)]
    if not proved:
        prefetch(data.keys.offsets, later)
        prefetch(data.keys.letters, data.keys.offsets[soon])
    prefetch(data.objects.x, soon)
    prefetch(data.objects.y, soon)
    prefetch(data.objects.scores, soon)


@kernel
def _filter(index: Layout, query: Search, found: Found, scratch: Scratch, leaf_runs: int) -> tuple[int, int, bool]:
    """Apply the gram filter to the first `leaf_runs` runs of leaves, filling the scratch's `candidates` and `scans`.

    Return the number of candidates, the number of scans, and whether the candidates are sure to match.
    """
    grams, starts = index.grams, index.tree.leaf_starts
    count, needed = text_filter.open_lists(grams, query, scratch.cursors, not index.published)
    lists = Lists(scratch.cursors[:count], needed)
    rare = text_filter.rare_list(grams, lists, scratch.candidates) if index.published and query.tau == 0 else -1
    if rare >= 0:
        found.state.places += rare
        end_phase(query, found, _TEXT_FILTER)
        return rare, 0, False
    candidates = scans = 0
    for slot in range(leaf_runs):
        leaf, stop = scratch.leaf_runs[slot].start, scratch.leaf_runs[slot].stop
        if needed <= 0:
            scans = _add_scan(scratch.scans, scans, starts[leaf], starts[stop])
            continue
        leaf = text_filter.next_leaf(grams, lists, leaf, stop, found)
        while leaf < stop:
            found.state.entries += 1
            room = scratch.candidates[candidates:]
            if starts[leaf + 1] - starts[leaf] < index.scan_below:
                scans = _add_scan(scratch.scans, scans, starts[leaf], starts[leaf + 1])
            elif query.tau:
                candidates += text_filter.count_terms(grams, lists, leaf, scratch.tallies, room, found)
            else:
                candidates += text_filter.intersect(grams, lists, room, found)
            leaf = text_filter.next_leaf(grams, lists, leaf + 1, stop, found)
    found.state.places += candidates
    end_phase(query, found, _TEXT_FILTER)
    return candidates, scans, _is_proved(index, query)


@kernel
def _add_scan(scans: Array, count: int, start: int, stop: int) -> int:
    """Append a run of places to the runs that must be scanned, and return the new number of runs."""
    scans[count].start, scans[count].stop = start, stop
    return count + 1


class Inspire(CompiledIndex):
    """A quadtree with q-gram inverted lists over its leaves, in the style of INSPIRE (Zheng et al. 2015).

    A search finds the leaves that meet the box, drops the leaves that lack the text's grams, joins the inverted lists
    within the rest, and verifies the candidates. A top-k query does so in every leaf, and ranks what it finds.

    Parameters
    ----------
    places : Places
        The places to index.
    capacity : int, default 16384
        The most places that a quadtree node holds without being split.
    scan_below : int, default 8
        A leaf with fewer places than this is scanned, and its inverted lists are not joined.
    reverify : bool, default True
        Whether to test every candidate's key, even where the grams already prove the match. The published form does
        not.
    score_first : bool, default True
        Whether a scan for a top-k query skips the keys of the places that score too little. The published form reads
        every key.
    published : bool, default False
        Whether to search as INSPIRE's sources describe, without our tuning: it joins only every other 2-gram and the
        last, starts from a rare gram if there is one, and tests places one at a time. The answers are the same.
    """

    name = "inspire"
    label = "INSPIRE"
    kernels = {"range": search_range, "top-k": search_top_k}
    _phases = ("space", "text_filter", "verify")

    def __init__(
        self,
        places: Places,
        *,
        capacity: Annotated[int, range(1, 2**31)] = 16384,
        scan_below: Annotated[int, range(2**31)] = 8,
        reverify: bool = True,
        score_first: bool = True,
        published: bool = False,
    ) -> None:
        super().__init__(places)
        positions = hilbert_positions(places)
        order = np.argsort(positions)
        data = arrange_keyed(places, order)
        tree = build_quadtree(positions[order], data.objects, capacity)
        self.arrays = Layout(
            tree=tree,
            grams=build_grams(data.keys, tree.leaf_starts),
            data=data,
            scan_below=int(scan_below),
            reverify=reverify and not published,
            score_first=score_first and not published,
            published=published,
        )

    def new_scratch(self) -> Scratch:
        leaves = len(self.arrays.tree.leaf_starts)
        count = len(self.places)
        return Scratch(
            stack=np.empty(4 * (LEVELS + 1), np.int64),
            leaf_runs=np.empty(leaves, RUN),
            cursors=text_filter.new_cursors(),
            tallies=np.zeros(count, np.int64),
            candidates=np.empty(count + 1, np.int32),
            scans=np.empty(leaves, RUN),
        )

    def _node_count(self) -> int:
        return len(self.arrays.tree.nodes)
