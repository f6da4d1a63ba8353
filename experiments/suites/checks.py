"""What is refused before anything is measured, although each setting of it is valid."""

from itertools import product
from typing import Any

from tregion import Index
from tregion.experiments.errors import UserError, blamed_on_user
from tregion.experiments.suites.algorithm_spec import AlgorithmSpec, as_option
from tregion.experiments.suites.cells import AXES, WHOLE
from tregion.experiments.suites.model import SIZE, Panel, Suite
from tregion.experiments.suites.points import Algorithm, Experiment
from tregion.options import check_options, options_of

MAX_SWEEP = 256  # Values in one sweep.
MAX_MEASUREMENTS = 100_000  # Points of all figures and tables, times the heats.


def check_size(suite: Suite) -> None:
    panels = [(name, panel) for name, figure in suite.figures.items() for panel in figure.panels]
    for name, panel in panels:
        if len(panel.values) > MAX_SWEEP:
            raise UserError(f"{name} sweeps {len(panel.values):,} values of {panel.axis}; the limit is {MAX_SWEEP}")
    points = sum(len(panel.values) * len(panel.algorithms) for _, panel in panels)
    points += sum(len(table.algorithms) + len(table.ratios) for table in suite.tables.values())
    if (total := points * len(suite.data) * suite.timing.heats) > MAX_MEASUREMENTS:
        raise UserError(f"the suite's points times its heats come to {total:,}; the limit is {MAX_MEASUREMENTS:,}")


def check_names(classes: dict[str, type[Index]], specs: dict[str, AlgorithmSpec]) -> None:
    first_with_name: dict[str, str] = {}
    for text, index_class in classes.items():
        name = specs[text].alias or index_class.name
        other = first_with_name.setdefault(name, text)
        if classes[other] is not index_class or (
            specs[other] != specs[text] and (specs[other].alias or specs[text].alias)
        ):
            advice = (
                f"give each its own, as in old={other.removeprefix(f'{name}=')},new={text.removeprefix(f'{name}=')}"
            )
            raise UserError(f"{other} and {text} are both named {name!r}; {advice}")


def with_swept_options(suite: Suite, classes: dict[str, type[Index]]) -> Suite:
    """With their values checked, and of the types that the algorithms take."""

    def typed(figure: str, panel: Panel, axes: dict[str, list[Any]]) -> dict[str, list[Any]]:
        in_panel = [classes[series.algorithm] for series in panel.algorithms]
        options = axes.keys() - {SIZE, *AXES}
        return axes | {option: _values_of(figure, option, axes[option], in_panel) for option in options}

    figures = {}
    for name, figure in suite.figures.items():
        changes = [
            {key: typed(name, one, getattr(one, key)) for key in ("sweep", "by") if getattr(one, key)}
            for one in figure.panels
        ]
        panels = [panel.model_copy(update=own) for panel, own in zip(figure.panels, changes, strict=True)]
        figures[name] = figure.model_copy(update={"panels": panels})
    return suite.model_copy(update={"figures": figures})


def _values_of(figure: str, option: str, values: list[Any], classes: list[type[Index]]) -> list[Any]:
    takers = [index_class for index_class in classes if option in options_of(index_class)]
    if not takers:
        axes = ", ".join([*AXES, SIZE])
        raise UserError(f"{figure} sweeps {option!r}, which is no option of its algorithms nor one of {axes}")
    values = [as_option(takers[0], option, value) for value in values]
    with blamed_on_user():
        for index_class, value in product(takers, values):
            check_options(index_class, {option: value})
    return values


def check_against_log(experiment: Experiment) -> None:
    """A setting that would be ignored is refused."""
    suite, log = experiment.suite, experiment.log
    if not log:
        lengths = [
            suite.defaults.value_of("length"),
            *(row.set.value_of("length") for table in suite.tables.values() for row in table.ratios),
        ]
        lengths += [
            one for figure in suite.figures.values() for panel in figure.panels for one in panel.values_of("length")
        ]
        if WHOLE in map(str, lengths):
            raise UserError(f"the length {WHOLE!r} needs a file of queries")
        return
    for name, figure in suite.figures.items():
        fixed = {axis.name for axis in AXES.values() if axis.is_for_drawn_queries}
        if log["has_boxes"]:
            fixed.add("range")
        if idle := sorted(fixed.intersection(one for panel in figure.panels for one in panel.named)):
            raise UserError(f"{name} sets {idle[0]}, which does not apply to the queries of {log['name']}")


def check_joined(suite: Suite, spec: str, algorithm: Algorithm, asked: list[str]) -> None:
    if not any(series.algorithm == spec for series in suite.series(asked)):
        raise UserError(
            f"{spec} has nothing to join: no panel or table of this run "
            f"compares two of the papers' indexes on {' or '.join(algorithm.kinds) or 'any'} queries"
        )
