import numpy as np
import pytest

import tregion
from experiments.measuring.answer_log import AnswerLog
from experiments.measuring.checking import Judge
from experiments.measuring.timing import CellTimer, ask
from experiments.measuring.workload import Workload, draw_workload
from experiments.steps.sample import sample
from experiments.suites.cells import Cell
from tests.library.samples import random_places

RANGE = Cell("range", 5, 0.01, None, 2, None, None, None)
TOP_K = Cell("top-k", 1, None, 2, 0, 0.5, None, None)


def test_queries_are_seeded_distinct_and_answerable():
    places = random_places(2000)
    workload = draw_workload(places, RANGE, seed=1, queries=50, passes=3)
    queries = workload.queries(RANGE, len(places))
    assert len(set(queries)) == len(queries) == 50 * len(workload.rounds)
    assert {len(query.text) for query in queries} == {5}
    assert (
        draw_workload(places, RANGE, 1, 50, 3).texts == workload.texts != draw_workload(places, RANGE, 2, 50, 3).texts
    )
    reference = tregion.build(places, "brute-force")
    assert all(len(ask(reference, query)) for query in queries)
    assert not all(len(ask(reference, query._replace(tau=0))) for query in queries)


@pytest.mark.parametrize(("count", "per_round", "rounds"), [(20, 2, 8), (5, 1, 5), (3, 0, 0)])
def test_small_data_gets_fewer_queries_and_no_repeats(count, per_round, rounds):
    workload = draw_workload(tregion.Places(["a"] * count, range(count), range(count)), TOP_K, 1, 1000, 5)
    assert (workload.per_round, len(workload.rounds)) == (per_round, rounds)


def test_samples_are_scaled_nested_and_scored():
    places = tregion.Places(map(str, range(100)), np.arange(100) * 3 - 50, np.arange(100) + 7)
    whole, half, tenth = (sample(places, count, seed=1) for count in (100, 50, 10))
    assert (whole.bounds, len(set(whole.scores))) == ((0, 0, 1, 1), 100)
    assert set(tenth.names) < set(half.names)


def test_a_slow_index_answers_fewer_queries():
    places = random_places(3000)
    workload = draw_workload(places, TOP_K, 1, 100, 3)
    row = CellTimer(tregion.build(places, "brute-force"), TOP_K, workload, seconds=1e-9).measure()
    assert row["queries"] == row["passes"] == 3


def log_of(ids, ranked):
    log = AnswerLog(ranked)
    log.add_one(0, np.array(ids, np.int32))
    return log


@pytest.mark.parametrize(
    ("cell", "answer", "is_right"),
    [
        (TOP_K, [0, 1], True),
        (TOP_K, [0, 2], True),  # A tie may go either way.
        (TOP_K, [1, 0], False),
        (TOP_K, [0, 3], False),  # The same score, but no match.
        (TOP_K, [0, 4], False),
        (TOP_K, [0, 0], False),
        (TOP_K, [0], False),
        (TOP_K, [0, 99], False),
        (RANGE._replace(tau=0), [2, 0, 1], True),
        (RANGE._replace(tau=0), [0, 1, 2, 2], False),
        (RANGE._replace(tau=0), [1, 2], False),
    ],
)
def test_brute_force_settles_a_disagreement_outside_the_sample(cell, answer, is_right):
    places = tregion.Places(["a", "a", "a", "b", "a"], [0, 0, 0, 0, 1], [0] * 5, [2, 1, 1, 1, 1])
    ranked = cell.query == "top-k"
    logs = {"suspect": log_of(answer, ranked), "sound": log_of([0, 1] if ranked else [0, 1, 2], ranked)}
    verdicts = Judge(places).verdicts(cell, Workload(["a"], np.zeros((1, 2)), 1), AnswerLog(ranked), logs)
    assert (verdicts["suspect"].get("status"), verdicts["sound"].get("status")) == (None if is_right else "wrong", None)
