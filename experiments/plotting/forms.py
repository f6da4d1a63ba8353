"""Saying which form of an index a figure or table shows, so that nobody publishes the wrong one."""

from collections import defaultdict

from tregion.experiments.analysis import Results, labels
from tregion.experiments.suites.points import Point

_WORDS = {"as published": "As published", "tuned": "Tuned by us, not as published"}


def forms_of(results: Results, series: list[tuple[str, Point]]) -> list[str]:
    """Sentences without their full stops, from the label and a point of each series."""
    experiment, names = results.experiment, defaultdict(list)
    for label, point in series:
        forms = {experiment.form_of(other) for _, other in series if other.algorithm == point.algorithm}
        algorithm = experiment.algorithms[point.spec]
        name = experiment.name_shown(algorithm) if len(forms) == 1 else label
        names[experiment.form_of(point)].append(name)
    return [f"{words}: {labels.listed(names[form])}" for form, words in _WORDS.items() if names[form]]


def with_forms(caption: str, results: Results, series: list[tuple[str, Point]]) -> str:
    return " ".join([caption, *(f"{sentence}." for sentence in forms_of(results, series))]).strip()
