"""Ctrl-C, kills, second runs, and timing that has the machine to itself."""

import signal
import subprocess
import time
from itertools import groupby

import psutil
import pytest

from tests.pipeline.commands import TREGION, table, tregion
from tests.pipeline.plugins import write_plugin

COMPARE = [
    "compare",
    "example",
    "--sweep",
    "length=1,2",
    "--seconds",
    "0.3",
    "--heats",
    "2",
    "--out",
    "out",
    "--algorithms",
]


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("interruption", [signal.SIGINT, signal.SIGKILL])
def test_the_same_command_goes_on_where_it_stopped(tmp_path, interruption):
    stalled = tmp_path / "stalled"
    stall = f"os.mkdir({str(stalled)!r}); open(f'{stalled}/{{os.getpid()}}', 'w'); time.sleep(600)"
    in_second_heat = "__import__('glob').glob('*/*/*/heat-1.json')"
    plugin = write_plugin(
        tmp_path, "p", search=f"if self.real and not os.path.exists({str(stalled)!r}) and {in_second_heat}: {stall}"
    )
    with subprocess.Popen(
        [TREGION, *COMPARE, plugin],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # A background job ignores it otherwise.
    ) as first:
        try:
            wait_for(lambda: list(stalled.glob("*")))
            assert "in use by another run" in tregion(*COMPARE, plugin, cwd=tmp_path, status=2).stderr
        finally:
            first.send_signal(interruption)
        assert "Traceback" not in first.stderr.read()
    wait_for(lambda: is_gone(int(next(stalled.iterdir()).name)))
    finished = {file: file.read_bytes() for file in tmp_path.glob("out/work/*/*/*/heat-*.json")}
    assert len(finished) == 1

    tregion(*COMPARE, plugin, cwd=tmp_path)
    assert list(table(tmp_path / "out").status) == ["ok", "ok"]
    assert {file: file.read_bytes() for file in finished} == finished


def test_timing_overlaps_nothing_however_many_cores_there_are(tmp_path):
    plugins = ",".join(write_plugin(tmp_path, name) for name in "ab")
    command = [TREGION, *COMPARE, plugins, "--sweep", "size=0.5,1", "--", "--cores", "16"]
    overlaps, timed = [], set()
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL, stdout=subprocess.DEVNULL) as run:
        while run.poll() is None:
            try:
                lines = [process.cmdline() for process in psutil.Process(run.pid).children(recursive=True)]
            except psutil.Error:
                continue
            jobs = {line[-1] for line in lines if "experiments.steps" in line}
            timed |= {job for job in jobs if "/heat-" in job}
            overlaps += [jobs] if jobs & timed and len(jobs) > 1 else []
            time.sleep(0.05)
    assert (run.returncode, len(timed), overlaps) == (0, 4, [])


def test_timing_jobs_wait_for_each_other_even_if_snakemake_starts_them_together(tmp_path):
    diary = tmp_path / "diary"
    plugin = write_plugin(tmp_path, "p", search=f"print(os.getpid(), file=open({str(diary)!r}, 'a')); time.sleep(0.01)")
    tregion(*COMPARE, plugin, "--", "--set-threads", "time=1", "--cores", "2", cwd=tmp_path)
    assert len(list(groupby(diary.read_text().split()))) == 2


def test_results_without_their_work_folder_are_not_overwritten(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/measurements.csv").write_text("precious")
    assert "would be lost" in tregion(*COMPARE, "brute-force", cwd=tmp_path, status=2).stderr
    assert (tmp_path / "out/measurements.csv").read_text() == "precious"
