"""Each rule is given made-up tables on which its claim is true, and others on which it is false."""

from itertools import product

import pytest

from experiments.claims import CLAIMS, judge
from experiments.claims.grading import every, reaches
from experiments.results.summary import summarised
from experiments.running.groups import groups_of
from experiments.running.request import resolve
from experiments.suites.model import DataSet
from experiments.suites.reading import load_suite, suite_file

PLACES = 13_000_000
SLOWNESS = {
    "range": {"tregion": 1, "pr-tree": 12, "inspire": 40, "mt": 150},
    "top-k": {"tregion": 1, "mt": 4, "pr-tree": 40, "inspire": 90},
    "keyword": {"region-trie": 1, "keyword-trie": 5},
}


def as_the_papers_say(point):
    cell, name, options = point.cell, point.algorithm, point.options
    if cell is None:
        size, seconds = {"mt": (86, 81), "tregion": (14, 11), "inspire": (5, 13)}.get(name, (5, 4))
        size, nodes = (2.5 * size, 1.8) if options.get("depth") == 6 else (size, 1)
        return {"index_bytes": size, "build_s": seconds, "nodes": nodes, "peak_bytes": 14e9}
    length = cell.length or 1
    time = SLOWNESS[cell.query].get(name, 1) * (length if cell.tau else 1 / length) * point.objects / PLACES
    time *= 1 if name == "mt" or not cell.range else cell.range * 12.5
    time *= 1.5 if cell.k == 50 and name != "inspire" else 1
    time *= 0.01 if cell.alpha == 0 and name == "pr-tree" else 1
    time *= 2 + 26 / length if name == "tregion" and options else 1
    return {"mean_us": time, "work_nodes": 3 if name == "tregion" else 150, "text_filter_share": 0.9}


def otherwise(point):
    if point.cell is None:
        return {"index_bytes": 5, "build_s": 1, "nodes": 1, "peak_bytes": 40e9}
    time = 1000 if point.options.get("regions") == 1024 else 5000
    return {"mean_us": time, "work_nodes": 3, "text_filter_share": 0.2}


def rulings(world, broken=None, heats=3, noise=lambda point, heat: 1):
    """The machine's speed differs by half from heat to heat, which must change no verdict."""
    request = resolve(load_suite(suite_file("paper")), [], suite_file("paper").parent, [DataSet(data="example")])
    request.experiment.datasets[0]["places"] = PLACES
    cells, builds = [], []
    for group, heat in product(groups_of(request), range(1, heats + 1)):
        for name, point in group.indexes.items():
            row = dict(zip(("dataset", "objects", "algorithm", "options"), point.index_key, strict=True))
            row |= {"status": "wrong" if point.algorithm == broken else "ok", "machine": "M"}
            row |= {"group": group.name, "heat": heat, "part": 1}
            builds.append(row | world(point._replace(cell=None)))
            for cell in (cell for key, cell in group.cells.items() if name in group.lineup[key]):
                timed = world(point._replace(cell=cell))
                timed["mean_us"] *= (1.5 if heat == 2 else 1) * noise(point._replace(cell=cell), heat)
                cells.append(row | cell._asdict() | timed | {"fetch_share": 0.5})
    return {claim.name: findings[0][1] for claim, findings in judge(summarised(request.record(), cells, builds, []))}


def verdicts(world, **options):
    return {name: ruling.verdict for name, ruling in rulings(world, **options).items()}


@pytest.mark.parametrize(("world", "verdict"), [(as_the_papers_say, "holds"), (otherwise, "fails")])
def test_every_claim_can_hold_and_can_fail(world, verdict):
    assert verdicts(world) == {claim.name: verdict for claim in CLAIMS}


def test_wrong_answers_support_no_verdict_and_prefix_kd_affects_none():
    found = verdicts(as_the_papers_say, broken="mt")
    assert (found["range-fastest"], found["size-order"], found["prunings-gain"]) == ("untested", "untested", "holds")
    assert set(verdicts(as_the_papers_say, broken="prefix-kd").values()) == {"holds"}


def test_a_claim_that_is_true_only_for_short_texts_partly_holds():
    def mt_wins_on_long_texts(point):
        is_long = point.algorithm == "mt" and point.cell and point.cell.length > 5
        return as_the_papers_say(point) | ({"mean_us": 0.001} if is_long else {})

    assert verdicts(mt_wins_on_long_texts)["top-k-fastest"] == "partly"


def test_a_claim_that_noise_could_decide_is_unresolved_and_shows_both_verdicts():
    def noise(point, heat):
        return 3.0 ** (heat - 2) if point.algorithm == "mt" and point.cell.length == 8 else 1

    found = rulings(as_the_papers_say, noise=noise)
    assert (found["top-k-fastest"].verdict, found["top-k-lead"].verdict) == ("unresolved", "holds")
    assert found["top-k-fastest"].explained == "8 of 8 lengths (holds at best, partly at worst)"


@pytest.mark.parametrize("world", [as_the_papers_say, otherwise])
def test_one_heat_settles_only_the_claims_about_sizes(world):
    settled = {name for name, verdict in verdicts(world, heats=1).items() if verdict != "unresolved"}
    assert settled <= {"size-order", "depth-nodes", "depth-size", "thirteen-million"}


def test_the_grades():
    assert [reaches(gain, 4) for gain in (3, 2, 1.9)] == ["holds", "partly", "fails"]
    assert [every([True] * n + [False] * (4 - n)) for n in (4, 2, 1)] == ["holds", "partly", "fails"]
