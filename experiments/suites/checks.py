"""The checks that refuse a suite before anything is measured, although each of its settings is valid alone."""

from itertools import product
from typing import Any

from tregion import Index
from tregion.experiments.errors import UserError, blamed_on_user
from tregion.experiments.suites.algorithm_spec import AlgorithmSpec
from tregion.experiments.suites.cells import AXES, WHOLE
from tregion.experiments.suites.model import SIZE, Panel, Suite
from tregion.experiments.suites.points import Algorithm, Experiment
from tregion.options import check_options, options_of
from tregion.plugins.naming import as_option

MAX_SWEEP = 256  # Values in one sweep.
MAX_MEASUREMENTS = 100_000  # Points of all figures and tables, times the heats.


def check_size(suite: Suite) -> None:
    """Refuse a suite that has too long a sweep, or too many measurements in all."""
    panels = [(name, panel) for name, figure in suite.figures.items() for panel in figure.panels]
    for name, panel in panels:
        if len(panel.values) > MAX_SWEEP:
            raise UserError(f"{name} sweeps {len(panel.values):,} values of {panel.axis}; the limit is {MAX_SWEEP}")
    points = sum(len(panel.values) * len(panel.algorithms) for _, panel in panels)
    points += sum(len(table.algorithms) + len(table.ratios) for table in suite.tables.values())
    total = points * len(suite.data) * suite.timing.heats
    if total > MAX_MEASUREMENTS:
        raise UserError(f"the suite's points times its heats come to {total:,}; the limit is {MAX_MEASUREMENTS:,}")


def check_names(classes: dict[str, type[Index]], specs: dict[str, AlgorithmSpec]) -> None:
    """Refuse two different algorithms that would have the same name in the results.

    Both arguments are keyed by the text that names an algorithm. One class may appear with several sets of options, as
    long as no alias is involved.
    """
    first_with_name: dict[str, str] = {}
    for text, index_class in classes.items():
        name = specs[text].alias or index_class.name
        other = first_with_name.setdefault(name, text)
        has_alias = specs[other].alias or specs[text].alias
        if classes[other] is not index_class or (has_alias and specs[other] != specs[text]):
            advice = (
                f"give each its own, as in old={other.removeprefix(f'{name}=')},new={text.removeprefix(f'{name}=')}"
            )
            raise UserError(f"{other} and {text} are both named {name!r}; {advice}")


def with_swept_options(suite: Suite, classes: dict[str, type[Index]]) -> Suite:
    """Return the suite with each swept option of an algorithm checked, and converted to the type that it takes."""

    def typed(figure: str, panel: Panel, axes: dict[str, list[Any]]) -> dict[str, list[Any]]:
        in_panel = [classes[series.algorithm] for series in panel.algorithms]
        options = axes.keys() - {SIZE, *AXES}
        return axes | {option: _checked_option_values(figure, option, axes[option], in_panel) for option in options}

    figures = {}
    for name, figure in suite.figures.items():
        panels = []
        for panel in figure.panels:
            changes = {"sweep": typed(name, panel, panel.sweep)}
            if panel.by:
                changes["by"] = typed(name, panel, panel.by)
            panels.append(panel.model_copy(update=changes))
        figures[name] = figure.model_copy(update={"panels": panels})
    return suite.model_copy(update={"figures": figures})


def _checked_option_values(figure: str, option: str, values: list[Any], classes: list[type[Index]]) -> list[Any]:
    """Convert the swept values of one option to its type, and check them against each class that has the option."""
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
    """Refuse settings that a log of the user's queries would override, or that need a log when there is none."""
    suite = experiment.suite
    log = experiment.log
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
        ignored = sorted(fixed.intersection(one for panel in figure.panels for one in panel.named))
        if ignored:
            raise UserError(f"{name} sets {ignored[0]}, which does not apply to the queries of {log['name']}")


def check_joined(suite: Suite, spec: str, algorithm: Algorithm, asked: list[str]) -> None:
    """Refuse an added algorithm that has joined none of the figures and tables that were asked for."""
    if not any(f"{series.algorithm}:".startswith(f"{spec}:") for series in suite.series(asked)):
        raise UserError(
            f"{spec} has nothing to join: no panel or table of this run "
            f"compares two of the papers' indexes on {' or '.join(algorithm.kinds) or 'any'} queries"
        )
