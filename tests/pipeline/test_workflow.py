"""The workflow as Snakemake's users drive it, alone and through the `tregion` command."""

import json
import os
import re
import resource
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from snakemake.logging import logger

from tests.pipeline.commands import installed, planned, table, tregion
from tests.pipeline.plugins import write_plugin
from tregion.experiments import launch
from tregion.experiments.bundled import WORKFLOWS
from tregion.experiments.errors import RunError, UserError
from tregion.experiments.folder import claim
from tregion.experiments.plan import plan_of
from tregion.experiments.suites.config import combined

SUITE = """
data: [example]
timing: {queries: 5, passes: 2, heats: 1, seconds: 0.2}
figures:
  boxes: {title: B, panels: [{query: range, sweep: {length: [1, 2]}, algorithms: [brute-force]}]}
  nearest: {title: N, panels: [{query: top-k, sweep: {length: [1]}, algorithms: [mine.py]}]}
"""
CONFIG = ["--config", "suite=my.yaml", "out=results/mine"]
REPRODUCE = ["reproduce", "--suite", "my.yaml", "--out", "results/mine"]


def snakemake(folder, *arguments, status=0):
    command = [Path(sys.executable).with_name("snakemake"), "-s", WORKFLOWS / "Snakefile", "--cores", "2", *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def jobs_in(said):
    return re.findall(r"^Job \d+: (.*)\nReason: (.*)", said, re.MULTILINE)


def times(folder):
    return table(folder / "results/mine").set_index(["query", "length"]).mean_us.to_dict()


def with_suite(folder):
    (folder / "my.yaml").write_text(SUITE)
    write_plugin(folder, "mine")
    return folder


@pytest.fixture
def fresh(tmp_path):
    return with_suite(tmp_path)


@pytest.fixture(scope="module")
def finished_once(tmp_path_factory):
    """Snakemake alone makes one figure, and the command does the rest."""
    folder = with_suite(tmp_path_factory.mktemp("workflow"))
    first = snakemake(folder, "--verbose", "--cores", "16", "results/mine/figures/boxes.pdf", *CONFIG).stderr
    return folder, first, installed(*REPRODUCE, cwd=folder).stderr


@pytest.fixture
def finished(finished_once, tmp_path):
    return Path(shutil.copytree(finished_once[0], tmp_path / "copy"))


@pytest.mark.slow
def test_a_figure_measures_only_what_it_needs_and_the_command_finishes_the_rest(finished_once):
    folder, first, rest = finished_once
    assert [job.split()[0] for job, _ in jobs_in(first)] == ["Sample", "Heat", "Draw"]
    assert re.findall(r"Measuring (\w+)", rest) == ["nearest"] and "boxes.pdf" not in rest
    assert list(times(folder)) == [("range", 1), ("range", 2), ("top-k", 1)]


@pytest.mark.slow
def test_a_heat_takes_every_core_and_snakemake_sleeps_until_it_ends(finished_once):
    said = finished_once[1]
    assert re.search(r"Selected jobs: 1\nResources after job selection: {'_cores': 0,.*\n.*\s+.*\nJob \d+: Heat", said)
    assert 0 < said.count("Resources before job selection") <= said.count("Finished jobid") + 1


def test_a_dry_run_names_the_races_and_writes_nothing(fresh):
    (fresh / "results/mine").mkdir(parents=True)
    heats = [job for job, _ in jobs_in(snakemake(fresh, "-n", *CONFIG).stdout) if job.startswith("Heat")]
    assert sorted(heats) == [
        "Heat 1 of range at length 1, 2 on example (200 places) with brute-force",
        "Heat 1 of top-k on example (200 places) with mine",
    ]
    assert not list((fresh / "results/mine").iterdir())


@pytest.mark.slow
def test_from_another_directory_nothing_is_left_to_do_until_a_plugin_is_edited(finished_once):
    folder = finished_once[0]
    (elsewhere := folder / "elsewhere").mkdir()
    dry_run = ["-n", "--config", "suite=../my.yaml", "out=../results/mine"]
    assert "Nothing to be done" in snakemake(elsewhere, *dry_run).stdout
    write_plugin(folder, "mine", search="ids = ids[:]")
    try:
        jobs = dict(jobs_in(snakemake(elsewhere, *dry_run).stdout))
    finally:
        write_plugin(folder, "mine")
    assert not [job for job in jobs if "brute-force" in job or "boxes" in job]
    assert jobs["Heat 1 of top-k on example (200 places) with mine"].startswith("Missing output files")


@pytest.mark.slow
def test_age_measures_nothing_and_a_title_draws_only_its_figure(finished):
    for file in finished.rglob("places/.snakemake_timestamp"):
        file.touch()
    (finished / "my.yaml").write_text(SUITE.replace("title: N", "title: Nearest"))
    jobs = dict(jobs_in(installed(*REPRODUCE, "--", "-n", cwd=finished).stdout))
    assert [job for job in jobs if job.startswith(("Heat", "Draw"))] == ["Draw the figure nearest"]
    assert "Params have changed" in jobs["Draw the figure nearest"]


@pytest.mark.slow
def test_remeasuring_is_a_forced_run_of_its_races(finished):
    before = times(finished)
    jobs = jobs_in(snakemake(finished, *CONFIG, "remeasure=mine").stderr)
    assert [reason for job, reason in jobs if job.startswith("Heat")] == ["Forced execution"]
    assert [cell for cell, time in times(finished).items() if time != before[cell]] == [("top-k", 1)]


@pytest.mark.parametrize(("forced", "heats"), [("time", 2), ("results/mine/figures/boxes.pdf", 0)])
@pytest.mark.slow
def test_forcerun_takes_a_rule_or_a_file_as_it_is_typed(finished, forced, heats):
    said = installed(*REPRODUCE, "--", "-n", "--forcerun", forced, cwd=finished).stdout
    jobs = [job for job, reason in jobs_in(said) if "Forced" in reason]
    assert jobs == ["Draw the figure boxes"] if not heats else [job[:4] for job in jobs] == ["Heat"] * heats


@pytest.mark.slow
def test_the_graph_of_jobs_has_each_heat_and_measures_nothing(fresh):
    graph = snakemake(fresh, *CONFIG, "--dag").stdout
    assert re.fullmatch(r"digraph .*}\s*", graph, re.DOTALL) and not list(fresh.rglob("heat*"))
    assert len(re.findall(r'label = "time\\nheat: 1', graph)) == 2


@pytest.mark.slow
def test_the_docs_show_the_rule_graph(tmp_path):
    graph = installed("reproduce", "--data", "example", "--", "--rulegraph", cwd=tmp_path).stdout
    assert re.fullmatch(r"digraph .*}\s*", graph, re.DOTALL) and not list(tmp_path.rglob("heat*"))
    names = dict(re.findall(r'(\d+)\[label = "(\w+)"', graph))
    edges = {(names[start], names[end]) for start, end in re.findall(r"(\d+) -> (\d+)", graph)}
    page = (WORKFLOWS.parent / "docs/architecture.md").read_text(encoding="utf-8")
    assert set(re.findall(r"(\w+) --> (\w+)", page)) == {edge for edge in edges if edge[1] != "all"}


@pytest.mark.slow
def test_snakemakes_own_report(finished):
    installed(*REPRODUCE, "--", "--report", "own.html", cwd=finished)
    assert "boxes.pdf" in (finished / "own.html").read_text()


def test_snakemake_finds_the_comparison_that_compare_began(fresh):
    figure = {"title": "", "panels": [{"query": "top-k", "sweep": {"k": [7]}, "algorithms": ["mine.py"]}]}
    claim(planned(fresh, suite={"data": ["example"], "figures": {"compare": figure}}, remeasure="mine"))
    plan = plan_of({"out": fresh / "out", "heats": 2})
    assert (plan.folder, plan.suite.timing.heats, plan.asked, plan.remeasured()) == (fresh / "out", 2, ["compare"], [])


@pytest.mark.slow
def test_the_config_overrides_the_suite(fresh):
    (fresh / "more.yaml").write_text("sample: 150\nlength: [3, 4]")
    more = ["--", "-n", "--configfile", "more.yaml", "--config", "only=boxes", "length=5,6"]
    jobs = [job for job, _ in jobs_in(installed(*REPRODUCE, *more, cwd=fresh).stdout) if job.startswith("Heat")]
    assert jobs == ["Heat 1 of range at length 5, 6 on example (150 places) with brute-force"]
    assert "unknown config key 'lenght'" in snakemake(fresh, *CONFIG, "lenght=3", status=1).stderr
    with pytest.raises(UserError, match="compare makes its own suite"):
        combined({"suite": {"name": "compare"}}, {"suite": "quick"})


@pytest.mark.slow
def test_a_plugin_edited_during_the_run_is_named_and_not_blamed(fresh):
    edit = "self.real and open(__file__, 'a').write('EDITED = 1' + chr(10))"
    compare = ["compare", "example", "--sweep", "k=1", "--heats", "2", "--algorithms", write_plugin(fresh, "p", edit)]
    done = tregion(*compare, cwd=fresh, status=1)
    assert "Error: the code of p was edited during the run" in done.stderr
    assert "ERROR: p" not in done.stderr


@pytest.mark.slow
def test_running_out_of_room_is_named(fresh):
    (fresh / "my.yaml").write_text(SUITE.replace("example", "geonames"))
    tregion("query", "geonames", "a", "--at", "0,0", "--algorithm", "brute-force")  # Prepares the data.

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1_000_000, 1_000_000))

    assert "Error: the disk is full" in installed(*REPRODUCE, cwd=fresh, status=1, preexec_fn=limit_files).stderr


@pytest.mark.parametrize(
    ("variable", "value", "message"),
    [("TREGION_CACHE", "my.yaml/cache", "not a writable folder"), ("NUMBA_DISABLE_JIT", "1", "Unset it")],
)
@pytest.mark.parametrize("command", [REPRODUCE, ["query", "example", "a", "--at", "0,0"]], ids=["reproduce", "query"])
def test_an_environment_that_cannot_work_is_refused(fresh, command, variable, value, message):
    assert message in installed(*command, cwd=fresh, env=os.environ | {variable: value}, status=2).stderr


@pytest.mark.slow
def test_another_comparison_in_the_same_folder_is_measured(tmp_path):
    command = ["compare", "example", "--algorithms", "sorted-array", "--heats", "1", "--seconds", "0.05", "--sweep"]
    tregion(*command, "k=1", cwd=tmp_path)
    said = installed(*command, "changed=0", "--", "-n", cwd=tmp_path).stdout
    assert "Heat 1" in said and "Sample 200" not in said and "Compile" not in said


@pytest.mark.slow
def test_a_sample_that_snakemake_makes_again_does_not_end_the_run(finished):
    for record in finished.glob("results/mine/.snakemake/metadata/**/*"):
        if record.is_file() and (facts := json.loads(record.read_bytes()))["rule"] == "sample":
            record.write_text(json.dumps(facts | {"code": "that of an earlier release"}))
    (finished / "my.yaml").write_text(SUITE.replace("[1, 2]", "[1, 3]"))
    assert "Sampling" in installed(*REPRODUCE, cwd=finished).stderr and ("range", 3) in times(finished)


@pytest.mark.slow
def test_figures_that_cross_the_same_axes_in_either_order_are_both_drawn(tmp_path):
    lengths, ks = {"length": [1, 2]}, {"k": [1, 2]}
    panel = {"query": "top-k", "algorithms": ["brute-force"]}
    figures = {
        "a": {"title": "A", "panels": [panel | {"sweep": lengths, "by": ks}]},
        "b": {"title": "B", "panels": [panel | {"sweep": ks, "by": lengths}]},
    }
    suite = {"data": ["example"], "timing": {"queries": 5, "passes": 2, "heats": 1}, "figures": figures}
    (tmp_path / "my.yaml").write_text(json.dumps(suite))
    tregion(*REPRODUCE, cwd=tmp_path)
    assert [len(table(tmp_path / "results/mine/figures", name)) for name in "ab"] == [4, 4]


@pytest.mark.slow
def test_snakemake_alone_finishes_when_the_code_of_a_preparing_rule_has_changed(finished):
    edited = Path(shutil.copytree(WORKFLOWS, finished / "workflows"))
    rules = edited / "rules/prepare.smk"
    rules.write_text(rules.read_text().replace("in_fork(jobs.sample, log[0],", "in_fork(jobs.sample, str(log[0]),"))
    said = snakemake(finished, "-s", edited / "Snakefile", *CONFIG, "heats=2").stderr
    assert "Code has changed" in said
    assert set(table(finished / "results/mine").heats) == {2}


def test_snakemake_alone_refuses_a_run_with_nothing_to_measure(fresh):
    assert "nothing to measure" in snakemake(fresh, *CONFIG, "threads=1000", status=1).stderr


@pytest.mark.slow
def test_heats_from_the_nodes_of_a_cluster_are_published_when_a_job_is_lost(finished, monkeypatch):
    for file in finished.rglob("heat-*.json"):
        heat = json.loads(file.read_bytes())
        file.write_text(json.dumps(heat | {"on_cluster": True, "machine": heat["machine"] | {"kind": "a node"}}))
    (finished / "results/mine/measurements.csv").unlink()

    def lose_a_job(*_):
        logger.info("", extra={"event": "tregion", "jobs": {1: ("publish", "report.html")}, "cores": 1})
        return False

    parser, parsed, _ = launch._parsed([])
    parsed.executor = "slurm"
    monkeypatch.setattr(launch, "_parsed", lambda _: (parser, parsed, {}))
    monkeypatch.setattr("snakemake.cli.args_to_api", lose_a_job)
    monkeypatch.setattr(logger, "filters", [])
    monkeypatch.setattr(logger, "isEnabledFor", lambda _: True)
    monkeypatch.setattr(launch, "claim", lambda _: None)
    monkeypatch.chdir(finished)
    with pytest.raises(RunError):
        launch._snakemake({"suite": "my.yaml", "out": "results/mine"}, [], echo=False)
    assert set(table(finished / "results/mine").machine) == {"a node"}
