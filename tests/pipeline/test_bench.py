"""`tregion.bench`, crossed sweeps, the table of times, and running again."""

import importlib
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import tregion as library
from tests.pipeline.commands import planned, table, tregion, working_in
from tests.pipeline.test_own_algorithm import MINE
from tregion import bench
from tregion.compiled import Tregion
from tregion.experiments import arguments
from tregion.experiments.suites.algorithm_spec import AlgorithmSpec, spec_of
from tregion.experiments.suites.config import as_json

STORED = Path(__file__).parents[1] / "stored/format3"
COMPARE = ["compare", "example", "--algorithms", "tregion,mine.py", "--sweep", "length=1,2", "--seconds", "0.05"]


@pytest.fixture
def home(tmp_path):
    (tmp_path / "mine.py").write_text(MINE)
    return tmp_path


@pytest.fixture
def launched(monkeypatch):
    """The config that `bench` gives Snakemake, which is not started."""
    config = {}
    monkeypatch.setattr(bench.launch, "launch", lambda given, *_: config.update(json.loads(as_json(given))) or STORED)
    return config


@pytest.fixture(scope="module")
def crossed(tmp_path_factory):
    home = tmp_path_factory.mktemp("crossed")
    (home / "mine.py").write_text(MINE)
    said = tregion(*COMPARE, "--by", "tau=0,1", "--heats", "2", cwd=home).stdout
    return home / "results/compare", said


@pytest.mark.slow
def test_by_draws_a_panel_of_the_sweep_for_each_value(crossed):
    folder, said = crossed
    rows, points = table(folder).query("algorithm == 'tregion'"), table(folder / "figures", "compare")
    for letter, tau in (("a", 0), ("b", 1)):
        drawn = points.query("panel == @letter and series == 'Tregion'")
        assert list(drawn.y) == pytest.approx(list(rows.query("tau == @tau").sort_values("length").mean_us), rel=1e-4)
        assert f"top-k, τ = {tau} on example" in said
        assert f"τ = {tau}" in bench.load(folder).plot(panel=letter, ax=Figure().add_subplot()).get_title()


@pytest.mark.slow
def test_a_run_that_tests_no_claim_shows_none(crossed):
    folder, _ = crossed
    report = (folder / "report.html").read_text(encoding="utf-8").partition("<body")[2]
    assert "claim" not in report.partition("<script")[0].lower() and 'href="figures/compare.csv"' in report
    assert "This run tests none of them" in (folder / "verdicts.md").read_text(encoding="utf-8")


@pytest.mark.slow
def test_compare_takes_several_data_sets(launched):
    bench.compare(["example", "synthetic:50"], ["tregion"], sweep={"k": [1]})
    assert {point.objects for point in planned(**launched).experiment.points("compare")} == {200, 50}
    tregion("compare", "synthetic:60", "example", "--algorithms", "tregion")
    assert {point.objects for point in planned(**launched).experiment.points("compare")} == {200, 60}


def test_an_option_that_is_text_stays_text(home):
    options = 'places, model="a", tag: str | None = None, leaf=1):'
    (home / "mine.py").write_text(MINE.replace("self, places):", f"self, {options}"))
    for text in ("2024_01", "1.10", "7", "true"):
        spec = AlgorithmSpec.parse(f"mine.py:model={text}:tag={text}:leaf=1.50", home)
        assert spec.options_for(spec.load()) == {"model": text, "tag": text, "leaf": 1.5}


def test_by_takes_an_option_and_the_size(launched):
    bench.compare("example", ["tregion"], sweep={"k": range(1, 2)}, by={"regions": np.array([4, 16]), "size": [0.5, 1]})
    points = planned(**launched).experiment.points("compare")
    assert {(point.options["regions"], point.objects) for point in points} == {(4, 100), (4, 200), (16, 100), (16, 200)}


@pytest.mark.slow
def test_the_table_of_times_has_the_least_in_bold_in_each_format(crossed):
    folder, _ = crossed
    times = table(folder / "tables", "compare-by-length")
    assert list(times.columns) == ["Setting", "Algorithm", "length 1 (µs)", "length 2 (µs)"]
    assert list(times.Algorithm) == ["Tregion", "mine"] * 2 and times.iloc[3, 2:].isna().all()
    measured = table(folder).query("tau == 0 and length == 2").set_index("algorithm").mean_us
    assert list(times["length 2 (µs)"][:2]) == pytest.approx([measured["tregion"], measured["mine"]], rel=1e-3)
    least = [*times[:2].min(numeric_only=True), *times[2:].min(numeric_only=True)]
    for suffix, bold in (("md", r"\*\*([\d.,]+)\*\*"), ("tex", r"\\textbf\{(.*?)\}")):
        text = (folder / f"tables/compare-by-length.{suffix}").read_text(encoding="utf-8")
        found = sorted(float(time.replace(",", "")) for time in re.findall(bold, text))
        assert found == pytest.approx(sorted(least), rel=0.01) and "mine forgives no typos" in text


@pytest.mark.slow
def test_python_facing_a_compiled_loop_is_said_with_the_single_calls(crossed):
    folder, said = crossed
    assert said.count("Python calls mine for each query, but the rest run in a compiled loop.") == 1
    ranking, rows = table(folder / "tables", "compare"), table(folder).query("algorithm == 'mine' and tau == 0")
    call = ranking.query("Algorithm == 'mine'")["Single call (µs)"].iloc[0]
    assert call == pytest.approx(rows.call_us.prod() ** 0.5, rel=1e-3)


@pytest.mark.slow
def test_running_again_keeps_what_it_replaces_and_says_how_the_ratio_moved(home):
    folder = home / "results/compare"
    tregion(*COMPARE, "--heats", "1", cwd=home)
    assert "replaced" not in tregion(*COMPARE, "--heats", "2", cwd=home).stderr and not (folder / "previous").exists()
    before = bench.load(folder)
    (folder / "previous").mkdir()
    (folder / "previous/notes.txt").touch()
    (home / "mine.py").write_text(MINE.replace("        at = bisect", "        sum(range(3000))\n        at = bisect"))
    done = tregion(*COMPARE, "--heats", "2", cwd=home)
    assert "replaced earlier measurements" in done.stderr and (folder / "previous/notes.txt").exists()
    pd.testing.assert_frame_equal(bench.load(folder / "previous").measurements, before.measurements)
    said = re.search(r"mine took ([\d.,]+) .* the unchanged tregion, and now takes ([\d.,]+)", done.stdout)
    ratios = [results.comparisons.ratio.prod() ** -0.5 for results in (before, bench.load(folder))]
    assert [float(ratio.replace(",", "")) for ratio in said.groups()] == pytest.approx(ratios, rel=0.01)


@pytest.mark.slow
def test_a_table_of_a_sweep_that_is_gone_is_removed(home):
    for sweep in ("length=1", "k=1"):
        tregion("compare", "example", "--algorithms", "mine.py", "--sweep", sweep, "--heats", 1, cwd=home)
    assert {file.stem for file in (home / "results/compare/tables").iterdir()} == {"compare", "compare-by-k"}
    assert (home / "results/compare/previous/tables/compare-by-length.tex").exists()


@pytest.mark.slow
def test_an_added_index_joins_where_the_papers_indexes_are_compared_on_its_queries(home):
    (home / "ranges.py").write_text(MINE.replace("search_top_k", "unused").replace('"mine"', '"ranges"'))
    config = {"data": "example", "add": ["mine.py", "ranges.py"]}
    suite = planned(home, **config).suite

    def added(user):
        return [series.algorithm for series in user.algorithms if series.algorithm.endswith(".py")]

    both = ["mine.py", "ranges.py"]
    assert list(map(added, suite.figures["fig8"].panels)) == [both, [], ["mine.py"]]
    assert [added(suite.tables[name]) for name in ("table4", "table5", "rt-table2")] == [both, both, []]
    assert not added(suite.figures["rt-fig10"].panels[0])
    assert suite.tables["table4"].published["FSQ"] == [1400, 8600, 500, 500, None, None]
    with pytest.raises(ValueError, match=r"mine\.py has nothing to join"):
        planned(home, **config, only="rt-fig10")


@pytest.mark.slow
def test_a_frame_and_its_places_are_one_data_set(home):
    frame = pd.DataFrame({"title": ["Ab", "Ac", "Bé"] * 4, "lon": np.arange(12.0), "lat": np.arange(12.0) % 5})
    places = library.Places(frame.title, frame.lon, frame.lat)
    with working_in(home) as timed, pytest.warns(UserWarning, match="^the DataFrame: used the columns"):
        first = bench.compare(frame, ["mine.py"], sweep={"length": 1}, name="title", heats=1)
        again = bench.compare(places, [Path("mine.py")], sweep={"length": [1]}, heats=1)
    assert len(timed) == 1 and not again.failed
    assert first.measurements[["dataset", "objects", "status"]].values.tolist() == [["places", 12, "ok"]]
    moved = library.Places(frame.title, frame.lon + 1, frame.lat)
    assert arguments.dataset(moved, {}) != arguments.dataset(places, {})


def test_a_frame_with_our_own_titles_keeps_its_scores_texts_and_planar_coordinates():
    columns = {"name": ["A", "B"], "x": [0.1, 5e5], "y": [1 / 3, 4e6], "population": [5, 6], "text": ["c d", "e"]}
    places = bench.places(pd.DataFrame(columns))
    assert [list(one) for one in (places.names, places.x, places.y, places.scores, places.texts)] == [*columns.values()]


def test_a_fixed_length_replaces_the_usual_sweep(launched):
    bench.compare("example", ["tregion"], set={"length": 3})
    assert [point.cell.length for point in planned(**launched).experiment.points("compare")] == [3]


@pytest.mark.slow
def test_synthetic_places_are_still_called_so():
    assert arguments.dataset(bench.places("synthetic:50"), {}).data == "synthetic:50"


@pytest.mark.slow
def test_a_class_is_named_by_its_file(home, monkeypatch):
    (home / "theirs").mkdir()
    (home / "theirs/__init__.py").write_text("LIMIT = 1")
    (home / "theirs/index.py").write_text("from . import LIMIT\n" + MINE)
    monkeypatch.syspath_prepend(home)
    with working_in(home):
        mine = importlib.import_module("theirs.index").Mine
        assert (spec_of(mine), spec_of(Tregion)) == ("theirs/index.py:Mine", "tregion")
        assert not bench.compare("example", [mine], sweep={"length": 1}, heats=1).failed


def test_a_script_that_would_start_itself_again_is_told_what_to_do(home):
    (home / "mine.py").write_text(MINE + "from tregion import bench\nbench.compare('example', [Mine])")
    assert 'under `if __name__ == "__main__":`' in tregion("check", "mine.py", cwd=home, status=2).stderr


class Nested:
    class Inner(library.Index):
        name = "inner"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"algorithms": [Nested.Inner]}, "cannot import the class Inner.*%%writefile"),
        ({"algorithms": [3]}, "a subclass of tregion.Index, not 3"),
        ({"algorithms": []}, "algorithms: List should have at least 1"),
        ({"algorithms": ["nope"]}, "unknown algorithm 'nope'"),
        ({"data": 3}, "data must be a name"),
        ({"data": pd.DataFrame({"a": ["x"]})}, "the DataFrame"),
        ({"sweep": [1, 2]}, "sweep must be a dict"),
        ({"sweep": {"lenght": [1]}}, "sweeps 'lenght'"),
        ({"by": {"length": [1, 2]}}, "length is the sweep"),
        ({"by": {"tau": [9]}}, "tau"),
        ({"set": {"tau": "one"}}, "tau: Input should be a valid integer"),
        ({"seconds": "2"}, "seconds must be a number"),
        ({"heats": 0}, "heats"),
        ({"out": 3}, "out must be a path"),
        ({"k": 3}, "k is a parameter of the queries"),
        ({"smaple": 3}, "smaple: unknown key"),
    ],
)
def test_a_mistake_is_a_value_error_that_names_it(tmp_path, changes, message):
    with working_in(tmp_path), pytest.raises(ValueError, match=message):
        bench.compare(**{"data": "example", "algorithms": ["tregion"]} | changes)
    assert not list(tmp_path.iterdir())


def test_stored_results_open_as_frames_and_draw_on_the_callers_axes():
    results, axes = bench.load(STORED), Figure().add_subplot()
    stored = pd.read_csv(STORED / "claims.csv")
    assert list(results.claims.columns) == list(stored.columns)
    assert results.claims[["verdict", "headline"]].equals(stored[["verdict", "headline"]])
    assert results.plot("lengths", panel="b", ax=axes, baseline="MT", labels={"INSPIRE": "Other"}) is axes
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["Tregion", "MT", "PR-Tree", "Other"]
    assert list(axes.lines[1].get_ydata()) == [1] * 8
    for wrong, message in (({"figure": "fig99"}, "fig99"), ({"panel": "z"}, "no panel 'z'"), ({"ax": [axes]}, "ax")):
        with pytest.raises(ValueError, match=message):
            results.plot(**{"figure": "lengths"} | wrong)
