"""The regions that the picture of a query shows, against the paper's examples and the kernels' own counters."""

import numpy as np
import pytest

import tregion
from tests.library.samples import case_places, random_places, work
from tregion.tregion_index.explanation import branches_of, explain_range, explain_top_k

GRID = {"partition": "grid", "regions": 9, "extent": (0, 0, 30, 30)}


@pytest.fixture(scope="module", params=[False, True], ids=["tuned", "published"])
def example(request):
    return tregion.build(case_places("table-1"), published=request.param, **GRID)


def numbered(regions):
    return sorted(region + 1 for region in regions)


def by_prefix(branch, prefix=""):
    found = {prefix + branch.letters: branch}
    for child in branch.children:
        found |= by_prefix(child, prefix + branch.letters)
    return found


def test_example_4_has_the_papers_bit_arrays(example):
    nodes = by_prefix(branches_of(example.arrays))
    assert [nodes[prefix].bits for prefix in ("nagoya", "na", "s")] == ["000010000", "000010001", "110001110"]
    assert nodes["nagoyadome"].is_same_as_parent and not nodes["nagoya"].is_same_as_parent
    assert {prefix for prefix, node in nodes.items() if not node.children} == set(example.places.names)


def test_example_6_reads_regions_2_and_6(example):
    box = (15, 5, 25, 19)
    explanation = explain_range(example, "s", box, 0)
    assert numbered(explanation.status) == [2, 3, 5, 6] and numbered(explanation.holding) == [1, 2, 6, 7, 8]
    assert numbered(explanation.read) == [2, 6]
    assert explanation.places_to_read == work(example, lambda index: index.range("s", box))["places"] == 3


def test_a_box_that_ends_on_a_border_also_reads_the_region_beyond(example):
    box = (15, 5, 25, 20)
    explanation = explain_range(example, "s", box, 0)
    assert numbered(explanation.read) == [2, 6, 8]
    assert explanation.places_to_read == work(example, lambda index: index.range("s", box))["places"]


def test_examples_5_and_7_read_region_5_and_prune_region_9(example):
    explanation = explain_top_k(example, "na", (24, 6), 2, 0.5, 0)
    assert (numbered(explanation.holding), numbered(explanation.read)) == ([5, 9], [5])
    assert explanation.places_to_read == work(example, lambda index: index.top_k("na", (24, 6), 2))["places"] == 2


@pytest.mark.parametrize("published", [False, True])
@pytest.mark.parametrize("off", [{}, {"region_pruning": False}, {"active_node_pruning": False}], ids=str)
def test_the_places_left_to_read_are_those_that_the_kernels_count(published, off):
    places = random_places(3_000)
    index = tregion.build(places, regions=100, published=published, subtree_pruning=False, **off)
    random = np.random.default_rng(1)
    pruned = 0
    for number in range(60):
        text, tau = places.keys[number][: number % 4], int(random.integers(2))
        at = places.x[number + 1], places.y[number + 1]
        k, alpha = int(random.integers(1, 20)), random.choice([0, 0.5, 1])
        ranked = explain_top_k(index, text, at, k, alpha, tau)
        assert ranked.places_to_read == work(index, lambda index: index.top_k(text, at, k, alpha, tau))["places"]  # noqa: B023
        pruned += len(ranked.holding - ranked.read)

        box = (at[0], at[1] - 0.1, at[0] + random.uniform(-0.3, 0.3), at[1] + 0.1)  # Half cross the date line.
        listed = explain_range(index, text, box, tau)
        assert listed.places_to_read == work(index, lambda index: index.range(text, box, tau))["places"]  # noqa: B023
        assert sorted(listed.matches) == sorted(index.range(text, places.bounds, tau).ids)
    assert pruned
