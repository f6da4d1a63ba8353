"""Writing every figure and table that a results folder supports."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.style

from experiments.drawing.figures import NothingToDrawError, draw_figure
from experiments.drawing.style import RC
from experiments.drawing.table_formats import write_sheet
from experiments.drawing.tables import ranking_of, sheet_of
from experiments.files import atomically
from experiments.results import Results

FORMATS = ("pdf", "png", "svg")
_NO_DATE: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}  # The same results, the same bytes.


class Drawn(NamedTuple):
    files: list[Path]
    skipped: dict[str, str]  # The reason for each figure that the data cannot support.


def draw_all(
    results: Results, folder: Path, formats: Sequence[str] = ("pdf", "png"), chosen: set[str] | None = None
) -> Drawn:
    drawn = Drawn([], {})
    with matplotlib.style.context(["default", RC]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        for name, figure in results.experiment.suite.figures.items():
            try:
                canvas = draw_figure(results, figure, chosen)
            except NothingToDrawError as reason:
                if str(reason):
                    drawn.skipped[name] = str(reason)
                continue
            if figure.ranking:
                drawn.files.extend(write_sheet(ranking_of(results, figure, chosen), folder / "tables" / name))
            for suffix in formats:
                drawn.files.append(folder / "figures" / f"{name}.{suffix}")
                with atomically(drawn.files[-1]) as draft:
                    canvas.savefig(draft, format=suffix, metadata=_NO_DATE.get(suffix))
    for name, table in results.experiment.suite.tables.items():
        if sheet := sheet_of(results, table, chosen):
            drawn.files.extend(write_sheet(sheet, folder / "tables" / name))
    return drawn
