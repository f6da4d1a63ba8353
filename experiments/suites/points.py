"""Expanding a suite into points. The races time exactly the points that the figures look up."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from tregion.experiments.errors import UserError
from tregion.experiments.files import identity
from tregion.experiments.suites.algorithm_spec import WITH_A_PUBLISHED_FORM
from tregion.experiments.suites.cells import AXES, Cell
from tregion.experiments.suites.model import SIZE, Panel, RatioRow, RatioSide, Series, Suite
from tregion.experiments.suites.parameters import Parameters, cell_of, defaults_of_search
from tregion.plugins.naming import options_text

Dataset = dict[str, Any]  # A data set's entry in `run.json`.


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
    idea: str = ""  # The first line of its class's docstring.
    is_plug_in: bool = False  # It is a user's own, and does not ship with this package.


class Sample(NamedTuple):
    """The places of a data set that an index is built on. Different samples are timed in different races."""

    objects: int
    scores: str = "own"
    is_scaled: bool = True  # Whether the coordinates are scaled to run from 0 to 1. A search needs degrees.
    changed: float = 0

    @property
    def suffix(self) -> str:
        """The end of a race's name that says how this sample differs from a plain one, such as "-uniform"."""
        suffix = ""
        if self.scores != "own":
            suffix += "-uniform"
        if not self.is_scaled:
            suffix += "-degrees"
        if self.changed:
            suffix += f"-changed{self.changed:g}"
        return suffix


class Point(NamedTuple):
    """One thing to measure: one algorithm with its options, on one size of one data set, in one cell."""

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
        """The sample of places that this point's index is built on."""
        if self.cell is None:
            return Sample(self.objects)
        return Sample(self.objects, self.cell.scores or "own", not self.is_search, self.cell.changed)

    @property
    def index_key(self) -> tuple[str, int, str, str]:
        """The key of this point's index in the stored tables: data set, size, algorithm and options."""
        return self.dataset, self.objects, self.algorithm, options_text(self.options)

    @property
    def index_name(self) -> str:
        """The algorithm's name followed by any options, as in "tregion:published=true"."""
        return f"{self.algorithm}:{options_text(self.options)}".rstrip(":")


def _key_of(points: Iterable[Point]) -> frozenset[Any]:
    """Return a hashable key for a set of points, made of the index and the cell of each."""
    return frozenset((point.index_key, point.cell) for point in points)


class Experiment(NamedTuple):
    """A suite together with its data sets and algorithms, which is all that is needed to list its points."""

    suite: Suite
    datasets: list[Dataset]
    algorithms: dict[str, Algorithm]
    log: dict[str, Any] | None = None  # The entry in `run.json` of the user's queries.
    # The algorithms of `--add`. True for one that is timed in the same published form as the papers' indexes.
    added: dict[str, bool] = {}
    renamed: dict[str, str] = {}  # The user's new label for each old name. Set by `shown_as`.
    hidden: list[Dataset] = []  # The data sets that were measured, but are not drawn. Set by `shown_as`.
    owners: dict[frozenset[Any], str] = {}  # The figure or table that owns each set of points. Set by `with_owners`.

    @classmethod
    def of_record(cls, run: dict[str, Any]) -> "Experiment":
        """Rebuild the experiment from the content of `run.json`."""
        algorithms = {spec: Algorithm(**fields) for spec, fields in run["algorithms"].items()}
        return cls(
            Suite.model_validate(run["suite"]), run["datasets"], algorithms, run.get("query_log"), run.get("added", {})
        )

    def with_owners(self) -> "Experiment":
        """Return a copy that knows which figure or table owns each set of compared points.

        A set of points is timed for the first figure or table that compares exactly that set, or for the one that
        `timed_with` names in its place. Later figures and tables show the same times.
        """
        owners: dict[frozenset[Any], str] = {}
        for output in self.suite.outputs:
            for compared in self.comparisons(output):
                for points in self.groups(compared).values():
                    owners.setdefault(_key_of(points), self.suite.timed_with.get(output, output))
        return self._replace(owners=owners)

    def shown_as(self, datasets: list[str], renamed: dict[str, str]) -> "Experiment":
        """Return a copy for drawing, with new labels, and with only the named data sets if any are named."""
        kept = [one for one in self.datasets if one["name"] in datasets or not datasets]
        labelled = [one | {"label": renamed.get(one["name"], one.get("label"))} for one in kept]
        hidden = [one for one in self.datasets if one not in kept]
        return self._replace(datasets=labelled, renamed=renamed, hidden=hidden)

    def comparisons(self, output: str) -> Iterator[list[Point]]:
        """Yield the points of one figure or table, as lists of points that are compared with each other."""
        if output in self.suite.figures:
            for panel in self.suite.figures[output].panels:
                yield from (self.panel_points(dataset, panel) for dataset in self.datasets_of(panel))
            return
        table = self.suite.tables[output]
        yield from ([self.build_point(dataset, one) for one in table.algorithms] for dataset in self.datasets)
        yield from ([point for one in row.quantities for point in self.ratio_points(row, one)] for row in table.ratios)

    def points(self, output: str) -> Iterator[Point]:
        """Yield the points of one figure or table, except those that the suite's `max_places` leaves out."""
        return (point for points in self.comparisons(output) for point in points if not self.is_left_out(point))

    def panel_points(self, dataset: Dataset, panel: Panel) -> list[Point]:
        """List a panel's points on one data set: one for each series and each swept value."""
        return [self.point(dataset, panel, series, value) for series in panel.algorithms for value in panel.values]

    def groups(self, compared: Iterable[Point]) -> dict[Sample, list[Point]]:
        """Group the compared points by sample, dropping those that are unsupported or left out."""
        by_sample: dict[Sample, list[Point]] = {}
        for point in compared:
            if self.is_supported(point) and not self.is_left_out(point):
                by_sample.setdefault(point.sample, []).append(point)
        return by_sample

    def group_names(self, compared: Iterable[Point]) -> dict[Sample, str]:
        """Return the name of the race that times the compared points, for each of their samples."""
        return {sample: self.group_of(points) for sample, points in self.groups(compared).items()}

    def group_of(self, points: list[Point]) -> str:
        """Return the name that the stored tables give to the race of these points.

        If the experiment has no owners, all the figures that compare the same indexes share one race.
        """
        lineup = identity(sorted({point.index_key for point in points}))[:8]
        lineup += points[0].sample.suffix
        return f"{self.owners[_key_of(points)]}-{lineup}" if self.owners else lineup

    def is_supported(self, point: Point) -> bool:
        """Tell whether the point's algorithm answers its kind of query. A point that is only a build is supported."""
        return point.cell is None or point.cell.query in self.algorithms[point.spec].kinds

    def datasets_of(self, panel: Panel) -> list[Dataset]:
        """List the data sets that a panel is drawn for, according to its `max_places` and `data`.

        Hidden data sets take part in the choice, so that hiding one never selects another that was not measured.
        """
        measured = sorted([*self.datasets, *self.hidden], key=self.objects)
        if panel.max_places:
            measured = [one for one in measured if self.objects(one) <= panel.max_places] or measured[:1]
        if panel.data == "largest":
            measured = [max(measured, key=self.objects)]
        names = [one["name"] for one in measured]
        return [dataset for dataset in self.datasets if dataset["name"] in names]

    def objects(self, dataset: Dataset) -> int:
        """Return the number of a data set's places that are used, which the suite's `sample` may limit."""
        return int(min(dataset["places"], self.suite.sample or dataset["places"]))

    def is_left_out(self, point: Point) -> bool:
        """Tell whether the point has more places than the suite's `max_places` allows its algorithm."""
        return point.objects > self.suite.max_places.get(point.algorithm, point.objects)

    def form_of(self, point: Point) -> str:
        """Say which form of its algorithm a point measures: "as published" or "tuned".

        The result is empty for an algorithm that has no published form, and for a step between the two forms.
        """
        algorithm = self.algorithms[point.spec]
        if "up_to" in point.options or (algorithm.alias_of or algorithm.name) not in WITH_A_PUBLISHED_FORM:
            return ""
        return "as published" if point.options.get("published") else "tuned"

    def label(self, series: Series) -> str:
        """Return the legend entry of a series, after any renaming by the user. An inexact algorithm gets "≈"."""
        algorithm = self.algorithms[series.algorithm]
        options = "" if algorithm.alias_of else options_text(algorithm.options).replace(":", ", ")
        options = options.replace("published=true", "published")
        default_label = f"{algorithm.label} ({options})" if options else algorithm.label
        label = series.label or default_label
        keys = [label] if series.label and series.algorithm == algorithm.name else [label, series.algorithm]
        with_new_name = label.replace(algorithm.label, self.name_shown(algorithm), 1)
        label = next((self.renamed[key] for key in keys if key in self.renamed), with_new_name)
        return label if algorithm.exact else f"{label} ≈"

    def name_shown(self, algorithm: Algorithm) -> str:
        """Return an algorithm's label without its options, after any renaming by the user."""
        return self.renamed.get(algorithm.name) or self.renamed.get(algorithm.label) or algorithm.label

    def names_of(self, series: Series) -> list[str]:
        """List every name by which a user may choose a series.

        The last two are the algorithm's name and label, which stand for every series of that algorithm.
        """
        algorithm = self.algorithms[series.algorithm]
        legends = [self.label(series), self._replace(renamed={}).label(series)]
        return [*(one.removesuffix(" ≈") for one in legends), series.algorithm, algorithm.name, algorithm.label]

    def is_chosen(self, series: Series, chosen: set[str] | None) -> bool:
        """Tell whether any name of a series is among the chosen names. None chooses every series."""
        return chosen is None or not chosen.isdisjoint(self.names_of(series))

    def build_point(self, dataset: Dataset, series: Series, swept: dict[str, Any] | None = None) -> Point:
        """Return the point for the build of a series' index on a data set, with any swept options applied."""
        algorithm = self.algorithms[series.algorithm]
        options = algorithm.options | (swept or {})
        changed = {name: value for name, value in options.items() if (name, value) not in algorithm.defaults.items()}
        return Point(dataset["name"], self.objects(dataset), series.algorithm, algorithm.name, changed, None)

    def point(self, dataset: Dataset, panel: Panel, series: Series, value: Any) -> Point:
        """Return the point of one series of a panel, on one data set, at one swept value.

        An axis that is neither a query parameter nor the size is an option, and applies to the algorithms that have
        that option.
        """
        axes = panel.crossed | {panel.axis: value}
        share = axes.pop(SIZE, 1)
        swept = {name: axes.pop(name) for name in AXES if name in axes}
        options = {name: axes[name] for name in self.algorithms[series.algorithm].defaults if name in axes}
        point = self.build_point(dataset, series, options)
        settings = self.suite.defaults.given()
        if panel.query == "search":
            settings |= defaults_of_search()
        settings |= panel.set.given() | series.set.given() | swept
        if dataset.get("seeded_scores"):  # The data set's own scores are uniform, so there is nothing to time twice.
            settings["scores"] = "own"
        cell = cell_of(panel.query, Parameters.model_validate(settings), self.log)
        return point._replace(objects=max(round(point.objects * share), 1), cell=cell)

    def ratio_points(self, ratio: RatioRow, quantity: RatioSide) -> list[Point]:
        """List the points behind one side of a row of ratios: one for each setting, or a single one for a build."""
        dataset = next((dataset for dataset in self.datasets if dataset["name"] == ratio.data), None)
        if dataset is None:
            raise UserError(f"the row {ratio.what!r} needs the data set {ratio.data!r}, which this run lacks")
        series = Series(algorithm=quantity.algorithm)
        sweep: dict[str, list[Any]] = {SIZE: [quantity.size]}
        panels = [Panel(query=ratio.query, algorithms=[series], sweep=sweep, set=one) for one in ratio.settings]
        points = [self.point(dataset, panel, series, quantity.size) for panel in panels]
        is_query_time = (quantity.column or ratio.column).endswith("_us")
        return points if is_query_time else [points[0]._replace(cell=None)]
