"""Typos, space first: go through the root's tree, and test the keys of a whole tile at once.

A trie must find every prefix that is near the text before it can look at a position. This route finds only the
matches in the box, or the first few near the query. It gets a budget of tiles that costs about what the trie would.
"""

from tregion.arrays import Record
from tregion.baselines.prefix_kd.boxes import bound_boxes, boxes_in_view
from tregion.baselines.prefix_kd.cells import window_of
from tregion.baselines.prefix_kd.layout import BLOCK, FANOUT, NO_TREE, Layout, Scratch
from tregion.baselines.prefix_kd.members import report_chosen, report_in_view
from tregion.baselines.prefix_kd.prefix_tables import has_probes
from tregion.baselines.prefix_kd.slices import MOST_EDITS, POSITIONS, matches_in, prefetch_tile, set_text
from tregion.kernels.bits import lowest_bit
from tregion.kernels.jit import kernel
from tregion.kernels.lanes import LANES, WORDS, any_set, store
from tregion.kernels.search import Found, Search
from tregion.kernels.top_k import would_enter
from tregion.structures.frontier import pop, push
from tregion.structures.objects import offer_run
from tregion.structures.trie import ROOT

_EVERY_BOX = (1 << FANOUT) - 1
_JUMP_GAIN = 12  # About how many times as fast as the walk a jump is.


@kernel
def _budget(index: Layout, query: Search, scratch: Scratch) -> int:
    """Return how many tiles the query may test before going through the trie would be cheaper.

    The budget is 0 if tiles cannot serve the query, or if a typeahead has walked the trie already.
    """
    top = index.prefixes[ROOT].tree
    if not _fits_tiles(len(query.text), query.tau) or len(scratch.walk.origin) or top == NO_TREE:
        return 0
    budget = index.budgets[query.tau] if index.groups[top].span >= LANES else 0
    if not has_probes(len(query.text), query.tau):
        return budget
    # Tiles beat a jump only for a small box, and the cheapest jumps take less time than finding out the box's tiles.
    is_cheap = query.tau == 1 and len(query.text) > 4
    return 0 if query.k or is_cheap else budget // _JUMP_GAIN


@kernel
def _fits_tiles(letters: int, tau: int) -> bool:
    """Tell whether the tiles' automaton can match a text of this many letters with `tau` typos."""
    return 0 < tau <= MOST_EDITS and tau < letters <= POSITIONS - tau


@kernel
def suits_tiles(letters: int, tau: int) -> bool:
    """Tell whether a text of this many letters with `tau` typos is short enough for a top-k search by tiles.

    A longer text seldom has k matches within the budget.
    """
    return _fits_tiles(letters, tau) and letters <= 2 * tau + 2


@kernel
def answers_range(index: Layout, query: Search, found: Found, scratch: Scratch) -> bool:
    """Try to answer a range query by testing the tiles that meet its box, and tell whether it was answered.

    If the box meets more tiles than the budget allows, report nothing and return False.
    """
    budget, tiles = _budget(index, query, scratch), scratch.tiles
    count = _list_tiles(index, query, found, scratch, budget) if budget else 1
    if count > budget:
        return False
    high_bits = set_text(index.slices, query, scratch.pattern)
    window, places = window_of(index.grid, query), index.prefixes[ROOT].stop
    found.state.entries += count
    for slot in range(count):
        prefetch_tile(index.slices, tiles[min(slot + 1, count - 1)] >> 1, query)
        tile, is_inside = tiles[slot] >> 1, tiles[slot] & 1
        if _has_matches(index, tile, high_bits, query, scratch):
            meeting, inside = (_EVERY_BOX, _EVERY_BOX) if is_inside else boxes_in_view(index.groups[tile], query)
            for word in range(WORDS):
                first, matched = tile * LANES + word * 64, scratch.matched[word]
                report_chosen(index, first, matched & _lanes_in(inside, word), found)
                edge = matched & _lanes_in(meeting & ~inside, word)
                if edge:
                    report_in_view(index, first, min(first + 64, places), edge, window, query, found)
    return True


@kernel
def _list_tiles(index: Layout, query: Search, found: Found, scratch: Scratch, budget: int) -> int:
    """Write the tiles that meet the query's box to `scratch.tiles`, and return how many. Stop once over the budget.

    A tile is written as twice its number, plus 1 if it lies wholly inside the box.
    """
    stack, size, count = scratch.queue, 1, 0
    stack[0] = index.prefixes[ROOT].tree
    while size and count <= budget:
        size -= 1
        group = index.groups[stack[size]]
        found.state.nodes += 1
        meeting, inside = boxes_in_view(group, query)
        while meeting:
            slot = lowest_bit(meeting)
            if group.span == LANES:
                scratch.tiles[count], count = (group.first_child + slot) << 1 | inside >> slot & 1, count + 1
            else:
                stack[size], size = group.first_child + slot, size + 1
            meeting &= meeting - 1
    return count


@kernel
def answers_top_k(index: Layout, query: Search, found: Found, scratch: Scratch) -> bool:
    """Try to answer a top-k query by testing tiles best first, and tell whether it was answered.

    If the tiles turn out to cost more than the budget, empty the answer and return False.
    """
    budget = _budget(index, query, scratch)
    if not budget or (budget < _tiles(index) and not suits_tiles(len(query.text), query.tau)):
        return False
    high_bits = set_text(index.slices, query, scratch.pattern)
    frontier, tested = scratch.frontier, 0
    waiting = push(frontier, 0, 0.0, index.prefixes[ROOT].tree)
    while waiting and would_enter(found, frontier[0].bound):
        number, waiting = pop(frontier, waiting)
        if number < _tiles(index):
            if _should_give_up(query, found, tested, budget, _tiles(index)):
                found.state.size = 0
                return False
            if waiting and frontier[0].node < _tiles(index):
                prefetch_tile(index.slices, frontier[0].node, query)
            tested += 1
            found.state.entries += 1
            if _has_matches(index, number, high_bits, query, scratch):
                _offer_matches(index, index.groups[number], query, found, scratch)
            continue
        found.state.nodes += 1
        group = index.groups[number]
        hopeful = bound_boxes(group, query, found, scratch.bounds)
        while hopeful:
            waiting = push(
                frontier, waiting, scratch.bounds[lowest_bit(hopeful)], group.first_child + lowest_bit(hopeful)
            )
            hopeful &= hopeful - 1
    return True


@kernel
def _should_give_up(query: Search, found: Found, tested: int, budget: int, tiles: int) -> bool:
    """Tell whether a top-k search by tiles should stop and leave the query to the trie.

    It should if, at the rate so far, finding the missing matches would take more than the budget. Once it has k
    matches, it may go on to twice the budget.
    """
    if found.state.size == query.k:
        return tested > 2 * budget
    return tiles - tested > budget and tested * (query.k - found.state.size) > budget * (found.state.size + 1)


@kernel
def _offer_matches(index: Layout, tile: Record, query: Search, found: Found, scratch: Scratch) -> None:
    """Offer to the top k the tile's places that are marked in `scratch.matched` and whose boxes could score enough."""
    objects, block, count = index.objects, scratch.block, 0
    hopeful = bound_boxes(tile, query, found, scratch.bounds)
    for word in range(WORDS):
        lanes = scratch.matched[word] & _lanes_in(hopeful, word)
        while lanes:
            at = index.members[tile.start + word * 64 + lowest_bit(lanes)]
            block.ids[count], block.scores[count] = objects.ids[at], objects.scores[at]
            block.x[count], block.y[count] = objects.x[at], objects.y[at]
            count, lanes = count + 1, lanes & (lanes - 1)
    offer_run(block, 0, count, query, found)


@kernel
def _has_matches(index: Layout, tile: int, high_bits: int, query: Search, scratch: Scratch) -> bool:
    """Test a tile's keys against the text, mark the matches in `scratch.matched`, and tell whether there are any."""
    lanes = matches_in(index.slices, tile, query, scratch.pattern, high_bits)
    store(scratch.matched, 0, lanes)
    return any_set(lanes)


@kernel
def _lanes_in(boxes: int, word: int) -> int:
    """Turn a bit for each box of a tile into a bit for each place in those boxes, for one word of 64 places."""
    lanes = 0
    for slot in range(64 // BLOCK):
        lanes |= (boxes >> (word * 64 // BLOCK + slot) & 1) * ((1 << BLOCK) - 1) << (slot * BLOCK)
    return lanes


@kernel
def _tiles(index: Layout) -> int:
    """Return the number of tiles in the index.

    The root's tree is packed first, from the bottom, so group n is tile n for every n below this number.
    """
    return (index.prefixes[ROOT].stop + LANES - 1) // LANES
