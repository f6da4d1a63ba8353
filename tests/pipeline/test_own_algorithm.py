"""The page on one's own algorithm, run as written, and `tregion check` on broken algorithms."""

import re
import shutil
import subprocess
import textwrap
from contextlib import nullcontext
from pathlib import Path

import pytest

import tregion as library
from tests.library.samples import random_places
from tests.pipeline.commands import table, tregion
from tests.pipeline.plugins import write_plugin
from tregion.experiments.checker.conformance import Checker
from tregion.experiments.errors import UserError
from tregion.experiments.suites.algorithm_spec import AlgorithmSpec

DOCS = Path(__file__).parents[2] / "docs"
PAGE = (DOCS / "your-algorithm.md").read_text(encoding="utf-8")
CHANGING, STRIPS, FAST, SCAN = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
TUTORIAL = (DOCS / "tutorial.md").read_text(encoding="utf-8")
(MINE,) = re.findall(r"```python\n(.*?)```", TUTORIAL, re.DOTALL)


@pytest.mark.slow
def test_the_page_works_as_written(tmp_path):
    (tmp_path / "mine.py").write_text(MINE)
    (tmp_path / "fast.py").write_text(FAST)
    commands = re.findall(r"^tregion (?!.*scan|check mine)(.*)", PAGE, re.MULTILINE)  # Other tests run those.
    outputs = [
        tregion(*line.replace("geonames", "example --heats 1 --seconds 0.2").split(), cwd=tmp_path).stdout
        for line in commands
    ]
    assert ["passes" in output for output in outputs] == [False, True, False]
    rows = table(tmp_path / "results/compare")
    assert (set(rows.algorithm), set(rows.status)) == ({"tregion", "mine", "popular-first"}, {"ok"})
    assert (rows[rows.algorithm == "popular-first"].work_places > 0).all()


@pytest.mark.parametrize(
    ("right", "wrong"),
    [("", ""), ("self.entries.remove", "str"), ("bisect.insort", "list.append")],
)
@pytest.mark.slow
def test_the_hooks_for_changes_are_checked(tmp_path, right, wrong):
    (tmp_path / "mine.py").write_text(MINE + "\n" + textwrap.indent(CHANGING.replace(right, wrong), "    "))
    said = tregion("check", "mine.py", cwd=tmp_path, status=int(bool(wrong)))
    assert ("tregion.LiveIndex(" in said.stdout + said.stderr) == bool(wrong)


def test_a_kernel_that_allocates_is_told_so_in_a_few_lines(tmp_path):
    (tmp_path / "fast.py").write_text(FAST.replace("report(found, i)", "report(found, np.full(1, i)[0])"))
    said = tregion("check", "fast.py", cwd=tmp_path, status=1)
    assert "a kernel cannot allocate" in (text := said.stdout + said.stderr) and text.count("\n") < 15


@pytest.mark.slow
def test_the_variation_of_tregion_is_exact_and_has_its_own_regions(tmp_path):
    (tmp_path / "strips.py").write_text(STRIPS)
    strips = AlgorithmSpec.parse("strips.py", tmp_path).load()
    checker = Checker(strips, {"regions": 5})
    assert not any(map(checker.fault, checker.examples(60, seed=1)))
    index = library.build(library.Places(list("abcd"), [3, 0, 1, 2], [5, 6, 7, 8]), strips, regions=2)
    assert index.arrays.regions.tolist() == [(0, 6, 1, 7), (2, 5, 3, 8)]
    strips.assign_regions = lambda self, regions: [0.5]
    with pytest.raises(ValueError, match="a whole number for each of 4 places"):
        library.build(index.places, strips)


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
@pytest.mark.slow
def test_the_c_example_works_as_written(tmp_path):
    (_, c), _, (_, commands) = re.findall(r"```(\w+)\n(.*?)```", PAGE, re.DOTALL)[-3:]
    (tmp_path / "scan.c").write_text(c)
    (tmp_path / "scan.py").write_text(SCAN)
    compiling, checking, comparing = commands.replace("geonames", "example --heats 1").splitlines()
    subprocess.run(compiling.split(), cwd=tmp_path, check=True)
    assert "passes" in tregion(*checking.split()[1:], cwd=tmp_path).stdout
    tregion(*comparing.split()[1:], cwd=tmp_path)
    rows = table(tmp_path / "results/compare").query("algorithm == 'scan'")
    assert set(rows.status) == {"ok"} and (rows.compared > 0).all()
    index = library.build(random_places(5000), AlgorithmSpec.parse("scan.py", tmp_path).load())
    assert [len(hits) for hits in index.range_many([""] * 500, [(0, 0, 1, 1)] * 500)] == [5000] * 500


@pytest.mark.parametrize(("answer", "message"), [(0, "a count from 1 to 1, not 0"), (1, "must fill `ends`")])
def test_a_batch_hook_that_breaks_its_contract_is_told_how(answer, message):
    broken = type("Broken", (library.BatchIndex,), {"name": "b", "kinds": ["top-k"], "search_batch": lambda *_: answer})
    with pytest.raises(ValueError, match=message):
        library.build(random_places(5), broken).top_k("a", (0, 0))


@pytest.mark.parametrize(
    ("old", "new", "places", "words"),
    [
        ("x[i] <= east", "x[i] < east", 1, "gave the ids [], but the right ones are [0]"),
        ("at < len(self.entries) and ", "", 1, "raised IndexError"),
        ("self.best(self.matching(query), query)", "list(self.matching(query))[: query.k]", 2, "gave the ids"),
    ],
)
def test_check_ends_in_a_smallest_example_that_runs(tmp_path, old, new, places, words, capsys):
    assert old in MINE
    (tmp_path / "broken.py").write_text(MINE.replace(old, new))
    _, code, verdict = tregion("check", tmp_path / "broken.py", status=1).stdout.split("\n\n")
    scope = {}
    with pytest.raises(IndexError) if "raised" in words else nullcontext():
        exec(code, scope)
    assert (len(scope["places"]), len(code.splitlines())) == (places, 4)
    assert words in verdict
    assert "raised" in words or f"gave the ids {capsys.readouterr().out.strip()}," in verdict


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("import tregion\n\nundefined", "line 3: NameError"),
        ("class (", "SyntaxError.*line 1"),
        ("x = 1", "defines no subclass"),
        (MINE.replace('name = "mine"', ""), "give Mine a name of its own"),
        (MINE + "\nclass Other(Mine): name = 'other'", "defines Mine and Other; choose one"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, source, message):
    (tmp_path / "bad.py").write_text(source)
    with pytest.raises(UserError, match=message):
        AlgorithmSpec.parse("bad.py", tmp_path).load()


def test_a_spec_names_a_class_and_options(tmp_path):
    spec = AlgorithmSpec.parse("two.py:Other:leaf=16:fast=true:mode=ab", tmp_path)
    assert spec == (str(tmp_path / "two.py"), "Other", {"leaf": 16, "fast": True, "mode": "ab"}, "")
    assert AlgorithmSpec.parse("big=tregion:regions=256") == ("tregion", "", {"regions": 256}, "big")
    (tmp_path / "a=b.py").touch()
    assert AlgorithmSpec.parse("a=b.py", tmp_path).source == str(tmp_path / "a=b.py")


@pytest.mark.slow
def test_two_versions_of_one_class_are_compared_and_each_is_checked(tmp_path):
    (tmp_path / "old").mkdir()
    for folder, limit in ((tmp_path / "old", 1), (tmp_path, 0)):
        (folder / "helper.py").write_text(f"LIMIT = {limit}")
        write_plugin(folder, "mine", build="import helper; self.limit = helper.LIMIT", search="ids = ids[self.limit :]")
    command = ["compare", "example", "--heats", "1", "--sweep", "length=1", "--algorithms"]
    assert "old=old/mine.py,new=mine.py" in tregion(*command, "old/mine.py,mine.py", cwd=tmp_path, status=2).stderr
    tregion(*command, "old=old/mine.py,new=mine.py", cwd=tmp_path, status=1)
    rows = table(tmp_path / "results/compare").set_index("algorithm")
    assert dict(rows.status) == {"old": "wrong", "new": "ok"} and rows.checked["new"] >= 50
    page = (tmp_path / "results/compare/report.html").read_text()
    assert page.index('id="table-compare"') < page.index("<img")
