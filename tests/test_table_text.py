"""Text in a table stays the text that it is."""

import csv
import shutil
import subprocess

import pandas as pd
import pytest

from tregion.experiments.analysis.columns import Layout
from tregion.experiments.plotting.latex_text import escaped


@pytest.mark.skipif(not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="needs LaTeX and Poppler")
def test_latex_prints_greek_signs_flags_and_quotes(tmp_path):
    text, greek = (
        'β≥2 --set "a" λ→∞',
        "".join(map(chr, [*range(0x3B1, 0x3CA), *range(0x391, 0x3A2), *range(0x3A3, 0x3AA)])),
    )
    body = rf"{escaped(text)}\par {escaped(greek + '≈≤≠←√∈∑∆∼′µ−±×?`')}"
    (tmp_path / "a.tex").write_text(rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}", "utf-8")
    subprocess.run(["pdflatex", "-halt-on-error", "a"], cwd=tmp_path, capture_output=True, check=True)
    printed = subprocess.check_output(["pdftotext", "a.pdf", "-"], cwd=tmp_path, encoding="utf-8")
    assert text.replace(" ", "") in printed.replace(" ", "")


@pytest.mark.parametrize("delimiter", ",;\t")
def test_no_separator_makes_a_formula_and_the_text_reads_back(tmp_path, delimiter):
    notes = ["x;=3+3", "=1;\t@A1", 'a;"=2', "b;'-1", "c; d", "e\n+4", "it's"]
    layout = Layout(["heat"], ["note"])
    layout.write(file := tmp_path / "t.csv", pd.DataFrame({"heat": 1, "note": notes}))
    with file.open(newline="") as stream:
        assert not [cell for row in csv.reader(stream, delimiter=delimiter) for cell in row if cell[:1] in [*"=+-@"]]
    assert list(layout.read(file, lambda table: table)["note"]) == notes and '"c; d"' in file.read_text()
