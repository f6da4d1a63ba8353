"""Each rule is given made-up tables on which its claim is true, and others on which it is false."""

import pandas as pd
import pytest

from experiments.claims import CLAIMS, judge
from experiments.claims.evidence import Time
from experiments.claims.grading import every, reaches
from experiments.results import Results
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


def verdicts(world, broken=None):
    request = resolve(load_suite(suite_file("paper")), [], suite_file("paper").parent, [DataSet(data="example")])
    request.experiment.datasets[0]["places"] = PLACES
    measurements, builds = [], []
    for point in (point for output in request.outputs for point in request.experiment.points(output)):
        row = dict(zip(("dataset", "objects", "algorithm", "options"), point.index_key, strict=True))
        row["status"] = "wrong" if point.algorithm == broken else "ok"
        builds.append(row | world(point._replace(cell=None)))
        if point.cell:
            time = world(point)["mean_us"]
            spread = {"low_us": 0.98 * time, "high_us": 1.02 * time, "fetch_share": 0.5}
            measurements.append(row | point.cell._asdict() | world(point) | spread)
    results = Results(request.record(), pd.DataFrame(measurements), pd.DataFrame(builds))
    return {claim.name: findings[0][1].verdict for claim, findings in judge(results)}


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


def test_a_difference_inside_the_spread_is_no_difference():
    def time(middle, low, high):
        return Time("", "", middle, low, high, {})

    assert time(1, 0.9, 2.1).gain_over(time(3, 2, 3.1)) == time(1, 1, 1).gain_over(time(1.05, 1.05, 1.05)) == 1
    assert time(1, 0.9, 1.9).gain_over(time(3, 2, 3.1)) == 3
    assert [reaches(gain, 4) for gain in (3, 2, 1.9)] == ["holds", "partly", "fails"]
    assert [every([True] * n + [False] * (4 - n)) for n in (4, 2, 1)] == ["holds", "partly", "fails"]
