"""The claims are put to made-up tables, in worlds where the right verdict is known."""

import math
from functools import cache
from itertools import product
from pathlib import Path

import pandas as pd
import pytest

from tests.pipeline.commands import broken_links, planned, table, tregion
from tregion import registry
from tregion.experiments.analysis.claims import rule
from tregion.experiments.analysis.claims.verdicts import verdicts_of
from tregion.experiments.analysis.results import FORMAT
from tregion.experiments.analysis.summary import summarised
from tregion.experiments.errors import UserError
from tregion.experiments.papers.catalogue import CHOICES, CLAIMS, COMPARISONS
from tregion.experiments.papers.records import Amount
from tregion.experiments.plotting.cell_outcomes import outcome_lines
from tregion.experiments.plotting.outputs import write_overview
from tregion.experiments.suites.parameters import Parameters
from tregion.experiments.suites.races import races_of
from tregion.options import options_of

pytestmark = pytest.mark.slow

PLACES = 13_000_000
HEADLINES = [claim for claim in COMPARISONS if claim.headline]
PAPERS_FIGURES = "fig6 fig7 fig8 fig9 fig10 alpha regions feh rt-fig10 rt-fig11 rt-fig12 table4 table5 rt-table1"
SLOWNESS = {
    "range": {"tregion": 1, "pr-tree": 12, "inspire": 40, "mt": 150, "feh": 80},
    "top-k": {"tregion": 1, "mt": 4, "pr-tree": 40, "inspire": 90, "feh": 80},
    "keyword": {"region-trie": 1, "keyword-trie": 5},
}
HANDICAPS = {"strategy", "partition", "region_pruning", "subtree_pruning", "active_node_pruning"}
COPY = "from tregion.compiled import Tregion\n\nclass Copy(Tregion):\n    'The same again.'\n    name = 'copy'\n"


def as_the_papers_say(point):
    cell, name = point.cell, point.algorithm.replace("copy", "tregion")
    if cell is None:
        size, seconds = {"mt": (86, 81), "tregion": (14, 10), "inspire": (5, 13)}.get(name, (5, 4))
        return {"index_bytes": size, "build_s": seconds, "nodes": 1, "peak_bytes": 14e9}
    length = cell.length or 1
    time = SLOWNESS[cell.query].get(name, 1) * (length if cell.tau else 1 / length) * point.objects / PLACES
    time *= 1 if name == "mt" or not cell.range else cell.range * 12.5
    time *= 1.5 if cell.k == 50 and name != "inspire" else 1
    time *= 0.01 if cell.alpha == 0 and name == "pr-tree" else 1
    time *= 1 if point.options.get("published") or name == "feh" else 0.5
    time *= 0.4 if point.options.get("up_to") else 1
    handicap = 2 ** len(HANDICAPS & point.options.keys())
    work = {"work_nodes": 3 * handicap if name == "tregion" else 150, "work_places": 100 * handicap}
    return {"mean_us": time * handicap, "text_filter_share": 0.9} | work


def the_other_way_round(point):
    return {column: 1e5 / value**2 for column, value in as_the_papers_say(point).items()} | {"peak_bytes": 40e9}


def slowed(factor, is_chosen, world=as_the_papers_say):
    def changed(point):
        found = world(point)
        return found | {"mean_us": found["mean_us"] * factor} if point.cell and is_chosen(point) else found

    return changed


@cache
def races(suite, places, added=()):
    data = [{"data": "example"}]
    plan = planned(suite=suite, data=data, max_places={"keyword-trie": 10**8, "region-trie": 10**8}, add=list(added))
    plan.experiment.datasets[0]["places"] = places
    return plan.record, races_of(plan.experiment.with_owners())


def made_up(world, suite="scenarios", only="", heats=3, places=PLACES, added=(), broken=None, noise=lambda *_: 1):
    """The machine's speed differs by half from heat to heat, which must change no verdict."""
    (record, all_races), cells, builds = races(suite, places, added), [], []
    wanted = [race for race in all_races if not only or {*race.outputs} & {*only.split()}]
    for race, heat in product(wanted, range(1, heats + 1)):
        for name, point in race.indexes.items():
            row = dict(zip(("dataset", "objects", "algorithm", "options"), point.index_key, strict=True))
            row |= {"status": "wrong" if point.algorithm == broken else "ok", "machine": "M", "note": "", "log": ""}
            row |= {"group": race.group, "heat": heat, "part": 1}
            builds.append(row | world(point._replace(cell=None)))
            for cell in {one.cell for one in race.points if one.cell and one.index_name == name}:
                timed = world(point._replace(cell=cell))
                timed["mean_us"] *= (1.5 if heat == 2 else 1) * noise(point._replace(cell=cell), heat)
                cells.append(row | cell._asdict() | timed | {"fetch_share": 0.5, "queries": 500})
    return summarised(record | {"format": FORMAT, "written": "today"}, cells, builds, [])


def claims(world, **options):
    return verdicts_of(made_up(world, **options)).claims.set_index("claim")


@pytest.mark.parametrize(
    ("low", "high", "outcome"),
    [(1.16, 9, "ahead"), (1.14, 9, "close"), (0.1, 0.86, "behind"), (0.1, 0.88, "close"), (0, math.inf, "close")],
)
def test_only_an_interval_that_clears_the_margin_decides(low, high, outcome):
    assert rule.outcome_of(low, high) == outcome


@pytest.mark.parametrize(
    ("outcomes", "verdict"),
    [
        ("ahead ahead close", "holds"),
        ("ahead close", "partly"),
        ("ahead ahead ahead behind", "partly"),
        ("close close behind", "not reproduced here"),
        ("close close", "unresolved"),
        ("", "untested"),
    ],
)
def test_the_verdicts(outcomes, verdict):
    assert rule.verdict_of(outcomes.split()) == verdict


def test_the_ids_and_the_headlines_are_those_of_the_earlier_releases():
    stored = pd.read_csv(Path(__file__).parents[1] / "stored/format4/claims.csv")
    assert list(CLAIMS) == list(stored.claim)
    assert [bool(claim.headline) for claim in CLAIMS.values()] == list(stored.headline)


@pytest.mark.parametrize("claim", HEADLINES, ids=lambda claim: claim.id)
def test_each_choice_reaches_every_index_that_has_its_option(claim):
    for choice, side in product(claim.choices, claim.sides):
        has_option = choice.name in options_of(registry.find(side.algorithm))
        is_another_thing = (side.algorithm, choice.name) == ("inspire", "capacity")  # The choice is PR-Tree's leaves.
        assert side.takes(choice) == (has_option and not is_another_thing)
        if side.takes(choice):
            assert options_of(registry.find(side.algorithm))[choice.name].default == choice.usual
        elif not choice.algorithms:
            assert Parameters().value_of(choice.name) == choice.usual


@cache
def as_claimed():
    return verdicts_of(made_up(as_the_papers_say))


def test_the_suite_measures_every_scenario_of_every_headline_claim():
    rows = as_claimed().scenarios
    assert rows.groupby("claim").size().to_dict() == {
        **{"range-fastest": 9, "typo-range-fastest": 18, "size-fastest": 18, "box-fastest": 18},
        **{"top-k-fastest": 12, "typo-top-k-fastest": 24, "size-fastest-top-k": 24, "k-fastest": 24},
        **{"prunings-gain": 3, "top-k-lead": 3, "active-node-short": 6},
        **{"keyword-short": 6, "keyword-long": 6, "keyword-alpha": 6},
    }
    assert not rows.duplicated(["claim", *CHOICES]).any() and (rows.groupby("claim").in_figures.sum() == 1).all()
    assert set(as_claimed().claims.query("headline").verdict) == {"holds"}


def test_a_faster_search_is_given_to_both_tregion_and_mt():
    leads = as_claimed().scenarios.query("claim == 'typo-top-k-fastest'")
    assert set(leads.up_to) == {"paper", "topmost"} and set(leads.lead) == {4} and set(leads.rival.str[:2]) == {"MT"}


def test_the_papers_node_counts_have_ours_beside_them():
    assert set(as_claimed().scenarios.query("claim == 'range-fastest'").nodes_a_query) == {"Tregion 3.00, PR-Tree 150"}


@pytest.mark.parametrize(
    ("world", "verdict"), [(as_the_papers_say, "holds"), (the_other_way_round, "not reproduced here")]
)
def test_every_claim_with_a_verdict_can_hold_and_can_miss_and_the_rest_are_shown(world, verdict):
    found = claims(world, suite="paper", only=PAPERS_FIGURES)
    for claim in CLAIMS.values():
        is_graded = claim.limit is not None if isinstance(claim, Amount) else claim.is_graded
        assert found.verdict[claim.id] == (verdict if is_graded else ""), claim.id
        assert any(letter.isdigit() for letter in found.measured[claim.id])


def test_always_is_judged_at_the_worst_point_and_the_rest_at_the_mean():
    world = slowed(0.05, lambda point: point.algorithm != "tregion" and point.cell.length == 1)
    rows = verdicts_of(made_up(world, only="range-fastest top-k-fastest")).scenarios.query("in_figures")
    rows = rows.set_index("claim")
    assert list(rows.loc["range-fastest", ["lead", "worst", "outcome"]]) == [0.6, 0.6, "behind"]
    assert list(rows.loc["top-k-fastest", ["worst", "outcome", "worst_at"]]) == [0.2, "ahead", "length 1"]
    assert rows.lead["top-k-fastest"] == pytest.approx(4 * 0.05 ** (1 / 8), rel=1e-3)


@pytest.mark.parametrize(
    ("is_chosen", "question"),
    [
        (lambda point: point.algorithm == "mt" and point.cell.origin == "uniform", "where the query is asked"),
        (lambda point: point.options.get("capacity") == 1, "the size of PR-Tree's leaves"),
        (lambda point: point.options.get("node_scores") is False, "whether PR-Tree's nodes have scores"),
    ],
)
def test_a_claim_that_partly_holds_names_the_choice_that_it_hangs_on(is_chosen, question):
    found = claims(slowed(1e-3, is_chosen), only="top-k-fastest").loc["top-k-fastest"]
    assert (found.verdict, found.why) == ("partly", f"The outcome hangs on {question}.")


def test_a_run_of_the_figures_is_judged_on_one_scenario_and_no_verdict_reads_the_other_figures():
    world = slowed(1e6, lambda point: point.algorithm == "tregion" and point.cell.origin == "uniform")
    found = claims(world, suite="paper", only="fig6 positions typo-choices leaf-sizes")
    assert list(found.loc["range-fastest", ["verdict", "why"]]) == ["holds", "It was judged on 1 of its 9 scenarios."]
    assert found.verdict["typo-range-fastest"] == "untested"


def test_an_amount_is_shown_and_not_graded_even_on_small_data():
    found = claims(
        slowed(0.4, lambda point: point.algorithm == "keyword-trie"), suite="paper", only="rt-fig10", places=9000
    )
    assert list(found.loc["keyword-short", ["verdict", "measured"]]) == ["holds", "a lead of 2.0×; the paper has 5×"]
    assert list(found.loc["thirteen-million", ["verdict", "measured"]]) == ["untested", "under 12M places"]


def test_tuning_changes_only_the_tuned_verdict():
    world = slowed(1e-3, lambda point: point.algorithm == "mt" and not point.options)
    found = claims(world, suite="paper", only="fig7 tuned").loc["top-k-fastest"]
    assert (found.verdict, found.verdict_with_additions) == ("holds", "not reproduced here")


def test_wrong_answers_support_no_verdict():
    found = claims(as_the_papers_say, only="range-fastest prunings-gain", broken="mt")
    assert list(found.loc["range-fastest", ["verdict", "measured"]]) == ["untested", "MT: wrong"]
    assert found.verdict["prunings-gain"] == "holds"


def test_noise_or_a_single_heat_leaves_a_claim_unresolved():
    noisy = claims(
        as_the_papers_say, only="keyword-alpha", noise=lambda point, heat: 4.0 ** (heat * len(point.algorithm) % 3)
    )
    assert list(noisy.loc["keyword-short", ["verdict", "at_best", "at_worst"]]) == [
        "unresolved",
        "holds",
        "not reproduced here",
    ]
    assert claims(as_the_papers_say, only="keyword-alpha", heats=1).verdict["keyword-short"] == "unresolved"


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    file = tmp_path_factory.mktemp("added") / "copy.py"
    file.write_text(COPY)
    return (str(file),)


def test_a_copy_of_tregion_gets_every_choice_that_tregion_gets_and_is_always_close(copy):
    verdicts = verdicts_of(made_up(as_the_papers_say, added=copy))
    rows = verdicts.scenarios[verdicts.scenarios.claim.str.startswith("copy:")]
    assert rows.groupby("claim").size().to_dict() == {
        "copy:range-fastest": 9,
        "copy:top-k-fastest": 12,
        "copy:typo-range-fastest": 18,
        "copy:typo-top-k-fastest": 24,
    }
    assert set(rows.outcome) == {"close"} and set(rows.lead) == {1}
    pd.testing.assert_frame_equal(verdicts.claims, as_claimed().claims)


def test_an_added_index_that_keeps_our_tuning_on_request_is_ahead(copy):
    rows = verdicts_of(
        made_up(as_the_papers_say, added=(f"{copy[0]}:published=false",), only="range-fastest")
    ).scenarios
    assert set(rows.query("claim == 'copy:range-fastest'").lead) == {2}


def test_an_added_index_that_is_slow_at_uniform_positions_is_said_to_hang_on_that(copy, tmp_path):
    world = slowed(3, lambda point: point.algorithm == "copy" and point.cell.origin == "uniform")
    results = made_up(world, added=copy, only="range-fastest")
    results.save(tmp_path)
    write_overview(type(results).load(tmp_path), [], tmp_path)
    said = "It is ahead in 0, close in 6 and behind in 3 scenarios. That hangs on where the query is asked."
    report, page = ((tmp_path / name).read_text("utf-8") for name in ("report.html", "verdicts.md"))
    assert said in report and said in " ".join(page.split()) and "<b>copy.</b> The same again." in report
    assert max(map(len, page.splitlines())) <= 160 and broken_links(tmp_path / "report.html") == []
    assert len(pd.read_csv(tmp_path / "figures/scenarios.csv")) == len(pd.read_csv(tmp_path / "scenarios.csv"))


def test_a_comparison_counts_each_algorithms_cells(tmp_path):
    results = made_up(slowed(12, lambda point: point.algorithm == "tregion" and point.cell.length > 5), "paper", "fig6")
    results.save(tmp_path)
    results = type(results).load(tmp_path)
    assert outcome_lines(results, results.experiment.suite.figures["fig6"])[:3] == [
        "Tregion is ahead in 5, close in 3 and behind in 0 of 8 cells.",
        "MT is ahead in 0, close in 0 and behind in 8 of 8 cells.",
        "PR-Tree is ahead in 0, close in 3 and behind in 5 of 8 cells.",
    ]


def test_a_suite_that_names_an_unknown_paper_is_refused(tmp_path):
    (tmp_path / "mine.yaml").write_text("claims_of: [trgion]")
    with pytest.raises(UserError, match="no paper 'trgion'; it has tregion, regiontrie"):
        planned(tmp_path, suite="mine.yaml")


def test_the_suite_runs_on_other_data_with_an_added_index(tmp_path):
    (tmp_path / "copy_of.py").write_text(COPY)
    (tmp_path / "small.yaml").write_text("extends: scenarios\ntiming: {passes: 1, queries: 5, seconds: 0.01}")
    arguments = "--suite", "small.yaml", "--data", "synthetic:2000", "--only", "typo-range-fastest", "--heats", 2
    tregion("reproduce", *arguments, "--add", "copy_of.py", "--out", "out", cwd=tmp_path)
    rows = table(tmp_path / "out", "scenarios")
    assert rows.groupby("claim").size().to_dict() == {"typo-range-fastest": 18, "copy:typo-range-fastest": 18}
    assert set(table(tmp_path / "out").query("algorithm == 'copy'").options) == {
        "published=true",
        "published=true:up_to=topmost",
    }
    report = (tmp_path / "out/report.html").read_text("utf-8")
    assert "Measured on synthetic, 2k places" in report and "our stored run on geonames, 1.2M places" in report
    assert "RegionTrie" not in report and broken_links(tmp_path / "out/report.html") == []
    tregion("plot", "out", "--only", "scenarios", "--width", 5, "--out", "camera", cwd=tmp_path)
    assert set(table(tmp_path / "camera/figures", "scenarios").series) == {"this run", "stored"}
