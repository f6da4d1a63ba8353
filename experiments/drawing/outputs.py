"""Writing every figure and table that a results folder supports, and the report that gathers them."""

import io
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.style
from matplotlib.figure import Figure as Canvas
from PIL import Image

from experiments.drawing.figures import NothingToDrawError, draw_figure
from experiments.drawing.map import draw_map
from experiments.drawing.ranking import ranking_of
from experiments.drawing.report import Contents, Picture, write_report
from experiments.drawing.style import RC
from experiments.drawing.table_formats import write_sheet
from experiments.drawing.tables import sheet_of
from experiments.files import atomically
from experiments.results import Results
from experiments.results.columns import COMPARISONS
from experiments.results.comparisons import comparisons_of

FORMATS = ("pdf", "png", "svg")
_NO_DATE: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}  # The same results, the same bytes.
_MAP_CAPTION = (
    "The density of the places in grey, Tregion's quadtree regions in blue, and one range query in orange. "
    "The shaded regions meet its box, so they make up its initial region status."
)


class Drawn(NamedTuple):
    files: list[Path]
    skipped: dict[str, str]  # The reason for each figure that the data cannot support.


def draw_all(
    results: Results, folder: Path, formats: Sequence[str] = ("pdf", "png"), chosen: set[str] | None = None
) -> Drawn:
    contents, files, suite = Contents([], {}, [], {}), list[Path](), results.experiment.suite
    with matplotlib.style.context(["default", RC]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        for name, figure in suite.figures.items():
            try:
                canvas = draw_figure(results, figure, chosen)
            except NothingToDrawError as reason:
                if str(reason):
                    contents.skipped[name] = str(reason)
                continue
            contents.pictures.append(Picture(name, figure.title, figure.caption, _png(canvas), canvas.get_figwidth()))
            files += _save(canvas, contents.pictures[-1], folder / "figures", formats)
            if figure.ranking:
                contents.rankings.append(ranking_of(results, figure, chosen))
                files += write_sheet(contents.rankings[-1], folder / "tables" / name)
        if chart := draw_map(results):
            contents.pictures.append(Picture("", "Map", _MAP_CAPTION, _png(chart), chart.get_figwidth()))
    for name, table in suite.tables.items():
        if sheet := sheet_of(results, table, chosen):
            contents.sheets[name] = sheet
            files += write_sheet(sheet, folder / "tables" / name)
    files.append(folder / "comparisons.csv")
    COMPARISONS.write(files[-1], comparisons_of(results, chosen))
    return Drawn(files + write_report(results, contents, folder), contents.skipped)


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
