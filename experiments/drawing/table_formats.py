"""Writing a table as CSV, Markdown and LaTeX. In each, text stays text."""

import math
import re
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.drawing.tables import Sheet
from experiments.files import write_text
from experiments.results import labels, write_csv

_LATEX = str.maketrans(
    {letter: f"\\{letter}" for letter in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "[": "{[}", "*": "{*}"}
    | {"≈": r"$\approx$"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "µ": r"$\mu$", "α": r"$\alpha$", "τ": r"$\tau$"}
)


def write_sheet(sheet: Sheet, stem: Path) -> list[Path]:
    csv, md, tex = (stem.with_suffix(suffix) for suffix in (".csv", ".md", ".tex"))
    rounded = [[float(f"{cell:.4g}") if isinstance(cell, float) else cell for cell in row] for row in sheet.rows]
    write_csv(csv, pd.DataFrame(rounded, columns=sheet.header, dtype=object))
    write_text(md, markdown(sheet))
    write_text(tex, latex(sheet))
    return [csv, md, tex]


def shown(cell: Any) -> str:
    if isinstance(cell, str):
        return " ".join(cell.split())
    return f"{cell:,}" if isinstance(cell, int) else labels.number(cell)


def numeric_columns(sheet: Sheet) -> list[bool]:
    def is_number(cell: Any) -> bool:
        return not isinstance(cell, str) and not math.isnan(cell)

    return [any(is_number(row[column]) for row in sheet.rows) for column in range(len(sheet.header))]


def markdown_text(cell: Any) -> str:
    return re.sub(r"([\\`*_\[\]<>|$&~])", r"\\\1", shown(cell))


def markdown(sheet: Sheet) -> str:
    rule = ["---:" if is_numeric else "---" for is_numeric in numeric_columns(sheet)]
    rows = [map(markdown_text, sheet.header), rule, *(map(markdown_text, row) for row in sheet.rows)]
    heading = f"**{markdown_text(sheet.title)}.** {markdown_text(sheet.caption)}".rstrip()
    return heading + "\n\n" + "".join(f"| {' | '.join(row)} |\n" for row in rows)


def latex(sheet: Sheet) -> str:
    """Needs the booktabs package."""

    def line(row: list[Any]) -> str:
        return " & ".join(shown(cell).translate(_LATEX) for cell in row) + r" \\"

    columns = "".join("r" if is_numeric else "l" for is_numeric in numeric_columns(sheet))
    caption = shown(f"{sheet.title}. {sheet.caption}").translate(_LATEX)
    lines = [
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{caption}}}",
        rf"\begin{{tabular}}{{{columns}}}",
        r"\toprule",
    ]
    lines += [line(sheet.header), r"\midrule", *map(line, sheet.rows), r"\bottomrule", r"\end{tabular}", r"\end{table}"]
    return "\n".join(lines) + "\n"
