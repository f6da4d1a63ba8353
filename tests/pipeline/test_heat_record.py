"""The records of real heats, against their declaration in `measuring/record.py`."""

import json
from collections.abc import Mapping
from typing import Literal, get_args, get_origin, get_type_hints, is_typeddict

import pytest

from tests.pipeline.commands import one_race
from tests.pipeline.plugins import write_plugin
from tregion.experiments.measuring.record import PHASE_SUFFIX, WORK_PREFIX, CellRecord, HeatRecord


def checked_keys(value, declared):
    """Assert that a value has the declared keys and choices at every depth, and return the keys that it has."""
    if get_origin(declared) is Literal:
        assert value in get_args(declared)
    if get_origin(declared) in (dict, Mapping, list):
        items = value.values() if isinstance(value, dict) else value
        return {key for item in items for key in checked_keys(item, get_args(declared)[-1])}
    if not is_typeddict(declared):
        return set()
    hints = get_type_hints(declared)
    if declared is CellRecord:
        hints |= {key: float for key in value if key.startswith(WORK_PREFIX) or key.endswith(PHASE_SUFFIX)}
    assert declared.__required_keys__ <= value.keys() <= hints.keys()
    return set(value).union(*(checked_keys(value[key], hints[key]) for key in value))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sweep", "panel", "expected"),
    [
        ({"rate": [10]}, {"show": "load"}, {"latency_p50_us", "found_first", "recall", "is_fatal", "against_us"}),
        ({"changed": [0.1]}, {"show": "changes"}, {"change_us", "changed_by"}),
    ],
)
def test_a_real_heat_has_only_declared_keys(tmp_path, sweep, panel, expected):
    algorithms = [
        "brute-force",
        write_plugin(tmp_path, "rough", search="ids = ids[1:]", more="exact = False"),
        write_plugin(tmp_path, "wrong", search="ids = ids[1:]"),
        write_plugin(tmp_path, "broken", build="raise ValueError"),
    ]
    out = one_race(tmp_path, algorithms, sweep=sweep, panel=panel | {"set": {"length": 1}}, data=["synthetic:3000"])
    (file,) = out.glob("work/*/*/heat-1.json")
    record = json.loads(file.read_text())
    assert expected <= checked_keys(record, HeatRecord)
    cells = [cell for index in record["indexes"].values() for cell in index["cells"].values()]
    assert {cell["status"] for cell in cells} == {"ok", "wrong", "error"}

    cells[0]["undeclared"] = 1
    with pytest.raises(AssertionError):
        checked_keys(record, HeatRecord)
