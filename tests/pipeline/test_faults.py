"""Each fault is provoked for real, in one run. It must stay visible, and harm nothing else."""

import json

import pytest

from tests.pipeline.commands import table, tregion
from tests.pipeline.plugins import write_plugin
from tregion.experiments.analysis.results import Results
from tregion.experiments.plotting.curves import curves_of, explain_gaps

AT_2 = "if self.real and len(query.text) == 2: "
FAULTS = {  # What it does at length 2, its status there, and words from its log.
    "wrong": ("ids = ids[:-1]", "wrong", "gave"),
    "raises": ("1 / 0", "error", "ZeroDivisionError"),
    "hangs": ("time.sleep(600)", "timeout", "in search_top_k"),
    "killed": ("os.kill(os.getpid(), signal.SIGKILL)", "error", "killed by signal 9"),
    "exits": ("os._exit(0)", "error", "exited with status 0"),
    "greedy": ("self.hoard = b'x' * 900_000_000", "out-of-memory", "0.7 GB"),
}
REMEMBERS = {
    "build": "self.memory = set()",
    "search": "assert query not in self.memory, 'asked twice'; self.memory.add(query)",
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("faults")
    files = [write_plugin(folder, name, search=AT_2 + line) for name, (line, _, _) in FAULTS.items()]
    files += [
        write_plugin(folder, "sound"),
        write_plugin(folder, "remembers", **REMEMBERS),
        write_plugin(folder, "unbuildable", build="raise RuntimeError('no index')"),
        write_plugin(folder, "orphan", build="self.real and os.kill(os.getppid(), signal.SIGKILL)"),
    ]
    limits = ["--time-limit", "3", "--memory-limit", "0.7", "--seconds", "0.5", "--heats", "2"]
    arguments = [
        "compare",
        "example",
        "--algorithms",
        ",".join([*files, "keyword-trie"]),
        "--sweep",
        "length=1,2,3",
        *limits,
    ]
    done = tregion(*arguments, "--out", "out", cwd=folder, status=1)
    return folder / "out", done


def statuses(folder, algorithm):
    rows = table(folder)
    return list(rows[rows.algorithm == algorithm].sort_values("length").status)


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_marks_only_its_own_cell_and_has_a_log(run, name):
    (folder, done), (_, status, words) = run, FAULTS[name]
    assert statuses(folder, name) == ["ok", status, "ok"]
    (row,) = table(folder).query("algorithm == @name and length == 2").fillna({"mean_us": 0}).itertuples()
    assert row.mean_us == 0
    assert words in (folder / row.log).read_text()
    assert f"{status.upper()}: {name}" in done.stderr


def test_a_failed_build_or_a_lost_watchdog_still_gives_every_cell_a_row_with_its_cause(run):
    folder, _ = run
    assert statuses(folder, "unbuildable") == statuses(folder, "orphan") == ["error"] * 3
    notes = table(folder).groupby("algorithm").note.agg(set)
    assert notes["unbuildable"] == {"while building: RuntimeError: no index"}
    assert all(note.endswith("the process was killed by signal 9 (Killed)") for note in notes["orphan"])
    assert statuses(folder, "keyword-trie") == ["unsupported"] * 3


def test_the_rest_is_ranked_and_drawn_and_the_gaps_are_explained(run):
    folder, done = run
    ranked = [line.split()[1] for line in done.stdout.splitlines() if line.split()[:1] in (["1"], ["2"], ["3"])]
    assert sorted(ranked) == ["remembers", "sound"]
    assert (folder / "figures/compare.pdf").exists()
    results = Results.load(folder)
    (panel,) = results.experiment.suite.figures["compare"].panels
    gaps = explain_gaps(panel, curves_of(results, panel, results.experiment.datasets[0]))
    assert {"wrong at length 2: wrong answers", "hangs at length 2: timed out"} <= set(gaps)


def test_a_hang_is_waited_for_in_one_heat_only(run):
    (log,) = run[0].glob("logs/hangs-*")
    assert log.read_text().count("timeout: passed the limit") == 1


def test_remembering_answers_gains_nothing(run):
    assert statuses(run[0], "remembers") == ["ok"] * 3


def test_the_limits_are_recorded(run):
    limits = json.loads((run[0] / "run.json").read_text())["suite"]["limits"]
    assert limits == {"memory_gb": 0.7, "together_gb": None, "build_seconds": 3, "cell_seconds": 3}
