"""Changing a suite's settings from Snakemake's `--config` and `--configfile`."""

import copy
from typing import Any

from tregion.experiments.errors import UserError
from tregion.experiments.suites.algorithm_spec import parse_value
from tregion.experiments.suites.model import Parameters, Suite
from tregion.experiments.suites.reading import merged, validated

RUN_KEYS = ("suite", "out", "only", "add", "remeasure", "retry_failed")  # These are about the run, not in the suite.


def listed(value: Any) -> list[Any]:
    """A list as YAML gives it, or as text with commas."""
    if isinstance(value, str):
        return [part.strip() for part in value.split(",") if part.strip()]
    return value if isinstance(value, list) else [] if value is None else [value]


def overridden(settings: dict[str, Any], config: dict[str, Any]) -> dict[str, Any]:
    """`heats` is the count for every figure. The name of an axis, alone or under `sweep`, gives its values."""
    own = {key: value for key, value in config.items() if key in Suite.model_fields and key not in RUN_KEYS}
    if "data" in own and not isinstance(own["data"], list):
        own["data"] = [own["data"]]
    settings = copy.deepcopy(merged(settings, own))
    if "heats" in config:
        settings = merged(settings, {"timing": {"heats": config["heats"]}}) | {"max_heats": {}}
    axes = {key: value for key, value in config.items() if key not in (*own, *RUN_KEYS, "heats", "sweep")}
    if not isinstance(config.get("sweep", {}), dict):
        raise UserError("the config key sweep takes a mapping, such as {k: [1, 10]}")
    for axis, values in (axes | config.get("sweep", {})).items():
        _set_axis(settings, axis, [parse_value(one) if isinstance(one, str) else one for one in listed(values)])
    return settings


def _set_axis(settings: dict[str, Any], axis: str, values: list[Any]) -> None:
    """A single value of a query parameter also becomes its default, so that the whole suite runs at it."""
    validated(settings, "the suite with its config")
    panels = [panel for figure in settings.get("figures", {}).values() for panel in figure["panels"]]
    sweeps = [panel[key] for panel in panels for key in ("sweep", "by") if key in panel]
    is_default = axis in Parameters.model_fields and len(values) == 1
    if not is_default and not any(axis in sweep for sweep in sweeps):
        known = [*RUN_KEYS, *Suite.model_fields, "heats", "sweep", *(one for sweep in sweeps for one in sweep)]
        raise UserError(f"unknown config key {axis!r}: it must be one of {', '.join(dict.fromkeys(known))}")
    for sweep in sweeps:
        if axis in sweep:
            sweep[axis] = values
    if is_default:
        settings["defaults"] = settings.get("defaults", {}) | {axis: values[0]}
