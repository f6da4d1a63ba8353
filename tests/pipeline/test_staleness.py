"""What is measured again after each kind of change, and what is not. The edits are made to a copy of the code."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from experiments.drawing.figures import arrange, draw_figure
from experiments.results import Results
from experiments.running import plan, request
from experiments.suites.reading import validated
from tests.pipeline.commands import table, tregion
from tests.pipeline.plugins import write_plugin

PROJECT = Path(__file__).parents[2]
PLAN = """
import json
from pathlib import Path
from experiments.files import identity
from experiments.running.order import Order
from experiments.running.plan import Again, Planner

planner = Planner(Order.of_suite("suite.yaml", None).request(), Path("out"), Again(), on_cluster=False)
found = {"figures": identity(planner.plan())}
for output, job in planner.jobs.items():
    if job.rule == "time":
        found["+".join(sorted(entry["name"] for entry in job.settings["entries"]))] = output
print(json.dumps(found))
"""
SUITE = """
data: [places.csv]
seed: 1
timing: {queries: 50, seconds: 1, heats: 1}
figures:
  f:
    title: F
    panels:
      - {query: top-k, sweep: {k: [1]}, algorithms: [tregion, sqlite]}
      - {query: top-k, sweep: {k: [1]}, algorithms: ["mt:regions=4"]}
      - {query: top-k, sweep: {k: [1]}, algorithms: [sqlite, a.py]}
"""
EVERYONE = {"sqlite+tregion", "mt:regions=4", "a+sqlite"}


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("copy")
    for part in ("tregion", "baselines", "experiments", "workflows", "datasets"):
        shutil.copytree(PROJECT / part, folder / part, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(PROJECT / "datasets/example.csv", folder / "places.csv")
    (folder / "suite.yaml").write_text(SUITE)
    (folder / "helper.py").write_text("SIZE = 1\n")
    write_plugin(folder, "a", build="import helper", more="depends_on = ['lib.jar']")
    (folder / "lib.jar").write_text("1")
    return folder, planned(folder)


def planned(folder, **variables):
    environment = os.environ | {"TREGION_CACHE": str(folder / "cache")} | variables
    done = subprocess.run(
        [sys.executable, "-B", "-c", PLAN], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize(
    ("file", "old", "new", "measured_again"),
    [
        ("a.py", "pass", "pass  # Edited.", {"a+sqlite"}),
        ("helper.py", "1", "2", {"a+sqlite"}),
        ("lib.jar", "1", "2", {"a+sqlite"}),
        ("baselines/mt.py", "0.5", "0.25", {"mt:regions=4"}),
        ("tregion/structures/frontier.py", "capacity + 1", "capacity + 2", {"sqlite+tregion", "mt:regions=4"}),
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


def test_numbas_settings_make_everything_stale(copy):
    folder, before = copy
    assert not planned(folder, NUMBA_OPT="0").items() & before.items()


@pytest.mark.parametrize("on_cluster", [False, True])
def test_the_planning_machine_matters_only_if_it_also_measures(monkeypatch, tmp_path, on_cluster):
    suite = validated({"data": ["example"], "tables": {"t": {"title": "T", "show": "size", "algorithms": ["sqlite"]}}})

    def outputs():
        planner = plan.Planner(request.resolve(suite, [], tmp_path), tmp_path, plan.Again(), on_cluster)
        planner.plan()
        return list(planner.jobs)

    before = outputs()
    monkeypatch.setattr(os, "cpu_count", lambda: 4096)
    assert (outputs() == before) == on_cluster


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("compared")

    def compare(algorithms, *more, status=0):
        """The indexes that were timed."""
        settings = ["--sweep", "length=1", "--seconds", "0.2", "--heats", "1", "--out", "out"]
        done = tregion("compare", "example", "--algorithms", algorithms, *settings, *more, cwd=folder, status=status)
        return set(", ".join(re.findall(r"\] timed (.*) on example", done.stderr)).split(", ")) - {""}

    assert compare(",".join(write_plugin(folder, name) for name in "ab")) == {"a", "b"}
    return folder, compare


def test_an_edited_plugin_is_timed_again_with_its_rivals_and_reordering_measures_nothing(compared):
    folder, compare = compared
    write_plugin(folder, "a", search="time.sleep(0)")
    assert compare("a.py,b.py") == {"a", "b"}
    assert compare("b.py,a.py") == set()
    assert compare("b.py,a.py", "--remeasure", "a") == {"a", "b"}


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_a_recompiled_library_is_noticed_even_after_it_crashed(compared):
    folder, compare = compared

    def compile_library(body):
        command = ["cc", "-shared", "-fPIC", "-x", "c", "-", "-o", folder / "keep.so"]
        subprocess.run(command, input=f"int keep(void) {{ {body}; }}", text=True, check=True)

    loading = f"import ctypes; self.keep = ctypes.CDLL({str(folder / 'keep.so')!r}).keep()"
    plugin = write_plugin(folder, "native", build=loading, search="ids = ids[: self.keep]")
    for body, status in (("return 99", "ok"), ("return *(volatile int *) 0", "error"), ("return 1", "wrong")):
        compile_library(body)
        assert compare(plugin, status=status != "ok") == {"native"}
        assert list(table(folder / "out").status) == [status]


def test_a_data_file_that_it_reads_is_noticed_and_one_that_it_writes_is_not(compared):
    folder, compare = compared
    (folder / "words.txt").write_text("one")
    reading = f"open({str(folder / 'words.txt')!r}).read(); open({str(folder / 'notes.txt')!r}, 'a+').write('built')"
    assert compare(write_plugin(folder, "reader", build=reading)) == {"reader"}
    (folder / "notes.txt").write_text("")
    assert compare("reader.py") == set()
    (folder / "words.txt").write_text("two")
    assert compare("reader.py") == {"reader"}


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
    assert compare("b.py,c.py", status=1) == {"b", "c"}
    (folder / "needed").touch()
    assert compare("b.py,c.py", status=1) == set()
    assert compare("b.py,c.py", "--retry-failed") == {"b", "c"}


def test_a_figure_says_when_its_times_come_from_different_machines(compared):
    def notes(results):
        canvas = draw_figure(results, arrange(results, results.experiment.suite.figures["compare"]))
        return " ".join(text.get_text() for part in canvas.subfigs for text in part.texts)

    compared[1]("a.py,b.py")
    assert "kinds of machine" not in notes(Results.load(compared[0] / "out"))
    results = Results.load(compared[0] / "out")
    results.measurements.loc[0, "machine"] = "Another"
    assert "2 kinds of machine" in notes(results)


def test_plot_redraws_a_copy_of_the_tables_alone(compared, tmp_path):
    compared[1]("a.py,b.py")
    for name in ("run.json", "measurements.csv", "builds.csv"):
        shutil.copy(compared[0] / "out" / name, tmp_path)
    tregion("plot", tmp_path, "--algorithms", "b", "--format", "svg")
    assert {file.name for file in (tmp_path / "figures").iterdir()} == {"compare.svg", "compare.csv"}
    assert list(table(tmp_path / "tables", "compare").Algorithm) == ["b"]
    assert "no results of 'z'" in tregion("plot", tmp_path, "--algorithms", "z", status=2).stderr
    assert "not a results folder" in tregion("plot", tmp_path / "figures", status=2).stderr
    (tmp_path / "run.json").write_text('{"format": 99}')
    assert "from a newer tregion" in tregion("plot", tmp_path, status=2).stderr
