"""How data sets, parameters and numbers are written in figures and tables."""

import math
from collections.abc import Iterable
from typing import Any

from tregion.experiments.suites.model import Panel
from tregion.experiments.suites.points import Dataset

AXES = {
    "length": "Query length (characters)",
    "range": "Side of the box",
    "k": "k",
    "tau": "Edit threshold τ",
    "max_edits": "Most edits",
    "alpha": "α",
    "size": "Places",
    "regions": "Regions",
    "words": "Words",
    "half_km": "Distance at which nearness halves (km)",
    "origin": "Where the query is asked from",
    "pick": "Choice of places or words",
    "scores": "Scores",
    "typos": "The texts have typos",
    "mend": "Other readings are tried",
    "threads": "Threads",
    "rate": "Requests a second",
    "changed": "Share of the places changed",
    "up_to": "Our changes, up to",
}
SHORT_AXES = {
    "range": "side of the box",
    "tau": "τ",
    "alpha": "α",
    "size": "share of the places",
    "rate": "requests a second",
    "changed": "share changed",
}
_SHORT = {"length": "length {}", "range": "side {}", "tau": "τ = {}", "alpha": "α = {}", "words": "{} words"}
_SHORT |= {"origin": "from {}", "pick": "{}", "scores": "{} scores", "size": "{} of the places"}
_SHORT |= {"threads": "{} threads", "rate": "{} requests a second", "changed": "{} changed"}
_PHRASES = {("typos", "false"): "no typos", ("mend", "true"): "mended", ("origin", "uniform"): "uniform positions"}
_PHRASES |= {("typos", "true"): "with typos", ("mend", "false"): "as typed"}


def setting(name: str, value: Any) -> str:
    shown = f"{value:g}" if isinstance(value, float) else value
    if phrase := _PHRASES.get((name, str(shown).lower())):
        return phrase
    if name in ("words", "threads") and str(shown) == "1":
        return f"1 {name[:-1]}"
    return _SHORT.get(name, name + " = {}").format(shown)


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
