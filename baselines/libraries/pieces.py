"""The pigeonhole filter that lets a database find typos with B-trees.

Cut a text into tau + 1 pieces, and a match holds one of them unchanged. Moreover, for some i, it holds piece i
(from 0) within i letters of its place in the text (Li, Deng, Wang and Feng, "Pass-Join", 2011).
"""

from functools import cache
from itertools import combinations, pairwise

PIECE_LETTERS = 4  # How many letters are indexed at each offset but the first, where the whole key is.


def pieces(text: str, tau: int) -> list[tuple[int, str]]:
    """Return pairs of an offset and a piece of the text. A key can match only if it has some piece at its offset.

    The text must be longer than `tau`, unless `tau` is 0.
    """
    if not tau:
        return [(0, text)]
    cuts = pairwise(_cuts(text, tau))
    shifted = ((start + shift, text[start:stop]) for i, (start, stop) in enumerate(cuts) for shift in range(-i, i + 1))
    return list(shifted)


def pieces_with_swaps(text: str, tau: int) -> set[tuple[int, str]]:
    """Return the offsets and pieces of `pieces` for when swapping two neighbouring letters counts as one edit.

    A swap across a cut is one edit that spoils two pieces, so the text is also cut with those swaps made beforehand.
    """
    found = set()
    for count in range(tau + 1):
        for cuts in combinations(_cuts(text, tau)[1:-1], count):
            letters = list(text)
            for cut in cuts:
                letters[cut - 1], letters[cut] = letters[cut], letters[cut - 1]
            found.update(pieces("".join(letters), tau))
    return found


def _cuts(text: str, tau: int) -> list[int]:
    """Return the offsets, both ends included, that cut the beginning of the text into `tau + 1` nearly equal pieces."""
    length = min(len(text), PIECE_LETTERS * (tau + 1))  # A key that matches the text also matches its beginning.
    return [-(-length * piece // (tau + 1)) for piece in range(tau + 2)]


@cache
def offsets_for(tau: int) -> frozenset[int]:
    """Return every offset that `pieces` can give for any text with `tau` typos."""
    lengths = range(tau + 1, PIECE_LETTERS * (tau + 1) + 1)
    return frozenset(offset for length in lengths for offset, _ in pieces("a" * length, tau))
