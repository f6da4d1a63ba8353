"""The map of each data set, with Tregion's regions and one range query."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure as Canvas
from matplotlib.patches import Rectangle

from tregion.experiments.analysis import labels
from tregion.experiments.analysis.results import Results

_REGION = "#0072B2"
_QUERY = "#D55E00"


def draw_map(results: Results) -> Canvas | None:
    """Draw one figure with a map of each data set, or return None if the run stored no map."""
    sketches = results.run.get("maps", {})
    datasets = [dataset for dataset in results.experiment.datasets if dataset["name"] in sketches]
    if not datasets:
        return None
    columns = min(len(datasets), 2)
    rows = math.ceil(len(datasets) / columns)
    canvas = Canvas(figsize=(5 * columns, 3.5 * rows), layout="constrained")
    for number, dataset in enumerate(datasets, 1):
        axes = canvas.add_subplot(rows, columns, number)
        sketch = sketches[dataset["name"]]
        _draw(axes, sketch)
        title = labels.dataset_title(dataset, results.experiment.objects(dataset))
        axes.set_title(f"{title}\nAnswers in the box: {sketch['answers']:,}, for “{sketch['text']}”")
    return canvas


def _draw(axes: Any, sketch: dict[str, Any]) -> None:
    """Draw one data set's stored sketch: the density of its places, its regions, and a query's box and answers."""
    density = np.array([list(map(int, row)) for row in sketch["density"]])
    axes.imshow(
        density, cmap="Greys", vmax=11, origin="lower", extent=(0, 1, 0, 1), aspect="auto", interpolation="nearest"
    )
    left, bottom, right, top = sketch["box"]
    for west, south, east, north in sketch["regions"]:
        is_met = west <= right and left <= east and south <= top and bottom <= north
        fill = (_REGION, 0.2 if is_met else 0.0)
        axes.add_patch(Rectangle((west, south), east - west, north - south, facecolor=fill, edgecolor=_REGION, lw=0.5))
    rows, columns = np.divmod(np.array(sketch["answer_cells"], int), density.shape[1])
    axes.plot((columns + 0.5) / density.shape[1], (rows + 0.5) / len(density), "s", color=_QUERY, markersize=1, mew=0)
    axes.add_patch(Rectangle((left, bottom), right - left, top - bottom, fill=False, edgecolor=_QUERY, lw=1.2))
    axes.set(xlim=(0, 1), ylim=(0, 1), xlabel="x, scaled", ylabel="y, scaled")
    axes.grid(False)
