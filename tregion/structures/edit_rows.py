"""A row of the edit-distance table in one machine word. Every index decides what matches with this.

A row belongs to a path of `depth` letters. For each number of edits `e` up to `tau` it has a lane of
`2e + 1` bits that starts at bit `e * e`. Bit `e + shift` of the lane is set when the path is within `e`
edits of the first `depth + shift` letters of the text. A row of 0 is dead: nothing below it can match.
"""

from tregion.arrays import Array
from tregion.kernels.bits import lowest_bit
from tregion.kernels.jit import kernel
from tregion.kernels.search import Search


@kernel
def first_row(tau: int) -> int:
    """The row of the empty path."""
    row = 0
    for edits in range(tau + 1):
        row |= ((2 << edits) - 1) << (edits * edits + edits)
    return row


@kernel
def next_row(query: Search, row: int, depth: int, letter: int) -> int:
    """The row of a path of `depth` letters once `letter` is added."""
    tau = query.tau
    equal = _positions_of(query, row, depth, letter)
    if is_spent(query, row):
        return equal << (tau * tau)
    result = old_below = new_below = 0
    for edits in range(tau + 1):
        old = (row >> (edits * edits)) & ((2 << (2 * edits)) - 1)
        matched = old & (equal >> (tau - edits))
        # With one more edit: an extra letter in the path, a replaced letter, an extra letter in the text.
        new = matched | old_below | (old_below << 1) | (new_below << 2)
        result |= new << (edits * edits)
        old_below, new_below = old, new
    return result


@kernel
def is_match(query: Search, row: int, depth: int) -> bool:
    """Is the path within `tau` edits of the whole text?"""
    shift = len(query.text) - depth
    return shift <= query.tau and (row >> (query.tau * query.tau + query.tau + shift)) & 1 == 1


@kernel
def edits_of(query: Search, row: int, depth: int) -> int:
    """The edit distance from the path to the whole text, or `tau + 1` if it is more than `tau`."""
    shift = len(query.text) - depth
    for edits in range(abs(shift), query.tau + 1):
        if (row >> (edits * edits + edits + shift)) & 1:
            return edits
    return query.tau + 1


@kernel
def edits_to_word(query: Search, letters: Array, start: int, stop: int) -> int:
    """`edits_of` the whole word `letters[start:stop]`."""
    row = first_row(query.tau) if abs(stop - start - len(query.text)) <= query.tau else 0
    for at in range(start, stop):
        if row == 0:
            break
        row = next_row(query, row, at - start, letters[at])
    return edits_of(query, row, stop - start)


@kernel
def is_spent(query: Search, row: int) -> bool:
    """Are all edits used? Then only the letters that `wanted_letter` gives can follow."""
    return row & ((1 << (query.tau * query.tau)) - 1) == 0


@kernel
def live_positions(query: Search, row: int, depth: int) -> int:
    """A bit for each position in the text that the path can have reached, and that has a letter next."""
    inside_text = (1 << min(len(query.text) - depth + query.tau, 2 * query.tau + 1)) - 1
    return (row >> (query.tau * query.tau)) & inside_text


@kernel
def wanted_letter(query: Search, positions: int, depth: int) -> tuple[int, int]:
    """The letter at the first of `positions`, and the positions that want another letter."""
    letter = query.text[depth - query.tau + lowest_bit(positions)]
    return letter, positions & ~_positions_of(query, positions << (query.tau * query.tau), depth, letter)


@kernel
def follow_letters(query: Search, row: int, depth: int, letters: Array, start: int, stop: int) -> tuple[int, int]:
    """Add `letters[start:stop]` until the path matches or dies. Returns its row and depth."""
    for at in range(start, stop):
        if row == 0 or is_match(query, row, depth):
            break
        row = next_row(query, row, depth, letters[at])
        depth += 1
    return row, depth


@kernel
def goes_on_to_match(query: Search, row: int, depth: int, letters: Array, start: int, stop: int) -> bool:
    """Does the path match once some prefix of `letters[start:stop]` is added?"""
    text = query.text
    if query.tau == 0:
        while depth < len(text) and start < stop and letters[start] == text[depth]:
            start, depth = start + 1, depth + 1
        return depth == len(text)
    row, depth = follow_letters(query, row, depth, letters, start, stop)
    return is_match(query, row, depth)


@kernel
def _positions_of(query: Search, row: int, depth: int, letter: int) -> int:
    """The live positions at which the text has `letter` next."""
    positions, equal = live_positions(query, row, depth), 0
    while positions:
        bit = lowest_bit(positions)
        equal |= (query.text[depth - query.tau + bit] == letter) << bit
        positions &= positions - 1
    return equal
