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
    """Put into words the values of `by` that set a panel apart from the others that were split from it."""
    return [setting(axis, value) for axis, value in panel.crossed.items()]


def topic(panel: Panel, among: Iterable[Panel] = ()) -> str:
    """Name a panel's queries in a few words, as in "top-k, length 4".

    If another panel in `among` would get the same name, the settings in which the two differ are added.
    """
    alike = [other.set.given() for other in among if topic(other) == topic(panel)]
    apart = [setting(*fixed) for fixed in panel.set.given().items() if any(fixed not in one.items() for one in alike)]
    return ", ".join([panel.query, *crossing(panel), *apart])


def dataset_name(dataset: Dataset) -> str:
    """Return the name to show for a data set. The name of synthetic data always says that it is synthetic."""
    name = str(dataset.get("label") or dataset["name"])
    if "synthetic" in name.lower() and not name.startswith("synthetic:"):
        return name
    if dataset.get("synthetic"):
        return "synthetic" if name.startswith("synthetic:") else f"{name} (synthetic)"
    return name


def told_apart(datasets: list[Dataset]) -> list[Dataset]:
    """Give distinct labels to data sets that would share a name, as `synthetic:1000` and `synthetic:2000` would."""
    names = [dataset_name(dataset) for dataset in datasets]
    return [
        dataset | {"label": dataset["name"].replace(":", " ")} if names.count(name) > 1 else dataset
        for dataset, name in zip(datasets, names, strict=True)
    ]


def dataset_title(dataset: Dataset, objects: int) -> str:
    """Name a data set with the number of its places that were used, as in "GeoNames sample, 100k places"."""
    sample = "" if objects == dataset["places"] else " sample"
    return f"{dataset_name(dataset)}{sample}, {compact(objects)} places"


def number(value: float) -> str:
    """Write a number with at least three significant digits and no exponent, or "n/a" if it is not finite."""
    if value == 0 or not math.isfinite(value):
        return "0" if value == 0 else "n/a"
    return f"{value:,.{max(2 - math.floor(math.log10(abs(value))), 0)}f}"


def compact(count: float) -> str:
    """Write a count briefly, as in "950", "10k" or "1.2M"."""
    for unit, suffix in ((1e6, "M"), (1e3, "k")):
        if count >= unit:
            return f"{count / unit:.3g}{suffix}"
    return f"{count:g}"


def listed(items: Iterable[Any]) -> str:
    """Join items with commas, leaving out repeats."""
    return ", ".join(dict.fromkeys(map(str, items)))


def counted(count: float, noun: str) -> str:
    """Write a count with its noun in the singular or the plural, as in "1 heat" or "5 heats"."""
    ending = "" if count == 1 else "s"
    return f"{count:,.0f} {noun}{ending}"
