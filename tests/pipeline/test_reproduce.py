"""The whole pipeline, on a tiny suite, from an installed wheel."""

import json
import re
import subprocess

import pytest

from tests.pipeline.commands import installed, table, tregion

SUITE = """
data: [geonames]
sample: 3000
timing: {queries: 40, passes: 3, heats: 2, seconds: 50, check_seconds: 0.1}
figures:
  boxes:
    title: Range
    panels:
      - {query: range, sweep: {length: [1, 3]}, algorithms: [tregion, rtree]}
  fetching:
    title: Fetching
    panels:
      - {query: range, show: speed-up, baseline: rtree, sweep: {length: [1, 3]}, algorithms: [tregion, rtree]}
      - {query: range, show: fetch, sweep: {tau: [0, 1]}, algorithms: [tregion]}
tables:
  ratios:
    title: Ratios
    show: ratios
    ratios:
      - {what: Time, data: geonames, query: range, set: {length: 1}, of: rtree, over: tregion}
      - {what: Size, data: geonames, of: tregion, column: index_bytes, at_most: 0.00001}
      - {what: Both, data: geonames, query: range, across: {length: [1, 3]}, of: rtree, over: tregion, at_least: 1.0e-9}
"""
SCRIPT = """
from pathlib import Path
from tregion import bench

results = bench.compare("example", ["tregion", "brute-force"], query="range", sweep={"length": 1}, heats=1, seconds=0.1)
print(Path(bench.__file__).parents[4])
print(*results.measurements.status)
"""


@pytest.fixture(scope="module")
def home(tmp_path_factory, wheel):
    home = tmp_path_factory.mktemp("home")
    (home / "tiny.yaml").write_text(SUITE)
    (home / "baselines").mkdir()
    for name in ("experiments", "baselines/__init__"):
        (home / f"{name}.py").write_text("raise SystemExit('the user has a module of this name')")
    first = installed("reproduce", "--suite", "tiny.yaml", "--only", "boxes", cwd=home, wheel=wheel)
    assert first.stderr.strip().endswith("Results are in results/tiny")
    (home / "results/tiny/measurements.csv").rename(home / "first.csv")
    (home / "stderr").write_text(installed("reproduce", "--suite", "tiny.yaml", cwd=home, wheel=wheel).stderr)
    return home


def test_every_cell_is_timed_and_checked(home):
    rows = table(home / "results/tiny")
    assert (len(rows), set(rows.status), set(rows.queries), set(rows.objects)) == (6, {"ok"}, {240}, {3000})
    assert ((rows.floor_us < rows.mean_us) & (rows.low_us <= rows.mean_us) & (rows.mean_us <= rows.high_us)).all()
    assert ((rows.p50_us <= rows.p99_us) & (rows.checked > 0)).all()
    assert (rows[rows.length < 4].compared >= 240).all()
    assert (rows[rows.algorithm == "tregion"].eval("0 < fetch_share < 1 and work_places >= results")).all()


def test_builds_and_provenance(home):
    builds = table(home / "results/tiny", "builds").set_index("algorithm")
    assert builds.size_from.to_dict() == {"tregion": "index", "rtree": "resident memory"}
    assert 3000 * 28 < builds.index_bytes["tregion"] < builds.peak_bytes["tregion"]
    text = (home / "results/tiny/run.json").read_text()
    run = json.loads(text)
    assert (run["format"], run["seed"], run["datasets"][0]["places"]) == (5, 1, 1_202_818)
    assert (run["compile_settings"]["OPT"], str(home) in text) == ("3", False)


def test_figures_are_drawn(home):
    for name in ("boxes", "fetching"):
        assert (home / f"results/tiny/figures/{name}.pdf").read_bytes().startswith(b"%PDF")
        assert (home / f"results/tiny/figures/{name}.png").read_bytes().startswith(b"\x89PNG")


def test_a_speed_up_has_the_interval_of_its_comparison(home):
    (drawn,) = (
        table(home / "results/tiny/figures", "fetching")
        .query("panel == 'a' and series == 'Tregion' and x == 1")
        .itertuples()
    )
    (row,) = table(home / "results/tiny", "comparisons").query("length == 1").itertuples()
    assert [drawn.y, drawn.low, drawn.high] == pytest.approx([1 / row.ratio, 1 / row.high, 1 / row.low], rel=1e-3)


def test_the_report_stands_alone_and_the_claims_are_listed(home):
    page = (home / "results/tiny/report.html").read_text()
    assert page.count('src="data:image/png') == page.count("src=") == 3  # Two figures and the map.
    assert "http" not in re.sub(r'src="[^"]*"', "", page)
    assert "GeoNames" in page
    assert re.search("Tregion (is the fastest|leads), at", page.partition("<figure")[0])
    claims = table(home / "results/tiny", "claims")
    assert list(claims.columns[:5]) == ["claim", "dataset", "paper", "measured", "verdict"]
    assert set(claims.verdict) == {"untested"}


def test_a_table_of_ratios(home):
    pairs = table(home / "results/tiny", "heat_pairs").query("group.str.startswith('ratios') and length == 1")
    ratios = table(home / "results/tiny/tables", "ratios")
    assert ratios.Measured[0] == pytest.approx((pairs.mean_us / pairs.against_us).prod() ** 0.5, rel=1e-3)
    assert (list(ratios.Met.fillna("no target")), ratios.Paired[0]) == (["no target", "no", "yes"], "yes")
    assert ratios.Measured[2] == pytest.approx(
        table(home / "results/tiny", "comparisons").ratio.prod() ** -0.5, rel=1e-3
    )
    assert ratios.Low[0] <= ratios.Measured[0] <= ratios.High[0]


def test_a_longer_run_keeps_what_a_shorter_one_measured(home):
    first, now = table(home, "first"), table(home / "results/tiny")
    assert len(first) == 4
    assert sorted(first.mean_us) == sorted(now[now.length < 4].mean_us)


def test_a_shorter_run_after_it_does_nothing(home, wheel):
    again = installed("reproduce", "--suite", "tiny.yaml", "--only", "fetching", cwd=home, wheel=wheel)
    assert "Nothing to do" in again.stderr
    assert not (home / ".snakemake").exists()


def test_a_script_compares_beside_its_own_baselines_and_experiments(home, wheel):
    (home / "script.py").write_text(SCRIPT)
    said = subprocess.check_output([wheel.python, "script.py"], cwd=home, env=wheel.environment, text=True)
    assert said.splitlines()[-2:] == [str(wheel.folder), "ok ok"]


def test_progress_names_each_figure_and_first_heats_come_first(home):
    said = (home / "stderr").read_text()
    measured = re.findall(r"^Measuring (\w+), heat (\d) of 2 \(about .* left\)$", said, re.MULTILINE)
    assert measured == [("fetching", "1"), ("ratios", "1"), ("fetching", "2"), ("ratios", "2")]
    assert said.index("A first look at boxes") < said.index("fetching, heat 2")
    assert said.index("Drew results/tiny/figures/fetching.pdf") < said.index("ratios, heat 2")


def test_plot_draws_what_the_figures_own_job_drew(home):
    tregion("plot", "results/tiny", "--only", "fetching", "--format", "png", "--out", "again", cwd=home)
    assert (home / "again/figures/fetching.csv").read_text() == (home / "results/tiny/figures/fetching.csv").read_text()


@pytest.mark.parametrize("typed", [["sao pau"], ["sao pua", "--tau", "1"]])
def test_query_finds_sao_paulo(typed):
    best = json.loads(tregion("query", "example", *typed, "--at", "-46.6,-23.5", "--json").stdout)[0]
    assert (best["name"], list(best)) == ("São Paulo", ["id", "name", "x", "y", "score"])


@pytest.mark.slow
def test_a_keyword_query_finds_a_word_inside_a_name():
    found = json.loads(
        tregion("query", "example", "Janeiro", "--tau", "0", "--keyword", "--at", "-43.2,-22.9", "--json").stdout
    )
    assert any(place["name"] == "Rio de Janeiro" for place in found)


@pytest.mark.slow
def test_cities_has_one_london_and_a_box_past_180_is_told_how_to_cross():
    found = json.loads(tregion("query", "cities", "lond", "--tau", "1", "--at", "0,51", "--json").stdout)
    assert found[0]["name"] == "London" and len({(place["x"], place["y"]) for place in found}) == 10
    assert "write --box 170,-30,-170,0" in tregion("query", "example", "apia", "--box", "170,-30,190,0").stderr
    assert "Apia" in tregion("query", "cities", "apia", "--box", "170,-30,-170,0").stdout


def test_algorithms_are_listed_with_their_options():
    assert "regions=64" in tregion("algorithms").stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("query geonames a", "either --box"),
        ("query geonames a --at 1", "--at takes numbers in the form X,Y"),
        ("query geonames a --at 1,2 --tau 9", "tau must be a whole number from 0 to 6"),
        ("query geonames a --at 1,2 --algorithm nope", "unknown algorithm 'nope'"),
        ("query geonames a --at 1,2 --algorithm tregion:regions", "as name=value"),
        ("compare example --algorithms tregion mt", "unexpected argument 'mt'"),
        ("compare example --algorithms tregion --sweep length", "--sweep takes a name"),
        ("compare example --algorithms tregion --sweep alpha=2", "alpha: Input should be less than or equal to 1"),
        ("compare example --algorithms tregion --query nearest", "query: Input should be 'range'"),
        ("compare example --algorithms tregion:regions=0", "regions must be a whole number"),
        ("compare nowhere.csv --algorithms tregion", "there is no file or folder nowhere.csv"),
        ("compare example --algorithms tregion --remeasure mt", "no algorithm 'mt'; it has tregion"),
        ("compare example --algorithms tregion --heats 99999", "the limit is 100,000"),
        ("reproduce --suite nope", "there is no suite 'nope'"),
        ("reproduce --only fig99", "no figure or table 'fig99'"),
    ],
)
def test_a_mistake_gets_one_message(arguments, message, tmp_path):
    done = tregion(*arguments.split(), status=2, cwd=tmp_path)
    assert message in done.stderr
    lines = [line for line in done.stderr.splitlines() if not line.startswith("Preparing")]
    assert (done.stdout, len(lines), list(tmp_path.iterdir())) == ("", 1, [])
