"""The page for newcomers, run as written, and `tregion check` on broken algorithms."""

import re
from pathlib import Path

import pytest

import tregion as library
from experiments.errors import UserError
from experiments.suites.algorithm_spec import AlgorithmSpec
from tests.pipeline.commands import table, tregion

PAGE = (Path(__file__).parents[2] / "docs/your-algorithm.md").read_text(encoding="utf-8")
MINE, FAST = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)


def test_the_page_works_as_written(tmp_path):
    (tmp_path / "mine.py").write_text(MINE)
    (tmp_path / "fast.py").write_text(FAST)
    commands = re.findall(r"^tregion (.*)", PAGE, re.MULTILINE)
    outputs = [
        tregion(*line.replace("geonames", "example --heats 1").split(), cwd=tmp_path).stdout for line in commands
    ]
    assert ["passes" in output for output in outputs] == [True, False, True, False]
    rows = table(tmp_path / "results/compare")
    assert (set(rows.algorithm), set(rows.status)) == ({"tregion", "mine", "popular-first"}, {"ok"})
    assert (rows[rows.algorithm == "popular-first"].work_places > 0).all()


@pytest.mark.parametrize(
    ("old", "new", "places", "words"),
    [
        ("x[i] <= east", "x[i] < east", 1, "gave the ids [], but the right ones are [0]"),
        ("at < len(self.entries) and ", "", 1, "raised IndexError"),
        ("self.best(self.matching(query), query)", "list(self.matching(query))[: query.k]", 2, "gave the ids"),
    ],
)
def test_check_ends_in_a_smallest_example_that_runs(tmp_path, old, new, places, words):
    assert old in MINE
    (tmp_path / "broken.py").write_text(MINE.replace(old, new))
    _, code, verdict = tregion("check", tmp_path / "broken.py", status=1).stdout.split("\n\n")
    scope = {"tregion": library, "algorithm": "brute-force", "options": {}}
    exec(code, scope)
    assert (len(scope["places"]), len(code.splitlines())) == (places, 3)
    assert words in verdict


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
    assert spec == (str(tmp_path / "two.py"), "Other", {"leaf": 16, "fast": True, "mode": "ab"})
