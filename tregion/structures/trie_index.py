"""The base of the indexes over a `Trie`, with a typeahead that resumes from the active nodes of earlier keystrokes."""

import operator
from itertools import takewhile
from typing import Any

import numpy as np

from tregion.arrays import Array
from tregion.index import Typeahead
from tregion.kernels.compiled_index import CompiledIndex
from tregion.kernels.jit import entry_point, machine_code
from tregion.kernels.search import Found, Search
from tregion.queries import Kind, Query
from tregion.structures.active_nodes import PATH, Walk, admit_all
from tregion.structures.propagation import active_nodes
from tregion.structures.trie import Trie
from tregion.text.strings import encode


class TrieIndex(CompiledIndex):
    """A compiled index over a trie, whose typeahead reuses the active nodes of earlier keystrokes.

    A subclass's `arrays` must have a field `trie`, and its scratch a field `walk`.
    """

    def typeahead(self, tau: int = 0) -> Typeahead:
        return _ResumingTypeahead(self, tau)

    def _prepare_more(self, kind: Kind) -> None:
        super()._prepare_more(kind)
        self._active_nodes("p", 0, np.empty(0, PATH))  # This compiles the typeahead's step.

    def _node_count(self) -> int:
        return len(self.arrays.trie.letters)

    def _resumes(self, letters: int, tau: int) -> bool:
        """Tell whether a typeahead should resume from saved active nodes, for a text of `letters` letters.

        A subclass returns False for the texts that it answers sooner without the trie.
        """
        return True

    def _active_nodes(self, text: str, tau: int, origin: Array) -> Array:
        """Return the active nodes of `text`, going on from `origin`, the active nodes of one of its prefixes."""
        space = self._borrow()
        walk = space.scratch.walk._replace(origin=origin)
        arguments = (self.arrays.trie, encode(text), tau, walk, space.answers.ids, space.scores, space.state)
        if "typing" not in space.compiled:
            space.compiled["typing"] = None, machine_code(_advance, arguments)
        count = space.compiled["typing"][1](*arguments)
        active = walk.active[:count].copy()
        self._idle.append(space)
        return active


class _ResumingTypeahead(Typeahead):
    """A typeahead that saves the active nodes of every prefix of the text, so that a keystroke costs one step."""

    _index: TrieIndex

    def __init__(self, index: TrieIndex, tau: int) -> None:
        super().__init__(index, tau)
        self._text = ""
        # The active nodes of each prefix of the text. The empty array of the empty prefix means "start at the root".
        self._active = [np.empty(0, PATH)]

    def _search(self, kind: Kind, query: Query) -> Array:
        """Answer a query, with the walk of the trie starting at the saved active nodes of its text."""
        if not self._index._resumes(len(query.text), self._tau):
            return super()._search(kind, query)
        active = self._type(query.text)
        if not len(self._index.places) or (query.text and not len(active)):
            return np.empty(0, np.int64)

        def resume(scratch: Any) -> Any:
            return scratch._replace(walk=scratch.walk._replace(origin=active))

        return self._index._search_one(kind, query, resume)

    def _type(self, text: str) -> Array:
        """Update the saved active nodes for a new text, and return those of the whole text.

        The nodes of the prefix that is shared with the last text are kept, and the other letters are typed one by one.
        """
        shared = sum(takewhile(bool, map(operator.eq, self._text, text)))
        saved = self._active[: shared + 1]
        for typed in range(shared + 1, len(text) + 1):
            is_dead_end = typed > 1 and not len(saved[-1])
            if is_dead_end:
                saved.append(saved[-1])
            else:
                saved.append(self._index._active_nodes(text[:typed], self._tau, saved[-1]))
        self._text = text
        self._active = saved
        return saved[-1]


@entry_point
def _advance(trie: Trie, text: Array, tau: int, walk: Walk, ids: Array, scores: Array, states: Array) -> int:
    """Write the active nodes of `text` to `walk.active` without fetching any place, and return their number."""
    query = Search(text, tau, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0, 0.0, 1.0, 1.0, False)
    return active_nodes(trie, query, Found(ids, scores, states[0]), walk, admit_all, None)
