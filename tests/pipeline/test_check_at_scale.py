"""`tregion check` on indexes that are right on small data and wrong on large."""

import re
import runpy
import tempfile

import numpy as np
import pytest

from tests.pipeline.commands import tregion
from tests.pipeline.test_own_algorithm import MINE
from tregion.baselines.brute_force import BruteForce
from tregion.experiments.checker.conformance import Checker
from tregion.experiments.data.geonames import towns
from tregion.places import subset

HOOKS = {"range": "search_range", "top_k": "search_top_k", "keyword_top_k": "search_keywords"}
HOOKS["search"] = "search_as_typed"
CELL = 1024


@pytest.fixture(scope="module")
def real():
    return towns(15_000)


@pytest.fixture(autouse=True)
def scripts_go_to_the_tests_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))


def first_failure(members, places, method):
    """The first example of this method that a changed brute force fails, and the checker."""
    checker = Checker(type("Changed", (BruteForce,), {"name": "changed"} | members), {})
    checker.methods = [method]
    return next(filter(checker.fault, checker.examples_on(places, seed=1)), None), checker


def loses_one_above_5000(index, ids):
    return ids[:-1] if len(index.places) > 5000 else ids


def keeps_to_the_first_cell(_index, ids):
    return ids[ids < CELL]


@pytest.mark.parametrize("method", HOOKS)
@pytest.mark.parametrize("spoil", [loses_one_above_5000, keeps_to_the_first_cell])
def test_every_kind_of_query_is_checked_on_many_places(real, method, spoil):
    def hook(index, query):
        return spoil(index, getattr(BruteForce, HOOKS[method])(index, query))

    failing, checker = first_failure({HOOKS[method]: hook}, real, method)
    assert failing.builder == "build" and checker.last_tried.calls[-1].method == method


@pytest.mark.parametrize("method", ["range", "top_k", "search"])
def test_reading_only_the_first_1024_matches_is_found(real, method):
    failing, _ = first_failure({"_matches": lambda *given: BruteForce._matches(*given)[:CELL]}, real, method)
    assert failing


def remove_nothing_above_5000(index, ids):
    BruteForce.remove_places(index, ids if len(index.places) <= 5000 else ids[:0])


def remove_from_the_first_cell(index, ids):
    BruteForce.remove_places(index, ids[ids < CELL])


def add_nothing_above_5000(index, places, ids):
    BruteForce.add_places(index, places, ids)
    BruteForce.remove_places(index, ids[ids >= 5000])


def add_one_cell_of_a_batch(index, places, ids):
    BruteForce.add_places(index, places, ids)
    BruteForce.remove_places(index, ids[CELL:])


@pytest.mark.parametrize("method", ["range", "top_k", "search"])
@pytest.mark.parametrize(
    "hook", [remove_nothing_above_5000, remove_from_the_first_cell, add_nothing_above_5000, add_one_cell_of_a_batch]
)
@pytest.mark.slow
def test_the_hooks_for_changes_are_checked_on_many_places(real, method, hook):
    failing, _ = first_failure({hook.__name__.split("_")[0] + "_places": hook}, real, method)
    assert failing.builder == "LiveIndex"


@pytest.mark.parametrize("method", HOOKS)
@pytest.mark.slow
def test_a_right_index_passes_on_many_places(real, method):
    failing, checker = first_failure({}, real, method)
    assert failing is None and checker.compared >= 60


@pytest.mark.parametrize(
    ("old", "new", "size"),
    [
        ("zip(places.keys, itertools.count())", "zip(places.keys, range(1024))", 1025),
        ("if query.tau:", "if len(self.places) > 5000:\n            return\n        if query.tau:", 5001),
    ],
)
@pytest.mark.slow
def test_the_report_gives_the_size_at_which_it_fails_and_a_script(tmp_path, capsys, old, new, size):
    assert old in MINE
    (tmp_path / "broken.py").write_text(MINE.replace(old, new))
    said = tregion("check", tmp_path / "broken.py", "--examples", 0, status=1).stdout
    assert f"has {size:,} places" in said and "Missing: [" in said and len(said) < 1500
    scope = runpy.run_path(re.search(r"The whole script is (.*)", said)[1])
    assert len(scope["places"]) == size and capsys.readouterr().out.startswith("[")


@pytest.mark.slow
def test_the_script_shows_a_removed_place_that_a_range_query_still_finds(real, capsys):
    failing, checker = first_failure({"remove_places": lambda *_: None}, subset(real, np.arange(3000)), "range")
    smallest = checker.smallest(failing)
    assert [call.method for call in smallest.calls] == ["remove", "range"]
    exec(smallest.code("Changed", {}), {"Changed": checker.index_class})
    (removed,) = smallest.calls[0].arguments["ids"]
    assert str(removed) in capsys.readouterr().out.strip("[]\n").split()


def test_the_users_own_places_are_checked_too(tmp_path):
    (tmp_path / "own.csv").write_text("title,east,north\nMill,500000,4000000\nMine,500100,4000100\n")
    own = ["--examples", 0, "--data", "own.csv", "--name", "title", "--x", "east", "--y", "north"]
    (tmp_path / "mine.py").write_text(MINE)
    assert "on the 2 places of own.csv" in tregion("check", "mine.py", *own, cwd=tmp_path).stdout
    (tmp_path / "degrees.py").write_text(MINE.replace("west <= x[i] <= east", "west <= x[i] <= min(east, 1000)"))
    assert "[4000" in tregion("check", "degrees.py", *own, cwd=tmp_path, status=1).stdout


@pytest.mark.parametrize(
    ("arguments", "words"), [(["--data", "absent.csv"], "no file or folder absent.csv"), (["--x", "east"], "--data")]
)
def test_bad_data_is_refused(tmp_path, arguments, words):
    assert words in tregion("check", "brute-force", *arguments, cwd=tmp_path, status=2).stderr
