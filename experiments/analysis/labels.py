"""How data sets, parameters and numbers are written in figures and tables."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from tregion.experiments.suites.axis import Wording
from tregion.experiments.suites.cells import AXES
from tregion.experiments.suites.model import SIZE, Panel
from tregion.experiments.suites.points import Dataset

# A panel can also sweep the size of the data, or an option of its algorithms.
_OTHER_AXES = {
    SIZE: Wording(label="Places", short_label="share of the places", phrase="{} of the places", has_compact_ticks=True),
    "regions": Wording(label="Regions"),
    "up_to": Wording(label="Our changes, up to"),
}


def wording_of(axis: str) -> Wording:
    """Return how anything that a panel can sweep is written, with its name wherever no words are declared."""
    declared = AXES.get(axis) or _OTHER_AXES.get(axis) or Wording()
    return replace(
        declared,
        label=declared.label or axis,
        short_label=declared.short_label or axis,
        phrase=declared.phrase or axis + " = {}",
    )


def setting(axis: str, value: Any) -> str:
    """Put one value of an axis into words, as in "length 4"."""
    shown = f"{value:g}" if isinstance(value, float) else str(value)
    wording = wording_of(axis)
    return wording.phrases.get(shown.lower()) or wording.phrase.format(shown)


def crossing(panel: Panel) -> list[str]:
    """What sets it apart from the other panels that `by` made."""
    return [setting(axis, value) for axis, value in panel.crossed.items()]


def topic(panel: Panel, among: Iterable[Panel] = ()) -> str:
    """With the settings that set it apart from any of those that would have the same topic."""
    alike = [other.set.given() for other in among if topic(other) == topic(panel)]
    apart = [setting(*fixed) for fixed in panel.set.given().items() if any(fixed not in one.items() for one in alike)]
    return ", ".join([panel.query, *crossing(panel), *apart])


def dataset_name(dataset: Dataset) -> str:
    """Synthetic data and known subsets always say so."""
    name = str(dataset.get("label") or dataset["name"])
    if "synthetic" in name.lower() and not name.startswith("synthetic:"):
        return name
    if dataset.get("synthetic"):
        return "synthetic" if name.startswith("synthetic:") else f"{name} (synthetic)"
    return name


def told_apart(datasets: list[Dataset]) -> list[Dataset]:
    """Label the data sets that would have one name, as `synthetic:1000` and `synthetic:2000` would."""
    names = [dataset_name(dataset) for dataset in datasets]
    return [
        dataset | {"label": dataset["name"].replace(":", " ")} if names.count(name) > 1 else dataset
        for dataset, name in zip(datasets, names, strict=True)
    ]


def dataset_title(dataset: Dataset, objects: int) -> str:
    sample = "" if objects == dataset["places"] else " sample"
    return f"{dataset_name(dataset)}{sample}, {compact(objects)} places"


def number(value: float) -> str:
    """Three significant digits, with no exponent."""
    if value == 0 or not math.isfinite(value):
        return "0" if value == 0 else "n/a"
    return f"{value:,.{max(2 - math.floor(math.log10(abs(value))), 0)}f}"


def compact(count: float) -> str:
    for unit, suffix in ((1e6, "M"), (1e3, "k")):
        if count >= unit:
            return f"{count / unit:.3g}{suffix}"
    return f"{count:g}"


def listed(items: Iterable[Any]) -> str:
    return ", ".join(dict.fromkeys(map(str, items)))


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'s' * (count != 1)}"
