"""What is measured again after each kind of change, and what is not. The edits are made to a copy of the code."""

import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import pytest

from tests.pipeline.commands import table, tregion
from tests.pipeline.plugins import write_plugin
from tregion.experiments import plan as planning
from tregion.experiments.analysis.results import Results
from tregion.experiments.plotting.captions import notes_on
from tregion.experiments.plotting.figures import arrange, flat
from tregion.system.fingerprint import fingerprint

pytestmark = pytest.mark.slow

PROJECT = Path(__file__).parents[2]
PATHS = """
import json
from tregion.experiments.plan import plan_of

run = plan_of({"suite": "suite.yaml"})
found = {"+".join(sorted(race.indexes)): home for home, race in run.races.items()}
found["kernels"] = [file for own in run.kernels.values() for file in own if "/mt." in file]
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
NOTHING = "\n\n@kernel\ndef _nothing(index, query, found, scratch):\n    pass\n\n\nclass Layout"
EVERYONE = {"sqlite+tregion", "mt:regions=4", "a+sqlite"}


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("copy")
    for part in ("tregion", "baselines", "experiments", "workflows", "datasets"):
        shutil.copytree(PROJECT / part, folder / part, symlinks=True, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(PROJECT / "datasets/example.csv", folder / "places.csv")
    (folder / "suite.yaml").write_text(SUITE)
    (folder / "helper.py").write_text("SIZE = 1\n")
    write_plugin(folder, "a", build="import helper", more="depends_on = ['lib.jar']")
    (folder / "lib.jar").write_text("1")
    return folder, paths(folder)


def paths(folder, **variables):
    environment = os.environ | {"TREGION_CACHE": str(folder / "cache")} | variables
    done = subprocess.run(
        [sys.executable, "-B", "-c", PATHS], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def changed_by(copy, *edits):
    folder, before = copy
    with ExitStack() as undoing:
        for file, old, new in edits:
            original = (folder / file).read_text()
            assert old in original
            undoing.callback((folder / file).write_text, original)
            (folder / file).write_text(original.replace(old, new))
        after = paths(folder)
    return {name for name in after if after[name] != before.get(name)}


@pytest.mark.parametrize(
    ("file", "old", "new", "measured_again"),
    [
        ("a.py", "pass", "ids = ids[:]", {"a+sqlite"}),
        ("a.py", "pass", "pass  # A comment.", set()),
        ("helper.py", "1", "2", {"a+sqlite"}),
        ("lib.jar", "1", "2", {"a+sqlite"}),
        ("baselines/mt.py", "0.5", "0.25", {"mt:regions=4", "kernels"}),
        (
            "tregion/structures/frontier.py",
            "capacity + 1",
            "capacity + 2",
            {"sqlite+tregion", "mt:regions=4", "kernels"},
        ),
        ("experiments/measuring/timing.py", "median", "mean", EVERYONE),
        ("places.csv", "Tokyo", "Kyoto", EVERYONE),
        ("suite.yaml", "seed: 1", "seed: 2", EVERYONE),
        ("suite.yaml", "queries: 50", "queries: 60", EVERYONE),
    ],
)
def test_an_edit_changes_exactly_the_jobs_that_depend_on_it(copy, file, old, new, measured_again):
    assert changed_by(copy, (file, old, new)) == measured_again


def test_an_edit_to_a_reader_to_the_drawing_or_to_a_comment_changes_no_job(copy):
    assert not changed_by(
        copy,
        ("tregion/readers/delimited.py", "import ", "import  "),
        ("experiments/plotting/style.py", "#D55E00", "#000000"),
        ("experiments/suites/model.py", "what to measure and draw", "what is wanted"),
        ("experiments/measuring/timing.py", "# A rough time", "# A guess"),
        ("tregion/index.py", "class Typeahead:", "# A comment.\nclass Typeahead:"),
        ("suite.yaml", "regions=4", "regions=4:partition=quadtree"),
        ("suite.yaml", "sqlite, a.py", "a.py, sqlite"),
        ("suite.yaml", "title: F", "title: G"),
    )


def test_an_edit_to_a_kernel_of_a_baseline_compiles_it_again(copy):
    folder, _ = copy
    program = "import tregion; from tregion.baselines.sorted_array import SortedArray as S\n"
    program += "print(*tregion.build(tregion.Places(['a', 'a'], [0, 1], [0, 0]), S).range('a', (0, 0, 1, 1)).ids)"

    def found():
        return subprocess.check_output([sys.executable, "-B", "-c", program], cwd=folder, text=True).split()

    assert sorted(found()) == ["0", "1"]
    kernels = folder / "baselines/sorted_array.py"
    original = kernels.read_text()
    try:
        kernels.write_text(
            re.sub(r'"range": (\w+)', r'"range": _nothing', original).replace("\n\nclass Layout", NOTHING)
        )
        assert found() == []
    finally:
        kernels.write_text(original)


def test_numbas_settings_make_everything_stale(copy):
    folder, before = copy
    after = paths(folder, NUMBA_OPT="0")
    assert {name for name in after if after[name] != before[name]} == EVERYONE | {"kernels"}


def test_only_code_that_reads_files_depends_on_the_readers_and_their_extras(tmp_path):
    (tmp_path / "reads.py").write_text("import tregion\ntregion.read_places('stop words.csv')")
    assert "shapely" in fingerprint(tmp_path / "reads.py").libraries
    for file in (
        "tregion/experiments/measuring/heat.py",
        "tregion/experiments/data/geonames.py",
        "tregion/baselines/brute_force.py",
    ):
        assert "shapely" not in fingerprint(PROJECT / file).libraries


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("compared")

    def compare(algorithms, *more, status=0):
        """The indexes that were timed."""
        settings = ["--sweep", "length=1", "--seconds", "0.2", "--heats", "1", "--out", "out"]
        done = tregion("compare", "example", "--algorithms", algorithms, *settings, *more, cwd=folder, status=status)
        return {index for heat in done.timed for index in heat.indexes}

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


def test_heats_of_another_kind_of_machine_are_run_again_but_a_cluster_keeps_its_own(compared, monkeypatch):
    folder, compare = compared
    compare("a.py,b.py")
    plan = planning.plan_of({"out": folder / "out"})
    (heat,), on_cluster = plan.heats(plan.outputs), replace(plan, on_cluster=True)
    assert plan.forced() == []
    monkeypatch.setattr(planning, "machine_kind", lambda: "Another")
    assert plan.forced() == on_cluster.forced() == [heat]
    file = plan.folder / heat
    file.write_text(file.read_text().replace('"on_cluster": false', '"on_cluster": true'))
    assert on_cluster.forced() == []


def test_a_figure_says_when_its_times_come_from_different_machines(compared):
    def notes(results):
        return " ".join(notes_on(results, flat(arrange(results, results.experiment.suite.figures["compare"]))))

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
    assert "there is no folder" in tregion("plot", tmp_path / "nowhere", status=2).stderr
    (tmp_path / "run.json").write_text('{"format": 99}')
    assert "from a newer tregion" in tregion("plot", tmp_path, status=2).stderr
