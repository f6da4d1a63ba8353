"""A prepared index and a read-only cache give answers at once, and compiling is announced."""

import os
import pty
import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow

FILL = """
import tregion
from tregion import bench
places = bench.places("synthetic:300")
index = tregion.{maker}(places, "prefix-kd")
index.prepare()
index.save("saved")
"""
# Permissions do not bind root, so the process is told that the cache is read-only, and any write to it fails.
READ_ONLY = """
import os, sys
cache, access = os.environ["TREGION_CACHE"], os.access
os.access = lambda path, mode: access(path, mode) and not (mode & os.W_OK and str(path).startswith(cache))
def refuse_writing(event, arguments):
    if event == "open" and str(arguments[0]).startswith(cache) and arguments[2] & (os.O_WRONLY | os.O_RDWR):
        raise OSError(30, "Read-only file system")
sys.addaudithook(refuse_writing)
"""
ASK = """
import tregion
from numba.core import event
from tregion import bench
with event.install_recorder("numba:compile") as compiled:
    index = tregion.load("saved")
    for step in range(2):
        assert len(index.search("san", (0, 0))) and len(index.search("s", (0, 0), within_km=9000))
        assert len(index.range("s", (-180, -90, 180, 90), tau=1)) and len(index.top_k("sant", (0, 0), tau=2))
        if hasattr(index, "add"):
            index.add(tregion.Places(["Santa"], [0], [0]))
        else:
            assert index.typeahead(3).top_k("santo", (0, 0)) and index.search_many(["s"], [(0, 0)])
    assert len(bench.places("synthetic:300")) == 300
print(len(compiled.buffer), os.environ["TREGION_CACHE"] == cache)
"""
COMPILE = """
from tregion.kernels.jit import builder
@builder
def one(): return 1
@builder
def two(): return 2
one(), two()
"""


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    return tmp_path_factory.mktemp("cache")


def run(code, folder, cache, **options):
    (folder / "script.py").write_text(code)
    environment = os.environ | {"TREGION_CACHE": str(cache)}
    options = {"stderr": subprocess.PIPE} | options
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=folder, env=environment, stdout=subprocess.PIPE, text=True, **options
    )
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.parametrize("maker", ["build", "LiveIndex"])
def test_a_new_process_compiles_and_prepares_nothing(tmp_path, cache, maker):
    run(FILL.format(maker=maker), tmp_path, cache)
    done = run(READ_ONLY + ASK, tmp_path, cache)
    assert (done.stdout.split(), done.stderr) == (["0", "True"], "")


def test_a_read_only_cache_that_lacks_code_is_named_once(tmp_path):
    (tmp_path / "cache/kernels").mkdir(parents=True)
    said = run(READ_ONLY + COMPILE, tmp_path, tmp_path / "cache").stderr
    assert said.count(f"the cache {tmp_path / 'cache'} is read-only") == 1


def test_a_terminal_is_told_of_compiling_once_and_a_pipe_never(tmp_path):
    def on_a_terminal():
        reader, terminal = pty.openpty()
        run(COMPILE, tmp_path, tmp_path / "cache", stderr=terminal)
        os.write(terminal, b"end")
        said = os.read(reader, 1000).decode()
        os.close(reader), os.close(terminal)
        return said.count("is compiling")

    assert [on_a_terminal(), on_a_terminal()] == [1, 0]
    assert run(COMPILE, tmp_path, tmp_path / "other").stderr == ""
