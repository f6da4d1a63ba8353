"""The races that a suite asks for. They follow from the suite and the sizes of its data, and from nothing on disk."""

from collections import defaultdict
from dataclasses import dataclass

from tregion.experiments.suites.cells import Cell
from tregion.experiments.suites.points import Experiment, Point, Sample


@dataclass(frozen=True)
class Race:
    """A set of indexes that take turns to be timed, on one sample of one data set.

    The panels of a figure that compare the same indexes share one race.
    """

    group: str  # The name of the race in the stored tables.
    points: tuple[Point, ...]
    outputs: tuple[str, ...]  # The figures and tables that show it.
    heats: int

    @property
    def dataset(self) -> str:
        return self.points[0].dataset

    @property
    def objects(self) -> int:
        return self.points[0].objects

    @property
    def sample(self) -> Sample:
        return self.points[0].sample

    @property
    def indexes(self) -> dict[str, Point]:
        """One point for each index in the race, by the index's name."""
        return {point.index_name: point for point in self.points}

    @property
    def names(self) -> set[str]:
        """Every name by which a user may refer to an index in the race."""
        names = {name for point in self.points for name in (point.spec, point.algorithm, point.index_name)}
        return names | {point.spec.removesuffix(":published=true") for point in self.points}  # `--add` may append it.

    @property
    def cells(self) -> dict[str, Cell]:
        """The cells that are timed in the race, by name."""
        return {point.cell.name: point.cell for point in self.points if point.cell}

    def cells_of(self, index: str) -> list[str]:
        """List the names of the cells in which one index is timed."""
        return sorted({point.cell.name for point in self.points if point.cell and point.index_name == index})

    def swept(self) -> dict[str, list[object]]:
        """Return the race's kinds of query, and the values of each parameter in which its cells differ."""
        found = {}
        for field in Cell._fields:
            values = dict.fromkeys(getattr(cell, field) for cell in self.cells.values())
            given = sorted(value for value in values if value is not None)
            if given and (len(given) > 1 or field == "query"):
                found[field] = given
        return found

    def __str__(self) -> str:
        swept = {name: ", ".join(map(str, values)) for name, values in self.swept().items()}
        asked = swept.pop("query", "builds")
        if swept:
            asked += " at " + " and ".join(f"{name} {values}" for name, values in swept.items())
        places = f"{self.objects:,} places"
        if self.sample.scores != "own":
            places += ", uniform scores"
        if self.sample.changed:
            places += f", {self.sample.changed:g} of them changed"
        return f"{asked} on {self.dataset} ({places}) with {', '.join(self.indexes)}"


def races_of(experiment: Experiment) -> list[Race]:
    """Gather an experiment's points into races, in the order of the suite's figures and tables."""
    points: dict[str, list[Point]] = defaultdict(list)
    outputs: dict[str, list[str]] = defaultdict(list)
    for output in experiment.suite.outputs:
        for compared in experiment.comparisons(output):
            for timed in experiment.groups(compared).values():
                group = experiment.group_of(timed)
                points[group] += timed
                outputs[group].append(output)
    return [
        Race(group, tuple(points[group]), tuple(dict.fromkeys(shown)), max(map(experiment.suite.heats_for, shown)))
        for group, shown in outputs.items()
    ]
