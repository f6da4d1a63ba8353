"""Writing every figure and table that a results folder supports, and the report that gathers them."""

import base64
import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.style
from matplotlib.figure import Figure as Canvas
from PIL import Image

from experiments.analysis import Results, write_csv
from experiments.analysis.columns import COMPARISONS
from experiments.analysis.comparisons import comparisons_of
from experiments.files import atomically
from experiments.plotting.figure_notes import notes_on
from experiments.plotting.figures import NothingToDrawError, arrange, draw_figure, flat, points_of
from experiments.plotting.findings import key_panels
from experiments.plotting.map import draw_map
from experiments.plotting.ranking import ranking_across, ranking_of
from experiments.plotting.report import ACROSS, Contents, Picture, write_report
from experiments.plotting.style import settings
from experiments.plotting.table_formats import write_sheet
from experiments.plotting.tables import Sheet, sheet_of
from experiments.plotting.view import EVERYTHING, View
from experiments.suites.model import Figure

FORMATS = ("pdf", "png", "svg")
_NO_DATE: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}  # The same results, the same bytes.
_MAP_CAPTION = (
    "The density of the places in grey, Tregion's quadtree regions in blue, and one range query in orange. "
    "The shaded regions meet its box, so they make up its initial region status."
)


class Drawn(NamedTuple):
    files: list[Path]
    pictures: list[Picture]
    skipped: dict[str, str]  # The reason for each figure that the data cannot support.


def draw_all(results: Results, folder: Path, formats: Sequence[str] = ("pdf", "png"), view: View = EVERYTHING) -> Drawn:
    suite, has_report = results.experiment.suite, not (view.only or view.baseline)
    drawn = Drawn([], [], {})
    for name in view.only or suite.outputs:
        files = write_table(results, name, folder, view) if has_report or view.only else []
        if name in suite.figures:
            drawn.pictures.append(picture := write_figure(results, name, folder, formats, view))
            files += [folder / "figures" / f"{picture.name}.{suffix}" for suffix in (*formats, "csv") if picture.png]
            if picture.skipped:
                drawn.skipped[name] = picture.skipped
        if view.only and not files:
            drawn.skipped.setdefault(name, "it was not measured, or the options leave nothing of it")
        drawn.files.extend(files)
    if has_report:
        drawn.files.extend(write_overview(results, drawn.pictures, folder, view))
    return drawn


def write_figure(
    results: Results, name: str, folder: Path, formats: Sequence[str] = ("pdf", "png"), view: View = EVERYTHING
) -> Picture:
    figure = results.experiment.suite.figures[name]
    if view.baseline:
        name, figure = f"{name}-speed-up", _as_speed_ups(results, figure, view.baseline)
    try:
        grid = arrange(results, figure, view)
    except NothingToDrawError as reason:
        return Picture(name, figure.title, figure.caption, skipped=str(reason))
    with _styled(view):
        canvas = draw_figure(results, grid, view)
        png = _png(canvas)
        for suffix in formats:
            with atomically(folder / "figures" / f"{name}.{suffix}") as draft:
                if suffix == "png":
                    draft.write_bytes(base64.b64decode(png))
                else:
                    canvas.savefig(draft, format=suffix, metadata=_NO_DATE[suffix])
    write_csv(folder / "figures" / f"{name}.csv", points_of(results, grid))
    notes = " ".join(notes_on(results, flat(grid)))
    return Picture(name, figure.title, figure.caption, png, canvas.get_figwidth(), notes)


def write_preview(results: Results, name: str, file: Path) -> None:
    with _styled(EVERYTHING), suppress(NothingToDrawError):
        draw_figure(results, arrange(results, results.experiment.suite.figures[name])).savefig(file)


def write_table(results: Results, name: str, folder: Path, view: View = EVERYTHING) -> list[Path]:
    """A table of the suite, or a figure's ranking."""
    sheet = _sheet(results, name, view)
    return write_sheet(sheet, folder / "tables" / name) if sheet else []


def write_overview(results: Results, pictures: list[Picture], folder: Path, view: View = EVERYTHING) -> list[Path]:
    """The report, and the tables that are about the whole run."""
    suite, files = results.experiment.suite, [folder / "comparisons.csv"]
    contents = Contents(
        [picture for picture in pictures if picture.png],
        {name: sheet for name in suite.tables if (sheet := _sheet(results, name, view))},
        {name: sheet for name in suite.figures if (sheet := _sheet(results, name, view))},
        {picture.name: picture.skipped for picture in pictures if picture.skipped},
    )
    with _styled(view):
        if chart := draw_map(results):
            contents.pictures.append(Picture("", "Map", _MAP_CAPTION, _png(chart), chart.get_figwidth()))
    if across := _across_data_sets(results, contents, view.algorithms):
        contents.rankings[ACROSS] = across
        files += write_sheet(across, folder / "tables" / ACROSS)
    COMPARISONS.write(files[0], comparisons_of(results, view.algorithms))
    return files + write_report(results, contents, folder, view.algorithms)


@contextmanager
def _styled(view: View) -> Iterator[None]:
    with matplotlib.style.context(["default", view.settings or settings()]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def _sheet(results: Results, name: str, view: View) -> Sheet | None:
    suite = results.experiment.suite
    if name in suite.tables:
        return sheet_of(results, suite.tables[name], view.algorithms)
    if suite.figures[name].ranking and not view.baseline:
        with suppress(NothingToDrawError):
            arrange(results, suite.figures[name], view)
            return ranking_of(results, suite.figures[name], view.algorithms)
    return None


def _as_speed_ups(results: Results, figure: Figure, baseline: str) -> Figure:
    """Those of its panels that time the baseline."""
    panels, algorithms = [], results.experiment.algorithms
    for panel in figure.panels:
        specs = [series.algorithm for series in panel.algorithms]
        found = [baseline] * (baseline in specs) + [spec for spec in specs if algorithms[spec].name == baseline]
        if found and panel.show in ("time", "speed-up"):
            panels.append(panel.model_copy(update={"show": "speed-up", "baseline": found[0]}))
    return figure.model_copy(update={"panels": panels})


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


def _png(canvas: Canvas) -> str:
    """In Base64, and with a palette, which is a third of the size and looks the same on a line plot."""
    full, small = io.BytesIO(), io.BytesIO()
    canvas.savefig(full, format="png")
    canvas.set_layout_engine("none")  # It is laid out now, and that is most of the time of saving.
    image = Image.open(full)
    image.convert("RGB").quantize(dither=Image.Dither.NONE).save(small, "png", dpi=image.info["dpi"])
    return base64.b64encode(small.getvalue()).decode()
