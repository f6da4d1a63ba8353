"""Snakemake's config, which is all that a run is asked for. docs/architecture.md describes its keys."""

import copy
import json
from pathlib import Path
from typing import Any

from tregion.experiments.errors import UserError
from tregion.experiments.files import read_json
from tregion.experiments.suites.algorithm_spec import parse_option, parse_value
from tregion.experiments.suites.cells import AXES
from tregion.experiments.suites.model import SIZE, Suite
from tregion.experiments.suites.reading import merged, suite_file, suite_settings, validated

Config = dict[str, Any]

SAVED = Path("work", "config.json")  # In a results folder: the config of its last run.
_LISTS = ("only", "add", "remeasure")
RUN_KEYS = ("suite", "out", "cwd", *_LISTS, "retry_failed")  # These are about the run, not in the suite.


def combined(config: Config, more: Config) -> Config:
    """Lists of names are joined, and for the rest `more` decides."""
    if isinstance(config.get("suite"), dict) and "suite" in more:
        raise UserError("compare makes its own suite; to run another, use `tregion reproduce`")
    names = {key: [str(name) for one in (config, more) for name in listed(one.get(key))] for key in _LISTS}
    whole = merged(config, more) | names
    if whole.setdefault("retry_failed", False) not in (True, False, "true", "false"):
        raise UserError(f"the config key retry_failed takes true or false, not {whole['retry_failed']!r}")
    return whole


def completed(config: Config) -> Config:
    """With no suite named, a folder that `tregion compare` began goes on with that comparison."""
    out = Path(str(config.get("out") or "")).absolute()
    if (
        "suite" not in config
        and (out / SAVED).exists()
        and isinstance((began := read_json(out / SAVED))["suite"], dict)
    ):
        return combined(began | {"remeasure": [], "retry_failed": False}, config | {"out": str(out)})
    return combined({"suite": "quick", "cwd": str(Path.cwd())}, config)


def as_json(config: Config) -> str:
    """With Python's numbers in place of NumPy's."""
    return json.dumps(config, default=lambda value: value.tolist() if hasattr(value, "tolist") else str(value))


def suite_of(config: Config) -> tuple[Suite, Path | None]:
    """With the config applied. Its file comes too, unless the config holds the whole suite."""
    named, cwd = config["suite"], Path(config["cwd"])
    file = None if isinstance(named, dict) else suite_file(str(named), Path() if cwd == Path.cwd() else cwd)
    settings = _overridden(suite_settings(file) if file else named, config)
    return validated(settings, file), file


def listed(value: Any) -> list[Any]:
    """A list as YAML gives it, or as text with commas."""
    if isinstance(value, str):
        return [part.strip() for part in value.split(",") if part.strip()]
    return value if isinstance(value, list) else [] if value is None else [value]


def on_axis(axis: str, value: Any) -> Any:
    """A value as it was typed. An option's may yet turn out to be text."""
    parse = parse_value if axis in (SIZE, *AXES) else parse_option
    return parse(value) if isinstance(value, str) else value


def _overridden(settings: dict[str, Any], config: dict[str, Any]) -> dict[str, Any]:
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
        _set_axis(settings, axis, [on_axis(axis, one) for one in listed(values)])
    return settings


def _set_axis(settings: dict[str, Any], axis: str, values: list[Any]) -> None:
    """A single value of a query parameter also becomes its default, so that the whole suite runs at it."""
    validated(settings, "the suite with its config")
    panels = [panel for figure in settings.get("figures", {}).values() for panel in figure["panels"]]
    sweeps = [panel[key] for panel in panels for key in ("sweep", "by") if key in panel]
    is_default = axis in AXES and len(values) == 1
    if not is_default and not any(axis in sweep for sweep in sweeps):
        known = [*RUN_KEYS, *Suite.model_fields, "heats", "sweep", *(one for sweep in sweeps for one in sweep)]
        raise UserError(f"unknown config key {axis!r}: it must be one of {', '.join(dict.fromkeys(known))}")
    for sweep in sweeps:
        if axis in sweep:
            sweep[axis] = values
    if is_default:
        settings["defaults"] = settings.get("defaults", {}) | {axis: values[0]}
