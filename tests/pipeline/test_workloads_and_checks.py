import numpy as np
import pytest

import tregion
from tests.library.samples import random_places
from tregion.batch import Batch
from tregion.experiments.data.query_log import QueryLog
from tregion.experiments.data.sample import sample
from tregion.experiments.measuring.answer_log import AnswerLog, Digested
from tregion.experiments.measuring.cell_times import CellTimes
from tregion.experiments.measuring.drawn_queries import draw_workload
from tregion.experiments.measuring.finding import shares_found
from tregion.experiments.measuring.judge import Judge
from tregion.experiments.measuring.replayed_queries import replay
from tregion.experiments.measuring.timing import Opening, Turn, ask
from tregion.experiments.measuring.workload import Targets, Workload
from tregion.experiments.suites.cells import Cell
from tregion.text.strings import Strings

RANGE = Cell("range", 5, 0.01, None, 2, None, None, None, "target", "uniform")
TOP_K = Cell("top-k", 1, None, 2, 0, 0.5, None, None, "target", "uniform")


def test_queries_are_seeded_distinct_and_answerable():
    places = random_places(2000)

    def draw(seed, heat):
        return draw_workload(places, RANGE, seed, heat, queries=50, passes=3)

    queries = draw(1, 1).queries(range(len(draw(1, 1).texts)))
    assert len(set(queries)) == len(queries) > 50 * 5 * 1.5
    assert {len(query.text) for query in queries} == {5}
    assert draw(2, 1).texts != draw(1, 1).texts == draw(1, 1).texts != draw(1, 2).texts
    reference = tregion.build(places, "brute-force")
    assert all(len(ask(reference, query)) for query in queries)
    assert not all(len(ask(reference, query._replace(tau=0))) for query in queries)


@pytest.mark.parametrize("cell", [RANGE, TOP_K])
def test_a_batch_for_kernels_holds_the_same_queries_as_the_objects(cell):
    workload = draw_workload(random_places(2000), cell, 1, 1, queries=50, passes=3)
    quick, plain = (
        workload.batch(range(7, 30), is_compiled=True),
        Batch.pack(cell.query, workload.queries(range(7, 30))),
    )
    assert np.array_equal(quick.rows, plain.rows) and np.array_equal(quick.letters, plain.letters)


@pytest.mark.parametrize(("count", "per_round", "rounds"), [(40, 3, 7), (20, 1, 7), (5, 1, 4), (3, 0, 2)])
def test_small_data_gets_fewer_queries_and_no_repeats(count, per_round, rounds):
    workload = draw_workload(tregion.Places(["a"] * count, range(count), range(count)), TOP_K, 1, 1, 1000, 5)
    assert (workload.per_round, workload.rounds) == (per_round, rounds)
    used = [*workload.opening, *(n for at in range(rounds) for n in (*workload.timed(at), *workload.warm_up(at)))]
    assert (sorted(used), len(workload.opening) > 0) == (list(range(count)), True)


def test_each_origin_is_as_far_from_the_place_as_the_docs_say():
    random = np.random.default_rng(0)
    places = tregion.Places([f"{number:04}" for number in range(10000)], *random.random((2, 10000)))

    def distances(origin):
        workload = draw_workload(places, TOP_K._replace(length=4, origin=origin), 1, 1, 1000, 3)
        ids = list(map(int, workload.texts))
        return np.hypot(*(workload.points - np.column_stack([places.x[ids], places.y[ids]])).T), workload.points

    assert distances("target")[0].max() == 0
    nearby, _ = distances("nearby")
    assert (np.median(nearby), (nearby > 0.1).mean()) == pytest.approx((0.01, 1 / 11), rel=0.15)
    anywhere, points = distances("anywhere")
    assert anywhere.min() > 0 and np.isin(points[:, 0], places.x).all()


@pytest.mark.parametrize(("kind", "uniform", "popular"), [("top-k", 0.01, 1000 / 1099), ("keyword", 0.5, 0.01)])
def test_popular_follows_the_score_or_the_frequency(kind, uniform, popular):
    places = tregion.Places(["c"] * 100 + ["b"] * 9900, range(10000), range(10000), [7] * 100 + [0] * 9900)
    cell = TOP_K._replace(query=kind, words="short" if kind == "keyword" else None)
    drawn = [draw_workload(places, cell._replace(pick=pick), 1, 1, 1000, 3).texts for pick in ("uniform", "popular")]
    assert [list(texts).count("c") / len(texts) for texts in drawn] == pytest.approx([uniform, popular], rel=0.3)


def test_each_heat_takes_the_next_part_of_a_long_log_with_its_boxes():
    texts, corners = Strings.pack(map(str, range(10))), np.arange(10.0)[:, None]
    log = QueryLog(texts, texts, corners.repeat(2, axis=1), corners + np.array([0, 0, 5, 10]), np.empty((0, 2)))
    cell = Cell("range", None, None, None, 0, None, None, None, query_file="log")
    heats = [replay(log, (0, 0, 10, 20), random_places(99), cell, heat, queries=2, passes=2) for heat in (1, 2, 3)]
    assert ["".join(one.texts[:4]) for one in heats] == ["0123", "4567", "8901"]
    packed = heats[1].batch(range(1), True).rows[["west", "south", "east", "north"]]
    assert heats[1].query(0).box == packed[0].tolist() == (0.4, 0.2, 0.9, 0.7)


def test_texts_may_be_spared_their_typos_and_positions_may_be_uniform():
    places = tregion.Places(["abcdef"] * 900, np.arange(900) / 1e5, [0] * 900)
    drawn = {
        typos: draw_workload(places, TOP_K._replace(length=4, tau=3, typos=typos), 1, 1, 50, 4)
        for typos in (None, "false")
    }
    assert set(drawn["false"].texts) == {"abcd"} < set(drawn[None].texts)
    points = draw_workload(places, TOP_K._replace(origin="uniform"), 1, 1, 50, 4).points
    assert np.percentile(points, [0, 50, 100], axis=0).T.tolist() == [pytest.approx([0, 0.5, 1], abs=0.07)] * 2


def test_samples_are_scaled_nested_and_scored():
    places = tregion.Places(map(str, range(100)), np.arange(100) * 3 - 50, np.arange(100) + 7)
    whole, half, tenth = (sample(places, count, seed=1) for count in (100, 50, 10))
    assert (whole.bounds, len(set(whole.scores))) == ((0, 0, 1, 1), 100)
    assert set(tenth.names) < set(half.names)


def test_stop_words_are_never_asked_for():
    places = tregion.Places(["Joe's of the Bay"] * 50, range(50), range(50))
    workload = draw_workload(places, TOP_K._replace(query="keyword", words="short"), 1, 1, queries=10, passes=2)
    assert set(workload.texts) == {"joe", "bay"}


def times_of(workload, seconds_for, expected=1, cold=1):
    """A made-up index, given the time of each query by its number, with a budget of 0.1 s a round."""
    times = CellTimes(workload, Opening(0, 1, expected, 0, 0, has_phases=False, asked=1), seconds=0.1 * workload.rounds)
    for round_ in range(workload.rounds):
        times.begin_round(round_)
        while slice_ := times.next_slice():
            _, warm_up, timed = slice_
            seconds = np.array([seconds_for(number) for number in timed], float)
            seconds[0] *= cold
            answers = Digested.of_each([np.arange(1)] * len(timed), ranked=True)
            times.add(warm_up, timed, Turn(seconds, seconds.sum(), answers, {}))
    return times


def test_required_queries_are_answered_past_the_budget_and_are_the_same_for_all():
    workload = draw_workload(random_places(3000), TOP_K, 1, 1, queries=100, passes=4)._replace(required=7)
    slow, uneven = times_of(workload, lambda _: 1), times_of(workload, lambda number: 0.001 if number < 100 else 5)
    assert np.isfinite(slow.passes).sum(axis=1).tolist() == [7, 7, 7, 7]
    assert slow.paired_with(uneven)["queries"] == 28


def test_a_slow_index_answers_fewer_queries_and_is_compared_on_those():
    workload = draw_workload(random_places(3000), TOP_K, 1, 1, queries=100, passes=4)
    slow = times_of(workload, lambda number: 0.2)
    shared = np.flatnonzero(np.isfinite(slow.passes))
    fast = times_of(workload, lambda number: 5e-6 if number in shared else 1e-6, expected=1e-6)
    assert (fast.record()["queries"], fast.record()["mean_us"], len(shared)) == (400, pytest.approx(1.02), 2)
    assert fast.paired_with(slow) == pytest.approx({"queries": 2, "mean_us": 5, "against_us": 2e5})


@pytest.mark.parametrize("seconds", [1e-6, 1e-4, 1e-3])
@pytest.mark.parametrize("guess", [0.3, 1, 3])
def test_a_cold_first_query_does_not_bias_the_time_that_is_paired_with_a_slow_rival(seconds, guess):
    workload = draw_workload(random_places(100_000, longest=2), TOP_K, 1, 1, queries=300, passes=100)
    fast = times_of(workload, lambda _: seconds, expected=guess * seconds, cold=1.5)
    paired = fast.paired_with(times_of(workload, lambda _: 0.1))
    assert paired["queries"] >= 99 and paired["mean_us"] == pytest.approx(fast.record()["mean_us"], rel=0.03)


def test_every_index_is_judged_to_find_the_place_on_the_same_queries():
    places = tregion.Places(["a", "a"], [0, 1], [0, 0])
    workload = Workload(TOP_K, Strings.pack("a" * 12), np.zeros((12, 2)), 2, 3, 4, targets=Targets(np.zeros((12, 2))))
    log, right = AnswerLog(ranked=True, queries=12), [[0, 1], [1, 0], [1], [0], [0], [0]]
    for name, first, answers in (("fast", 0, right), ("slow", 2, right[2:3]), ("rough", 1, [[1], [1], [0]])):
        log.add(name, first, Digested.of_each(list(map(np.array, answers)), ranked=True))

    def shares(*approximate):
        found = shares_found(places, workload, log, ["fast", "slow"], list(approximate))
        return {name: tuple(own.values()) for name, own in found.items()}

    assert shares() == {"fast": (2 / 4, 3 / 4), "slow": (2 / 4, 3 / 4)}
    assert shares("rough") == {"fast": (1 / 3, 2 / 3), "slow": (1 / 3, 2 / 3), "rough": (1 / 3, 1 / 3)}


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
    log = AnswerLog(ranked=cell.query == "top-k", queries=2)
    right = [0, 1] if log.ranked else [0, 1, 2]
    for name, ids in (("suspect", answer), ("sound", right)):
        log.add(name, 0, Digested.of_each([np.array(right), np.array(ids)], log.ranked))
    workload = Workload(cell, Strings.pack(["a", "a"]), np.zeros((2, 2)), len(places), rounds=1, per_round=2)
    verdicts = Judge(places).checks(workload, log, 1e-9, dict.fromkeys(log.digests, 0), [])
    assert (verdicts["suspect"].get("status"), verdicts["sound"].get("status")) == (None if is_right else "wrong", None)
    assert verdicts["sound"] == {"checked": 1 if is_right else 2, "compared": 2}
