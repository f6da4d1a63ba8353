"""Expanding a suite into points. The races time exactly the points that the figures look up."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from tregion.experiments.errors import UserError
from tregion.experiments.files import identity
from tregion.experiments.suites.algorithm_spec import WITH_A_PUBLISHED_FORM, options_text
from tregion.experiments.suites.cells import AXES, Cell
from tregion.experiments.suites.model import SIZE, Panel, RatioRow, RatioSide, Series, Suite
from tregion.experiments.suites.parameters import Parameters, cell_of, defaults_of_search

Dataset = dict[str, Any]  # Its entry in `run.json`.


class Algorithm(NamedTuple):
    """What `run.json` records of an algorithm as the suite names it."""

    name: str
    label: str
    options: dict[str, Any]
    defaults: dict[str, Any]
    kinds: list[str]
    code: str
    exact: bool = True
    alias_of: str = ""  # The class's own name, if the suite gives it another.
    in_python: list[str] | None = None  # The kinds for which Python calls it query by query. Older runs did not say.


class Sample(NamedTuple):
    """Which of a data set's places an index is built on. Each is timed apart."""

    objects: int
    scores: str = "own"
    is_scaled: bool = True  # To axes from 0 to 1. A search needs degrees.
    changed: float = 0

    @property
    def suffix(self) -> str:
        changed = f"-changed{self.changed:g}" if self.changed else ""
        return "-uniform" * (self.scores != "own") + "-degrees" * (not self.is_scaled) + changed


class Point(NamedTuple):
    dataset: str
    objects: int
    spec: str
    algorithm: str
    options: dict[str, Any]  # Only those that differ from the defaults.
    cell: Cell | None  # None where only the build is wanted.

    @property
    def is_search(self) -> bool:
        return self.cell is not None and self.cell.query == "search"

    @property
    def sample(self) -> Sample:
        if self.cell is None:
            return Sample(self.objects)
        return Sample(self.objects, self.cell.scores or "own", not self.is_search, self.cell.changed)

    @property
    def index_key(self) -> tuple[str, int, str, str]:
        return self.dataset, self.objects, self.algorithm, options_text(self.options)

    @property
    def index_name(self) -> str:
        return f"{self.algorithm}:{options_text(self.options)}".rstrip(":")


def _measured(points: Iterable[Point]) -> frozenset[Any]:
    return frozenset((point.index_key, point.cell) for point in points)


class Experiment(NamedTuple):
    suite: Suite
    datasets: list[Dataset]
    algorithms: dict[str, Algorithm]
    log: dict[str, Any] | None = None  # The entry in `run.json` of the user's queries.
    renamed: dict[str, str] = {}  # These two are set by `shown_as`.
    hidden: list[Dataset] = []
    owners: dict[frozenset[Any], str] = {}  # Set by `with_owners`.

    @classmethod
    def of_record(cls, run: dict[str, Any]) -> "Experiment":
        """From the content of `run.json`."""
        algorithms = {spec: Algorithm(**fields) for spec, fields in run["algorithms"].items()}
        return cls(Suite.model_validate(run["suite"]), run["datasets"], algorithms, run.get("query_log"))

    def with_owners(self) -> "Experiment":
        """Points are timed for the first figure or table that compares exactly them. Later ones show those times."""
        owners: dict[frozenset[Any], str] = {}
        for output in self.suite.outputs:
            for compared in self.comparisons(output):
                for points in self.groups(compared).values():
                    owners.setdefault(_measured(points), self.suite.timed_with.get(output, output))
        return self._replace(owners=owners)

    def shown_as(self, datasets: list[str], renamed: dict[str, str]) -> "Experiment":
        """For drawing only: with just these data sets, if any are named, and with other labels."""
        kept = [one for one in self.datasets if one["name"] in datasets or not datasets]
        labelled = [one | {"label": renamed.get(one["name"], one.get("label"))} for one in kept]
        hidden = [one for one in self.datasets if one not in kept]
        return self._replace(datasets=labelled, renamed=renamed, hidden=hidden)

    def comparisons(self, output: str) -> Iterator[list[Point]]:
        """The points of one figure or table, in the sets that it compares with each other."""
        if output in self.suite.figures:
            for panel in self.suite.figures[output].panels:
                yield from (self.panel_points(dataset, panel) for dataset in self.datasets_of(panel))
            return
        table = self.suite.tables[output]
        yield from ([self.build_point(dataset, one) for one in table.algorithms] for dataset in self.datasets)
        yield from ([point for one in row.quantities for point in self.ratio_points(row, one)] for row in table.ratios)

    def points(self, output: str) -> Iterator[Point]:
        """The points of one figure or table, but for those that the suite leaves out."""
        return (point for points in self.comparisons(output) for point in points if not self.is_left_out(point))

    def panel_points(self, dataset: Dataset, panel: Panel) -> list[Point]:
        return [self.point(dataset, panel, series, value) for series in panel.algorithms for value in panel.values]

    def groups(self, compared: Iterable[Point]) -> dict[Sample, list[Point]]:
        """Those of the points that can be measured."""
        by_sample: dict[Sample, list[Point]] = {}
        for point in compared:
            if self.is_supported(point) and not self.is_left_out(point):
                by_sample.setdefault(point.sample, []).append(point)
        return by_sample

    def group_names(self, compared: Iterable[Point]) -> dict[Sample, str]:
        return {sample: self.group_of(points) for sample, points in self.groups(compared).items()}

    def group_of(self, points: list[Point]) -> str:
        """The name of their race in the stored tables. Without owners, the same indexes have one race in all."""
        lineup = identity(sorted({point.index_key for point in points}))[:8]
        lineup += points[0].sample.suffix
        return f"{self.owners[_measured(points)]}-{lineup}" if self.owners else lineup

    def is_supported(self, point: Point) -> bool:
        return point.cell is None or point.cell.query in self.algorithms[point.spec].kinds

    def datasets_of(self, panel: Panel) -> list[Dataset]:
        measured = sorted([*self.datasets, *self.hidden], key=self.objects)
        if panel.max_places:
            measured = [one for one in measured if self.objects(one) <= panel.max_places] or measured[:1]
        names = [one["name"] for one in ([max(measured, key=self.objects)] if panel.data == "largest" else measured)]
        return [dataset for dataset in self.datasets if dataset["name"] in names]

    def objects(self, dataset: Dataset) -> int:
        return int(min(dataset["places"], self.suite.sample or dataset["places"]))

    def is_left_out(self, point: Point) -> bool:
        return point.objects > self.suite.max_places.get(point.algorithm, point.objects)

    def form_of(self, point: Point) -> str:
        """Empty for an algorithm that has no published form, and for a step between the two."""
        algorithm = self.algorithms[point.spec]
        if "up_to" in point.options or (algorithm.alias_of or algorithm.name) not in WITH_A_PUBLISHED_FORM:
            return ""
        return "as published" if point.options.get("published") else "tuned"

    def label(self, series: Series) -> str:
        algorithm = self.algorithms[series.algorithm]
        options = "" if algorithm.alias_of else options_text(algorithm.options).replace(":", ", ")
        options = options.replace("published=true", "published")
        label = series.label or (f"{algorithm.label} ({options})" if options else algorithm.label)
        keys = [label] if series.label and series.algorithm == algorithm.name else [label, series.algorithm]
        partly = label.replace(algorithm.label, self.name_shown(algorithm), 1)
        label = next((self.renamed[key] for key in keys if key in self.renamed), partly)
        return label if algorithm.exact else f"{label} ≈"

    def name_shown(self, algorithm: Algorithm) -> str:
        return self.renamed.get(algorithm.name) or self.renamed.get(algorithm.label) or algorithm.label

    def names_of(self, series: Series) -> list[str]:
        """All that a user may call it. The last two stand for every series of its algorithm."""
        algorithm = self.algorithms[series.algorithm]
        legends = [self.label(series), self._replace(renamed={}).label(series)]
        return [*(one.removesuffix(" ≈") for one in legends), series.algorithm, algorithm.name, algorithm.label]

    def is_chosen(self, series: Series, chosen: set[str] | None) -> bool:
        return chosen is None or not chosen.isdisjoint(self.names_of(series))

    def build_point(self, dataset: Dataset, series: Series, swept: dict[str, Any] | None = None) -> Point:
        algorithm = self.algorithms[series.algorithm]
        options = algorithm.options | (swept or {})
        changed = {name: value for name, value in options.items() if (name, value) not in algorithm.defaults.items()}
        return Point(dataset["name"], self.objects(dataset), series.algorithm, algorithm.name, changed, None)

    def point(self, dataset: Dataset, panel: Panel, series: Series, value: Any) -> Point:
        """An axis that is neither a query parameter nor the size is an option, for algorithms that have it."""
        axes = panel.crossed | {panel.axis: value}
        share = axes.pop(SIZE, 1)
        swept = {name: axes.pop(name) for name in AXES if name in axes}
        options = {name: axes[name] for name in self.algorithms[series.algorithm].defaults if name in axes}
        point = self.build_point(dataset, series, options)
        settings = self.suite.defaults.given() | (defaults_of_search() if panel.query == "search" else {})
        settings |= panel.set.given() | series.set.given() | swept
        if dataset.get("seeded_scores"):  # Its own are uniform, so there is nothing to time twice.
            settings["scores"] = "own"
        cell = cell_of(panel.query, Parameters.model_validate(settings), self.log)
        return point._replace(objects=max(round(point.objects * share), 1), cell=cell)

    def ratio_points(self, ratio: RatioRow, quantity: RatioSide) -> list[Point]:
        dataset = next((dataset for dataset in self.datasets if dataset["name"] == ratio.data), None)
        if dataset is None:
            raise UserError(f"the row {ratio.what!r} needs the data set {ratio.data!r}, which this run lacks")
        series = Series(algorithm=quantity.algorithm)
        sweep: dict[str, list[Any]] = {SIZE: [quantity.size]}
        panels = [Panel(query=ratio.query, algorithms=[series], sweep=sweep, set=one) for one in ratio.settings]
        points = [self.point(dataset, panel, series, quantity.size) for panel in panels]
        return points if (quantity.column or ratio.column).endswith("_us") else [points[0]._replace(cell=None)]
