"""What `tregion plot` can choose. The default is everything, as a run draws it."""

import copy
from itertools import combinations
from typing import Any, NamedTuple

from tregion.experiments.analysis.results import Results
from tregion.experiments.errors import UserError, refuse_unknown
from tregion.experiments.suites.model import Figure, Panel, Table
from tregion.experiments.suites.points import Experiment


class View(NamedTuple):
    """The user's choices of which algorithms, figures and panels to draw, and of their size and look."""

    algorithms: set[str] | None = None  # By any of their names.
    only: tuple[str, ...] = ()  # Figures and tables. The report needs them all, so it is then not written.
    panels: tuple[str, ...] = ()  # The letters of the panels to keep.
    inches: float | None = None  # The width of a figure.
    height: float | None = None
    titles: tuple[str, ...] = ()  # One for each panel, or one for the whole figure.
    baseline: str | None = None  # Draw times as speed-ups against this.
    settings: dict[Any, Any] | None = None  # Matplotlib's settings, in place of ours.
    speed_up: str = "speed-up"  # The kind of panel that a baseline gives, and the ending of its figures' names.

    def check(self, results: Results) -> None:
        """Refuse an algorithm, a baseline, a figure or a table that the run does not have."""
        experiment = results.experiment
        asked = [*sorted(self.algorithms or ()), *filter(None, [self.baseline])]
        refuse_unknown(
            "the run has no results of",
            asked,
            names_in(experiment),
            [one.name for one in experiment.algorithms.values()],
        )
        outputs = experiment.suite.outputs
        refuse_unknown("the run has no figure or table", self.only, [*outputs, "scenarios"], outputs)

    def figure(self, experiment: Experiment, name: str) -> Figure:
        """Return the suite's figure of this name, as the view shows it.

        With a baseline, only the panels that time the baseline are kept, and they show speed-ups against it.
        """
        figure = experiment.suite.figures[name]
        if not self.baseline:
            return figure
        panels = []
        for panel in figure.panels:
            found = [series for series in panel.algorithms if self.baseline in experiment.names_of(series)]
            if found and (panel.kind.is_query_time or panel.kind.is_speed_up):
                series = min(found, key=lambda one: one.algorithm != self.baseline and one.label != self.baseline)
                changes = {"show": self.speed_up, "baseline": series.label or series.algorithm}
                panels.append(panel.model_copy(update=changes))
        return figure.model_copy(update={"panels": panels})


EVERYTHING = View()


def relabelled(results: Results, datasets: list[str], renamed: dict[str, str]) -> Results:
    """Return a copy of the results for drawing, with new labels, and with only the named data sets if any are named.

    Refuse unknown names, and labels that would give two series or two data sets the same name.
    """
    experiment = results.experiment
    names = [dataset["name"] for dataset in experiment.datasets]
    refuse_unknown("the run has no data set", datasets, names)
    refuse_unknown("the run has no legend entry or data set", renamed, [*names_in(experiment), *names])
    shown = copy.copy(results)
    shown.experiment = experiment.shown_as(datasets, renamed)
    users: list[Panel | Table] = [
        *(panel for figure in experiment.suite.figures.values() for panel in figure.panels),
        *experiment.suite.tables.values(),
    ]
    groups = [[(experiment.label(one), shown.experiment.label(one)) for one in user.algorithms] for user in users]
    for group in [*groups, [(one["name"], one["label"] or one["name"]) for one in shown.experiment.datasets]]:
        for (old, new), (other, other_new) in combinations(group, 2):
            if new == other_new and old != other:
                raise UserError(f"with these labels, {old} and {other} would both be called {new!r}")
    return shown


def names_in(experiment: Experiment) -> list[str]:
    """List every name by which a user may refer to an algorithm or a series of the experiment."""
    names = [name for series in experiment.suite.series() for name in experiment.names_of(series)]
    return [*names, *experiment.algorithms, *(algorithm.name for algorithm in experiment.algorithms.values())]
