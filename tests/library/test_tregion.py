"""Tregion's structure against the paper's examples, and its prunings against the work counters."""

import numpy as np
import pytest

import tregion
from tests.library.samples import case_places, random_places, work
from tregion.structures.active_nodes import PATH


@pytest.fixture(scope="module")
def example():
    return tregion.build(case_places("table-1"), partition="grid", regions=9, extent=(0, 0, 30, 30))


@pytest.fixture(scope="module")
def many():
    return random_places(30_000)


def node_of(index, prefix):
    (path,) = index._active_nodes(prefix, 0, np.empty(0, PATH))
    return path["node"]


def bit_array(index, prefix):
    block = int(index.arrays.bits[index.arrays.links["bits"][node_of(index, prefix)], 0])
    return f"{block:09b}"[::-1]


def region_list(index, prefix):
    """As the paper writes it: numbered from 1, with the last pointer included."""
    node, starts = node_of(index, prefix), index.arrays.links["list_start"]
    entries = index.arrays.entries[starts[node] : starts[node + 1]].tolist()
    return [(region + 1, round(score, 6), start + 1, stop) for region, score, start, stop in entries]


def test_example_4_bit_arrays(example):
    assert bit_array(example, "nag") == "000010000"
    assert bit_array(example, "na") == "000010001"
    assert bit_array(example, "s") == "110001110"


def test_same_as_parent_shares_the_bit_array(example):
    rows = {prefix: example.arrays.links["bits"][node_of(example, prefix)] for prefix in ("na", "nag", "nagoyad")}
    assert rows["nagoyad"] == rows["nag"] != rows["na"]


def test_example_5_region_list(example):
    assert region_list(example, "na") == [(5, 0.9, 4, 5), (9, 0.4, 10, 10)]


def test_example_6_region_list_by_falling_score(example):
    assert region_list(example, "s") == [(6, 1.0, 6, 7), (2, 0.8, 2, 2), (8, 0.6, 9, 9), (1, 0.3, 1, 1), (7, 0.1, 8, 8)]


def test_example_6_verifies_three_places(example):
    # The paper's box ends at the border of regions 8 and 9. Regions are closed, so stop just short.
    assert work(example, lambda index: index.range("s", (15, 5, 25, 19.9)))["places"] == 3


def test_the_region_status_stops_the_search(example):
    done = work(example, lambda index: index.range("nagoyadome", (1, 1, 2, 2)))
    assert done == {"nodes": 1, "entries": 0, "places": 0}


@pytest.mark.parametrize(
    ("switch", "text", "tau"), [("region", "a", 0), ("subtree", "a", 0), ("active_node", "abcde", 2)]
)
@pytest.mark.parametrize("others", [False, True])
def test_each_pruning_lowers_the_work(many, switch, text, tau, others):
    def cost(on):
        switches = {f"{name}_pruning": others for name in ("region", "subtree", "active_node")}
        index = tregion.build(many, regions=16, **switches | {f"{switch}_pruning": on})
        done = work(index, lambda index: index.top_k(text, (0.3, 0.3), alpha=0.9, tau=tau))
        return sum(done.values()) if others else done["places"]

    assert cost(True) < cost(False)


@pytest.mark.parametrize("tau", [0, 1])
def test_typeahead_resumes(many, tau):
    index = tregion.build(many)
    typing, text = index.typeahead(tau), next(key for key in many.keys if len(key) == 8)[:5]
    afresh = work(index, lambda index: index.top_k(text, (0, 0), tau=tau))["nodes"]
    typing.top_k(text[:4], (0, 0))
    assert work(index, lambda _: typing.top_k(text, (0, 0)))["nodes"] < afresh
    shorter = work(index, lambda index: index.top_k(text[:4], (0, 0), tau=tau))["nodes"]
    assert work(index, lambda _: typing.top_k(text[:4], (0, 0)))["nodes"] < shorter


@pytest.mark.parametrize(
    ("partition", "regions", "expected"),
    [("quadtree", 64, 64), ("quadtree", 3, 1), ("quadtree", 1024, 1024), ("grid", 64, 64), ("grid", 15, 9)],
)
def test_regions_tile_the_space(many, partition, regions, expected):
    boxes = tregion.build(many, partition=partition, regions=regions).arrays.regions
    west, south, east, north = many.bounds
    area = ((boxes["east"] - boxes["west"]) * (boxes["north"] - boxes["south"])).sum()
    assert (len(boxes), area) == (expected, pytest.approx((east - west) * (north - south)))
