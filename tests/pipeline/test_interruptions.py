"""Ctrl-C, kills, second runs, and timing that has the machine to itself."""

import signal
import subprocess
import time
from itertools import groupby

import psutil
import pytest

from tests.pipeline.commands import TREGION, installed, table, tregion
from tests.pipeline.plugins import write_plugin

pytestmark = pytest.mark.slow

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
    in_second_heat = "__import__('glob').glob('*/*/heat-1.json')"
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
    finished = {file: file.read_bytes() for file in tmp_path.glob("out/work/*/*/heat-*.json")}
    assert len(finished) == 1

    (installed if interruption == signal.SIGKILL else tregion)(*COMPARE, plugin, cwd=tmp_path)
    assert list(table(tmp_path / "out").status) == ["ok", "ok"]
    assert {file: file.read_bytes() for file in finished} == finished


def test_heats_wait_for_each_other_even_if_snakemake_starts_them_together(tmp_path):
    diary = tmp_path / "diary"
    plugin = write_plugin(tmp_path, "p", search=f"print(os.getpid(), file=open({str(diary)!r}, 'a')); time.sleep(0.01)")
    installed(*COMPARE, plugin, "--", "--set-threads", "time=1", "--cores", "2", "--until", "time", cwd=tmp_path)
    assert len(list(groupby(diary.read_text().split()))) == 2


def test_a_lost_job_is_named_and_the_finished_heats_are_drawn(tmp_path):
    heat = "__import__('psutil').Process().parent().ppid()"
    in_second_heat = "__import__('glob').glob('*/*/heat-1.json')"
    plugin = write_plugin(tmp_path, "p", build=f"self.real and {in_second_heat} and os.kill({heat}, signal.SIGKILL)")
    said = installed(*COMPARE, plugin, cwd=tmp_path, status=1).stderr
    assert "Error: a job ended without a word: it was killed" in said and "only the heats that were finished" in said
    assert table(tmp_path / "out")[["status", "heats"]].values.tolist() == [["ok", 1], ["ok", 1]]
    assert (tmp_path / "out/figures/compare.pdf").stat().st_size


def test_results_without_their_work_folder_are_not_overwritten(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/measurements.csv").write_text("precious")
    assert "would be lost" in tregion(*COMPARE, "brute-force", cwd=tmp_path, status=2).stderr
    assert (tmp_path / "out/measurements.csv").read_text() == "precious"
