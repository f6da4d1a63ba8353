"""The query kind `search` in experiments, and whether the place that was meant is found."""

import json
from random import Random

import numpy as np
import pandas as pd
import pytest

import tregion
from tests.library.test_search import crowd
from tests.pipeline import commands
from tests.pipeline.plugins import write_plugin
from tregion.compiled import Tregion
from tregion.experiments.analysis.results import Results
from tregion.experiments.checker.conformance import Checker
from tregion.experiments.data.geonames import cities, towns
from tregion.experiments.measuring.drawn_queries import draw_workload
from tregion.experiments.measuring.typist import typed
from tregion.experiments.plotting.ranking import ranking_of
from tregion.experiments.plotting.tables import shown
from tregion.experiments.suites.parameters import Parameters, cell_of

PLACES = "name,lon,lat,score,text\nPizza Hut,8,47,1,\nThe Old Mill,8.5,47.25,1,museum\n"
PLACES += "Mill Bakery,9,48,5,\nBrook Ford,20,40,1,\n"
LOG = "query,target_lat,target_lon\nhut piza,47.005,8\nmill,47.25,8.5\nbrook,40.02,20\nmill bak,48,9\nford,,\n"


def workload(places, **parameters):
    return draw_workload(places, cell_of("search", Parameters(length="whole", **parameters)), 1, 1, 40, 2)


def test_drawn_searches_are_some_of_a_places_words_and_find_it():
    places = crowd(4000, seed=3)
    index, drawn = tregion.build(places, "brute-force"), workload(places, words=2, tau=0, origin="nearby")
    for query, (x, y) in zip(drawn.queries(range(60)), drawn.targets.points, strict=False):
        ids = index.search(query.text, query.at, k=4000, tau=0).ids
        assert len(query.words) == 2 and ((places.x[ids] == x) & (places.y[ids] == y)).any()
    assert (drawn.points != drawn.targets.points).any() and np.ptp(drawn.points[:, 0]) > 300


def test_typing_reorders_cuts_swaps_and_uses_the_text():
    texts = {typed("abcd efgh", "ijkl", 2, None, 1, Random(seed)) for seed in range(3000)}
    assert {"abcd e", "efgh abcd", "bacd ef", "abcd ij"} <= texts
    assert {typed("abcd efgh", "", 2, 3, 0, Random(seed)) for seed in range(50)} == {"abcd efg", "efgh abc"}
    assert typed("abcd", "abcd", 2, None, 0, Random(0)) == ""


def test_unrelated_words_are_common_and_rarely_meet():
    places = tregion.Places(["a b", "b c", "c a", "d a", "d b"] * 400, np.arange(2000) / 100, [0] * 2000)
    assert set(workload(places, words="unrelated").texts) == {"c d "}


@pytest.mark.slow
def test_a_log_without_positions_is_judged_by_its_targets(tmp_path):
    (tmp_path / "p.csv").write_text(PLACES)
    (tmp_path / "log.csv").write_text(LOG)
    series = {"algorithms": ["brute-force", "sqlite"], "sweep": {"k": [10]}}
    suite = {
        "data": ["p.csv"],
        "queries": {"file": "log.csv", "at": [8, 47]},
        "timing": {"heats": 1, "passes": 1, "seconds": 5},
        "figures": {"f": {"title": "", "panels": [series | {"query": "search"}, series | {"query": "top-k"}]}},
    }
    (tmp_path / "suite.yaml").write_text(json.dumps(suite))
    commands.tregion("reproduce", "--suite", "suite.yaml", "--out", "out", cwd=tmp_path)
    rows = pd.read_csv(tmp_path / "out/measurements.csv").set_index(["query", "algorithm"])
    # The bakery outscores the mill, and no place is within a kilometre of one target. Top-k finds only the bakery.
    columns = ["tau", "found_first", "found_in_k", "found_queries", "absent_targets"]
    assert rows.loc["search"][columns].values.tolist() == [[2, 0.66667, 1, 3, 1]] * 2
    assert rows.loc["top-k"][columns].values.tolist() == [[0, 0.33333, 0.33333, 3, 1]] * 2
    report = (tmp_path / "out/report.html").read_text()
    assert "came first (or among the k), by k: 67% (100%) at 10" in report
    assert "whose target is present: 3 at each point. For 25% of those with a target, it was sampled away" in report


@pytest.mark.parametrize("query", ["search", "top-k"])
def test_a_target_that_was_sampled_away_is_not_judged_although_a_neighbour_is_near(tmp_path, query):
    """The shops stand 20 m apart, so a kilometre round any target always holds some place of the sample."""
    shops = pd.DataFrame({"name": [f"shop{n:03}" for n in range(100)], "lon": 8, "lat": 47 + np.arange(100) / 5000})
    shops.to_csv(tmp_path / "p.csv", index=False)
    log = pd.DataFrame({"query": shops.name, "target_lat": shops.lat + 1e-5, "target_lon": 8})
    log.to_csv(tmp_path / "log.csv", index=False)
    settings = {"data": ["p.csv"], "sample": 20, "queries": {"file": "log.csv", "at": [8, 47]}, "timing": {"passes": 1}}
    out = commands.one_race(tmp_path, ["brute-force"], query, {"tau": [0]}, seconds=200, **settings)
    assert commands.table(out)[["found_first", "found_queries", "absent_targets"]].values.tolist() == [[1, 20, 80]]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("p.csv --query search --queries log.csv", "--at X,Y"),
        ("p.csv --query search --at 8,47", "needs --queries"),
        ("p.csv --query search --set words=short", "words=short does not apply to search"),
        ("p.csv --query keyword --set words=2", "words=2 does not apply to keyword"),
        ("p.csv --query search --sweep words=17", "1 to 16"),
        ("p.csv --query search --set length=whole", "needs a file of queries"),
        ("planar.csv --query search", "in degrees"),
        ("p.csv --sweep threads=999,1000", "nothing to measure: 999 threads need as many cores"),
        ("p.csv --query search --set mend=true,threads=2", "nothing to measure"),
        ("p.csv --set typing=afresh --sweep threads=2", "nothing to measure"),
    ],
)
def test_a_mistake_is_named_before_anything_is_measured(tmp_path, arguments, said):
    for name, content in {"p.csv": PLACES, "log.csv": LOG, "planar.csv": "name,x,y\na,500000,4000000"}.items():
        (tmp_path / name).write_text(content)
    done = commands.tregion("compare", *arguments.split(), "--algorithms", "brute-force", cwd=tmp_path, status=2)
    assert said in done.stderr and not (tmp_path / "results").exists()


def test_a_kind_of_query_that_no_algorithm_answers_is_refused(tmp_path):
    done = commands.tregion("compare", "example", "--query", "keyword", "--algorithms", "mt", cwd=tmp_path, status=2)
    assert "nothing to measure: mt does not answer keyword queries" in done.stderr


class Scanning(tregion.Index):
    name = "scanning"

    def search_as_typed(self, query):
        return self.best(range(len(self.places)), query)


class Unforgiving(Scanning):
    def search_as_typed(self, query):
        return super().search_as_typed(query._replace(tau=0))


class WithAHelper(Tregion):
    def search(self, something, other):
        raise AssertionError


@pytest.mark.parametrize(("index_class", "passes"), [(Scanning, True), (Unforgiving, False), (WithAHelper, True)])
def test_check_covers_the_hook(index_class, passes):
    checker = Checker(index_class, {})
    searches = [one for one in checker.examples(30, seed=1) if one.calls[0].method == "search"]
    failing = next(filter(checker.fault, searches), None)
    assert searches and (failing is None) == passes
    if failing:
        assert len(checker.smallest(failing).rows) == 1


@pytest.mark.slow
def test_towns_are_the_cities_with_their_state_and_country():
    places, plain = towns(), cities()
    assert places.names == plain.names and (places.x == plain.x).all() and plain.texts is None
    hits = tregion.build(places, "brute-force").search("paris texas", (2.35, 48.85))
    assert places.texts[hits.ids[0]] == "Paris, Texas, United States"


def test_the_command_prints_edits_and_distances(tmp_path):
    (tmp_path / "p.csv").write_text(PLACES)
    arguments = "p.csv", "hut piza", "--at", "8,48", "--json", "--algorithm", "brute-force"
    (found,) = json.loads(commands.tregion("search", *arguments, cwd=tmp_path).stdout)
    assert (found["name"], found["edits"], found["km"]) == ("Pizza Hut", 1, 111.2)


def test_mend_times_single_calls_and_checks_their_answers(tmp_path):
    (tmp_path / "p.csv").write_text(PLACES)
    (tmp_path / "log.csv").write_text("query,lat,lon,target_lat,target_lon\nbrookford,40,20,40,20\nmill,48,9,48,9\n")
    settings = {"data": ["p.csv"], "queries": {"file": "log.csv"}, "timing": {"passes": 1}, "seconds": 20}
    rows = commands.table(commands.one_race(tmp_path, ["sqlite"], "search", {"mend": [False, True]}, **settings))
    assert set(zip(rows.mend.notna(), rows.found_first, strict=True)) == {(False, 0.5), (True, 1)}
    assert set(rows.status) == {"ok"} and (rows.checked >= 2).all()


@pytest.mark.parametrize("mend", [False, True])
def test_within_km_is_an_axis_and_an_old_plug_in_is_right_on_it(tmp_path, mend):
    hook = "def search_as_typed(self, query): return self.best(range(len(self.places)), query)"
    algorithms = ["prefix-kd", "sqlite", write_plugin(tmp_path, "old", more=hook)]
    panel = {"set": {"words": 1, "length": 1, "mend": mend}}
    rows = commands.table(commands.one_race(tmp_path, algorithms, "search", {"within_km": [1, 5000]}, panel=panel))
    assert set(rows.status) == {"ok"} and (rows.checked > 0).all()
    near, far = rows.query("algorithm == 'prefix-kd'").sort_values("within_km").results
    assert 1 <= near < 1.2 and far > 3


def test_a_target_ref_is_judged_exactly_where_a_kilometre_would_flatter(tmp_path):
    (tmp_path / "p.csv").write_text("sku,name,lon,lat,score\n007,Mill One,8,47,9\n8,Mill Two,8.001,47,1\n")
    log = "query,lon,lat,target_lon,target_lat,target_ref\n"
    log += "mill,8,47,8.001,47,8\nmill o,8,47,8,47,007\nmill t,8,47,8,47,gone\n"
    (tmp_path / "log.csv").write_text(log)

    def judged(name, **reading):
        (tmp_path / name).mkdir()
        settings = {"data": [{"data": "../p.csv", **reading}], "queries": "../log.csv", "seconds": 5}
        return commands.one_race(tmp_path / name, ["brute-force"], "search", {"k": [1]}, **settings)

    by_ref, by_position = judged("ref", ref="sku"), judged("position")
    assert commands.table(by_position).found_first[0] == 1
    assert list(commands.table(by_ref).loc[0, ["found_first", "found_queries", "absent_targets"]]) == [0.5, 2, 1]
    results = Results.load(by_ref)
    ranking = ranking_of(results, results.experiment.suite.figures["compare"], None)
    assert (ranking.header[-1], shown(ranking.rows[0][-1])) == ("Found", "50%")
