"""Many strings in two arrays, with no Python object for each.

String `i` is the code points `letters[offsets[i]:offsets[i + 1]]`.
"""

import itertools
import operator
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, overload

import numpy as np

from tregion.arrays import Array, frozen, offsets_of

_CHUNK = 1 << 16


def encode(text: str) -> Array:
    """Return the code points of `text` as a read-only array."""
    return np.frombuffer(text.encode("utf-32-le", "surrogatepass"), np.int32)


def decode(letters: Array) -> str:
    """Return the string that an array of code points spells."""
    return letters.tobytes().decode("utf-32-le", "surrogatepass")


class Strings(Sequence[str]):
    """A read-only sequence of strings, packed in two arrays. Indexing by a slice or by an array gives a list."""

    def __init__(self, letters: Array, offsets: Array) -> None:
        self.letters = frozen(letters)
        self.offsets = frozen(offsets)

    @classmethod
    def pack(cls, strings: Iterable[str]) -> "Strings":
        """Pack Python strings into a `Strings`, a chunk at a time so that they need not all be in memory."""
        letters = bytearray()
        lengths = bytearray()
        remaining = iter(strings)
        while chunk := list(itertools.islice(remaining, _CHUNK)):
            letters += encode("".join(chunk)).data
            lengths += np.fromiter(map(len, chunk), np.int32, len(chunk)).data
        return cls(np.frombuffer(letters, np.int32), offsets_of(np.frombuffer(lengths, np.int32)))

    @property
    def lengths(self) -> Array:
        return np.diff(self.offsets)

    def take(self, positions: Array) -> "Strings":
        """Return a new `Strings` that holds the strings at these positions, in that order."""
        starts = self.offsets[positions]
        lengths = self.offsets[positions + 1] - starts
        offsets = offsets_of(lengths)
        letters = np.empty(offsets[-1], np.int32)
        for first in range(0, len(positions), _CHUNK):
            last = min(first + _CHUNK, len(positions))
            shifts = np.repeat(starts[first:last] - offsets[first:last], lengths[first:last])
            sources = shifts + np.arange(offsets[first], offsets[last])
            letters[offsets[first] : offsets[last]] = self.letters[sources]
        return Strings(letters, offsets)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @overload
    def __getitem__(self, where: int | np.integer[Any]) -> str: ...

    @overload
    def __getitem__(self, where: slice | list[Any] | Array) -> list[str]: ...

    def __getitem__(self, where: Any) -> str | list[str]:
        if isinstance(where, slice):
            return list(self.take(np.arange(*where.indices(len(self)))))
        if isinstance(where, list | np.ndarray):
            is_mask = np.asarray(where).dtype == bool
            positions = np.flatnonzero(where) if is_mask else where
            return [self[position] for position in positions]
        position = range(len(self))[where]
        return decode(self.letters[self.offsets[position] : self.offsets[position + 1]])

    def __iter__(self) -> Iterator[str]:
        for first in range(0, len(self), _CHUNK):
            offsets = self.offsets[first : first + _CHUNK + 1]
            joined = decode(self.letters[offsets[0] : offsets[-1]])
            yield from [joined[a:b] for a, b in itertools.pairwise((offsets - offsets[0]).tolist())]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Strings | list | tuple):
            return NotImplemented
        return len(self) == len(other) and all(map(operator.eq, self, other))

    def __reduce__(self) -> tuple[Any, ...]:
        return Strings, (self.letters, self.offsets)

    def __repr__(self) -> str:
        shown = ", ".join(map(repr, self[:5]))
        return f"[{shown}]" if len(self) <= 5 else f"[{shown}, ... {len(self):,} in all]"
