"""Look up the measurements that a claim names, in the figures that it may read."""

import math
from collections.abc import Iterable

from tregion.experiments.analysis.estimates import Pair, Quantity
from tregion.experiments.analysis.results import Results
from tregion.experiments.papers.records import Settings, Side
from tregion.experiments.suites.parameters import Parameters, cell_of
from tregion.experiments.suites.points import Dataset, Point

NOT_MEASURED = "not measured"


class UntestedError(Exception):
    """A measurement that a claim needs is missing or has failed. The message says which."""


class Evidence:
    """The measurements of one data set."""

    def __init__(self, results: Results, dataset: Dataset) -> None:
        self.results = results
        self.dataset = dataset
        self.places = results.experiment.objects(dataset)
        self._races_of: dict[str, list[str]] = {}

    def figures_for(self, named: tuple[str, ...]) -> tuple[str, ...]:
        """Return the figures that a claim names. A user's suite that has none of them offers all its own."""
        in_suite = self.results.experiment.suite.figures
        return named if any(figure in in_suite for figure in named) else tuple(in_suite)

    def quantity(self, side: Side, settings: Settings, column: str, figures: Iterable[str]) -> Quantity:
        """Find one side's value at these settings. Raise `UntestedError` unless one of these figures measured it."""
        parameters = {**settings, **side.settings}
        query = parameters.pop("query", None)
        objects = max(round(self.places * parameters.pop("size", 1)), 1)
        cell = cell_of(query, Parameters(**parameters)) if query else None
        point = Point(self.dataset["name"], objects, side.algorithm, side.algorithm, dict(side.options), cell)
        row = self.results.measurement(point)
        if row is not None and row["status"] != "ok":
            raise UntestedError(f"{side.label}: {row['status']}")
        quantity = Quantity(point, column)
        if row is None or (cell and not self.race_of([quantity], figures)):
            raise UntestedError(NOT_MEASURED)
        if math.isnan(self.value(quantity, figures)):
            raise UntestedError(NOT_MEASURED)
        return quantity

    def value(self, quantity: Quantity, figures: Iterable[str]) -> float:
        """Return a quantity's geometric mean over the heats."""
        return self.results.estimates.value(quantity, self.race_of([quantity], figures)).middle

    def pair(self, one: Quantity, other: Quantity, figures: Iterable[str]) -> Pair:
        """Pair two quantities in a race of these figures that has both. Two sizes of data share no race."""
        return one, other, self.race_of([one, other], figures)

    def race_of(self, quantities: list[Quantity], figures: Iterable[str]) -> str | None:
        """Name the first race of these figures that timed all these quantities."""
        for figure in figures:
            for race in self._races(figure):
                if all(self.results.estimates.is_timed(quantity.point, race) for quantity in quantities):
                    return race
        return None

    def _races(self, figure: str) -> list[str]:
        experiment = self.results.experiment
        if figure not in self._races_of:
            panels = experiment.comparisons(figure) if figure in experiment.suite.figures else []
            races = (race for points in panels for race in experiment.group_names(points).values())
            self._races_of[figure] = list(dict.fromkeys(races))
        return self._races_of[figure]
