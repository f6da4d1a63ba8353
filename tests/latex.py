"""Compiling our floats in the document classes that papers use."""

import re
import shutil
import subprocess

import pytest

CLASSES = {
    "acmart": r"\documentclass[sigconf,nonacm]{acmart}",
    "IEEEtran": r"\documentclass[conference]{IEEEtran}",
    "llncs": r"\documentclass{llncs}",
    "article": r"\documentclass{article}",
}


def needs_class(name):
    if not all(map(shutil.which, ["pdflatex", "pdffonts"])):
        pytest.skip("needs LaTeX and Poppler")
    if not subprocess.run(["kpsewhich", f"{name}.cls"], capture_output=True).stdout:
        pytest.skip(f"needs the class {name}")


def faults_in(folder, name, files):
    """Put these files into one document. Return LaTeX's complaints about them, and any Type 3 fonts."""
    needs_class(name)
    body = "\\clearpage\n".join(rf"\input{{{file.relative_to(folder).as_posix()}}}" for file in files)
    document = rf"{CLASSES[name]}\usepackage{{booktabs,graphicx}}\title{{Floats}}"
    document += rf"\begin{{document}}{body}\end{{document}}"
    (folder / f"in-{name}.tex").write_text(document, encoding="utf-8")
    done = subprocess.run(["pdflatex", "-halt-on-error", f"in-{name}"], cwd=folder, capture_output=True)
    log = done.stdout.decode(errors="replace")
    assert done.returncode == 0, log[-2000:]
    fonts = subprocess.run(["pdffonts", f"in-{name}.pdf"], cwd=folder, capture_output=True, text=True)
    complaints = re.findall(r"Overfull.*|.*too large.*|.*without description.*|.*no description.*", log)
    return [*complaints, *re.findall(".*Type 3.*", fonts.stdout), *fonts.stderr.splitlines()]
