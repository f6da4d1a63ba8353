"""The ways in which the first letters of a key can follow a text with typos. They depend only on the text's length.

A pattern gives, for each letter of a prefix, the position in the text that it must equal, or ANY where the letter was
replaced or put in. For "star" with one typo they stand for tar, sar, str, sta, ?tar, s?ar, st?r, ?star, s?tar and
st?ar. A pattern ends where the text is matched, or at the depth of the deepest table.
"""

from collections.abc import Iterator

ANY = -1

Pattern = tuple[int, ...]


def patterns_for(letters: int, tau: int, depth: int) -> list[Pattern]:
    """Return the patterns for a text of `letters` letters with up to `tau` typos, cut at `depth` letters.

    A pattern is left out if another one covers it.
    """
    every = set(_continuations((), 0, letters, tau, depth))
    return sorted(one for one in every if not any(_covers(other, one) for other in every - {one}))


def _continuations(pattern: Pattern, done: int, letters: int, edits: int, depth: int) -> Iterator[Pattern]:
    """Yield every way to finish a pattern that has taken `done` letters of the text, and has `edits` edits left."""
    if letters - done <= edits or len(pattern) == depth:
        yield pattern
        return
    yield from _continuations((*pattern, done), done + 1, letters, edits, depth)
    if edits:
        yield from _continuations((*pattern, ANY), done + 1, letters, edits - 1, depth)  # A replaced letter.
        yield from _continuations((*pattern, ANY), done, letters, edits - 1, depth)  # An extra letter in the key.
        yield from _continuations(pattern, done + 1, letters, edits - 1, depth)  # An extra letter in the text.


def _covers(wide: Pattern, narrow: Pattern) -> bool:
    """Tell whether every key that fits the pattern `narrow` also fits the pattern `wide`."""
    return len(wide) <= len(narrow) and all(one in (ANY, other) for one, other in zip(wide, narrow, strict=False))
