"""`processNodes` of Algorithm 1, and the bounds that it shares with `getNodes`."""

import numpy as np

from tregion.arrays import Array
from tregion.baselines.region_trie.layout import Layout, postings_of
from tregion.kernels.bits import lowest_bit
from tregion.kernels.jit import kernel
from tregion.kernels.search import Found, Search, distance_to_box, gaps_to_box, may_reach, rank, upper_bound
from tregion.kernels.top_k import add_then_drop, offer, would_enter
from tregion.structures.edit_rows import edits_to_word
from tregion.structures.frontier import pop, push
from tregion.structures.objects import BLOCK, hopeful_bits


def new_queue(places: int) -> tuple[Array, Array]:
    """Allocate the ids and scores of the paper's `topKQueue`, which for a moment holds one more place than k."""
    return np.empty(places + 1, np.int32), np.empty(places + 1)


@kernel
def hand_over(queue: Found, found: Found) -> None:
    """Copy the ids and scores in the top-k queue into the answer."""
    for slot in range(found.state.size):
        found.ids[slot], found.scores[slot] = queue.ids[slot], queue.scores[slot]


@kernel
def at_distance(query: Search, edits: int) -> Search:
    """Return a copy of the query that scores the words which are exactly `edits` away.

    The paper's Eq. 4 is then the ranking that all the indexes use, with (1 + edits)² as the divisor of the weight.
    """
    return Search(
        query.text, edits, query.west, query.south, query.east, query.north, query.x, query.y,
        query.k, query.alpha, (1.0 + edits) * (1.0 + edits), query.diameter, query.clocked,
    )  # fmt: skip


@kernel
def _distance(index: Layout, node: int, query: Search) -> float:
    """Return the distance from the query's position to the node's region."""
    return distance_to_box(index.regions[index.nodes[node].region], query.x, query.y)


@kernel
def may_improve(index: Layout, node: int, query: Search, found: Found) -> bool:
    """Tell whether a place below the node could enter the top k, given the node's region and greatest weight."""
    across, up = gaps_to_box(index.regions[index.nodes[node].region], query.x, query.y)
    return may_reach(query, found.state.floor, index.nodes[node].max_weight, across, up)


@kernel
def queue_word(index: Layout, node: int, query: Search, frontier: Array, waiting: int) -> int:
    """Push the node onto the frontier, by its best possible score, if a word ends there. Return the frontier's size."""
    first, last = postings_of(index, node)
    if first == last:
        return waiting
    return push(
        frontier, waiting, upper_bound(query, index.postings.scores[first], _distance(index, node, query)), node
    )


@kernel
def process_words(index: Layout, query: Search, found: Found, frontier: Array, waiting: int) -> None:
    """Read the inverted lists of the queued words, most promising first, until none can improve the answer."""
    while waiting and would_enter(found, frontier[0].bound):
        node, waiting = pop(frontier, waiting)
        found.state.entries += 1
        if index.form.blocks:
            _read_while_heavy(index, node, query, found)
        else:
            _read_whole(index, node, query, found)


@kernel
def _read_whole(index: Layout, node: int, query: Search, found: Found) -> None:
    """Score every posting in a node's inverted list, as in lines 2 to 7 of `processNodes`."""
    first, last = postings_of(index, node)
    found.state.places += last - first
    for at in range(first, last):
        _offer_posting(index, node, at, query, found)


@kernel
def _read_while_heavy(index: Layout, node: int, query: Search, found: Found) -> None:
    """Score a node's postings a block at a time, and stop where the weights get too light to enter the top k.

    This is our addition to the paper's method.
    """
    (first, last), distance, postings = postings_of(index, node), _distance(index, node, query), index.postings
    while first < last and would_enter(found, upper_bound(query, postings.scores[first], distance)):
        count = min(BLOCK, last - first)
        found.state.places += count
        hopeful = hopeful_bits(postings, first, count, query, found.state.floor)
        while hopeful:
            _offer_posting(index, node, first + lowest_bit(hopeful), query, found)
            hopeful &= hopeful - 1
        first += count


@kernel
def _offer_posting(index: Layout, node: int, at: int, query: Search, found: Found) -> None:
    """Score one posting and offer its place to the top k, unless the place counts by another of its keywords."""
    postings = index.postings
    score = rank(query, postings.scores[at], postings.x[at], postings.y[at])
    stays = would_enter(found, score)
    if stays and not _counts_by(index, postings.ids[at], index.word_of[node], query):
        return
    if not index.form.comparing:
        add_then_drop(found, query, postings.ids[at], score)  # Lines 4 to 6 of `processNodes`.
    elif stays:
        offer(found, query, postings.ids[at], score)


@kernel
def _counts_by(index: Layout, place: int, word: int, query: Search) -> bool:
    """Tell whether the place is scored by `word`: its keyword nearest to the query, and the heaviest if several tie.

    The paper leaves this test out. Without it a place is returned twice, or is pruned at one distance and comes back
    through a heavier keyword at the next.
    """
    if query.tau == 0:
        return True
    forward, too_near = index.forward, query.tau
    for posting in range(forward.starts[place], forward.starts[place + 1]):
        other = forward.words[posting]
        if other == word:
            too_near -= 1  # The later keywords are lighter, so one of them wins only if it is strictly nearer.
            continue
        start, stop = forward.vocabulary.offsets[other], forward.vocabulary.offsets[other + 1]
        if edits_to_word(query, forward.vocabulary.letters, start, stop) <= too_near:
            return False
    return True
