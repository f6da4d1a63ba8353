"""A row of the edit-distance table, packed in one machine word. The compiled indexes match texts with these rows.

A row belongs to a path, which is a prefix of a key, of `depth` letters. For each number of edits `e` up to `tau`, the
row has a lane of `2e + 1` bits that starts at bit `e * e`. Bit `e + shift` of the lane is set when the path is within
`e` edits of the first `depth + shift` letters of the text. A row of 0 is dead: no longer path can match.
"""

from tregion.arrays import Array
from tregion.kernels.bits import lowest_bit
from tregion.kernels.jit import kernel
from tregion.kernels.search import Search


@kernel
def first_row(tau: int) -> int:
    """Return the edit row of the empty path, where every search starts."""
    row = 0
    for edits in range(tau + 1):
        row |= ((2 << edits) - 1) << (edits * edits + edits)
    return row


@kernel
def next_row(query: Search, row: int, depth: int, letter: int) -> int:
    """Return the edit row that results from appending `letter` to a path of `depth` letters whose row is `row`."""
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
    """Tell whether the path with this edit row is within `tau` edits of the query's whole text."""
    shift = len(query.text) - depth
    return shift <= query.tau and (row >> (query.tau * query.tau + query.tau + shift)) & 1 == 1


@kernel
def edits_of(query: Search, row: int, depth: int) -> int:
    """Return the edit distance from the path to the query's whole text, or `tau + 1` if that is more than `tau`."""
    shift = len(query.text) - depth
    for edits in range(abs(shift), query.tau + 1):
        if (row >> (edits * edits + edits + shift)) & 1:
            return edits
    return query.tau + 1


@kernel
def edits_to_word(query: Search, letters: Array, start: int, stop: int) -> int:
    """Return the edit distance from the word `letters[start:stop]` to the query's text, capped at `tau + 1`."""
    row = first_row(query.tau) if abs(stop - start - len(query.text)) <= query.tau else 0
    for at in range(start, stop):
        if row == 0:
            break
        row = next_row(query, row, at - start, letters[at])
    return edits_of(query, row, stop - start)


@kernel
def is_spent(query: Search, row: int) -> bool:
    """Tell whether the path has used all `tau` edits. If so, only the letters from `wanted_letter` can follow it."""
    return row & ((1 << (query.tau * query.tau)) - 1) == 0


@kernel
def live_positions(query: Search, row: int, depth: int) -> int:
    """Return a bit mask of the positions in the text that the path can have reached, and where a letter comes next.

    Bit `b` stands for position `depth - tau + b`.
    """
    inside_text = (1 << min(len(query.text) - depth + query.tau, 2 * query.tau + 1)) - 1
    return (row >> (query.tau * query.tau)) & inside_text


@kernel
def wanted_letter(query: Search, positions: int, depth: int) -> tuple[int, int]:
    """Return the text's letter at the lowest of the bit mask `positions`, and the positions with another letter.

    Calling it until no position is left gives each distinct letter once.
    """
    letter = query.text[depth - query.tau + lowest_bit(positions)]
    return letter, positions & ~_positions_of(query, positions << (query.tau * query.tau), depth, letter)


@kernel
def follow_letters(query: Search, row: int, depth: int, letters: Array, start: int, stop: int) -> tuple[int, int]:
    """Extend a path by `letters[start:stop]` until the path matches or dies, and return its new edit row and depth."""
    for at in range(start, stop):
        if row == 0 or is_match(query, row, depth):
            break
        row = next_row(query, row, depth, letters[at])
        depth += 1
    return row, depth


@kernel
def goes_on_to_match(query: Search, row: int, depth: int, letters: Array, start: int, stop: int) -> bool:
    """Tell whether a path matches the query's text once some prefix of `letters[start:stop]` is appended to it."""
    text = query.text
    if query.tau == 0:
        while depth < len(text) and start < stop and letters[start] == text[depth]:
            start, depth = start + 1, depth + 1
        return depth == len(text)
    row, depth = follow_letters(query, row, depth, letters, start, stop)
    return is_match(query, row, depth)


@kernel
def _positions_of(query: Search, row: int, depth: int, letter: int) -> int:
    """Return a bit mask of the `live_positions` at which the text's next letter is `letter`."""
    positions, equal = live_positions(query, row, depth), 0
    while positions:
        bit = lowest_bit(positions)
        equal |= (query.text[depth - query.tau + bit] == letter) << bit
        positions &= positions - 1
    return equal
