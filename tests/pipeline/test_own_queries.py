"""The user's own queries, approximate indexes, and lone plug-ins, through the real commands."""

import ast

import pytest

from tests.pipeline.commands import table, tregion
from tests.pipeline.plugins import write_plugin

pytestmark = pytest.mark.slow

LOG = "query,lon,lat\nBé 3,10,20\nab,30,60\n,1,1\nBé 3,10,20\nbx,50,40\nab,20,60\n"
APPROXIMATE = """
import tregion

class Dropper(tregion.Index):
    name, exact = "dropper", False

    def __init__(self, places, fifths=1):
        super().__init__(places)
        self.kept = [(i, key) for i, key in enumerate(places.keys) if i % 5 >= fifths]

    def matching(self, query):
        if query.tau:
            raise tregion.UnsupportedQueryError("no typos")
        return [i for i, key in self.kept if key.startswith(query.text)]

    def search_range(self, query):
        (west, south, east, north), x, y = query.box, self.places.x, self.places.y
        return [i for i in self.matching(query) if west <= x[i] <= east and south <= y[i] <= north]

    def search_top_k(self, query):
        return self.best(self.matching(query), query)

class Liar(Dropper):
    name = "liar"

    def matching(self, query):
        return sorted({*super().matching(query), *range(len(self.places))[:1]})

class Undeclared(Dropper):
    name, exact = "undeclared", True
"""
SUITE = """
data: [geonames]
sample: 3000
timing: {queries: 100, passes: 2, heats: 2, seconds: 0.5, check_seconds: 0.001}
defaults: {length: 1, range: 0.5}
figures:
  ranked: {title: R, ranking: true, panels: [{query: range, sweep: {origin: [anywhere]},
           algorithms: [brute-force, "a.py:Dropper", "a.py:Liar", "a.py:Undeclared"]}]}
  recall: {title: C, panels: [{query: top-k, show: recall, sweep: {fifths: [0, 2]}, algorithms: ["a.py:Dropper"]}]}
  lone: {title: L, panels: [{query: top-k, sweep: {k: [1]}, algorithms: [slow.py]}]}
"""


def test_a_log_is_replayed_in_order_scaled_and_cut(tmp_path):
    (tmp_path / "places.csv").write_text("name,x,y\nab,10,20\nbe 3,50,60\nbx,30,30\n")
    (tmp_path / "log.csv").write_text(LOG)
    spying = f"len(self.places) == 3 and print(repr(query[:2]), file=open({str(tmp_path / 'diary')!r}, 'a'))"
    compare = ["compare", "places.csv", "--queries", "log.csv", "--heats", "1", "--algorithms"]
    done = tregion(*compare, write_plugin(tmp_path, "spy", search=spying), cwd=tmp_path)
    asked = [ast.literal_eval(line) for line in (tmp_path / "diary").read_text().splitlines()]
    assert asked[1:6] == [("be 3", (0, 0)), ("ab", (0.5, 1)), ("be 3", (0, 0)), ("bx", (1, 0.5)), ("ab", (0.25, 1))]
    (row,) = table(tmp_path / "results/compare").itertuples()
    assert (row.queries, row.repeats, row.query_file) == (5, 0.2, "log.csv")
    assert "skipped 1 row: 1 with no text (line 4)" in done.stderr
    assert all(words in done.stdout for words in ("5 usable rows", "short of", "20% of the queries repeat"))

    (tmp_path / "diary").unlink()
    tregion(*compare, "spy.py", "--sweep", "length=1", cwd=tmp_path)
    assert {ast.literal_eval(line)[0] for line in (tmp_path / "diary").read_text().splitlines()} == {"a", "b"}
    assert "does not apply" in tregion(*compare, "spy.py", "--set", "origin=nearby", cwd=tmp_path, status=2).stderr
    (tmp_path / "log.csv").write_text("what,lon,lat\na,1,1")
    assert "text= (--query-text)" in tregion(*compare, "spy.py", cwd=tmp_path, status=2).stderr


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home = tmp_path_factory.mktemp("approximate")
    (home / "a.py").write_text(APPROXIMATE)
    (home / "suite.yaml").write_text(SUITE)
    write_plugin(home, "slow", search="time.sleep(0.03)")
    tregion("reproduce", "--suite", "suite.yaml", "--out", "out", cwd=home, status=1)
    return home


def test_dropping_a_known_share_gives_that_recall(home):
    rows = table(home / "out").query("algorithm == 'dropper'").set_index("options")
    assert rows.recall.to_dict() == pytest.approx({"": 0.8, "fifths=0": 1, "fifths=2": 0.6}, abs=0.05)
    assert rows.recall["fifths=0"] == 1
    assert rows.recall_queries["fifths=2"] == 200
    assert (home / "out/figures/recall.pdf").exists()


def test_only_a_declared_miss_is_forgiven(home):
    rows = table(home / "out").query("query == 'range'").set_index("algorithm")
    assert rows.status.to_dict() == {"brute-force": "ok", "dropper": "ok", "liar": "wrong", "undeclared": "wrong"}
    assert "do not match" in rows.note["liar"]
    assert rows.empty_answers["brute-force"] > 0


def test_a_ranking_marks_an_approximate_index_and_keeps_it_apart(home):
    first, second = table(home / "out/tables", "ranked")[:2].itertuples()
    assert (first.Algorithm, first.Rank, second.Algorithm, str(second.Rank)) == ("Brute force", 1, "dropper ≈", "nan")
    assert second.Note.startswith("approximate, recall 0.")


def test_a_lone_plugin_is_checked_fifty_times_whatever_the_budgets(home):
    assert table(home / "out").set_index("algorithm").checked["slow"] >= 50


@pytest.mark.parametrize(
    ("name", "status", "words"),
    [("Dropper", 0, "Its recall is 0."), ("Liar", 1, "do not match"), ("Undeclared", 1, "the right ones are")],
)
def test_check_understands_both(home, name, status, words):
    assert words in tregion("check", f"a.py:{name}", "--examples", "20", cwd=home, status=status).stdout
