"""Writing a table as CSV, Markdown and LaTeX. Each format escapes its text, so that none is taken for markup."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from tregion.experiments.analysis.columns import write_csv
from tregion.experiments.analysis.statistics import Interval
from tregion.experiments.files import write_text
from tregion.experiments.plotting.latex import latex
from tregion.experiments.plotting.tables import Tabular, numeric_columns, shown, value_of


def write_tabular(tabular: Tabular, stem: Path, inches: float | None = None) -> list[Path]:
    """Write a table as CSV, Markdown and LaTeX files that are named after `stem`, and return their paths.

    `inches` is the most width that the LaTeX table may take. Without it, the table fits the page that it is put in.
    """
    csv, md, tex = (stem.with_suffix(suffix) for suffix in (".csv", ".md", ".tex"))
    rows = [[part for cell in row for part in _spread(value_of(cell))] for row in tabular.rows]
    rounded = [[float(f"{cell:.4g}") if isinstance(cell, float) else cell for cell in row] for row in rows]
    write_csv(csv, pd.DataFrame(rounded, columns=tabular.csv_header or tabular.header, dtype=object))
    write_text(md, markdown(tabular))
    write_text(tex, latex(tabular, stem.name, inches))
    return [csv, md, tex]


def _spread(cell: Any) -> list[Any]:
    """Return the CSV fields of one cell: three for an interval, and one for anything else."""
    return [cell.middle, *cell.ends] if isinstance(cell, Interval) else [cell]


def markdown_text(cell: Any) -> str:
    """Write a cell as text, with Markdown's special characters escaped."""
    return re.sub(r"([\\`*_\[\]<>|$&~])", r"\\\1", shown(cell))


def markdown(tabular: Tabular) -> str:
    """Return a table as Markdown, under its title and caption."""
    rule = ["---:" if is_numeric else "---" for is_numeric in numeric_columns(tabular)]
    rows = [list(map(markdown_text, row)) for row in tabular.rows]
    for row, column in tabular.bold:
        rows[row][column] = f"**{rows[row][column]}**"
    rows = [list(map(markdown_text, tabular.header)), rule, *rows]
    heading = f"**{markdown_text(tabular.title)}.** {markdown_text(tabular.caption)}".rstrip()
    return heading + "\n\n" + "".join(f"| {' | '.join(row)} |\n" for row in rows)
