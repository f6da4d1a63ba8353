"""Naming a data set with the places that were really used."""

from collections.abc import Iterable

from tregion.experiments.analysis import labels
from tregion.experiments.plotting.curves import Plot
from tregion.experiments.suites.points import Dataset


def data_title(dataset: Dataset, sizes: Iterable[int]) -> str:
    """Name a data set with the numbers of places that were used, which a sample or a `size` axis makes fewer."""
    least, *others = sorted(set(sizes))
    if not others:
        return labels.dataset_title(dataset, least)
    sample = "" if others[-1] == dataset["places"] else " sample"
    return f"{labels.dataset_name(dataset)}{sample}, {labels.compact(least)} to {labels.compact(others[-1])} places"


def data_used(plots: list[Plot]) -> str:
    """Name each data set of these plots once, with the numbers of places that they used."""
    titles = []
    for name, dataset in {plot.dataset["name"]: plot.dataset for plot in plots}.items():
        sizes = [dot.point.objects for plot in plots for dot in plot.dots if dot.point.dataset == name]
        if sizes:
            titles.append(data_title(dataset, sizes))
    return "; ".join(titles)
