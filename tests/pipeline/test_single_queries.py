"""The times of single queries: `results.queries`, the worst queries of a plug-in, and the panels that draw them."""

import shutil

import numpy as np
import pandas as pd
import pytest

import tregion as library
from tests.pipeline.commands import one_race, tregion
from tests.pipeline.plugins import write_plugin
from tregion import bench
from tregion.experiments.analysis.losses import greatest_losses
from tregion.experiments.analysis.results import Results
from tregion.experiments.plotting.captions import description_of
from tregion.experiments.plotting.figures import NothingToDrawError, arrange, flat, points_of

SPIN = (
    "until = time.process_time() + 0.002 * query.text.startswith('b')\n        while time.process_time() < until: pass"
)
COUNT = "def counters(self): return {'hops': 3 * self.asked}"


@pytest.fixture(scope="module")
def raced(tmp_path_factory):
    folder = tmp_path_factory.mktemp("single")
    slow = write_plugin(folder, "slow", build="self.asked = 0", search=f"self.asked += 1; {SPIN}", more=COUNT)
    return one_race(folder, ["tregion", "brute-force", slow], sweep={"length": [2, 3]}, heats=2, seconds=2)


def panel_showing(results, **changes):
    figure = results.experiment.suite.figures["compare"]
    return arrange(results, figure.model_copy(update={"panels": [figure.panels[0].model_copy(update=changes)]}))


def test_every_index_has_the_same_queries_in_the_datas_own_units(raced):
    queries = bench.load(raced).queries
    assert set(queries.algorithm) == {"tregion", "brute-force", "slow"} and (queries.us > 0).all()
    assert (queries.groupby(["heat", "length", "number"])[["text", "x", "y", "results"]].nunique() == 1).all(axis=None)
    assert queries.groupby(["algorithm", "length"]).size().between(100, 400).all()
    index = library.build(bench.places("example"), "brute-force")
    for row in queries.query("algorithm == 'tregion'").head(50).itertuples():
        assert len(index.range(row.text, (row.x - 1e-6, row.y - 1e-6, row.x + 1e-6, row.y + 1e-6))) == 1
        assert len(index.top_k(row.text, (row.x, row.y))) == row.results


def test_a_kept_box_has_the_answer_that_was_timed(tmp_path):
    folder = one_race(tmp_path, ["tregion"], query="range", panel={"set": {"range": 0.3}})
    index = library.build(bench.places("example"), "brute-force")
    rows = list(bench.load(folder).queries.itertuples())
    sizes = [len(index.range(row.text, (row.west, row.south, row.east, row.north))) for row in rows]
    assert sizes == [row.results for row in rows] and max(sizes) > 1


def test_the_worst_queries_are_those_on_which_the_plug_in_is_slow(raced, tmp_path):
    worst = greatest_losses(Results.load(raced), "slow", 10, {"tregion", "brute-force"})
    assert len(worst) == 10 and worst.text.str.startswith("b").sum() >= 9 and set(worst.rival) == {"tregion"}
    tregion("plot", raced, "--format", "png", "--out", tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "The queries on which slow loses most" in page and f"“{worst.text.iloc[0]}”" in page


def test_kept_rows_can_be_replayed(raced, tmp_path):
    rows = bench.load(raced).queries.query("algorithm == 'slow'").nlargest(10, "us")
    rows.to_csv(tmp_path / "slowest.csv")
    folder = one_race(tmp_path, ["tregion"], sweep={"k": [10]}, queries="slowest.csv")
    asked = [
        {*map(tuple, table[["text", "x", "y"]].round(4).to_numpy())} for table in (rows, bench.load(folder).queries)
    ]
    assert asked[0] == asked[1]


def test_a_cdf_has_the_quantiles_of_the_kept_times(raced):
    results = Results.load(raced)
    grid = panel_showing(results, show="cdf")
    drawn = points_of(results, grid).query("series == 'Tregion'").set_index("y").x
    times = results.queries.query("algorithm == 'tregion'").us
    assert [drawn[0], drawn[1]] == pytest.approx([times.min(), times.max()], rel=1e-4)
    assert np.mean(times <= drawn[0.5]) >= 0.5 >= np.mean(times < drawn[0.5])
    assert "A curve is the share of the queries" in description_of(results, flat(grid))


def test_a_panel_of_work_draws_the_chosen_counter(raced):
    results = Results.load(raced)
    hops = points_of(results, panel_showing(results, show="work", counter="hops"))
    assert set(hops.series) == {"slow"} and list(hops.y) == pytest.approx([3, 3])
    (plot,) = flat(panel_showing(results, show="work"))
    assert [curve.dots[0].missing for curve in plot.curves[::2]] == ["", "counts no nodes, only hops"]


def test_a_shared_run_opens_without_its_single_queries(raced, tmp_path):
    shared = shutil.copytree(raced, tmp_path / "shared", ignore=shutil.ignore_patterns("work", "queries.parquet"))
    results = bench.load(shared)
    assert results.queries.empty and "us" in results.queries
    pd.testing.assert_frame_equal(results.measurements, bench.load(raced).measurements)
    with pytest.raises(NothingToDrawError, match="no times of single queries"):
        panel_showing(Results.load(shared), show="cdf")
    tregion("plot", shared, "--format", "png")

    (shared / "queries.parquet").write_bytes(b"cut short")
    with pytest.raises(ValueError, match=r"queries\.parquet is damaged"):
        len(bench.load(shared).queries)


def test_results_show_their_ranking_and_figure_in_a_notebook(raced):
    html = bench.load(raced)._repr_html_()
    assert html.index("<td>Tregion</td>") < html.index("<td>slow</td>") < html.index('src="data:image/png')
