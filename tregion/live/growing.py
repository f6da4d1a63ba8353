"""Places that grow at their end, at a cost that does not depend on how many there are already."""

from typing import Any

import numpy as np

from tregion.arrays import Array, frozen
from tregion.places import Places, assemble
from tregion.text.strings import Strings
from tregion.text.words import Words


class Growing:
    """It keeps room after each column. Rows that were given out earlier are never written again."""

    def __init__(self) -> None:
        self._rooms: dict[str, tuple[Array, int]] = {}  # With the length that was last given out.

    def column(self, name: str, old: Array, more: Array) -> Array:
        (room, used), count = self._rooms.get(name, (old, -1)), len(old) + len(more)
        if used != len(old) or count > len(room) or old.ctypes.data != room.ctypes.data:
            room = np.empty(count + count // 4, old.dtype)
            room[: len(old)] = old
        room[len(old) : count] = more
        self._rooms[name] = room, count
        return room[:count]

    def places(self, old: Places, more: Places) -> Places:
        """With the divisors of the old ones. Where only some have texts, the others get empty ones."""
        names, keys = (self._strings(name, getattr(old, name), getattr(more, name)) for name in ("names", "keys"))
        x, y, scores = (self.column(name, getattr(old, name), getattr(more, name)) for name in ("x", "y", "scores"))
        texts = self._strings("texts", _texts(old), _texts(more)) if old.texts or more.texts else None
        grown = assemble(names, keys, x, y, scores, texts, old.fold)
        known: dict[str, Any] = {name: vars(old)[name] for name in ("max_score", "diameter") if name in vars(old)}
        if "bounds" in vars(old) and len(old) and len(more):
            known["bounds"] = (*map(min, old.bounds[:2], more.bounds[:2]), *map(max, old.bounds[2:], more.bounds[2:]))
        if "_words" in vars(old):
            known["_words"] = self._words(old._words, more._words)
        if "_lexicon" in vars(old):
            old._lexicon.add(more._words.vocabulary)
            known["_lexicon"] = old._lexicon
        vars(grown).update(known)
        return grown

    def _strings(self, name: str, old: Strings, more: Strings) -> Strings:
        offsets = self.column(f"{name} offsets", old.offsets, more.offsets[1:] + old.offsets[-1])
        return Strings(self.column(name, old.letters, more.letters), offsets)

    def _words(self, old: Words, more: Words) -> Words:
        """A word may then be in the vocabulary twice."""
        added = more._replace(starts=more.starts[1:] + old.starts[-1], words=more.words + len(old.vocabulary))
        return Words(*(frozen(self.column(*column)) for column in zip(Words._fields, old, added, strict=True)))


def _texts(places: Places) -> Strings:
    return places.texts or Strings(np.empty(0, np.int32), np.zeros(len(places) + 1, np.int64))
