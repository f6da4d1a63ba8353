"""An edited kernel runs as it is on disk or as its process loaded it, and never leaves its code under another's key."""

import gc
import itertools
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from numba.core.dispatcher import Dispatcher

import tregion
from tregion import registry
from tregion.kernels.compiled_index import _batch_loop
from tregion.kernels.description import describe

pytestmark = pytest.mark.slow

# The answer has one digit for each place that can be edited.
HELPER = """
from tregion.compiled import kernel
CONSTANT = {constant}
@kernel
def by_name(): return {helper}
@kernel
def by_module(): return CONSTANT
"""
PLUGIN = """
import helper
from helper import by_name
from tregion.compiled import kernel
from tregion.kernels.jit import builder
OWN = {own}
@kernel
def search(): return 1000 * {body} + 100 * OWN + 10 * by_name() + helper.by_module()
@builder
def call(): return search()
"""
DIGITS = ["body", "own", "helper", "constant"]

# Each order has a fork of its own, which shares no compiled kernel with another.
PLAYER = """
import importlib, json, multiprocessing, sys
from pathlib import Path
import numba, tregion.compiled
numba.njit(lambda: 1)()

def play(steps):
    answers = []
    for step, argument in steps:
        if step == "write":
            for name, text in argument.items():
                Path(name).write_text(text)
        elif step == "import":
            importlib.invalidate_caches()
            import plugin
        elif step == "reload":
            importlib.reload(sys.modules[argument])
        else:
            answers.append([plugin.call(), len(plugin.call.stats.cache_hits)])
    return answers

with multiprocessing.get_context("fork").Pool(1, maxtasksperchild=1) as pool:
    print(json.dumps(pool.map(play, json.load(sys.stdin), chunksize=1)))
"""

INDEX = """
import helper
from tregion.compiled import CompiledIndex, in_box, kernel, matches, report
@kernel
def search_range(arrays, query, found, scratch):
    letters, offsets, x, y = arrays
    for i in range(len(x) * {own} * helper.share()):
        if in_box(query, x[i], y[i]) and matches(query, letters[offsets[i] : offsets[i + 1]]):
            report(found, i)
class Mine(CompiledIndex):
    name = "mine"
    kernels = {{"range": search_range}}
    def __init__(self, places):
        super().__init__(places)
        self.arrays = (places.keys.letters, places.keys.offsets, places.x, places.y)
"""
SHARE = "from tregion.compiled import kernel\n@kernel\ndef share(): return {}\n"
BUILDER = "from tregion.kernels.jit import builder, kernel\n"


@pytest.fixture
def run(tmp_path):
    """Run a program in a fresh process, with a cache of this test's own, and return the words that it prints."""

    def run(program, given="", bytecode=False, **settings):
        environment = os.environ | {"TREGION_CACHE": str(tmp_path / "cache")} | settings
        environment["PYTHONDONTWRITEBYTECODE"] = "" if bytecode else "1"
        command = [sys.executable, "-c", program]
        done = subprocess.run(command, cwd=tmp_path, env=environment, input=given, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.split()

    return run


def writing(**edits):
    digits = dict.fromkeys(DIGITS, 1) | edits
    return "write", {"helper.py": HELPER.format(**digits), "plugin.py": PLUGIN.format(**digits)}


def edit_unnoticed_by_python(file, text):
    """Keep the size and the time, as an edit within the same second does."""
    before = file.stat()
    file.write_text(text)
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert file.stat().st_size == before.st_size


@pytest.mark.parametrize("edited", DIGITS)
def test_every_order_of_edit_reload_and_first_query(run, edited):
    ask, start = ("ask", None), ("import", None)
    reloads = [("reload", "helper"), ("reload", "plugin")]
    needed = {"helper": reloads, "constant": reloads[:1]}.get(edited, reloads[1:])
    processes, allowed = [], []
    for number, order in enumerate(itertools.permutations(["edit", ask, *reloads])):
        # Each order has its own two versions, so that it finds nothing in the cache at first.
        values = 10 * number + 2, 10 * number + 3
        old, new = (1111 + (value - 1) * 10 ** (3 - DIGITS.index(edited)) for value in values)
        write_old, write_new = (writing(**{edited: value}) for value in values)
        steps = [write_new if step == "edit" else step for step in order]
        processes.append([write_old, start, *steps, ask, *reloads, ask])
        before_asking = order[: order.index(ask)]
        since_edit = before_asking[before_asking.index("edit") :] if "edit" in before_asking else ()
        is_loaded = [step for step in since_edit if step in needed] == needed
        allowed.append([{new if is_loaded else old}, {old, new}, {new}])
        processes += [[write_new, start, ask], [write_old, start, ask]]
        allowed += [[{new}], [{old}]]
    results = json.loads("".join(run(PLAYER, json.dumps(processes))))
    for steps, answers, rights in zip(processes, results, allowed, strict=True):
        assert all(answer in right for (answer, _), right in zip(answers, rights, strict=True)), (steps, answers)
    assert all(answers[0][1] == 1 for answers in results[1::3])  # The code on disk came from the cache.


def test_an_index_follows_a_reload_and_an_edit_before_its_first_query_harms_no_other_process(run, tmp_path):
    (tmp_path / "helper.py").write_text(SHARE.format(1))
    (tmp_path / "mine.py").write_text(INDEX.format(own=1))
    start = "import importlib, pathlib, tregion, mine\nplaces = tregion.Places(['a'], [0.0], [0.0], [1.0])\n"
    edit = f"pathlib.Path('mine.py').write_text({INDEX.format(own=0)!r})\n"
    ask = "print(len(mine.Mine(places).range('a', (-1, -1, 1, 1))))\n"
    assert run(start + edit + ask) == ["1"]
    assert run(start + ask) == ["0"]
    (tmp_path / "mine.py").write_text(INDEX.format(own=1))
    assert run(start + ask + edit + "importlib.reload(mine)\n" + ask) == ["1", "0"]


@pytest.mark.parametrize("decorator", ["kernel", "numba.njit", "numba.njit(cache=True)", "register_jitable"])
def test_a_helper_that_was_compiled_before_its_constant_changed_is_not_saved(run, tmp_path, decorator):
    imports = f"import numba\nfrom numba.extending import register_jitable\n{BUILDER}"
    helper = f"K = 1\n@{decorator}\ndef value(): return K\n"
    (tmp_path / "mine.py").write_text(f"{imports}{helper}@builder\ndef call(): return value()\n")
    assert run("import mine; mine.builder(lambda: mine.value())(); mine.K = 2; print(mine.call())") == ["1"]
    shutil.rmtree(tmp_path / "__pycache__", ignore_errors=True)  # Numba's own cache does not notice a constant.
    assert run("import mine; mine.K = 2; print(mine.call())") == ["2"]


def test_two_versions_from_the_cache_do_not_share_their_symbols(run):
    define = BUILDER + "import numba\n@numba.njit\ndef f(n): return {} if n < 2 else f(n - 1) * f(n - 2)\n"
    define += "@builder\ndef call(n): return f(n)\nprint(call(3), len(call.stats.cache_hits))\n"
    assert [run(define.format(2)), run(define.format(3))] == [["8", "0"], ["27", "0"]]
    assert run(define.format(2) + define.format(3)) == ["8", "1", "27", "1"]


VERSIONS = {
    "array": "import numpy as np\nTABLE = np.array([0, {}])\n@builder\ndef call(): return TABLE[1]",
    "default": "@kernel\ndef f(a={}): return a\n@builder\ndef call(): return f()",
    "closure": "def make(a): return builder(lambda: a)\ncall = make({})",
    "enum": "import enum\nclass E(enum.IntEnum): A = {}\n@builder\ndef call(): return E.A.value",
    "inner function": "K = {}\n@builder\ndef call():\n def inner(): return K\n return inner()",
    "overload": "from numba.extending import overload\ndef f(): ...\noverload(f)(lambda: lambda: {})\n"
    "@builder\ndef call(): return f()",
    "method": "import numba\nnumba.extending.overload_method(numba.types.Integer, 'f')(lambda n: lambda n: {})\n"
    "@builder\ndef call(): return (5).f()",
    "jitclass": "from numba.experimental import jitclass\n@jitclass([])\nclass C:\n def __init__(self): pass\n"
    " def f(self): return {}\n@builder\ndef call(): return C().f()",
    "fields": "from collections import namedtuple\nT = namedtuple('T', ['a b', 'b a'][{} - 1])\n"
    "@builder\ndef first(t): return t.a\ndef call(): return first(T(1, 2))",
}


@pytest.mark.parametrize("kind", VERSIONS)
def test_whatever_a_kernel_reaches_is_in_its_key(run, tmp_path, kind):
    for value in (1, 2):
        (tmp_path / "mine.py").write_text(BUILDER + VERSIONS[kind].format(value))
        assert run("import mine; print(mine.call())") == [str(value)]


def test_a_helper_may_have_the_name_of_a_standard_module(run, tmp_path):
    for value in (1, 2):
        (tmp_path / "wave.py").write_text(SHARE.format(value))
        assert run(BUILDER + "import wave; print(builder(lambda: wave.share())())") == [str(value)]


@pytest.mark.parametrize("namespace", ["globals()", "{}", "{'__name__': 'nowhere'}"])
def test_kernels_of_a_notebook_cell_or_of_exec(run, namespace):
    cell = BUILDER + "K = {}\n@kernel\ndef f(): return K\n@builder\ndef call(): print(f())\ncall()"
    cells = [f"exec({cell.format(value)!r}, {namespace})\n" for value in (1, 2)]
    assert run(cells[0] + cells[1]) == ["1", "2"]
    assert run(cells[1] + cells[0]) == ["2", "1"]


def test_an_edit_between_the_reading_of_a_file_and_its_decorators(run, tmp_path):
    source = BUILDER + "import os\nif os.path.exists('next'): os.replace('next', __file__)\ncall = builder(lambda: {})"
    (tmp_path / "mine.py").write_text(source.format(1))
    (tmp_path / "next").write_text(source.format(2))
    assert [run("import mine; print(mine.call())") for _ in range(2)] == [["1"], ["2"]]


def test_stale_bytecode_is_not_saved_for_the_new_source(run, tmp_path):
    source, program = BUILDER + "call = builder(lambda: {})", "import mine; print(mine.call())"
    (tmp_path / "mine.py").write_text(source.format(1))
    run("import mine", bytecode=True)
    edit_unnoticed_by_python(tmp_path / "mine.py", source.format(2))
    assert run(program) == ["1"]
    shutil.rmtree(tmp_path / "__pycache__")
    assert run(program) == ["2"]


def test_a_setting_that_changes_after_the_import_is_in_the_key(run):
    define = BUILDER + "import os, numpy as np\ncall = builder(lambda a: a[1])\n"
    ask = "try: call(np.zeros(2)[:1]); print('unchecked')\nexcept IndexError: print('checked')"
    assert run(define + "os.environ['NUMBA_BOUNDSCHECK'] = '0'\n" + ask, NUMBA_BOUNDSCHECK="1") == ["unchecked"]
    assert run(define + ask, NUMBA_BOUNDSCHECK="1") == ["checked"]


def test_compare_times_the_files_on_disk_whatever_was_imported_and_compiled(run, tmp_path):
    """With a 0 in either file the index finds nothing, so the status tells which code was timed."""
    (tmp_path / "helper.py").write_text(SHARE.format(1))
    (tmp_path / "mine.py").write_text(INDEX.format(own=1))
    program = f"""
import pathlib, os, tregion, mine
from tregion import bench
def status():
    results = bench.compare("example", [mine.Mine], query="range", sweep={{"length": 1}}, heats=1, seconds=0.05)
    print("status=" + "".join(set(results.measurements.status)))
before = os.stat("helper.py")
pathlib.Path("helper.py").write_text({SHARE.format(0)!r})
os.utime("helper.py", ns=(before.st_atime_ns, before.st_mtime_ns))
mine.Mine(bench.places("example")).range("a", (-1, -1, 1, 1))
status()
pathlib.Path("helper.py").write_text({SHARE.format(1)!r})
status()
pathlib.Path("mine.py").write_text({INDEX.format(own=0)!r})
status()
"""
    said = run(program, bytecode=True)
    assert [word for word in said if word.startswith("status=")] == ["status=wrong", "status=ok", "status=wrong"]


def digests_of_our_kernels():
    for name in registry.algorithms():
        for search in getattr(registry.find(name), "kernels", {}).values():
            _batch_loop(search)
    dispatchers = [one for one in gc.get_objects() if issubclass(type(one), Dispatcher)]
    descriptions = [describe(one) for one in dispatchers if one.py_func.__module__.startswith("tregion.")]
    assert len(descriptions) > 30 and all(descriptions)
    return sorted(description.digest for description in descriptions)


def test_our_keys_depend_on_no_path_hash_seed_comment_or_docstring(run, tmp_path):
    copy = tmp_path / "elsewhere" / "tregion"
    shutil.copytree(Path(tregion.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
    for file in copy.rglob("*.py"):
        reworded = re.sub(r'(:\n +""")', r"\1Now. ", file.read_text(encoding="utf-8"))
        file.write_text("# A comment.\n" + reworded, encoding="utf-8")
    program = (
        f"import runpy, tregion; print(tregion.__file__, *runpy.run_path({__file__!r})['digests_of_our_kernels']())"
    )
    _, *here = run(program, PYTHONHASHSEED="1")
    file, *there = run(program, PYTHONHASHSEED="2", PYTHONPATH=str(copy.parent))
    assert Path(file).parent == copy and there == here
