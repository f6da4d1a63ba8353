"""Places that grow at their end, at a cost that does not depend on how many there are already."""

import numpy as np

from tregion.arrays import Array, frozen
from tregion.places import Derived, Places, assemble
from tregion.refs import Refs
from tregion.text.strings import Strings
from tregion.text.words import Words


class Growing:
    """Appends rows to columns without copying the old rows, by keeping spare room after each column.

    Rows that were given out earlier are never written again, so an older snapshot stays valid.
    """

    def __init__(self) -> None:
        self._rooms: dict[str, tuple[Array, int]] = {}  # By column: its buffer, and the length last given out.

    def column(self, name: str, old: Array, more: Array) -> Array:
        """Return the array `old` followed by `more`, reusing the spare room of the column with this name."""
        room, used = self._rooms.get(name, (old, -1))
        count = len(old) + len(more)
        if used != len(old) or count > len(room) or old.ctypes.data != room.ctypes.data:
            room = np.empty(count + count // 4, old.dtype)
            room[: len(old)] = old
        room[len(old) : count] = more
        self._rooms[name] = room, count
        return room[:count]

    def places(self, old: Places, more: Places) -> Places:
        """Return the old places followed by `more`, ranked with the `max_score` and `diameter` of the old ones.

        If only one of the two has texts, the places of the other get empty texts.
        """
        names, keys = (self._strings(name, getattr(old, name), getattr(more, name)) for name in ("names", "keys"))
        x, y, scores = (self.column(name, getattr(old, name), getattr(more, name)) for name in ("x", "y", "scores"))
        texts = self._strings("texts", _texts(old), _texts(more)) if old.texts or more.texts else None
        return assemble(names, keys, x, y, scores, texts, old.fold, self._derived(old, more), self._refs(old, more))

    def _refs(self, old: Places, more: Places) -> Refs | None:
        """Join the refs of the old and the added places. They are of one kind, unless either has no places."""
        if not len(old) or not len(more):
            return more.refs if len(more) else old.refs
        if isinstance(old.refs, Strings) and isinstance(more.refs, Strings):
            return self._strings("refs", old.refs, more.refs)
        if isinstance(old.refs, np.ndarray) and isinstance(more.refs, np.ndarray):
            return self.column("refs", old.refs, more.refs)
        return None

    def _derived(self, old: Places, more: Places) -> Derived:
        """Extend what is already worked out about the old places to the added ones, where that is cheap."""
        known = old._derived()
        derived = Derived()
        if "max_score" in known:
            derived["max_score"] = old.max_score
        if "diameter" in known:
            derived["diameter"] = old.diameter
        if "bounds" in known and len(old) and len(more):
            west, south = map(min, old.bounds[:2], more.bounds[:2])
            east, north = map(max, old.bounds[2:], more.bounds[2:])
            derived["bounds"] = west, south, east, north
        if "_words" in known:
            derived["_words"] = self._words(old._words, more._words)
        if "_lexicon" in known:
            known["_lexicon"].add(more._words.vocabulary)
            derived["_lexicon"] = known["_lexicon"]
        return derived

    def _strings(self, name: str, old: Strings, more: Strings) -> Strings:
        """Return the strings of `old` followed by the strings of `more`."""
        offsets = self.column(f"{name} offsets", old.offsets, more.offsets[1:] + old.offsets[-1])
        return Strings(self.column(name, old.letters, more.letters), offsets)

    def _words(self, old: Words, more: Words) -> Words:
        """Join the word tables of the old and the added places. A word may then be in the vocabulary twice."""
        added = more._replace(starts=more.starts[1:] + old.starts[-1], words=more.words + len(old.vocabulary))
        return Words(*(frozen(self.column(*column)) for column in zip(Words._fields, old, added, strict=True)))


def _texts(places: Places) -> Strings:
    """Return the texts of the places, or an empty text for each place if they have none."""
    return places.texts or Strings(np.empty(0, np.int32), np.zeros(len(places) + 1, np.int64))
