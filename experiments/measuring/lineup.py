"""Loading and describing the algorithms of a run, and making the specs of the indexes of each race."""

import inspect
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from tregion import Index
from tregion.experiments.files import identity, slug
from tregion.experiments.measuring.code_identity import code_of_class, sources_of_plug_in
from tregion.experiments.measuring.specs import IndexSpec
from tregion.experiments.suites.algorithm_spec import AlgorithmSpec
from tregion.experiments.suites.points import Algorithm, Point
from tregion.experiments.suites.races import Race
from tregion.kernels.compiled_index import CompiledIndex
from tregion.options import options_of

RECALL_QUERIES = 200  # For each cell of an approximate index.
LONE_QUERIES = 50  # For each cell of an index that has no other algorithm to be compared with.


class Lineup:
    """Loads a run's algorithms, and keeps the spec, class and description of each under the text that names it."""

    def __init__(self, specs: dict[str, AlgorithmSpec]) -> None:
        self.specs = dict(specs)
        self.classes = dict[str, type[Index]]()
        self.algorithms = dict[str, Algorithm]()
        self.sources = dict[str, dict[Path, Path]]()  # For a plug-in's file: see `sources_of_plug_in`.
        for text, spec in specs.items():  # Each is described at once, while the modules beside its file are loaded.
            self.classes[text] = spec.load()
            self.specs[text] = spec = spec._replace(options=spec.options_for(self.classes[text]))
            self.algorithms[text] = _describe(self.classes[text], spec)
            if spec.source.endswith(".py"):
                self.sources[text] = sources_of_plug_in(self.classes[text], Path(spec.source))

    def follows_papers(self, text: str) -> bool:
        """Tell whether an added algorithm is to be timed as published wherever the papers' indexes are.

        A user's variation of a paper's index is, unless it is told otherwise. A built-in one is added as it is named.
        """
        spec = self.specs[text]
        return "published" in self.algorithms[text].defaults and bool(
            spec.options.get("published", not spec.is_built_in)
        )

    def add_form(self, text: str, like: str, options: dict[str, Any]) -> None:
        """Enter under `text` the algorithm `like` with further options."""
        self.classes[text] = self.classes[like]
        self.specs[text] = self.specs[like]._replace(options=options | self.specs[like].options)
        self.algorithms[text] = self.algorithms[like]._replace(options=self.specs[text].options)

    def index_specs(self, race: Race, races: Iterable[Race]) -> list[IndexSpec]:
        """Return the spec of each index in a race. `races` are all the races of the run."""
        return [
            self._index_spec(point)._replace(
                cells=race.cells_of(name), least_checked=self._least_checked(race, point, races)
            )
            for name, point in race.indexes.items()
        ]

    def compiled(self, race: Race) -> list[IndexSpec]:
        """Return specs for compiling the race's algorithms that have kernels, with their default options."""
        compiled = [point for point in race.indexes.values() if issubclass(self.classes[point.spec], CompiledIndex)]
        return [self._index_spec(point._replace(options={})) for point in compiled]

    def _index_spec(self, point: Point) -> IndexSpec:
        """Make the spec of a point's index, as yet without cells."""
        algorithm = self.algorithms[point.spec]
        spec = self.specs[point.spec]._replace(options=point.options)
        log = f"logs/{slug(point.algorithm)}-{identity(point.index_key, algorithm.code)}.log"
        is_plain = spec.is_built_in and issubclass(self.classes[point.spec], CompiledIndex) and not point.sample.changed
        return IndexSpec(point.index_name, point.index_key, spec, algorithm.code, [], log, algorithm.exact, is_plain)

    def _least_checked(self, race: Race, point: Point, races: Iterable[Race]) -> int:
        """Return how many of an index's answers in each cell of a heat brute force must check, however slow."""
        algorithms = self.algorithms
        if not algorithms[point.spec].exact:
            return math.ceil(RECALL_QUERIES / race.heats)
        # A built-in algorithm's options share their code, so it is enough that it meets a rival somewhere.
        for rivalry in races if self.specs[point.spec].is_built_in else [race]:
            # Two versions of one class may share a mistake, so they do not check each other.
            exact = {self.classes[one.spec].name for one in rivalry.points if algorithms[one.spec].exact}
            if {self.classes[point.spec].name} < exact:
                return 0
        return math.ceil(LONE_QUERIES / race.heats)


def _describe(index_class: type[Index], spec: AlgorithmSpec) -> Algorithm:
    """Describe an algorithm for `run.json`: its names, options, kinds of query and the hash of its code."""
    defaults = {
        name: option.default if isinstance(option.default, int | float | str | None) else repr(option.annotation)
        for name, option in options_of(index_class).items()
    }
    label = vars(index_class).get("label") or index_class.name  # A subclass must not pass for its parent.
    kinds = list(map(str, index_class._kinds()))
    exact = index_class.exact is not False
    found = Algorithm(index_class.name, label, spec.options, defaults, kinds, code_of_class(index_class), exact)
    found = found._replace(in_python=[kind for kind in index_class._kinds() if not index_class._has_own_loop(kind)])
    found = found._replace(idea=inspect.cleandoc(index_class.__doc__ or "").partition("\n")[0])
    found = found._replace(is_plug_in=not spec.is_built_in)
    return found._replace(name=spec.alias, label=spec.alias, alias_of=index_class.name) if spec.alias else found
