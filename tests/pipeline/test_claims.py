"""Each rule is given made-up tables on which its claim is true, and others on which it is false."""

import re
from functools import cache
from itertools import product

import pytest

from tests.pipeline.commands import planned
from tregion.experiments.analysis.claims import CLAIMS, Ruling, judge
from tregion.experiments.analysis.claims.grading import every, reaches
from tregion.experiments.analysis.claims.questions import HEADLINES
from tregion.experiments.analysis.older_formats import Spreads
from tregion.experiments.analysis.summary import summarised
from tregion.experiments.suites.races import races_of
from tregion.experiments.suites.reading import suite_file, suite_settings

PLACES = 13_000_000
PAPERS = "fig6 fig7 fig8 fig9 fig10 alpha regions feh rt-fig10 rt-fig11 rt-fig12 table4 rt-table1"
SLOWNESS = {
    "range": {"tregion": 1, "pr-tree": 12, "inspire": 40, "mt": 150, "feh": 80},
    "top-k": {"tregion": 1, "mt": 4, "pr-tree": 40, "inspire": 90, "feh": 80},
    "keyword": {"region-trie": 1, "keyword-trie": 5},
}


def as_the_papers_say(point):
    cell, name = point.cell, point.algorithm
    options = {key: value for key, value in point.options.items() if key not in ("published", "capacity")}
    if cell is None:
        size, seconds = {"mt": (86, 81), "tregion": (14, 11), "inspire": (5, 13)}.get(name, (5, 4))
        size, nodes = (2.1 * size, 2.1) if options.get("depth") == 6 else (size, 1)
        return {"index_bytes": size, "build_s": seconds, "nodes": nodes, "peak_bytes": 14e9}
    length = cell.length or 1
    time = SLOWNESS[cell.query].get(name, 1) * (length if cell.tau else 1 / length) * point.objects / PLACES
    time *= 1 if name == "mt" or not cell.range else cell.range * 12.5
    time *= 1.5 if cell.k == 50 and name != "inspire" else 1
    time *= 0.01 if cell.alpha == 0 and name == "pr-tree" else 1
    time *= 2 if options.get("strategy") else 1
    time *= 0.5 if cell.tau and cell.query == "top-k" and name in ("pr-tree", "inspire") else 1
    unpruned = (2 + 3 / length) ** len(options) if name == "tregion" else 1
    work = {
        "work_nodes": 3 if name == "tregion" else 150 if cell.query == "range" else 60,
        "work_places": 100 * unpruned,
    }
    return {"mean_us": time * unpruned, "text_filter_share": 0.9} | work


def otherwise(point):
    if point.cell is None:
        return {"index_bytes": 9 if point.algorithm == "inspire" else 5, "build_s": 1, "nodes": 1, "peak_bytes": 40e9}
    is_odd = (point.algorithm, point.cell.range) == ("mt", 0.005) or (point.algorithm, point.cell.k) == ("inspire", 50)
    time = 1000 if point.options.get("regions") == 1024 else 9000 if is_odd else 5000
    return {"mean_us": time, "work_nodes": 3, "text_filter_share": 0.2}


@cache
def paper_suite(places):
    suite = suite_settings(suite_file("paper")) | {"max_places": {}}
    plan = planned(suite=suite, data="example")
    plan.experiment.datasets[0]["places"] = places
    return plan.record, races_of(plan.experiment.with_owners())


def rulings(world, broken=None, heats=3, only=PAPERS, noise=lambda point, heat: 1, paired=True, places=PLACES):
    """The machine's speed differs by half from heat to heat, which must change no verdict."""
    (record, races), cells, builds = paper_suite(places), [], []
    wanted = [race for race in races if {*race.outputs} & {*only.split()}]
    for race, heat in product(wanted, range(1, heats + 1)):
        for name, point in race.indexes.items():
            row = dict(zip(("dataset", "objects", "algorithm", "options"), point.index_key, strict=True))
            row |= {"status": "wrong" if point.algorithm == broken else "ok", "machine": "M"}
            row |= {"group": race.group, "heat": heat, "part": 1}
            builds.append(row | world(point._replace(cell=None)))
            for cell in map(race.cells.get, race.cells_of(name)):
                timed = world(point._replace(cell=cell))
                timed["mean_us"] *= (1.5 if heat == 2 else 1) * noise(point._replace(cell=cell), heat)
                cells.append(row | cell._asdict() | timed | {"fetch_share": 0.5})
    results = summarised(record | {"format": 3}, cells, builds, [])
    if not paired:
        results.estimates = Spreads(results._summaries, [], [])
    return {claim.name: findings[0][1] for claim, findings in judge(results)}


def grades(world, **options):
    """A miss counts as failing here, whatever its cause may be."""
    return {
        name: verdict.replace("not reproduced here", "fails") for name, verdict in verdicts(world, **options).items()
    }


def verdicts(world, **options):
    return {name: ruling.verdict for name, ruling in rulings(world, **options).items()}


@pytest.mark.parametrize("paired", [True, False])
@pytest.mark.parametrize(("world", "verdict"), [(as_the_papers_say, "holds"), (otherwise, "fails")])
def test_every_claim_can_hold_and_can_fail(world, verdict, paired):
    assert grades(world, paired=paired) == {claim.name: verdict for claim in CLAIMS}


def test_the_headlines_are_sixteen_of_the_claims():
    assert len(set(HEADLINES)) == 16 and set(HEADLINES) < {claim.name for claim in CLAIMS}


def with_time(microseconds, is_chosen):
    def world(point):
        return as_the_papers_say(point) | ({"mean_us": microseconds} if point.cell and is_chosen(point) else {})

    return world


@pytest.mark.slow
def test_a_miss_names_a_cause_that_was_tested_or_says_that_none_was():
    skew_helps_mt = with_time(0.001, lambda point: point.algorithm == "mt" and point.cell.scores == "own")
    untried = rulings(skew_helps_mt, only="fig7")["top-k-fastest"]
    assert untried.verdict == "not reproduced here" and untried.why.endswith(". Its cause is untested.")
    tried = rulings(skew_helps_mt, only="fig7 scores")["top-k-fastest"]
    assert tried.verdict == "not reproduced here" and "With uniform scores: holds" in tried.why
    assert "untested" not in tried.why
    mt_wins = with_time(0.001, lambda point: point.algorithm == "mt")
    choices = {"scores", "node-scores", "leaf-sizes", "positions"}
    final = rulings(mt_wins, only=" ".join(["fig7", *choices]))["top-k-fastest"]
    assert (
        final.verdict == "fails"
        and "; uniform scores; queries at uniform positions. Its cause is untested." in final.why
    )
    for untried in choices:
        assert rulings(mt_wins, only=" ".join(["fig7", *choices - {untried}]))["top-k-fastest"].verdict != "fails"


def test_a_choice_that_changes_the_verdict_is_not_also_called_no_better():
    short_texts_help_mt = with_time(0.001, lambda point: point.algorithm == "mt" and point.cell.length == 2)

    def world(point):
        if point.cell and point.algorithm == "mt" and point.cell.k == 50:
            return as_the_papers_say(point) | {"mean_us": 0.001}
        return short_texts_help_mt(point)

    found = rulings(world, only="fig10 short-texts")["k-fastest"]
    assert found.verdict == "partly" and "With texts of 2 letters: not reproduced here" in found.why
    assert "no better" not in found.why


def test_a_rival_gets_its_fastest_leaves_and_the_verdict_says_what_others_would_give():
    small_leaves_win = with_time(0.001, lambda point: point.options.get("capacity") == 1)
    found = rulings(small_leaves_win, only="fig6 leaf-sizes")["range-fastest"]
    assert found.verdict == "not reproduced here" and found.why.startswith("Judged with PR-Tree leaves of 1 and")
    assert "With PR-Tree leaves of 128: holds" in found.why and "With INSPIRE" not in found.why


def test_a_verdict_says_when_it_hangs_on_pr_trees_node_scores():
    scores_win = with_time(0.001, lambda point: point.algorithm == "pr-tree" and "node_scores" not in point.options)
    found = rulings(scores_win, only="fig7 node-scores")["top-k-fastest"]
    assert found.verdict == "not reproduced here" and "With no scores in PR-Tree's nodes: holds" in found.why


def test_a_claim_at_a_length_that_the_paper_does_not_give_is_judged_at_another_too():
    mt_wins_on_short_texts = with_time(0.001, lambda point: point.algorithm == "mt" and point.cell.length == 2)
    found = rulings(mt_wins_on_short_texts, only="fig7 fig10 short-texts")
    assert found["k-fastest"].verdict == "holds"
    assert "With texts of 2 letters: not reproduced here" in found["k-fastest"].why
    assert "2 letters" not in found["top-k-fastest"].why


def test_tuning_changes_only_the_tuned_verdict():
    tuning_helps_mt = with_time(0.001, lambda point: point.algorithm == "mt" and not point.options)
    found = rulings(tuning_helps_mt, only="fig7 tuned")["top-k-fastest"]
    assert (found.settings, found.verdict) == ("as published", "holds")
    assert found.with_additions.verdict == "not reproduced here"


def test_a_factor_far_above_the_claimed_one_only_partly_holds():
    found = rulings(with_time(9, lambda point: point.algorithm == "mt" and point.cell.length == 1), only="fig7")
    assert (found["top-k-lead"].verdict, found["top-k-lead"].measured) == (
        "partly",
        "up to 9.0×, over twice the paper's",
    )


def test_a_factor_that_is_claimed_everywhere_partly_holds_at_its_square_root():
    twice_as_slow = with_time(2, lambda point: point.algorithm == "keyword-trie")
    found = rulings(twice_as_slow, only="rt-fig12")["keyword-alpha"]
    assert (found.verdict, found.measured) == ("partly", "0 of 10 points; 2.0×")


def test_an_amount_that_small_data_misses_is_untested_there_but_an_order_is_judged():
    found = verdicts(otherwise, only="fig7", places=100_000)
    assert (found["top-k-lead"], found["top-k-fastest"]) == ("untested", "not reproduced here")


def test_small_data_decides_a_hit_no_more_than_a_miss():
    found = verdicts(as_the_papers_say, only="fig7", places=100_000)
    assert (found["top-k-lead"], found["top-k-fastest"]) == ("untested", "holds")


def test_a_claim_that_small_data_cannot_decide_says_how_much_it_needs():
    found = rulings(as_the_papers_say, only="fig7", places=100_000)["top-k-lead"]
    assert found.said == "too small to decide" and found.measured.endswith("but it needs 500,000 places")


def test_a_verdict_names_the_positions_and_the_typos_that_would_change_it():
    def world(point):
        cell, usual = point.cell, as_the_papers_say(point)
        is_hurt = cell and (cell.origin == "uniform" or (cell.tau and "up_to" not in point.options))
        plain = as_the_papers_say(point._replace(options={}))
        return plain | {"mean_us": 1e6} if is_hurt and point.algorithm == "tregion" else plain if cell else usual

    found = rulings(world, only="positions typo-choices")
    assert found["range-fastest"].verdict == "holds"
    assert "With queries at uniform positions: not reproduced here" in found["range-fastest"].why
    assert found["typo-range-fastest"].verdict == "not reproduced here"
    assert "With only Tregion's topmost active nodes: holds" in found["typo-range-fastest"].why


def test_a_miss_is_not_final_while_the_choice_that_bears_on_it_is_untried():
    found = rulings(otherwise, only="fig6 fig8 leaf-sizes node-scores")
    assert found["typo-top-k-fastest"].verdict == found["range-filter"].verdict == "not reproduced here"
    assert "We have not tried grams" in found["range-filter"].why
    assert rulings(otherwise, only="typo-choices")["typo-top-k-fastest"].verdict == "fails"


def test_two_choices_that_change_a_verdict_only_together_are_tried_together():
    def world(point):
        usual = as_the_papers_say(point._replace(options={}))
        is_slowed = point.algorithm == "tregion" and "up_to" not in point.options
        is_quick = point.algorithm == "pr-tree" and "node_scores" not in point.options
        return usual | {"mean_us": 1e6 if is_slowed else 1e-3} if point.cell and (is_slowed or is_quick) else usual

    found = rulings(world, only="typo-choices")["typo-top-k-fastest"]
    assert found.verdict == "not reproduced here" and found.why.count("holds") == 1
    assert "With only Tregion's topmost active nodes and no scores in PR-Tree's nodes: holds" in found.why


def test_the_lengths_that_match_everything_count_once():
    assert rulings(as_the_papers_say, only="fig8")["typo-range-fastest"].measured.startswith("6 of 6 lengths")


def test_a_run_of_the_defaults_alone_is_judged_on_them_and_says_so():
    found = rulings(as_the_papers_say, only="prefix-kd")["top-k-fastest"]
    assert (found.settings, found.verdict, found.with_additions) == ("with additions", "holds", None)


def test_wrong_answers_support_no_verdict_and_prefix_kd_affects_none():
    found = verdicts(as_the_papers_say, broken="mt")
    assert (found["range-fastest"], found["size-order"], found["prunings-gain"]) == ("untested", "untested", "holds")
    assert set(verdicts(as_the_papers_say, broken="prefix-kd", only=f"{PAPERS} prefix-kd").values()) == {"holds"}


def test_a_claim_that_is_true_only_for_short_texts_partly_holds():
    def mt_wins_on_long_texts(point):
        is_long = point.algorithm == "mt" and point.cell and point.cell.length > 5
        return as_the_papers_say(point) | ({"mean_us": 0.001} if is_long else {})

    assert verdicts(mt_wins_on_long_texts)["top-k-fastest"] == "partly"


def test_a_claim_that_noise_could_decide_is_unresolved_and_shows_both_verdicts():
    def noise(point, heat):
        return 3.0 ** (heat - 2) if point.algorithm == "mt" and point.cell.length == 8 else 1

    found = rulings(as_the_papers_say, noise=noise)
    assert (found["top-k-fastest"].verdict, found["top-k-others"].verdict) == ("unresolved", "holds")
    assert found["top-k-fastest"].explained == "8 of 8 lengths; 4.0× (holds at best, partly at worst)"


@pytest.mark.parametrize(("is_final", "worst"), [(True, "fails"), (False, "not reproduced here")])
def test_an_unresolved_claim_is_not_said_to_fail_if_no_other_choice_was_tried(is_final, worst):
    ruling = Ruling("partly", "fails", "2×", "", "as published", is_final=is_final)
    assert ruling.explained == f"2× (partly at best, {worst} at worst)"


@pytest.mark.parametrize("world", [as_the_papers_say, otherwise])
def test_one_heat_settles_only_the_claims_about_sizes(world):
    settled = {name for name, verdict in verdicts(world, heats=1).items() if verdict != "unresolved"}
    assert all(re.fullmatch("depth-.*|size-.*|thirteen-million", name) for name in settled)
    assert {name for name in settled if name.startswith("size")} == {"size-order", "size-tregion", "size-similar"}


def test_the_runner_up_is_whichever_rival_the_intervals_allow():
    def all_far_behind(point):
        is_rival = point.algorithm != "tregion" and point.cell
        return otherwise(point) | ({"mean_us": 5000 * (13 if point.algorithm == "mt" else 12)} if is_rival else {})

    def noise(point, heat):
        return 2.0 ** (heat - 2) if point.algorithm == "mt" else 1

    assert verdicts(all_far_behind)["range-lead-runner-up"] == "holds"
    assert verdicts(all_far_behind, noise=noise)["range-lead-runner-up"] == "unresolved"


def test_the_grades():
    assert [reaches(gain, 4) for gain in (3, 2, 1.9)] == ["holds", "partly", "fails"]
    assert [every([True] * n + [False] * (8 - n), most=True) for n in (5, 4, 3)] == ["holds", "partly", "fails"]
    assert [every([True] * n + [False] * (4 - n)) for n in (4, 2, 1)] == ["holds", "partly", "fails"]
