"""Say in a few sentences which index is the fastest for each kind of query."""

from typing import NamedTuple

from tregion.experiments.analysis import labels
from tregion.experiments.analysis.results import Results
from tregion.experiments.plotting.claim_summaries import and_joined
from tregion.experiments.plotting.curves import NOT_MEASURED, plots_of
from tregion.experiments.plotting.ranking import Standing, rank_across
from tregion.experiments.plotting.remarks import recall_of
from tregion.experiments.suites.model import Panel

_MOST_PANELS = 4
_MOST_NAMED = 4  # Of the slower indexes.
_KINDS = {"range": "Range", "top-k": "Top-k", "keyword": "Keyword", "search": "Search"}


class Finding(NamedTuple):
    """What a run found for one kind of query, and the figure that shows it."""

    topic: str
    text: str
    figure: str


def key_panels(results: Results) -> dict[str, tuple[str, Panel]]:
    """Find the first panel that times each kind of query, with its figure. Comparisons of algorithms come first."""
    experiment, found = results.experiment, dict[str, tuple[str, Panel]]()
    panels = [(name, panel) for name, figure in experiment.suite.figures.items() for panel in figure.panels]
    panels.sort(key=lambda one: len({experiment.algorithms[s.algorithm].name for s in one[1].algorithms}) < 2)
    for name, panel in panels:
        dots = [dot for plot in plots_of(results, panel) for dot in plot.dots]
        if panel.kind.is_query_time and dots and all(dot.missing != NOT_MEASURED for dot in dots):
            has_typos = panel.query != "keyword" and all(one.point.cell and one.point.cell.tau for one in dots)
            found.setdefault(f"{_KINDS[panel.query]} queries{' with typos' * has_typos}", (name, panel))
    return found


def findings_of(results: Results, chosen: set[str] | None) -> list[Finding]:
    found = []
    for topic, (figure, panel) in key_panels(results).items():
        standings = rank_across(results, panel, chosen)
        if text := _outcome(standings):
            forms = {results.experiment.form_of(dot.point) for one in standings for dot in one.curve.dots}
            found.append(Finding(f"{topic}, {forms.pop()}" if len(forms) == 1 and all(forms) else topic, text, figure))
    return found[:_MOST_PANELS]


def _outcome(standings: list[Standing]) -> str:
    """Say which index leads a ranking, and how far the others are behind."""
    ranked = [one for one in standings if one.rank]
    leaders, behind = ([one for one in ranked if (one.rank == 1) == is_first] for is_first in (True, False))
    sentences = []
    if len(leaders) > 1:
        first, *others = leaders
        names = and_joined([f"{one.curve.label} ({labels.number(one.time)} µs)" for one in others])
        lead = f"{first.curve.label} leads, at {labels.number(first.time)} µs a query"
        sentences.append(f"{lead}, but this run cannot rank it apart from {names}.")
    elif leaders:
        verb = "is the fastest, at" if behind else "takes"
        sentences.append(f"{leaders[0].curve.label} {verb} {labels.number(leaders[0].time)} µs a query.")
    if behind:
        first, *others = behind if len(behind) <= _MOST_NAMED else [behind[0], behind[-1]]
        than = f" as {leaders[0].curve.label}" * (len(leaders) > 1)
        parts = [f"{first.curve.label} takes {labels.number(first.ratio)} times as long{than}"]
        parts += [f"{one.curve.label} {labels.number(one.ratio)} times" for one in others]
        sentences.append(f"{and_joined(parts)}.")
    for one in standings:
        if not one.rank and one.time > 0:
            sentences.append(f"{one.curve.label} takes {labels.number(one.time)} µs, with {recall_of(one.curve)}.")
    if unranked := [one.curve.label for one in standings if not one.time > 0]:
        sentences.append(f"{and_joined(unranked)} could not be ranked.")
    return " ".join(sentences)
