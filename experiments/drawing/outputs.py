"""Writing every figure and table that a results folder supports, and the report that gathers them."""

import io
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.style
from matplotlib.figure import Figure as Canvas
from PIL import Image

from experiments.drawing.figure_notes import notes_on
from experiments.drawing.figures import Grid, NothingToDrawError, arrange, draw_figure, flat, points_of
from experiments.drawing.findings import key_panels
from experiments.drawing.map import draw_map
from experiments.drawing.ranking import ranking_across, ranking_of
from experiments.drawing.report import ACROSS, Contents, Picture, write_report
from experiments.drawing.style import settings
from experiments.drawing.table_formats import write_sheet
from experiments.drawing.tables import Sheet, sheet_of
from experiments.drawing.view import EVERYTHING, View
from experiments.files import atomically
from experiments.results import Results, write_csv
from experiments.results.columns import COMPARISONS
from experiments.results.comparisons import comparisons_of
from experiments.suites.model import Figure

FORMATS = ("pdf", "png", "svg")
_PHONE_INCHES = 3.1
_SPEED_UP = "-speed-up"
_NO_DATE: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}  # The same results, the same bytes.
_MAP_CAPTION = (
    "The density of the places in grey, Tregion's quadtree regions in blue, and one range query in orange. "
    "The shaded regions meet its box, so they make up its initial region status."
)


class Drawn(NamedTuple):
    files: list[Path]
    skipped: dict[str, str]  # The reason for each figure that the data cannot support.
    notes: dict[str, list[str]]


def draw_all(results: Results, folder: Path, formats: Sequence[str] = ("pdf", "png"), view: View = EVERYTHING) -> Drawn:
    contents, suite, chosen = Contents([], {}, {}, {}), results.experiment.suite, view.algorithms
    drawn, has_report = Drawn([], contents.skipped, {}), not (view.only or view.baseline)
    with matplotlib.style.context(["default", view.settings or settings()]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        for name, figure, grid in list(_grids(results, view, contents.skipped)):
            canvas, drawn.notes[name] = draw_figure(results, grid, view), notes_on(results, flat(grid))
            picture = Picture(name, figure.title, figure.caption, _png(canvas), canvas.get_figwidth())
            drawn.files.extend([*_save(canvas, picture, folder / "figures", formats), folder / f"figures/{name}.csv"])
            write_csv(drawn.files[-1], points_of(results, grid))
            if has_report and picture.inches > 1.3 * _PHONE_INCHES:
                picture = picture._replace(narrow=_png(draw_figure(results, grid, view._replace(inches=_PHONE_INCHES))))
            contents.pictures.append(picture)
            if figure.ranking:
                contents.rankings[name] = ranking_of(results, figure, chosen)
        if has_report and (chart := draw_map(results)):
            narrow = draw_map(results, 1, _PHONE_INCHES) if len(chart.axes) > 1 else None
            picture = Picture("", "Map", _MAP_CAPTION, _png(chart), chart.get_figwidth())
            contents.pictures.append(picture._replace(narrow=_png(narrow)) if narrow else picture)
    for name, table in suite.tables.items():
        if (has_report or name in view.only) and (sheet := sheet_of(results, table, chosen)):
            contents.sheets[name] = sheet
    if has_report and (across := _across_data_sets(results, contents, chosen)):
        contents.rankings[ACROSS] = across
    for name, sheet in (contents.sheets | contents.rankings).items():
        drawn.files.extend(write_sheet(sheet, folder / "tables" / name))
    if has_report:
        COMPARISONS.write(folder / "comparisons.csv", comparisons_of(results, chosen))
        drawn.files.extend([folder / "comparisons.csv", *write_report(results, contents, folder, chosen)])
    for name in set(view.only) - {
        *contents.sheets,
        *(one.removesuffix(_SPEED_UP) for one in drawn.notes),
        *drawn.notes,
    }:
        drawn.skipped.setdefault(name, "it was not measured, or the options leave nothing of it")
    return drawn


def _grids(results: Results, view: View, skipped: dict[str, str]) -> Iterator[tuple[str, Figure, Grid]]:
    for name, figure in results.experiment.suite.figures.items():
        if view.only and name not in view.only:
            continue
        try:
            shown = _as_speed_ups(results, figure, view.baseline) if view.baseline else figure
            yield name + _SPEED_UP * bool(view.baseline), shown, arrange(results, shown, view)
        except NothingToDrawError as reason:
            if str(reason):
                skipped[name] = str(reason)


def _as_speed_ups(results: Results, figure: Figure, baseline: str) -> Figure:
    """Those of its panels that time the baseline."""
    panels, algorithms = [], results.experiment.algorithms
    for panel in figure.panels:
        specs = [series.algorithm for series in panel.algorithms]
        found = [baseline] * (baseline in specs) + [spec for spec in specs if algorithms[spec].name == baseline]
        if found and panel.show in ("time", "speed-up"):
            panels.append(panel.model_copy(update={"show": "speed-up", "baseline": found[0]}))
    return figure.model_copy(update={"panels": panels, "ranking": False})


def _across_data_sets(results: Results, contents: Contents, chosen: set[str] | None) -> Sheet | None:
    """From the first figure with a ranking, if it has several data sets, or else the first panel of each kind."""
    experiment = results.experiment
    ranked = [panel for name in list(contents.rankings)[:1] for panel in experiment.suite.figures[name].panels]
    ranked = [panel for panel in ranked if panel.show == "time" and len(experiment.datasets_of(panel)) > 1]
    panels = [(f"{panel.query}, by {panel.axis}", panel) for panel in ranked]
    panels = panels or [(topic, panel) for topic, (_, panel) in key_panels(results).items()]
    panels = [(topic, panel) for topic, panel in panels if len(experiment.datasets_of(panel)) > 1]
    is_free = ACROSS not in experiment.suite.figures | experiment.suite.tables
    return ranking_across(results, panels, chosen) if panels and is_free else None


def _png(canvas: Canvas) -> bytes:
    """With a palette, which is a third of the size and looks the same on a line plot."""
    full, small = io.BytesIO(), io.BytesIO()
    canvas.savefig(full, format="png")
    canvas.set_layout_engine("none")  # It is laid out now, and that is most of the time of saving.
    image = Image.open(full)
    image.convert("RGB").quantize(dither=Image.Dither.NONE).save(small, "png", dpi=image.info["dpi"])
    return small.getvalue()


def _save(canvas: Canvas, picture: Picture, folder: Path, formats: Sequence[str]) -> Iterator[Path]:
    for suffix in formats:
        with atomically(folder / f"{picture.name}.{suffix}") as draft:
            if suffix == "png":
                draft.write_bytes(picture.png)
            else:
                canvas.savefig(draft, format=suffix, metadata=_NO_DATE[suffix])
        yield folder / f"{picture.name}.{suffix}"
