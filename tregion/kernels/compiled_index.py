"""`CompiledIndex`: an index whose searches are kernels over flat arrays.

One loop serves every such index. A single call is a batch of one, so both run the same search.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from itertools import product
from typing import Any, ClassVar, Self

import numpy as np

from tregion.arrays import Array, aligned, for_pickling, total_bytes
from tregion.batch import PAUSE_NS, Answers, Batch
from tregion.index import HOOKS, Index
from tregion.kernels.jit import entry_point, explained
from tregion.kernels.phases import end_phase, now, start_clock
from tregion.kernels.search import LAST_PHASE, STATE, Found, Search
from tregion.kernels.single_call import single_call
from tregion.kernels.top_k import sort_best_first
from tregion.limits import COUNTERS
from tregion.places import Places
from tregion.queries import KINDS, KeywordQuery, Kind, Query, RangeQuery, SearchQuery, TopKQuery
from tregion.system.fingerprint import OWN_PACKAGE
from tregion.system.once import building

SearchKernel = Callable[[Any, Search, Found, Any], None]

# The attributes that `Index` and `CompiledIndex` make for themselves, and the lock of `building`.
_NOT_SAVED = ("places", "_built_with", "_building", "_direct", "_states", "_idle")


@dataclass(slots=True)
class Workspace:
    """The working memory for one search at a time. It is sized for the worst case, but most is never touched."""

    scratch: Any
    scores: Array
    state: Array
    answers: Answers
    compiled: dict[str, tuple[Any, Callable[..., Any]]]  # By kind: arrays, and the single call bound to them.
    scratches: dict[Kind, Any] = field(default_factory=dict)  # By kind of query. Most kinds use `scratch`.


class CompiledIndex(Index):
    """The base class of an index whose searches are Numba kernels over flat arrays.

    Set `kernels` on the class and `self.arrays` in the constructor. The base class supplies single calls, batches, the
    size and the counters. docs/your-algorithm.md has a whole example.

    Parameters
    ----------
    places : Places
        The places to index.

    Attributes
    ----------
    kernels : dict of str to kernel
        A kernel for each kind of query that it answers, called as ``search(arrays, query, found, scratch)``.
    arrays : tuple
        All that the kernels read: a tuple or named tuple of arrays and numbers, which may be nested.
    """

    kernels: ClassVar[Mapping[Kind, SearchKernel]] = {}
    arrays: Any
    _phases: ClassVar[tuple[str, ...]] = ()  # The names of the phases of a search that are timed apart, in order.

    def __init__(self, places: Places) -> None:
        super().__init__(places)
        self._divisors = (places.max_score or 1.0, places.diameter or 1.0)
        # The kinds of query that go straight to a kernel, and not through a hook.
        self._direct = {kind for kind in self.kernels if len(places) and self._has_own_loop(kind)}
        self._states: list[Array] = []  # The counters of every workspace, whether it is idle or in use.
        self._idle: list[Workspace] = []  # One for each thread that has ever searched at the same time.

    def new_scratch(self) -> object:
        """Allocate working memory for the kernels, which cannot allocate. Each thread gets its own.

        Returns
        -------
        ndarray, named tuple of arrays, or None
            The value that the kernels receive as `scratch`. It is None unless a subclass defines this hook.
        """
        return None

    def size_bytes(self) -> int:
        return total_bytes(self.arrays)

    def counters(self) -> dict[str, int]:
        return {name: sum(int(state[name][0]) for state in self._states) for name in COUNTERS}

    def search_range(self, query: RangeQuery) -> Array:
        return self._search_one("range", query)

    def search_top_k(self, query: TopKQuery) -> Array:
        return self._search_one("top-k", query)

    def search_keywords(self, query: KeywordQuery) -> Array:
        return self._search_one("keyword", query)

    def search_as_typed(self, query: SearchQuery) -> Array:
        return self._search_one("search", query)

    @classmethod
    def _kinds(cls) -> list[Kind]:
        return [kind for kind in KINDS if kind in cls.kernels or cls._overrides_hook(kind)]

    @classmethod
    def _overrides_hook(cls, kind: Kind) -> bool:
        """Tell whether a subclass answers this kind of query with a Python hook of its own, and not a kernel."""
        return getattr(cls, HOOKS[kind]) is not getattr(CompiledIndex, HOOKS[kind])

    @classmethod
    def _has_own_loop(cls, kind: Kind) -> bool:
        return not cls._overrides_hook(kind) and (kind != "search" or cls._takes_areas())

    @classmethod
    def _saves_its_arrays(cls) -> bool:
        """Tell whether a saved file holds the built arrays. Only a built-in index is known to have no other state."""
        return cls.__module__.startswith(f"{OWN_PACKAGE}.")

    def _state_to_save(self) -> dict[str, Any] | None:
        if not self._saves_its_arrays():
            return None
        attributes = dict(vars(self))  # A copy, since another thread may be adding to them.
        return {name: value for name, value in attributes.items() if name not in _NOT_SAVED}

    @classmethod
    def _from_saved_state(cls, places: Places, options: dict[str, Any], state: dict[str, Any]) -> Self:
        """Make an index from the attributes that `_state_to_save` gave, without building anything."""
        index = cls.__new__(cls, places, **options)
        CompiledIndex.__init__(index, places)
        vars(index).update(state)
        return index

    def _phase_times(self) -> dict[str, int]:
        slots = [*range(len(self._phases) - 1), LAST_PHASE]
        totals = [sum(int(state["phase_ns"][0, slot]) for state in self._states) for slot in slots]
        return dict(zip(self._phases, totals, strict=False))

    def _arrays_for(self, query: Query) -> Any:
        """Return the arrays that the kernel reads for this query. A subclass may build them on first use."""
        return self.arrays

    def _replace_arrays(self, arrays: Any) -> None:
        """Set `self.arrays`, and drop the cached calls that are bound to the old arrays."""
        self.arrays = arrays
        for space, kind in product(list(self._idle), KINDS):  # A bound call would keep the old arrays alive.
            space.compiled.pop(kind, None)

    def _new_scratch_for(self, kind: Kind, usual: Any) -> Any:
        """Return the working memory for one kind of query. By default it is `usual`, from `new_scratch`."""
        return usual

    def _scratch_in(self, space: Workspace, kind: Kind) -> Any:
        """Return a workspace's working memory for this kind of query, and make it on first use."""
        if kind not in space.scratches:
            space.scratches[kind] = self._new_scratch_for(kind, space.scratch)
        return space.scratches[kind]

    def _search(self, kind: Kind, query: Query) -> Array:
        return self._search_one(kind, query) if kind in self._direct else super()._search(kind, query)

    def _search_one(self, kind: Kind, query: Query, adapt: Callable[[Any], Any] | None = None) -> Array:
        """Run the kernel on one query, and return the ids. `adapt` may replace parts of the scratch for this call."""
        space = self._borrow()
        arrays = self._arrays_for(query)
        known_arrays, call = space.compiled.get(kind) or (space, None)
        if known_arrays is not arrays or call is None:
            memory = self._scratch_in(space, kind), self._divisors, space.answers, space.scores, space.state
            call = single_call(self._loop(kind), kind, arrays, *memory)
            space.compiled[kind] = arrays, call
        found: Array = call(query, adapt and adapt(space.scratch))
        self._idle.append(space)
        return found

    def _search_batch(self, batch: Batch, answers: Answers) -> int:
        if not self._has_own_loop(batch.kind):
            return super()._search_batch(batch, answers)
        loop = self._loop(batch.kind)
        space = self._borrow()
        arrays = self._arrays_for(batch.queries[0])
        asked = batch.letters, batch.rows, self._divisors
        with explained():
            answered = loop(arrays, self._scratch_in(space, batch.kind), *asked, *answers, space.scores, space.state)
        self._idle.append(space)
        return int(answered)

    def _loop(self, kind: Kind) -> Callable[..., int]:
        """Return the compiled loop that runs this kind's kernel over a batch."""
        if kind not in self.kernels:
            raise self._unsupported(kind)
        with building(_batch_loop):  # Or each of several threads would compile its own.
            return _batch_loop(self.kernels[kind])

    def _borrow(self) -> Workspace:
        """Take an idle workspace, or make a new one. The caller appends it to `_idle` when the search is done."""
        try:
            return self._idle.pop()
        except IndexError:
            count = len(self.places)
            state = aligned(2, STATE)[:1]  # Two threads must not count in one line of the cache.
            self._states.append(state)
            answers = Answers.allocate(count, queries=1, spare=0)
            return Workspace(self.new_scratch(), np.empty(count), state, answers, {})

    def __getstate__(self) -> dict[str, Any]:
        return {name: for_pickling(value) for name, value in vars(self).items()} | {"_states": [], "_idle": []}

    def __copy__(self) -> Self:
        other = object.__new__(type(self))
        vars(other).update(vars(self), _states=[], _idle=[])
        return other


@cache
def _batch_loop(search: SearchKernel) -> Callable[..., int]:
    """Make the compiled loop that calls a search kernel on each query of a batch."""

    def loop(
        arrays: Any,
        scratch: Any,
        letters: Array,
        rows: Array,
        divisors: tuple[float, float],
        ids: Array,
        ends: Array,
        clock: Array,
        scores: Array,
        states: Array,
    ) -> int:
        """Answer the queries in `rows` until `ids` might overflow or a timed batch must pause, and return how many."""
        max_score, diameter = divisors
        state, end = states[0], 0
        if len(clock):
            clock[0] = now()
        for number in range(len(rows)):
            row = rows[number]
            if end + (row.k or len(scores)) > len(ids):
                return number
            query = Search(
                letters[row.start : row.stop], row.tau, row.west, row.south, row.east, row.north,
                row.west, row.south, row.k, row.alpha, max_score, row.half_km or diameter, row.clocked != 0,
            )  # fmt: skip
            found = Found(ids[end:], scores, state)
            state.size, state.floor = 0, -np.inf
            if row.half_km:
                state.within_km = row.within_km
                for side in range(4):
                    state.box[side] = row.box[side]
            start_clock(query, found)
            search(arrays, query, found, scratch)
            if row.k:
                sort_best_first(found)
            end_phase(query, found, LAST_PHASE)
            end += state.size
            ends[number] = end
            if len(clock):
                clock[number + 1] = now()
                if clock[number + 1] - clock[0] > PAUSE_NS:
                    return number + 1
        return len(rows)

    loop.__qualname__ = f"batch_of_{search.__name__}"  # The loop's files in the cache are named after this.
    return entry_point(loop)
