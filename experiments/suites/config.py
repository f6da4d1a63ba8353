"""Snakemake's config, which is all that a run is asked for. docs/architecture.md describes its keys."""

import copy
import json
from pathlib import Path
from typing import Any

from tregion.experiments.errors import UserError
from tregion.experiments.files import read_json
from tregion.experiments.suites.cells import AXES
from tregion.experiments.suites.model import SIZE, Suite
from tregion.experiments.suites.reading import merged, suite_file, suite_settings, validated
from tregion.plugins.naming import parse_option, parse_value

Config = dict[str, Any]

SAVED = Path("work", "config.json")  # In a results folder: the config of its last run.
_LISTS = ("only", "add", "remeasure")
RUN_KEYS = ("suite", "out", "cwd", *_LISTS, "retry_failed", "command")  # These are about the run, not in the suite.


def combined(config: Config, more: Config) -> Config:
    """Merge two configs. The lists `only`, `add` and `remeasure` are joined, and for other keys `more` wins."""
    if isinstance(config.get("suite"), dict) and "suite" in more:
        raise UserError("compare makes its own suite; to run another, use `tregion reproduce`")
    names = {key: [str(name) for one in (config, more) for name in listed(one.get(key))] for key in _LISTS}
    whole = merged(config, more) | names
    if whole.setdefault("retry_failed", False) not in (True, False, "true", "false"):
        raise UserError(f"the config key retry_failed takes true or false, not {whole['retry_failed']!r}")
    return whole


def completed(config: Config) -> Config:
    """Fill in the defaults of a config: the quick suite, and the current folder.

    If no suite is named and `tregion compare` began the results folder, the saved config of that comparison supplies
    the defaults instead.
    """
    out = Path(str(config.get("out") or "")).absolute()
    if "suite" not in config and (out / SAVED).exists():
        saved = read_json(out / SAVED)
        if isinstance(saved["suite"], dict):
            return combined(saved | {"remeasure": [], "retry_failed": False}, config | {"out": str(out)})
    return combined({"suite": "quick", "cwd": str(Path.cwd())}, config)


def as_json(config: Config) -> str:
    """Return a config as JSON text, with Python's numbers in place of NumPy's."""
    return json.dumps(config, default=lambda value: value.tolist() if hasattr(value, "tolist") else str(value))


def suite_of(config: Config) -> tuple[Suite, Path | None]:
    """Load the suite that a config names, and apply the config's overrides to it.

    Return the suite and its file. The file is None if the config holds the whole suite.
    """
    named = config["suite"]
    cwd = Path(config["cwd"])
    file = None
    if not isinstance(named, dict):
        file = suite_file(str(named), Path() if cwd == Path.cwd() else cwd)
    settings = _overridden(suite_settings(file) if file else named, config)
    return validated(settings, file), file


def listed(value: Any) -> list[Any]:
    """Turn a config's value into a list. It may be a list, a text with commas, a single value or None."""
    if isinstance(value, str):
        return [part.strip() for part in value.split(",") if part.strip()]
    if value is None:
        return []
    return value if isinstance(value, list) else [value]


def on_axis(axis: str, value: Any) -> Any:
    """Parse a value that the user typed for an axis.

    If the axis is an algorithm's option, the value is parsed only where that loses nothing, since the option may turn
    out to take text.
    """
    parse = parse_value if axis in (SIZE, *AXES) else parse_option
    return parse(value) if isinstance(value, str) else value


def _overridden(settings: dict[str, Any], config: dict[str, Any]) -> dict[str, Any]:
    """Return a suite's settings with a config's overrides applied.

    The key `heats` sets the number of heats for every figure. The name of an axis, alone or under `sweep`, sets the
    values of that axis.
    """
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
    """Replace the values of an axis in every panel that sweeps it, changing `settings` in place.

    A single value of a query parameter also becomes its default, so that the whole suite runs at that value.
    """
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
