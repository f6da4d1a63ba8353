"""Results and suite files of format 1 keep opening, whole. `format1/` was written by the release that had it."""

from pathlib import Path

import pandas as pd
import pytest

from tregion.experiments.analysis import Results
from tregion.experiments.plotting.figures import arrange, draw_figure
from tregion.experiments.plotting.outputs import draw_all
from tregion.experiments.suites.reading import load_suite

SAMPLE = Path(__file__).parent / "format1"


@pytest.fixture(scope="module")
def redrawn(tmp_path_factory):
    folder = tmp_path_factory.mktemp("format1")
    draw_all(Results.load(SAMPLE), folder, formats=["png"])
    return folder


@pytest.mark.parametrize("name", ["lengths", "builds", "ratios"])
def test_every_table_keeps_its_columns_and_values(redrawn, name):
    then, now = (pd.read_csv(folder / "tables" / f"{name}.csv") for folder in (SAMPLE, redrawn))
    kept = then.columns.drop("Rank", errors="ignore")  # Overlapping spreads now share a rank.
    if "Met" in then:  # A row with no target used to say "yes".
        then["Met"] = then.Met.where(then.Target.notna())
    assert set(then.columns) <= set(now.columns)
    pd.testing.assert_frame_equal(now[kept], then[kept])


def test_it_is_labelled_unpaired_everywhere(redrawn):
    comparisons = pd.read_csv(redrawn / "comparisons.csv")
    assert (len(comparisons), set(comparisons.verdict), set(comparisons.paired)) == (6, {"unresolved"}, {False})
    for file in ("report.html", "verdicts.md", "tables/lengths.md", "tables/ratios.md"):
        assert "unpaired" in (redrawn / file).read_text(encoding="utf-8").lower()
    results = Results.load(SAMPLE)
    canvas = draw_figure(results, arrange(results, results.experiment.suite.figures["lengths"]))
    assert "Unpaired" in canvas.subfigs[-1].texts[0].get_text()


def test_a_path_may_be_text():
    assert len(Results.load(str(SAMPLE)).measurements) == 6


def test_its_suite_file_means_what_it_meant():
    suite = load_suite(SAMPLE / "suite.yaml")
    assert suite.figures == Results.load(SAMPLE).experiment.suite.figures
    assert (suite.timing.queries, suite.timing.passes) == (20, 3)
