"""The picture of one query on Tregion: a map of the places and regions, and for a few places the trie."""

from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.figure import Figure as Canvas
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from tregion.arrays import Array
from tregion.experiments.plotting.style import add_fonts_for, settings
from tregion.experiments.plotting.trie_picture import ACCENT, draw_trie
from tregion.queries import Point
from tregion.system.drafts import atomically
from tregion.tregion_index.explanation import Explanation
from tregion.tregion_index.index import Tregion

_FEW_PLACES = 20  # Up to so many, the places are named and the trie is drawn.
_MOST_DOTS = 30_000  # Of one kind. More would only make the file larger.
_NO_MATCH: dict[str, Any] = {"facecolor": "white"}
_RULED_OUT: dict[str, Any] = {"facecolor": "0.87"}
_READ: dict[str, Any] = {"facecolor": "#A6D4F2"}
_BORDER: dict[str, Any] = {"edgecolor": "0.45", "linewidth": 0.5}
_BOX: dict[str, Any] = {"fill": False, "edgecolor": ACCENT, "linewidth": 1.5, "zorder": 5}


class Scene(NamedTuple):
    """One query on an index, with all that its picture shows."""

    tregion: Tregion
    title: str
    explanation: Explanation
    answer: Array  # The ids of the places.
    at: Point | None  # None for a range query.


def write_picture(scene: Scene, file: Path) -> None:
    """Draw a query into a file, in the format that its suffix names."""
    places = scene.tregion.places
    with matplotlib.style.context(["default", settings()]), atomically(file) as draft:
        add_fonts_for(scene.title + (" ".join([*places.names, *places.keys]) if len(places) <= _FEW_PLACES else ""))
        draw_query(scene).savefig(draft, format=file.suffix[1:].lower())


def draw_query(scene: Scene) -> Canvas:
    """Draw the map of a query, and beside it the trie if there are few places."""
    has_trie = len(scene.tregion.places) <= _FEW_PLACES
    canvas = Canvas(figsize=(8.4, 5.1 if has_trie else 4.6), layout="constrained")
    canvas.suptitle(scene.title, fontweight="bold")
    if has_trie:
        of_map, of_trie = canvas.subplots(1, 2, width_ratios=[4, 5])
        draw_trie(of_trie, scene.tregion.arrays, scene.explanation, is_range=scene.at is None)
    else:
        of_map = canvas.add_subplot()
    entries = [
        *_draw_regions(of_map, scene, has_trie),
        *_draw_places(of_map, scene, has_trie),
        _draw_where(of_map, scene),
    ]
    of_map.margins(0.05 if has_trie else 0.01)
    of_map.autoscale_view()
    of_map.set(xlabel="x", ylabel="y")
    of_map.set_aspect("equal")
    of_map.grid(False)
    canvas.legend(handles=entries, loc="outside lower center", ncols=3)
    return canvas


def _draw_regions(axes: Axes, scene: Scene, is_numbered: bool) -> list[Artist]:
    """Fill each region by what the query does with it, and return the legend's entries for the three fills."""
    boxes = scene.tregion.arrays.regions.tolist()
    explanation = scene.explanation
    cause = "the box" if scene.at is None else "the score bound"
    kinds = [
        ("Regions without a match", set(range(len(boxes))) - explanation.holding, _NO_MATCH),
        (f"Regions with a match, ruled out by {cause}", explanation.holding - explanation.read, _RULED_OUT),
        ("Regions left to read", explanation.read, _READ),
    ]
    entries: list[Artist] = []
    for label, regions, look in kinds:
        axes.add_collection(PatchCollection([_rectangle(boxes[one]) for one in sorted(regions)], **look, **_BORDER))
        entries.append(Patch(label=f"{label} ({len(regions):,})", **look, **_BORDER))
    for number, (west, south, _, _) in enumerate(boxes if is_numbered else (), 1):
        corner: dict[str, Any] = {"xytext": (2, 1), "textcoords": "offset points", "va": "bottom"}
        axes.annotate(str(number), (west, south), color="0.3", fontweight="bold", **corner)
    return entries


def _draw_places(axes: Axes, scene: Scene, is_named: bool) -> list[Artist]:
    """Draw the places as dots, with the matches darker and the answer in colour. Return the legend's entries."""
    places = scene.tregion.places
    matches = scene.explanation.matches
    kinds = [
        ("Other places", np.setdiff1d(np.arange(len(places)), matches), "0.65", 0.7),
        ("Other places that match the text", np.setdiff1d(matches, scene.answer), "black", 1.2),
        ("The answer", scene.answer, ACCENT, 3),
    ]
    entries: list[Artist] = []
    for label, ids, colour, size in kinds:
        drawn = ids[:: len(ids) // _MOST_DOTS + 1]
        look: dict[str, Any] = {"marker": "o", "linestyle": "none", "color": colour, "mew": 0}
        size = 4 + size if is_named else size
        axes.plot(places.x[drawn], places.y[drawn], markersize=size, rasterized=not is_named, **look)
        entries.append(Line2D([], [], label=f"{label} ({len(ids):,})", markersize=5, **look))
    for place, name in enumerate(places.names if is_named else ()):
        label = name if scene.at is None else f"{name} {places.scores[place]:.3g}"
        above: dict[str, Any] = {"xytext": (0, 3), "textcoords": "offset points", "ha": "center", "va": "bottom"}
        ground = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.4}  # A name may cross a border.
        axes.annotate(label, (places.x[place], places.y[place]), fontsize="small", zorder=6, bbox=ground, **above)
    return entries


def _draw_where(axes: Axes, scene: Scene) -> Artist:
    """Draw the query's box or position, and return its entry for the legend."""
    if scene.at is not None:
        return axes.plot(*scene.at, "X", color=ACCENT, mec="white", markersize=9, label="The query's position")[0]
    for box in scene.explanation.boxes:
        axes.add_patch(_rectangle(box, **_BOX))
    return Patch(label="The query's box", **_BOX)


def _rectangle(box: tuple[float, ...], **look: Any) -> Rectangle:
    west, south, east, north = box
    return Rectangle((west, south), east - west, north - south, **look)
