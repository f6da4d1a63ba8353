"""What is measured again after each kind of change, and what is not. The edits are made to a copy of the code."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from experiments.drawing.figures import draw_figure
from experiments.results import Results
from experiments.running import plan, request
from experiments.suites.cells import WorkFolder
from experiments.suites.reading import validated
from tests.pipeline.commands import table, tregion
from tests.pipeline.plugins import write_plugin

PROJECT = Path(__file__).parents[2]
PLAN = """
import sys
from pathlib import Path
from experiments.suites.cells import WorkFolder
from experiments.running import plan, request
from experiments.suites.reading import load_suite

jobs = plan.Planner(request.resolve(load_suite(Path("suite.yaml")), [], Path()), WorkFolder(Path("work"))).plan()
print(*(f"{job.title.split()[0]}={name}" for name, job in jobs.items() if name.startswith(("time", "draw"))))
"""
SUITE = """
data: [places.csv]
seed: 1
timing: {queries: 50, seconds: 1}
figures: {f: {title: F, panels: [{query: top-k, sweep: {k: [1]}, algorithms: [tregion, "mt:regions=4", sqlite, a.py]}]}}
"""
EVERYONE = {"tregion", "mt:regions=4", "sqlite", "a"}


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("copy")
    for part in ("tregion", "baselines", "experiments", "workflows", "datasets"):
        shutil.copytree(PROJECT / part, folder / part, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(PROJECT / "datasets/example.csv", folder / "places.csv")
    (folder / "suite.yaml").write_text(SUITE)
    (folder / "helper.py").write_text("SIZE = 1\n")
    write_plugin(folder, "a", build="import helper")
    return folder, planned(folder)


def planned(folder):
    environment = os.environ | {"TREGION_CACHE": str(folder / "cache")}
    done = subprocess.run(
        [sys.executable, "-B", "-c", PLAN], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return dict(pair.rsplit("=", 1) for pair in done.stdout.split())


@pytest.mark.parametrize(
    ("file", "old", "new", "measured_again"),
    [
        ("a.py", "pass", "pass  # Edited.", {"a"}),
        ("helper.py", "1", "2", {"a"}),
        ("baselines/mt.py", "0.5", "0.25", {"mt:regions=4"}),
        ("tregion/structures/frontier.py", "capacity + 1", "capacity + 2", {"tregion", "mt:regions=4"}),
        ("experiments/measuring/timing.py", "median", "mean", EVERYONE),
        ("experiments/measuring/machine.py", "os.cpu_count()", "96", EVERYONE),
        ("places.csv", "Tokyo", "Kyoto", EVERYONE),
        ("suite.yaml", "seed: 1", "seed: 2", EVERYONE),
        ("suite.yaml", "queries: 50", "queries: 60", EVERYONE),
        ("suite.yaml", "regions=4", "regions=4:partition=quadtree", set()),
        ("suite.yaml", "sqlite, a.py", "a.py, sqlite", set()),
        ("suite.yaml", "title: F", "title: G", set()),
        ("experiments/drawing/style.py", "#D55E00", "#000000", set()),
    ],
)
def test_an_edit_changes_exactly_the_jobs_that_depend_on_it(copy, file, old, new, measured_again):
    folder, before = copy
    original = (folder / file).read_text()
    assert old in original
    (folder / file).write_text(original.replace(old, new))
    try:
        after = planned(folder)
    finally:
        (folder / file).write_text(original)
    assert {name for name in after if after[name] != before.get(name)} == {"figures", *measured_again}


def test_another_kind_of_machine_gets_its_own_jobs(monkeypatch, tmp_path):
    suite = validated({"data": ["example"], "tables": {"t": {"title": "T", "show": "size", "algorithms": ["sqlite"]}}})

    def timing_jobs():
        jobs = plan.Planner(request.resolve(suite, [], tmp_path), WorkFolder(tmp_path)).plan()
        return [name for name in jobs if name.startswith("time")]

    before = timing_jobs()
    assert timing_jobs() == before
    monkeypatch.setattr(os, "cpu_count", lambda: 4096)
    assert timing_jobs() != before


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("compared")

    def compare(algorithms, *more, status=0):
        arguments = [
            "example",
            "--algorithms",
            algorithms,
            "--sweep",
            "length=1",
            "--seconds",
            "0.2",
            "--out",
            "out",
            *more,
        ]
        return set(re.findall(r"\] timed (\S+)", tregion("compare", *arguments, cwd=folder, status=status).stderr))

    assert compare(",".join(write_plugin(folder, name) for name in "ab")) == {"a", "b"}
    return folder, compare


def test_editing_a_plugin_measures_only_it_and_reordering_measures_nothing(compared):
    folder, compare = compared
    before = table(folder / "out").set_index("algorithm").mean_us
    write_plugin(folder, "a", search="time.sleep(0)")
    assert compare("a.py,b.py") == {"a"}
    assert compare("b.py,a.py") == set()
    assert table(folder / "out").set_index("algorithm").mean_us["b"] == before["b"]


def test_two_plugins_each_get_their_own_helper(compared):
    folder, compare = compared
    for name in ("old", "new"):
        (folder / name).mkdir()
        (folder / name / "helper.py").write_text(f"{name} = 1")
        write_plugin(folder / name, name, more=f"from helper import {name} as mark")
    assert compare("old/old.py,new/new.py") == {"old", "new"}


def test_a_failure_is_kept_until_it_is_retried(compared):
    folder, compare = compared
    write_plugin(folder, "c", build=f"open({str(folder / 'needed')!r})")
    assert compare("b.py,c.py", status=1) == {"c"}
    (folder / "needed").touch()
    assert compare("b.py,c.py", status=1) == set()
    assert compare("b.py,c.py", "--retry-failed") == {"c"}


def test_a_figure_says_when_its_times_come_from_different_machines(compared):
    def notes(results):
        canvas = draw_figure(results, results.experiment.suite.figures["compare"], None)
        return " ".join(text.get_text() for part in canvas.subfigs for text in part.texts)

    results = Results.load(compared[0] / "out")
    assert notes(results) == ""
    results = Results.load(compared[0] / "out")
    results.measurements.loc[0, "machine"] = "Another"
    assert "2 kinds of machine" in notes(results)


def test_plot_redraws_a_copy_of_the_tables_alone(compared, tmp_path):
    for name in ("run.json", "measurements.csv", "builds.csv"):
        shutil.copy(compared[0] / "out" / name, tmp_path)
    tregion("plot", tmp_path, "--algorithms", "b", "--format", "svg")
    assert [file.name for file in (tmp_path / "figures").iterdir()] == ["compare.svg"]
    assert list(table(tmp_path / "tables", "compare").Algorithm) == ["b"]
    assert "no results of 'z'" in tregion("plot", tmp_path, "--algorithms", "z", status=2).stderr
    assert "not a results folder" in tregion("plot", tmp_path / "figures", status=2).stderr
    (tmp_path / "run.json").write_text('{"format": 99}')
    assert "from a newer tregion" in tregion("plot", tmp_path, status=2).stderr
