"""An index with files and processes of its own: they count as its, and nothing outlives it."""

import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import psutil
import pytest

from tests.pipeline.commands import TREGION, one_race, table
from tests.pipeline.plugins import write_plugin
from tests.pipeline.test_interruptions import wait_for
from tregion import registry

pytestmark = pytest.mark.slow

COMPARE = ["compare", "example", "--sweep", "length=1", "--seconds", "0.3", "--heats", "1", "--out", "out"]
# It detaches itself as a server does, holds some memory, and says when it does.
DAEMON = "import os, time; os.fork() and os._exit(0); os.setsid(); b = b'x' * {}; print(flush=True); time.sleep(600)"
STALLING = """
import os, sys, time
import tregion
from tregion import registry

class Stalls(registry.find({engine!r})):
    name = "stalls"

    def __init__(self, places):
        super().__init__(places)
        self.own = tregion.ScratchFolder()
        self.own.start([sys.executable, "-c", "import time; time.sleep(600)"], start_new_session=True)
        if len(places) in (5, 200):
            open({sign!r}, "w").close()
            time.sleep(600)
"""


@pytest.fixture
def scratch(monkeypatch):
    """Not under pytest's own folder, which PostgreSQL's unprivileged user cannot enter."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        monkeypatch.setenv("TMPDIR", folder)
        yield Path(folder)


def processes_in(folder):
    return [p for p in psutil.process_iter(["cwd", "cmdline"]) if str(folder) in f"{p.info['cwd']} {p.info['cmdline']}"]


def segments():
    return {line.split()[1] for line in Path("/proc/sysvipc/shm").read_text().splitlines()} | {
        *Path("/dev/shm").glob("Post*")
    }


def holding(size, mark):
    command = f"[__import__('sys').executable, '-c', {DAEMON.format(size)!r}, {str(mark)!r}]"
    return f"self.real and __import__('subprocess').Popen({command}, stdout=-1).stdout.readline()"


def test_the_hooks_are_called_and_children_count_in_memory(tmp_path):
    scratch = tmp_path / "mark"
    hooks = f"""
    def prepare_for(self, query):
        if self.real and not hasattr(self, "ready"):
            self.ready = time.sleep(1)

    def close(self):
        self.real and os.mkdir({str(tmp_path / "closed")!r})
    """
    plugins = [
        write_plugin(tmp_path, "hooks", search="self.real and self.ready", more=hooks),
        write_plugin(tmp_path, "older", more="def close(self, one, other): pass\n    def prepare(self): 1 / 0"),
        write_plugin(tmp_path, "holds", build=holding(100_000_000, scratch)),
        write_plugin(tmp_path, "hoards", build=holding(800_000_000, scratch)),
    ]
    one_race(tmp_path, plugins, limits={"memory_gb": 0.7})
    builds, cells = (table(tmp_path / "out", name).set_index("algorithm") for name in ("builds", "measurements"))
    assert dict(cells.status) == {"hooks": "ok", "older": "ok", "holds": "ok", "hoards": "out-of-memory"}
    assert builds.build_s["hooks"] < 0.9 < cells.prepare_s["hooks"] and (tmp_path / "closed").exists()
    assert builds.index_bytes["holds"] > 100e6 > builds.index_bytes["older"]
    assert builds.peak_bytes["holds"] > builds.peak_bytes["older"] + 90e6
    assert "Traceback" not in next(tmp_path.glob("out/logs/older*")).read_text()
    assert not processes_in(scratch)


@pytest.mark.skipif(sys.platform != "linux", reason="looks for shared memory where Linux lists it")
@pytest.mark.parametrize(
    ("command", "ending"),
    [("compare", "timeout"), ("compare", signal.SIGINT), ("compare", signal.SIGKILL), ("check", signal.SIGKILL)],
)
def test_nothing_is_left_however_it_ends(tmp_path, scratch, command, ending):
    """With PostgreSQL where that is installed."""
    engine, sign, before = "tantivy" if registry.missing("postgres") else "postgres", tmp_path / "stalled", segments()
    (tmp_path / "stalls.py").write_text(STALLING.format(engine=engine, sign=str(sign)))
    limit = ["--time-limit", "6"] * (ending == "timeout")
    arguments = [*COMPARE, *limit, "--algorithms"] if command == "compare" else [command]
    until = ["--", "--until", "tabulate"] * (ending == "timeout")
    with subprocess.Popen(
        [TREGION, *arguments, "stalls.py", *until],
        cwd=tmp_path,
        process_group=0,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # A background job ignores it otherwise.
    ) as run:
        wait_for(sign.exists)
        assert processes_in(scratch) and list(scratch.glob("tregion-*"))
        if ending != "timeout":
            os.killpg(run.pid, ending)
    wait_for(lambda: not processes_in(scratch) and not list(scratch.glob("tregion-*")) and segments() <= before)
    assert ending != "timeout" or list(table(tmp_path / "out").status) == ["timeout"]
