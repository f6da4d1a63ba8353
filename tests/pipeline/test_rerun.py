"""A run can be repeated from its folder alone, and a plug-in's file works in a notebook as it does in `compare`."""

import shutil
from pathlib import Path

import pytest

import tregion as library
from tests.pipeline.commands import installed, planned, tregion
from tests.pipeline.plugins import write_plugin
from tregion import bench
from tregion.experiments.analysis.agreement import agreement_of
from tregion.experiments.analysis.results import Results

PROJECT = Path(__file__).parents[2]
KERNEL = """
from tregion.compiled import CompiledIndex, kernel

@kernel
def search(arrays, query, found, scratch):
    found.state.hops {operator} 1

class Counting(CompiledIndex):
    name = "counting"
    kernels = {{"range": search}}

    def __init__(self, places):
        super().__init__(places)
        self.arrays = (places.x,)
"""


def two_files(folder, answer="ids"):
    folder.mkdir(exist_ok=True)
    (folder / "passing_on.py").write_text(f"def passed_on(ids):\n    return {answer}\n")
    file = folder / write_plugin(folder, "mine", search="ids = passed_on(ids)")
    file.write_text("from passing_on import passed_on\n" + file.read_text())
    return file


@pytest.mark.slow
def test_a_comparison_runs_again_from_a_copy_of_its_folder(tmp_path):
    home, elsewhere = tmp_path / "home", tmp_path / "elsewhere"
    two_files(home)
    data = Path(shutil.copy(PROJECT / "datasets/example.csv", tmp_path / "shops.csv"))
    options = "--algorithms tregion,fine=mine.py:flavour=2 --sweep length=1,2 --heats 2 --seconds 0.2 --show work,cdf"
    installed("compare", "../shops.csv", *options.split(), "--out", "study", cwd=home)
    assert f"tregion compare ../shops.csv {options}" in (home / "study/report.html").read_text(encoding="utf-8")
    shutil.copytree(home / "study", elsewhere / "copy", ignore=shutil.ignore_patterns("work", ".snakemake"))
    shutil.rmtree(home)

    command = ["reproduce", "--suite", "elsewhere/copy/suite.yaml", "--out", "new"]
    done = installed(*command, cwd=tmp_path)
    assert "of 2 paired ratios agree" in done.stdout and "none is reversed" in done.stdout
    assert "has changed" not in done.stderr
    first, again = bench.load(elsewhere / "copy"), bench.load(tmp_path / "new")
    cells = ["dataset", "algorithm", "options", "length", "status"]
    assert first.measurements[cells].equals(again.measurements[cells]) and "fine" in set(again.measurements.algorithm)
    assert {file.name for file in tmp_path.glob("new/plugins/*/*.py")} == {"mine.py", "passing_on.py"}

    data.write_text("".join(data.read_text("utf-8").splitlines(keepends=True)[:-1]), "utf-8")
    said = installed(*command, "--", "-n", status=0, cwd=tmp_path).stderr
    assert "shops has changed" in said and "had 200 places" in said and "now has 199" in said
    data.unlink()
    said = installed(*command, status=2, cwd=tmp_path).stderr
    assert f"no file or folder {data}" in said and "shops (200 places)" in said


def test_a_reversed_ratio_is_named():
    first, again = (Results.load(PROJECT / "tests/stored/format4") for _ in range(2))
    (summary,) = agreement_of(first, Results.load(PROJECT / "tests/stored/format4"))
    agreeing, _, count = summary.partition(": ")[2].split()[:3]
    assert agreeing == count

    pairs = again.heat_pairs
    is_turned = (pairs["query"] == "range") & (pairs.length == 1)
    pairs.loc[is_turned, "mean_us"] = pairs.against_us[is_turned] * 10
    first = Results.load(PROJECT / "tests/stored/format4")
    first.heat_pairs.loc[is_turned, "mean_us"] = pairs.against_us[is_turned] / 10
    summary, *reversals = agreement_of(first, again)
    assert reversals and all(line.startswith("Reversed:") and "length 1" in line for line in reversals)
    assert f"{int(count) - len(reversals)} of {count} paired ratios agree" in summary


def test_a_comment_in_a_plug_in_or_its_helper_is_no_change(tmp_path):
    file = two_files(tmp_path)
    panel = {"query": "top-k", "algorithms": ["mine.py"], "sweep": {"length": [1]}}

    def races():
        return list(
            planned(tmp_path, suite={"data": ["example"], "figures": {"f": {"title": "T", "panels": [panel]}}}).races
        )

    before = races()
    for edited in (file, tmp_path / "passing_on.py"):
        edited.write_text(f'"""A docstring."""\n# A comment.\n\n{edited.read_text()}')
    assert races() == before
    two_files(tmp_path, answer="ids[:]")
    assert races() != before


def test_build_takes_a_file_and_sees_an_edit(tmp_path):
    places = bench.places("example")
    file = two_files(tmp_path)
    index = library.build(places, f"{file}:flavour=3")
    assert index.name == "mine" and len(index.top_k("s", (0, 0), k=3)) == 3
    index.save(tmp_path / "saved")
    assert len(library.load(tmp_path / "saved", str(file)).top_k("s", (0, 0), k=3)) == 3

    two_files(tmp_path, answer="ids[:1]")
    assert len(library.build(places, file).top_k("s", (0, 0), k=3)) == 1
    with pytest.raises(ValueError, match=r"there is no file .*absent\.py"):
        library.build(places, "absent.py")


@pytest.mark.slow
def test_check_works_from_python(tmp_path, capsys):
    assert bench.check("brute-force", examples=3)
    assert not bench.check(two_files(tmp_path, answer="ids[:1]"), examples=3)
    assert "top_k" in capsys.readouterr().out
    with pytest.raises(ValueError, match="there is no file"):
        bench.check("absent.py")


@pytest.mark.parametrize("operator", ["+=", "="])
def test_an_unknown_counter_is_refused_with_the_known_ones(tmp_path, operator):
    (tmp_path / "counting.py").write_text(KERNEL.format(operator=operator))
    said = tregion("query", "example", "s", "--box", "0,0,1,1", "--algorithm", "counting.py", cwd=tmp_path, status=2)
    assert "line 6: there is no counter 'hops'. A kernel can count nodes, entries, places" in said.stderr
