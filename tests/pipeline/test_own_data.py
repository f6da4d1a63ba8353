"""Runs on a user's own small file, with text that means something to shells, markup and spreadsheets."""

import csv
import json
import os

import pytest

from tests.pipeline.commands import installed, table, tregion
from tregion.experiments.analysis.results import Results
from tregion.experiments.plotting.latex import latex
from tregion.experiments.plotting.table_formats import markdown
from tregion.experiments.plotting.tables import Tabular

NAME = "@$(touch pwned) $\\x{ [red]<b>&_%"
SUITE = """
data: [{data: "%s=shops.csv", text: [name, kind]}]
timing: {heats: 2, seconds: 0.2}
figures:
  short: {title: Short, panels: [{query: top-k, sweep: {length: [1, 9]}, algorithms: [brute-force]}]}
  words: {title: Words, panels: [{query: keyword, sweep: {k: [1]}, algorithms: [brute-force]}]}
  long: {title: Long, panels: [{query: keyword, set: {words: long}, sweep: {k: [1]}, algorithms: [brute-force]}]}
tables:
  sets: {title: Data, show: data}
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own") / "Mes données {x} 'é'"
    folder.mkdir()
    (folder / "shops.csv").write_text("name,kind,x,y\n" + "".join(f"{n}a,café,{n},{n % 3}\n" for n in range(20)))
    (folder / "suite.yaml").write_text(SUITE % NAME.replace("\\", "\\\\"))
    done = installed("reproduce", "--suite", folder / "suite.yaml", "--out", folder / "out", cwd=folder.parent)
    (folder / "stderr").write_text(done.stderr)
    return folder


def test_what_the_data_cannot_support_is_skipped_with_a_reason(folder):
    assert "Skipped long: the data has too few distinct places with long keywords" in (folder / "stderr").read_text()
    assert sorted(file.name for file in (folder / "out/figures").glob("*.png")) == ["short.png", "words.png"]
    assert sorted(table(folder / "out").status) == ["ok", "ok", "unsupported", "unsupported"]


def test_a_name_stays_text_everywhere(folder):
    assert NAME in (folder / "stderr").read_text()
    assert not list(folder.parent.rglob("pwned"))
    for file in ("measurements.csv", "builds.csv", "tables/sets.csv"):
        assert list(csv.reader((folder / "out" / file).read_text().splitlines()))[1][0] == f"'{NAME}"
    assert set(Results.load(folder / "out").measurements.dataset) == {NAME}
    page = (folder / "out/report.html").read_text()
    assert "[red]&lt;b&gt;&amp;" in page
    assert "[red]<b>" not in page
    sheet = Tabular("T", "", ["a"], [["$5 & <b>|_%\\"]])
    assert r"$\mathdollar$5 \& \textless{}b\textgreater{}\textbar{}\_\%\textbackslash{}" in latex(sheet, "t")
    assert r"| \$5 \& \<b\>\|\_%\\ |" in markdown(sheet)


@pytest.mark.slow
def test_a_changed_file_is_measured_again_even_with_its_old_size_and_date(folder):
    file, before = folder / "shops.csv", table(folder / "out")
    stamp = file.stat()
    file.write_text(file.read_text().replace("7a", "7b"))
    os.utime(file, ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    assert tregion(
        "reproduce", "--suite", folder / "suite.yaml", "--out", folder / "out", "--only", "short", cwd=folder
    ).timed
    assert not set(table(folder / "out").mean_us.dropna()) & set(before.mean_us)
    assert not (folder / "out/figures/words.png").exists()  # It showed the old data.


def test_query_on_a_file(tmp_path):
    (tmp_path / "a.csv").write_text("shop,e,n\n[bold]:smile:\x1b[2J,1,2\n,1,2\n")
    asking = ("query", tmp_path / "a.csv", "[b", "--box", "0,0,9,9")
    assert "--name" in tregion(*asking, status=2).stderr
    done = tregion(*asking, "--name", "shop", "--x", "e", "--y", "n")
    assert "[bold]:smile:\\x1b[2J" in done.stdout
    assert "skipped 1 row" in done.stderr


def test_the_catalogue():
    listing = tregion("datasets").stdout
    assert all(words in listing for words in ("geonames (installed)", "CC BY 4.0", "sgp (not here)", "fsq=PATH"))
    assert json.loads(tregion("query", "example", "tok", "--at", "0,0", "--json").stdout)[0]["name"] == "Tokyo"
