"""Writing a table as CSV, Markdown and LaTeX. In each, text stays text."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from tregion.experiments.analysis import write_csv
from tregion.experiments.files import write_text
from tregion.experiments.plotting.latex import latex
from tregion.experiments.plotting.tables import Sheet, numeric_columns, shown


def write_sheet(sheet: Sheet, stem: Path) -> list[Path]:
    csv, md, tex = (stem.with_suffix(suffix) for suffix in (".csv", ".md", ".tex"))
    rounded = [[float(f"{cell:.4g}") if isinstance(cell, float) else cell for cell in row] for row in sheet.rows]
    write_csv(csv, pd.DataFrame(rounded, columns=sheet.csv_header or sheet.header, dtype=object))
    write_text(md, markdown(sheet))
    write_text(tex, latex(sheet, stem.name))
    return [csv, md, tex]


def markdown_text(cell: Any) -> str:
    return re.sub(r"([\\`*_\[\]<>|$&~])", r"\\\1", shown(cell))


def markdown(sheet: Sheet) -> str:
    rule = ["---:" if is_numeric else "---" for is_numeric in numeric_columns(sheet)]
    rows = [list(map(markdown_text, row)) for row in sheet.rows]
    for row, column in sheet.bold:
        rows[row][column] = f"**{rows[row][column]}**"
    rows = [list(map(markdown_text, sheet.header)), rule, *rows]
    heading = f"**{markdown_text(sheet.title)}.** {markdown_text(sheet.caption)}".rstrip()
    return heading + "\n\n" + "".join(f"| {' | '.join(row)} |\n" for row in rows)
