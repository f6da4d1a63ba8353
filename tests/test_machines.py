"""Other machines, with a fake of what their systems answer."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from tregion import registry
from tregion.baselines.engines.postgres import server
from tregion.experiments.analysis.results import Results
from tregion.experiments.measuring import machine
from tregion.system import allowance, clock

GB = 10**9
FORMAT_1 = Path(__file__).parent / "stored/format1"


@pytest.fixture
def groups(tmp_path, monkeypatch):
    """On a machine with 64 GB and 32 cores."""

    def make(membership, files):
        (tmp_path / "membership").write_text(membership)
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{content}\n")

    monkeypatch.setattr(allowance, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(allowance, "_GROUPS", tmp_path)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=64 * GB, available=60 * GB))
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(32), raising=False)
    monkeypatch.setattr(machine, "own_bytes", lambda _: GB // 10)
    for name in [name for name in os.environ if name.startswith("SLURM_")]:
        monkeypatch.delenv(name)
    return make


VERSION_2 = {
    "a/memory.max": 2 * GB,
    "a/memory.stat": f"anon {GB // 2}\nfile {GB}\nshmem {GB // 2}",
    "a/cpu.max": "150000 100000",
    "a/b/memory.max": "max",
    "a/b/cpu.max": "max 100000",
}
VERSION_1 = {
    "memory/a/memory.limit_in_bytes": 2 * GB,
    "memory/a/memory.stat": f"rss 5\ntotal_cache {GB}\ntotal_rss {GB}\ntotal_shmem 0",
    "memory/a/b/memory.limit_in_bytes": 2**63 - 4096,
    "cpu/a/cpu.cfs_quota_us": 150000,
    "cpu/a/cpu.cfs_period_us": 100000,
    "cpu/a/b/cpu.cfs_quota_us": -1,
    "cpu/a/b/cpu.cfs_period_us": 100000,
}


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/a/b", VERSION_2),
        ("4:memory:/a/b\n2:cpu,cpuacct:/a/b\n0::/", VERSION_1),
        ("4:memory:/docker/1f\n2:cpu:/docker/1f", {name.replace("/a/", "/"): one for name, one in VERSION_1.items()}),
    ],
)
def test_the_limits_of_an_outer_group_hold(groups, membership, files):
    groups(membership, files)
    assert (allowance.memory_bytes(), allowance.free_bytes(), allowance.cores()) == (2 * GB, GB, 2)
    assert machine.memory_limits(None, None) == (0.95, 0.85)
    assert server.memory_settings() == {"shared_buffers": "476MB", "maintenance_work_mem": "119MB"}


def test_without_groups_the_machine_is_the_limit_unless_slurm_sets_one(groups, monkeypatch):
    assert (machine.memory_limits(None, None), allowance.cores()) == ((54, 51), 32)
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "1000")
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "3")
    assert allowance.memory_bytes() == 3000 << 20


def test_a_coarse_clock_is_measured_and_warned_of_and_macos_has_a_finer(monkeypatch):
    results = Results.load(FORMAT_1)
    assert not results.clock_warning
    ticks = iter(range(0, 10**9, 70))
    monkeypatch.setattr(time, "clock_gettime_ns", lambda _: next(ticks) // 1000 * 1000)
    monkeypatch.delattr(os, "sched_setaffinity", raising=False)
    results.run["machine"] |= machine.machine_record()
    assert "steps of 1,000 ns" in results.clock_warning and not results.run["machine"]["is_pinned"]
    monkeypatch.setattr(time, "CLOCK_UPTIME_RAW", 8, raising=False)
    assert clock.finest_clock() == 8


@pytest.mark.skipif(bool(registry.missing("postgres")) or os.geteuid() != 0, reason="needs PostgreSQL, and root")
def test_postgres_in_a_private_folder_is_refused_with_the_cause(tmp_path, monkeypatch):
    (tmp_path / "bin").mkdir()
    tmp_path.chmod(0o700)
    monkeypatch.setattr(server, "binaries", lambda: tmp_path / "bin")
    with pytest.raises(RuntimeError, match=f"nobody cannot reach {tmp_path}"):
        server.Server()


# It takes away what Python lacks on Windows, after the libraries have chosen their own ways.
WITHOUT_UNIX = """
import mimetypes, os, signal, sys, time
import asyncio, matplotlib.pyplot, numba, pandas, psutil, rich.console, uvicorn
for name in ("fcntl", "resource", "pwd"):
    sys.modules[name] = None
for name in ("SIGALRM", "SIGCONT", "SIGKILL", "SIGHUP", "SIGSTOP", "alarm", "pthread_kill"):
    delattr(signal, name)
for name in ("fork", "sysconf", "killpg", "setpgid", "geteuid", "sched_getaffinity"):
    delattr(os, name)
mimetypes.add_type("text/plain", ".js")

import tregion
from tregion.system import reaper
from tregion.experiments import cli
from tregion.experiments.checker import conformance
from tregion.experiments.serving import server

def status_of(command):
    sys.argv = ["tregion", *command.split()]
    try:
        cli.main()
    except SystemExit as stop:
        return stop.code

uvicorn.Server.run = lambda *_: print("type", mimetypes.guess_type("a.js")[0])
working = ["check brute-force --examples 3", "query example sao --at 0,0 --algorithm sqlite", "algorithms"]
working += ["serve example --algorithms sqlite --port 0", f"plot {sys.argv[1]} --out drawn"]
print("statuses", [status_of(command) for command in [*working, "reproduce", "compare example --algorithms mt"]])
conformance._STEP_SECONDS = 0.1
print("hang", status_of("check slow.py"))
reaper.end_processes([psutil.Process(int(os.environ["SLEEPER"]))])
"""
SLOW = "import tregion\nclass Slow(tregion.Index):\n name = 'slow'\n def search_range(self, query):\n  while True: pass"


@pytest.mark.slow
def test_what_should_work_on_windows_needs_nothing_of_unix(tmp_path):
    (tmp_path / "slow.py").write_text(SLOW)
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as sleeper:
        done = subprocess.run(
            [sys.executable, "-c", WITHOUT_UNIX, FORMAT_1],
            cwd=tmp_path,
            env=os.environ | {"SLEEPER": str(sleeper.pid)},
            capture_output=True,
            text=True,
        )
        assert "statuses [0, 0, 0, 0, 0, 2, 2]" in done.stdout, done.stderr
        assert "type text/javascript" in done.stdout and done.stderr.count("in WSL") == 2
        assert "did not answer within" in done.stdout and "hang 1" in done.stdout
        assert sleeper.wait(5) == -signal.SIGTERM
