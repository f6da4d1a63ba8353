"""Results and suite files of every format keep opening, whole. Each of `stored/` was written by code of its day."""

import gzip
import shutil
from pathlib import Path
from unittest.mock import patch

import pandas as pd
import pytest
from PIL import Image

from tests.pipeline.commands import broken_links, load_suite
from tregion.experiments.analysis.results import Results
from tregion.experiments.errors import UserError
from tregion.experiments.plotting import outputs

STORED = Path(__file__).parent / "stored"
SAMPLE = STORED / "format1"
BLANK = Image.new("P", (10, 100))
BLANK.info["dpi"] = (72, 72)


def redraw(source, folder):
    """Every figure is laid out. Rendering them all would take a minute, and test_plotting.py renders some."""
    results = Results.load(source)
    with patch.object(outputs, "_image", return_value=BLANK):
        outputs.draw_all(results, folder, formats=["png"])
    return results


@pytest.mark.parametrize("name", ["format2", "format3", "format4"])
@pytest.mark.slow
def test_a_run_with_heats_keeps_its_figures_tables_and_verdicts(name, tmp_path):
    stored = STORED / name
    results = redraw(stored, tmp_path)
    assert results.run["format"] == int(name[-1]) and load_suite(stored / "suite.yaml").figures
    figures, tables = (list(stored.glob(f"{folder}/*.csv")) for folder in ("figures", "tables"))
    assert figures and tables and broken_links(tmp_path / "report.html") == []
    for file in figures:
        assert (tmp_path / "figures" / file.name).read_text("utf-8") == file.read_text("utf-8")
    for file in tables:
        then = pd.read_csv(file)
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "tables" / file.name)[then.columns], then)
    now, then = (pd.read_csv(folder / "claims.csv") for folder in (tmp_path, stored))
    assert list(now.rule) == [f"Judged by the earlier rules: {rule}" for rule in then.rule]
    pd.testing.assert_frame_equal(now.drop(columns="rule"), then.drop(columns="rule"))
    assert "judged by the earlier rules" in (tmp_path / "report.html").read_text("utf-8")


def test_nothing_overwrites_the_verdicts_of_an_earlier_release(tmp_path):
    folder = Path(shutil.copytree(STORED / "format4", tmp_path / "copy"))
    (folder / "verdicts.md").write_text("as it was")
    for source in (folder, STORED / "format3"):
        outputs.write_overview(Results.load(source), [], folder)
    assert (folder / "claims.csv").read_bytes() == (STORED / "format4/claims.csv").read_bytes()
    assert (folder / "verdicts.md").read_text() == "as it was" and not (folder / "scenarios.csv").exists()


def test_without_its_verdicts_an_earlier_folder_is_judged_by_todays_rule_each_time(tmp_path):
    folder = Path(shutil.copytree(STORED / "format4", tmp_path / "copy"))
    (folder / "claims.csv").unlink()
    for _ in range(2):
        outputs.write_overview(Results.load(folder), [], folder, formats=["png"])
        assert "earlier rules" not in (folder / "report.html").read_text("utf-8")
        assert list(pd.read_csv(folder / "scenarios.csv").claim) == ["range-fastest"]


def test_damaged_verdicts_of_an_earlier_release_are_named(tmp_path):
    folder = Path(shutil.copytree(STORED / "format4", tmp_path / "copy"))
    (folder / "claims.csv").write_text("claim,dataset\n")
    with pytest.raises(UserError, match=r"claims\.csv is damaged: it lacks the column paper"):
        outputs.write_overview(Results.load(folder), [], folder)


def test_compressed_tables_open_as_plain_ones_do(tmp_path):
    folder = Path(shutil.copytree(STORED / "format3", tmp_path / "copy"))
    compressed = Results.load(folder)
    (folder / "heats.csv.gz").write_bytes((folder / "heats.csv.gz").read_bytes()[:-99])
    with pytest.raises(UserError, match="damaged"):
        Results.load(folder)
    for file in (STORED / "format3").glob("*.gz"):
        (folder / file.stem).write_bytes(gzip.decompress(file.read_bytes()))
        (folder / file.name).unlink()
    pd.testing.assert_frame_equal(Results.load(folder).heat_pairs, compressed.heat_pairs)


@pytest.fixture(scope="module")
def redrawn(tmp_path_factory):
    folder = tmp_path_factory.mktemp("format1")
    redraw(SAMPLE, folder)
    return folder


@pytest.mark.parametrize("name", ["lengths", "builds", "ratios"])
def test_format_1_keeps_every_table_with_its_columns_and_values(redrawn, name):
    then, now = (pd.read_csv(folder / "tables" / f"{name}.csv") for folder in (SAMPLE, redrawn))
    kept = then.columns.drop("Rank", errors="ignore")  # Overlapping spreads now share a rank.
    if "Met" in then:  # A row with no target used to say "yes".
        then["Met"] = then.Met.where(then.Target.notna())
    assert set(then.columns) <= set(now.columns)
    pd.testing.assert_frame_equal(now[kept], then[kept])


def test_format_1_is_labelled_unpaired_everywhere(redrawn):
    comparisons = pd.read_csv(redrawn / "comparisons.csv")
    assert (len(comparisons), set(comparisons.verdict), set(comparisons.paired)) == (6, {"unresolved"}, {False})
    for file in ("report.html", "verdicts.md", "tables/lengths.md", "tables/ratios.md"):
        assert "unpaired" in (redrawn / file).read_text(encoding="utf-8").lower()
    outputs.write_figure(Results.load(SAMPLE), "lengths", redrawn, ["pdf"])
    assert "Unpaired" in (redrawn / "figures/lengths.tex").read_text(encoding="utf-8")


def test_a_path_may_be_text():
    assert len(Results.load(str(SAMPLE)).measurements) == 6


def test_a_suite_file_of_format_1_means_what_it_meant():
    suite = load_suite(SAMPLE / "suite.yaml")
    assert suite.figures == Results.load(SAMPLE).experiment.suite.figures
    assert (suite.timing.queries, suite.timing.passes) == (20, 3)
