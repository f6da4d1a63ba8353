"""Writing every figure and table that a results folder supports, and the report that gathers them."""

import base64
import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.style
import pandas as pd
from matplotlib.figure import Figure as Canvas
from PIL import Image

from tregion.experiments.analysis import labels
from tregion.experiments.analysis.claims.verdicts import Verdicts, verdicts_of
from tregion.experiments.analysis.columns import COMPARISONS, write_csv
from tregion.experiments.analysis.comparisons import comparisons_of
from tregion.experiments.analysis.results import Results
from tregion.experiments.files import slug, write_text
from tregion.experiments.plotting import scenario_figure
from tregion.experiments.plotting.captions import caption_in_print, description_of, notes_on
from tregion.experiments.plotting.figures import NothingToDrawError, arrange, flat, points_of
from tregion.experiments.plotting.findings import key_panels
from tregion.experiments.plotting.full_scale import full_scale_beside
from tregion.experiments.plotting.headings import joined, sweeps_of
from tregion.experiments.plotting.latex_figure import FigureText, figure_float
from tregion.experiments.plotting.layout import draw_figure
from tregion.experiments.plotting.map import draw_map
from tregion.experiments.plotting.method import method_paragraph
from tregion.experiments.plotting.plots import y_label
from tregion.experiments.plotting.ranking import ranking_across, ranking_of
from tregion.experiments.plotting.report import ACROSS, Contents, Picture, write_report, write_verdicts
from tregion.experiments.plotting.style import add_fonts_for, settings
from tregion.experiments.plotting.table_formats import write_tabular
from tregion.experiments.plotting.tables import Tabular, tabular_of
from tregion.experiments.plotting.times_table import times_of
from tregion.experiments.plotting.view import EVERYTHING, View
from tregion.system.drafts import atomically

FORMATS = ("pdf", "png", "svg")
_NO_DATE: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}  # The same results, the same bytes.
_MAP_CAPTION = (
    "The density of the places in grey, Tregion's quadtree regions in blue, and one range query in orange. "
    "The shaded regions meet its box, so they make up its initial region status."
)


class Drawn(NamedTuple):
    """What `draw_all` made: the files that it wrote, the pictures for the report, and the figures that it skipped."""

    files: list[Path]
    pictures: list[Picture]
    skipped: dict[str, str]  # The reason for each figure that the data cannot support.


def draw_all(results: Results, folder: Path, formats: Sequence[str] = ("pdf", "png"), view: View = EVERYTHING) -> Drawn:
    """Write every figure and table that the view asks for into a folder.

    The report is written too, unless the view names particular outputs or a baseline.
    """
    suite = results.experiment.suite
    has_report = not (view.only or view.baseline)
    drawn = Drawn([], [], {})
    for name in view.only or suite.outputs:
        tables = [
            table for table, source in suite.written_tables.items() if source.output == name and not view.baseline
        ]
        files = [file for table in tables for file in write_table(results, table, folder, view)]
        if name in suite.figures:
            picture = write_figure(results, name, folder, formats, view)
            drawn.pictures.append(picture)
            if picture.png:
                files += _files_of(picture.name, folder, formats)
                if view.baseline:
                    files += _write_speed_ups(results, name, folder, view)
            if picture.skipped:
                drawn.skipped[name] = picture.skipped
        if name not in suite.outputs:
            _, files = _write_scenarios(results, verdicts_of(results), folder, formats, view)
        if view.only and not files:
            drawn.skipped.setdefault(name, "it was not measured, or the options leave nothing of it")
        drawn.files.extend(files)
    if has_report:
        drawn.files.extend(write_overview(results, drawn.pictures, folder, view, formats))
    return drawn


def write_figure(
    results: Results, name: str, folder: Path, formats: Sequence[str] = ("pdf", "png"), view: View = EVERYTHING
) -> Picture:
    """Write one figure in each format, with a CSV file of its points and, for a PDF, a LaTeX float.

    Return the figure's picture for the report. If there is nothing to draw, the picture has no image, and no file is
    written.
    """
    figure = view.figure(results.experiment, name)
    if view.baseline:
        name = f"{name}-{view.speed_up}"
    try:
        grid = arrange(results, figure, view)
    except NothingToDrawError as reason:
        return Picture(name, figure.title, figure.caption, skipped=str(reason))
    plots = flat(grid)
    caption = f"{figure.caption} {description_of(results, plots)}".strip()
    notes = notes_on(results, plots, with_calls=not figure.ranking)  # A ranking has a column of single calls.
    quantities = labels.listed(y_label(results, plot) for plot in plots)
    series = labels.listed(curve.label for plot in plots for curve in plot.curves)
    in_print = FigureText(
        caption=f"{figure.title}. {figure.caption} {caption_in_print(results, plots)}",
        description=f"A chart with {labels.counted(len(plots), 'panel')}. It plots {quantities} for {series}.",
    )
    with _styled(view):
        canvas = draw_figure(results, grid, view)
        picture = Picture(name, figure.title, caption, notes=notes)
        return _save(canvas, picture, in_print, points_of(results, grid), folder, formats)


def _write_scenarios(
    results: Results, verdicts: Verdicts, folder: Path, formats: Sequence[str], view: View
) -> tuple[Picture | None, list[Path]]:
    """Write the figure `scenarios`, if the run has any. Return its picture and its files."""
    if verdicts.scenarios.empty or scenario_figure.NAME in results.experiment.suite.outputs:
        return None, []
    full_scale = full_scale_beside(results)
    picture = Picture(scenario_figure.NAME, scenario_figure.TITLE, scenario_figure.caption_of(full_scale))
    points = scenario_figure.points_of(verdicts.judgement, verdicts.scenarios, full_scale)
    with _styled(view):
        canvas = scenario_figure.draw_scenarios(results, verdicts.judgement, full_scale, view.inches, view.height)
        in_print = FigureText(f"{picture.title}. {picture.caption}", scenario_figure.DESCRIPTION)
        picture = _save(canvas, picture, in_print, points, folder, formats)
    return picture, _files_of(picture.name, folder, formats)


def _save(
    canvas: Canvas, picture: Picture, in_print: FigureText, points: pd.DataFrame, folder: Path, formats: Sequence[str]
) -> Picture:
    """Write the files of a figure that has been drawn, and return its picture with the image in it."""
    image = _image(canvas)
    for suffix in formats:
        with atomically(folder / "figures" / f"{picture.name}.{suffix}") as draft:
            if suffix == "png":
                draft.write_bytes(_png(image))
            else:
                canvas.savefig(draft, format=suffix, metadata=_NO_DATE[suffix])
    write_csv(folder / "figures" / f"{picture.name}.csv", points)
    inches = canvas.get_figwidth()
    if "pdf" in formats:
        write_text(folder / "figures" / f"{picture.name}.tex", figure_float(picture.name, in_print, inches))
    return picture._replace(png=_inline(image), inches=inches)


def _files_of(figure: str, folder: Path, formats: Sequence[str]) -> list[Path]:
    """List the files that are written for a figure in these formats."""
    suffixes = [*formats, "csv"]
    if "pdf" in formats:
        suffixes.append("tex")
    return [folder / "figures" / f"{figure}.{suffix}" for suffix in suffixes]


def _write_speed_ups(results: Results, name: str, folder: Path, view: View) -> list[Path]:
    """Write a table of speed-ups over the view's baseline for each axis that a figure sweeps, and list the files."""
    panels = view.figure(results.experiment, name).panels
    files = []
    for axis in dict.fromkeys(panel.axis for panel in panels):
        tabular = times_of(results, panels, axis, view.algorithms)
        if tabular.rows:
            files += write_tabular(tabular, folder / "tables" / f"{name}-{view.speed_up}-by-{slug(axis)}", view.inches)
    return files


def write_preview(results: Results, name: str, file: Path) -> None:
    """Draw one figure into a single image file, with no caption or CSV. Write nothing if it has nothing to draw."""
    with _styled(EVERYTHING), suppress(NothingToDrawError):
        draw_figure(results, arrange(results, results.experiment.suite.figures[name])).savefig(file)


def first_picture(results: Results) -> Picture | None:
    """Draw the first of the suite's figures that has anything to show, without writing a file."""
    for name, figure in results.experiment.suite.figures.items():
        with _styled(EVERYTHING), suppress(NothingToDrawError):
            grid = arrange(results, figure)
            canvas = draw_figure(results, grid)
            caption = f"{figure.caption} {description_of(results, flat(grid))}".strip()
            return Picture(name, figure.title, caption, _inline(_image(canvas)), canvas.get_figwidth())
    return None


def write_table(results: Results, name: str, folder: Path, view: View = EVERYTHING) -> list[Path]:
    """Write one of the suite's `written_tables` in every format, and list the files. An empty table gets none."""
    tabular = _tabular(results, name, view)
    return write_tabular(tabular, folder / "tables" / name, view.inches) if tabular else []


def write_overview(
    results: Results,
    pictures: list[Picture],
    folder: Path,
    view: View = EVERYTHING,
    formats: Sequence[str] = ("pdf", "png"),
) -> list[Path]:
    """Write the report, the verdicts and all else that is about the whole run, and list the files."""
    suite = results.experiment.suite
    files = [folder / "comparisons.csv", folder / "method.tex"]
    verdicts = verdicts_of(results)
    scenarios, files_of_scenarios = _write_scenarios(results, verdicts, folder, formats, view)
    contents = Contents(
        [picture for picture in pictures if picture.png],
        _tabulars(results, list(suite.tables), view),
        _tabulars(results, [name for name in suite.written_tables if name not in suite.tables], view),
        {picture.name: picture.skipped for picture in pictures if picture.skipped},
        scenarios,
    )
    with _styled(view):
        add_fonts_for(str([[*map(labels.dataset_name, results.experiment.datasets)], results.run.get("maps")]))
        if chart := draw_map(results):
            contents.pictures.append(Picture("", "Map", _MAP_CAPTION, _inline(_image(chart)), chart.get_figwidth()))
    if across := _across_data_sets(results, contents, view.algorithms):
        contents.rankings[ACROSS] = across
        files += write_tabular(across, folder / "tables" / ACROSS, view.inches)
    COMPARISONS.write(files[0], comparisons_of(results, view.algorithms))
    write_text(files[1], method_paragraph(results))
    files += [*files_of_scenarios, *write_verdicts(results, verdicts, folder)]
    return [*files, write_report(results, verdicts, contents, folder, view.algorithms)]


@contextmanager
def _styled(view: View) -> Iterator[None]:
    """Apply the view's Matplotlib settings, or else ours, inside a `with` block.

    Matplotlib's warnings of missing letters are hidden, since `add_fonts_for` gives a clearer one.
    """
    with matplotlib.style.context(["default", view.settings or settings()]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def _tabulars(results: Results, names: list[str], view: View) -> dict[str, Tabular]:
    """Make the content of each named table, and leave out the tables that have nothing to show."""
    found = {name: _tabular(results, name, view) for name in names}
    return {name: tabular for name, tabular in found.items() if tabular}


def _tabular(results: Results, name: str, view: View) -> Tabular | None:
    """Make the content of one of the suite's `written_tables`, or return None if it has nothing to show."""
    suite = results.experiment.suite
    if name in suite.tables:
        return tabular_of(results, suite.tables[name], view.algorithms)
    output, axis, show = suite.written_tables[name]
    figure = suite.figures[output]
    try:
        arrange(results, figure, view)
    except NothingToDrawError:
        return None
    if axis:
        tabular = times_of(results, [one for one in figure.tabled if one.show == show], axis, view.algorithms)
    else:
        tabular = ranking_of(results, figure, view.algorithms)
    return tabular if tabular.rows else None


def _across_data_sets(results: Results, contents: Contents, chosen: set[str] | None) -> Tabular | None:
    """Make the table that ranks the algorithms over all the data sets, or return None if no panel has several.

    The table comes from the first figure with a ranking, if that has several data sets, and otherwise from the first
    panel of each kind of query.
    """
    experiment = results.experiment
    ranked = [panel for name in list(contents.rankings)[:1] for panel in experiment.suite.figures[name].panels]
    ranked = [panel for panel in ranked if panel.kind.is_query_time and len(experiment.datasets_of(panel)) > 1]
    panels = [
        (joined(labels.topic(panel, ranked), sweep), panel)
        for panel, sweep in zip(ranked, sweeps_of(ranked), strict=True)
    ]
    panels = panels or [(topic, panel) for topic, (_, panel) in key_panels(results).items()]
    panels = [(topic, panel) for topic, panel in panels if len(experiment.datasets_of(panel)) > 1]
    is_free = ACROSS not in experiment.suite.figures | experiment.suite.tables
    return ranking_across(results, panels, chosen) if panels and is_free else None


def _image(canvas: Canvas) -> Image.Image:
    """Render a figure as an image with a palette, which is a third of the size and looks the same for a line plot."""
    full = io.BytesIO()
    canvas.savefig(full, format="png")
    canvas.set_layout_engine("none")  # Laying out takes most of the time of saving, so it is done only once.
    return Image.open(full).convert("RGB").quantize(dither=Image.Dither.NONE)


def _png(image: Image.Image) -> bytes:
    """Encode an image as the bytes of a PNG file."""
    file = io.BytesIO()
    image.save(file, "png", dpi=image.info["dpi"])
    return file.getvalue()


def _inline(image: Image.Image) -> str:
    """Encode an image as a PNG in Base64, for embedding in the report."""
    return base64.b64encode(_png(image)).decode()
