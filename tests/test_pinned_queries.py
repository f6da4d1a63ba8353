"""A seed gives the same queries in every release, and the stored tables keep their columns in order.

Both follow from the order of a cell's fields. `stored/pinned.json` holds what results format 4 was released with,
except for the searches of unrelated words. Those are drawn from the places' words, and follow their definition.
"""

import hashlib
import json
from pathlib import Path

import pytest

from tregion.experiments.analysis import columns
from tregion.experiments.data.prepare import open_places
from tregion.experiments.data.sample import sample
from tregion.experiments.measuring.drawn_queries import draw_workload
from tregion.experiments.suites.parameters import Parameters, cell_of

PINNED = json.loads((Path(__file__).parent / "stored/pinned.json").read_bytes())


def described(query, parameters):
    """The cell's stored values, its seed, and a digest of the queries that it draws from the data set `example`."""
    cell = cell_of(query, Parameters(**parameters))
    places = sample(open_places("example", {}), 200, seed=1, is_scaled=query != "search")
    workload = draw_workload(places, cell, seed=1, heat=2, queries=10, passes=2)
    assert workload.per_round
    drawn = json.dumps([list(workload.texts), workload.points.round(9).tolist()])
    return {"cell": list(cell)[:18], "seed": cell.seed, "queries": hashlib.sha256(drawn.encode()).hexdigest()[:16]}


@pytest.mark.parametrize("pinned", PINNED["cells"], ids=lambda one: f"{one['query']} {one['parameters']}")
def test_a_cell_keeps_its_values_its_seed_and_its_queries(pinned):
    assert described(pinned["query"], pinned["parameters"]) == pinned["found"]


def test_cells_that_differ_have_different_names():
    cells = {cell_of(one["query"], Parameters(**one["parameters"])) for one in PINNED["cells"]}
    assert len({cell.name for cell in cells}) == len(cells)


@pytest.mark.parametrize("table", PINNED["columns"])
def test_a_table_keeps_its_columns_in_their_order(table):
    layout, pinned = getattr(columns, table), PINNED["columns"][table]
    assert [column for column in [*layout.first, *layout.later, *layout.last] if column in pinned] == pinned
