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
    """The ids and scores of `topKQueue`, which for a moment holds one more than k."""
    return np.empty(places + 1, np.int32), np.empty(places + 1)


@kernel
def hand_over(queue: Found, found: Found) -> None:
    for slot in range(found.state.size):
        found.ids[slot], found.scores[slot] = queue.ids[slot], queue.scores[slot]


@kernel
def at_distance(query: Search, edits: int) -> Search:
    """The query for words `edits` away. Eq. 4 is then the usual ranking, with (1 + edits)² for a divisor."""
    return Search(
        query.text, edits, query.west, query.south, query.east, query.north, query.x, query.y,
        query.k, query.alpha, (1.0 + edits) * (1.0 + edits), query.diameter, query.clocked,
    )  # fmt: skip


@kernel
def _distance(index: Layout, node: int, query: Search) -> float:
    return distance_to_box(index.regions[index.nodes[node].region], query.x, query.y)


@kernel
def may_improve(index: Layout, node: int, query: Search, found: Found) -> bool:
    """Could a place below the node enter, given the node's region and greatest weight?"""
    across, up = gaps_to_box(index.regions[index.nodes[node].region], query.x, query.y)
    return may_reach(query, found.state.floor, index.nodes[node].max_weight, across, up)


@kernel
def queue_word(index: Layout, node: int, query: Search, frontier: Array, waiting: int) -> int:
    """Queue the postings of a node, if a word ends there."""
    first, last = postings_of(index, node)
    if first == last:
        return waiting
    return push(
        frontier, waiting, upper_bound(query, index.postings.scores[first], _distance(index, node, query)), node
    )


@kernel
def process_words(index: Layout, query: Search, found: Found, frontier: Array, waiting: int) -> None:
    """Read the queued lists, most promising first, until none can improve the answer."""
    while waiting and would_enter(found, frontier[0].bound):
        node, waiting = pop(frontier, waiting)
        found.state.entries += 1
        if index.form.blocks:
            _read_while_heavy(index, node, query, found)
        else:
            _read_whole(index, node, query, found)


@kernel
def _read_whole(index: Layout, node: int, query: Search, found: Found) -> None:
    """Lines 2 to 7 of `processNodes`: every posting is scored."""
    first, last = postings_of(index, node)
    found.state.places += last - first
    for at in range(first, last):
        _offer_posting(index, node, at, query, found)


@kernel
def _read_while_heavy(index: Layout, node: int, query: Search, found: Found) -> None:
    """Our addition: test a block of postings at once, and stop where the weights are too light."""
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
    postings = index.postings
    score = rank(query, postings.scores[at], postings.x[at], postings.y[at])
    stays = would_enter(found, score)
    if stays and not _counts_by(index, postings.ids[at], index.word_of[node], query):
        return
    if not index.form.comparing:
        add_then_drop(found, query, postings.ids[at], score)  # Lines 4 to 6.
    elif stays:
        offer(found, query, postings.ids[at], score)


@kernel
def _counts_by(index: Layout, place: int, word: int, query: Search) -> bool:
    """Is `word` the place's nearest keyword, and the heaviest of those?

    The paper leaves this out. Without it a place is returned twice, or is pruned at one distance and
    comes back through a heavier keyword at the next.
    """
    if query.tau == 0:
        return True
    forward, too_near = index.forward, query.tau
    for posting in range(forward.starts[place], forward.starts[place + 1]):
        other = forward.words[posting]
        if other == word:
            too_near -= 1  # The rest are lighter, so they must be strictly nearer.
            continue
        start, stop = forward.vocabulary.offsets[other], forward.vocabulary.offsets[other + 1]
        if edits_to_word(query, forward.vocabulary.letters, start, stop) <= too_near:
            return False
    return True
