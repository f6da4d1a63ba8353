"""What runs inside an algorithm's own process: building its index, and taking the turns that it is given."""

import gc
import os
import resource
import sys
import traceback
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
import psutil

import tregion
from tregion import Index, Places, internals
from tregion.batch import Answers, Batch
from tregion.experiments.data.store import private_copy
from tregion.experiments.errors import RunError, UserError
from tregion.experiments.measuring.answer_log import Digested
from tregion.experiments.measuring.changes import ask_each, changes_of, rehearse_changes
from tregion.experiments.measuring.code_identity import code_of_class
from tregion.experiments.measuring.family import helpers_of
from tregion.experiments.measuring.idle import IdleCompiled
from tregion.experiments.measuring.loaded_files import LoadedFiles
from tregion.experiments.measuring.machine import mapped_bytes, own_bytes
from tregion.experiments.measuring.record import ChangeCost, IndexSize
from tregion.experiments.measuring.specs import IndexSpec
from tregion.experiments.measuring.stopwatch import Stopwatch
from tregion.experiments.measuring.timing import Opening, Timer, Turn, ask
from tregion.experiments.measuring.workload import Workload
from tregion.kernels.compiled_index import CompiledIndex
from tregion.queries import KeywordQuery, Kind, Query, RangeQuery, SearchQuery, TopKQuery
from tregion.system.allowance import give_back_freed_memory
from tregion.system.compile_notice import keep_quiet
from tregion.text.words import spaced

_PROBES = 4  # How many queries an index without cells is asked.


class Worker:
    """Builds and times one index, in a process of its own. The supervisor calls these methods, one at a time."""

    def __init__(
        self, index_spec: IndexSpec, workloads: dict[str, Workload], files: LoadedFiles, places: Places, seed: int = 0
    ) -> None:
        self.index_spec = index_spec
        self.workloads = workloads
        self.files = files
        self.places = places
        self._built: list[Any] = []  # The indexes that are still to be closed.
        self.changed = max([0, *(workloads[cell].cell.changed for cell in index_spec.cells)])
        self._seed = seed

    def load(self) -> None:
        """Import the algorithm and try it on a few places, so that no compiling is timed."""
        if not self.index_spec.algorithm.is_built_in:
            self.files.watch()
        try:
            self.index_class = self.index_spec.algorithm.load()
            code = code_of_class(self.index_class)
        except UserError as error:
            raise RunError(f"{self.index_spec.name} loaded when the run began, but no longer does: {error}") from None
        if code != self.index_spec.code:
            raise RunError(f"the code of {self.index_spec.name} was edited during the run")
        self.files.look()
        with suppress(Exception):  # An algorithm need not cope with this data. A real fault shows again.
            self._built.append(tregion.build(few_places(), self.index_class, **self.index_spec.algorithm.options))
            rehearse(self._built[0], self._has_searches())
            if self.changed:
                rehearse_changes(few_places(), self.index_class, self.index_spec.algorithm.options, self._queries())
        # A server that the algorithm's indexes share is kept running, so that starting it is no part of the build.
        if not self._helpers():
            self.close()

    def build(self) -> float:
        """Build the index on a private copy of the places, and return the seconds that the build took.

        If the cells ask for changes, the index is a live one, without the places that `change` will add.
        """
        workloads = [self.workloads[cell] for cell in self.index_spec.cells]
        kinds = {workload.cell.query for workload in workloads} or set(self.index_class._kinds()[:1])
        places = private_copy(self.places, "keyword" in kinds, self._has_searches())
        buffer = Answers.allocate(len(places), max([1, *(one.per_round for one in workloads)]), timed=True)
        buffer.ids.fill(0)  # Page faults are not the index's doing.
        self._changes = changes_of(len(places), self.changed, self._seed)
        first, self._added = self._changes.split(places)
        if self.changed and self._has_searches():
            internals.words_of(first)
        build = tregion.LiveIndex if self.changed else tregion.build
        self._bytes_before = _settled_bytes()
        watch = Stopwatch(self._helpers())
        built: Any = build(first, self.index_class, **self.index_spec.algorithm.options)
        index = internals.searched_index(built) if self.changed else built
        if self._has_searches():
            index._index_words()
        if self.changed:  # What the index builds for its first queries must not count as the cost of a change.
            ask_each(built, self._queries())
        seconds = watch.seconds()
        self.close()
        self._built.append(built)
        if not hasattr(index, "places"):
            raise TypeError(f"{self.index_class.__name__}.__init__ must call super().__init__(places)")
        self.timer = Timer(index, buffer, not self.index_spec.is_plain, self._helpers)
        return seconds

    def change(self) -> ChangeCost:
        """Add and remove places in the live index, and return the mean cost of one change."""
        live = self._built[0]
        seconds = self._changes.make(live, self._added, self._queries(), self._helpers())
        self.timer.index = internals.searched_index(live)
        return ChangeCost(
            change_us=1e6 * seconds / (2 * len(self._changes.removed)),
            changed_by="hooks" if self.index_class._changes_in_place() else "LiveIndex",
        )

    def open(self, cell: str) -> Opening:
        """Prepare the index for a cell, and time the cell's first queries."""
        return self.timer.open(self.workloads[cell])

    def probe(self) -> list[float]:
        """Return the seconds of a few queries, for an index that has no cells but may build itself when asked."""
        index = self.timer.index
        seconds = []
        with suppress(Exception):
            for place in range(_PROBES):
                query = _plain_query(self.index_class._kinds()[0], index.places.keys[place][:4].strip())
                watch = Stopwatch()
                ask(index, query)
                seconds.append(watch.seconds())
        return seconds

    def size(self) -> IndexSize:
        """Measure the index's memory and nodes.

        This comes after the first queries, when the index has built all that it will.
        """
        size = self.timer.index.size_bytes()
        growth = max(_settled_bytes() - self._bytes_before, 0)
        gc.freeze()
        self.files.look()
        return {
            "index_bytes": int(growth if size is None else size),
            "size_from": "resident memory" if size is None else "index",
            "peak_bytes": peak_bytes(),
            "nodes": self.timer.index._node_count(),
        }

    def turn(self, cell: str, *slice_: Any) -> Turn:
        """Time one slice of a cell's queries. `slice_` has the arguments of `Timer.turn` that follow the workload."""
        return self.timer.turn(self.workloads[cell], *slice_)

    def close(self) -> None:
        """Close every index that this worker has built. An error in closing is only printed."""
        while self._built:
            try:
                internals.close(self._built.pop())
            except Exception:  # The times stand, and the watchdog ends whatever is left.
                traceback.print_exc()

    def _queries(self) -> dict[tuple[Kind, bool], Query]:
        """Return one sample query for each kind that the cells have, by the kind and whether typos are allowed."""
        workloads = [self.workloads[cell] for cell in self.index_spec.cells if self.workloads[cell].per_round]
        return {(one.cell.query, one.cell.tau > 0): one.query(one.opening[0]) for one in workloads}

    def _has_searches(self) -> bool:
        """Tell whether any of the index's cells has queries of the kind `search` to time."""
        return any(
            self.workloads[cell].cell.query == "search" and self.workloads[cell].per_round
            for cell in self.index_spec.cells
        )

    def _helpers(self) -> list[int]:
        """Return the ids of the helper processes that the algorithm has started, such as a database server."""
        return [] if self.index_spec.is_plain else [helper.pid for helper in helpers_of(os.getppid(), os.getpid())]


def preload(index_specs: Iterable[IndexSpec]) -> None:
    """Load Numba and the kernels of the built-in algorithms, so that forked workers inherit them.

    A user's algorithm is left out, since its code is only ever run in a process of its own.
    """
    keep_quiet()
    _preload(IdleCompiled)
    Digested.of_each([np.arange(2)], ranked=True)
    for index_spec in index_specs:
        if index_spec.algorithm.is_built_in:
            _preload(index_spec.algorithm.load())  # type: ignore[arg-type]


@cache
def _preload(index_class: type[Index]) -> None:
    """Hash an algorithm's code and load its kernels, once in each process."""
    code_of_class(index_class)
    if issubclass(index_class, CompiledIndex):
        rehearse(tregion.build(few_places(), index_class))


def rehearse(index: Index, with_search: bool = False) -> None:
    """Ask an index each kind of query in each way, so that all the code that timing will reach is compiled.

    Searches are left out unless `with_search` is set, since few runs need them to be compiled.
    """
    for kind in index._kinds():
        if kind == "search" and not with_search:
            continue
        query = _plain_query(kind, "ab")
        ask(index, query)
        index._search_batch(Batch.pack(kind, [query]), Answers.allocate(len(index.places), 1, spare=0))
        if kind == "top-k":
            index.typeahead().top_k("ab", (0, 0))
            if isinstance(index, CompiledIndex):  # The index may build more for typos.
                index.top_k("ab", (0, 0), tau=1)


def peak_bytes() -> int:
    """Return the most memory that this process has held, less its mapped files."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return peak - mapped_bytes(os.getpid())


def _settled_bytes() -> int:
    """Collect garbage, and then return the memory that this process holds."""
    gc.collect()
    give_back_freed_memory()  # Freed memory that the process kept would hide growth, or pass for it.
    return own_bytes(psutil.Process())


def few_places() -> Places:
    """Return 300 synthetic places, always the same, on which to try an algorithm before it is timed."""
    random = np.random.default_rng(0)
    return Places(["".join(letters) for letters in random.choice(list("abc "), (300, 6))], *random.random((3, 300)))


def _plain_query(kind: Kind, text: str) -> Query:
    """Make a simple query of this kind for the text, at a fixed position."""
    if kind == "range":
        return RangeQuery(text, (0, 0, 1, 1), 0)
    if kind == "search":
        return SearchQuery(spaced(text), (0, 0), 1, 0.5, 2, 50)
    if kind == "top-k":
        return TopKQuery(text, (0, 0), 1, 0.5, 0)
    return KeywordQuery(text, (0, 0), 1, 0.5, 1)
