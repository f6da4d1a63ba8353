"""Headings that tell apart the rows of a table, and its blocks of rows."""

from collections import Counter

from tregion.experiments.analysis import labels
from tregion.experiments.suites.model import Panel, Series
from tregion.experiments.suites.points import Experiment


def series_labels(experiment: Experiment, series: list[Series]) -> list[str]:
    """Return a distinct label for each series.

    Series that would share a label get their own settings after it, and a number if that is not enough.
    """
    plain = [experiment.label(one) for one in series]
    named = []
    for label, one in zip(plain, series, strict=True):
        settings = [labels.setting(*fixed) for fixed in one.set.given().items()]
        named.append(joined(label, *settings) if plain.count(label) > 1 else label)
    return list(map(joined, named, part_names([(label,) for label in named])))


def sweeps_of(panels: list[Panel]) -> list[str]:
    """Name each panel's sweep, so that no two panels have both the same topic and the same sweep."""
    parts = part_names([(labels.topic(panel, panels), panel.axis) for panel in panels])
    return [joined(f"by {panel.axis}", part) for panel, part in zip(panels, parts, strict=True)]


def part_names(headings: list[tuple[str, ...]]) -> list[str]:
    """Number the headings that occur more than once, as "part 1" and "part 2". The others get an empty name."""
    totals = Counter(headings)
    seen: Counter[tuple[str, ...]] = Counter()
    names = []
    for heading in headings:
        seen[heading] += 1
        names.append(f"part {seen[heading]}" if totals[heading] > 1 else "")
    return names


def joined(*parts: str) -> str:
    """Join the parts that are not empty with commas."""
    return ", ".join(filter(None, parts))
