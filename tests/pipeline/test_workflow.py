"""The workflow as Snakemake's users drive it, alone and through the `tregion` command."""

import os
import re
import resource
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from experiments.bundled import WORKFLOWS
from tests.pipeline.commands import table, tregion
from tests.pipeline.plugins import write_plugin

SUITE = """
data: [example]
timing: {queries: 5, passes: 2, heats: 1, seconds: 0.2}
figures:
  boxes: {title: B, panels: [{query: range, sweep: {length: [1, 2]}, algorithms: [brute-force]}]}
  nearest: {title: N, panels: [{query: top-k, sweep: {length: [1]}, algorithms: [brute-force]}]}
"""
CONFIG = ["--config", "suite=my.yaml", "out=results/mine"]
REPRODUCE = ["reproduce", "--suite", "my.yaml", "--out", "results/mine"]


def snakemake(folder, *arguments, status=0):
    command = [Path(sys.executable).with_name("snakemake"), "-s", WORKFLOWS / "Snakefile", "--cores", "2", *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def times(folder):
    return table(folder / "results/mine").set_index(["query", "length"]).mean_us.to_dict()


@pytest.fixture
def fresh(tmp_path):
    (tmp_path / "my.yaml").write_text(SUITE)
    return tmp_path


@pytest.fixture(scope="module")
def finished_once(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workflow")
    (folder / "my.yaml").write_text(SUITE)
    snakemake(folder, *CONFIG)
    return folder


@pytest.fixture
def finished(finished_once, tmp_path):
    return Path(shutil.copytree(finished_once, tmp_path / "copy"))


def test_a_figure_measures_only_what_it_needs_and_the_command_finishes_the_rest(fresh):
    snakemake(fresh, "results/mine/figures/boxes.pdf", *CONFIG)
    first = times(fresh)
    assert list(first) == [("range", 1), ("range", 2)]
    assert tregion(*REPRODUCE, cwd=fresh).stderr.count("] timed") == 1
    assert first.items() < times(fresh).items()
    assert "Nothing to be done" in snakemake(fresh, *CONFIG).stderr


def test_snakemake_sleeps_until_a_job_ends(fresh):
    slow = write_plugin(fresh, "slow", build="time.sleep(4 * self.real)")
    (fresh / "my.yaml").write_text(SUITE.replace("[1]}, algorithms: [brute-force]", f"[1]}}, algorithms: [{slow}]"))
    said = snakemake(fresh, "--verbose", *CONFIG).stderr
    assert 0 < said.count("Resources before job selection") <= said.count("Finished jobid") + 1


def test_snakemake_finishes_what_compare_began(fresh):
    tregion("compare", "example", "--algorithms", "brute-force", "--heats", "1", "--", "--until", "workload", cwd=fresh)
    assert "rule workload" not in snakemake(fresh, "--config", "out=results/compare").stderr
    assert list(table(fresh / "results/compare").length) == [1, 2, 4, 8]


def test_a_dry_run_and_the_graphs_measure_nothing(fresh):
    assert "rule time" in snakemake(fresh, "-n", *CONFIG).stdout
    assert re.fullmatch(r"digraph .*}\s*", snakemake(fresh, "--dag", *CONFIG).stdout, re.DOTALL)
    assert re.fullmatch(r"digraph .*}\s*", tregion(*REPRODUCE, "--", "--dag", cwd=fresh).stdout, re.DOTALL)
    assert not list(fresh.rglob("heat*"))


def test_the_docs_show_the_rule_graph(tmp_path):
    graph = snakemake(tmp_path, "--rulegraph", "--config", "data=example").stdout
    names = dict(re.findall(r'(\d+)\[label = "(\w+)"', graph))
    edges = {(names[start], names[end]) for start, end in re.findall(r"(\d+) -> (\d+)", graph)}
    page = (WORKFLOWS.parent / "docs/workflow.md").read_text(encoding="utf-8")
    assert set(re.findall(r"(\w+) --> (\w+)", page)) == edges


def test_lint_has_only_advice_on_conda_and_containers(fresh):
    advice = re.findall(r"^\s+\* (.*):$", snakemake(fresh, "--lint", *CONFIG, status=1).stderr, re.MULTILINE)
    assert set(advice) == {"Specify a conda environment or container for each rule."}


def test_forcing_measures_again_either_way(finished):
    first = times(finished)
    snakemake(finished, "--forcerun", "time", *CONFIG)
    second = times(finished)
    tregion(*REPRODUCE, "--", "--forceall", cwd=finished)
    assert first != second != times(finished)


def test_age_alone_measures_nothing(finished):
    first = times(finished)
    for file in [*finished.rglob("queries.npz"), *finished.rglob("places/.snakemake_timestamp")]:
        file.touch()
    (finished / "results/mine/figures/boxes.pdf").unlink()
    tregion(*REPRODUCE, "--", "results/mine/figures/boxes.pdf", cwd=finished)
    assert times(finished) == first
    assert (finished / "results/mine/figures/boxes.pdf").exists()


def test_snakemakes_own_report_either_way(finished):
    snakemake(finished, "--report", "one.html", *CONFIG)
    tregion(*REPRODUCE, "--", "--report", "two.html", cwd=finished)
    assert all("boxes.pdf" in (finished / name).read_text() for name in ("one.html", "two.html"))


def test_the_config_overrides_the_suite_either_way(fresh):
    (fresh / "more.yaml").write_text("sample: 150\nlength: [3, 4]")
    snakemake(fresh, "--configfile", "more.yaml", *CONFIG, "only=boxes")
    assert table(fresh / "results/mine")[["objects", "length"]].values.tolist() == [[150, 3], [150, 4]]
    tregion(*REPRODUCE, "--only", "boxes", "--", "--configfile", "more.yaml", "--config", "length=5", cwd=fresh)
    assert table(fresh / "results/mine")[["objects", "length"]].values.tolist() == [[150, 5]]
    assert "unknown config key 'lenght'" in snakemake(fresh, *CONFIG, "lenght=3", status=1).stderr
    assert (
        "unknown config key 'lenght'" in tregion(*REPRODUCE, "--", "--config", "lenght=3", cwd=fresh, status=2).stderr
    )


def test_a_plugin_edited_during_the_run_is_named_and_not_blamed(fresh):
    edit = "self.real and open(__file__, 'a').write('# Edited.')"
    compare = ["compare", "example", "--sweep", "k=1", "--heats", "2", "--algorithms", write_plugin(fresh, "p", edit)]
    done = tregion(*compare, cwd=fresh, status=1)
    assert "Error: the code of p was edited during the run" in done.stderr
    assert "ERROR: p" not in done.stderr


def test_running_out_of_room_is_named(fresh):
    (fresh / "my.yaml").write_text(SUITE.replace("example", "geonames"))
    tregion(*REPRODUCE, "--", "-n", cwd=fresh)  # Prepares the data.

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1_000_000, 1_000_000))

    assert "Error: the disk is full" in tregion(*REPRODUCE, cwd=fresh, status=1, preexec_fn=limit_files).stderr


@pytest.mark.parametrize(
    ("variable", "value", "message"),
    [("TREGION_CACHE", "my.yaml/cache", "not a writable folder"), ("NUMBA_DISABLE_JIT", "1", "Unset it")],
)
@pytest.mark.parametrize("command", [REPRODUCE, ["query", "example", "a", "--at", "0,0"]], ids=["reproduce", "query"])
def test_an_environment_that_cannot_work_is_refused(fresh, command, variable, value, message):
    assert message in tregion(*command, cwd=fresh, env=os.environ | {variable: value}, status=2).stderr
