"""From what a Python caller gives `bench` to the plain values of a config. A mistake is named by its argument."""

import os
import tempfile
import warnings
from collections.abc import Iterable, Mapping
from numbers import Real
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import pandas as pd

from tregion import Places, read_places
from tregion.experiments.data.prepare import KEPT, described, kept, open_places
from tregion.experiments.errors import UserError
from tregion.experiments.suites.algorithm_spec import WITH_A_PUBLISHED_FORM, AlgorithmSpec, spec_of
from tregion.experiments.suites.cells import AXES
from tregion.experiments.suites.model import DataSet
from tregion.experiments.suites.reading import checked

# The catalogue's data keeps its name and its credit through `bench.places`, and synthetic data is still called so.
_origins: WeakKeyDictionary[Places, DataSet] = WeakKeyDictionary()


def path(argument: str, value: Any) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise UserError(f"{argument} must be a path, not {value!r}")
    return Path(value).expanduser()


def query_file(file: Any, **options: Any) -> dict[str, Any] | None:
    given = {name: value for name, value in options.items() if value is not None}
    if file is None and given:
        option = "at" if "at" in given else f"query-{next(iter(given))}"
        raise UserError(f"--{option} is for a file of queries, so it needs --queries")
    return None if file is None else {"file": str(path("queries", file))} | given


def several(argument: str, values: Any) -> list[str]:
    texts = _listed(values)
    if others := [value for value in texts if not isinstance(value, str)]:
        raise UserError(f"{argument} takes strings, not {others[0]!r}")
    return texts


def mapping(argument: str, values: Any) -> dict[str, Any]:
    if not isinstance(values, Mapping | None):
        raise UserError(f"{argument} must be a dict, not {values!r}")
    return dict(values or {})


def axes(argument: str, values: Any) -> dict[str, list[Any]]:
    return {axis: _listed(own) for axis, own in mapping(argument, values).items()}


def sweeps(values: Any) -> list[dict[str, list[Any]]]:
    """One for each axis."""
    return [{axis: own} for one in _listed(values) for axis, own in axes("sweep", one).items()]


def check_numbers(**values: Any) -> None:
    for argument, value in values.items():
        if not isinstance(value, Real | None):
            raise UserError(f"{argument} must be a number, not {value!r}")


def specs(algorithms: Any, published: bool = False) -> list[str]:
    texts = []
    for text in map(spec_of, _listed(algorithms)):
        spec = AlgorithmSpec.parse(text)
        has_choice = spec.source in WITH_A_PUBLISHED_FORM and "published" not in spec.options
        texts.append(f"{text}:published=true" if published and has_choice else text)
    return list(dict.fromkeys(texts))


def datasets(data: Any, reading: dict[str, Any]) -> list[dict[str, Any]]:
    """Places from memory have no names of their own, so the second and later ones are numbered."""
    found = [dataset(one, reading).model_dump(exclude_defaults=True) for one in _listed(data)]
    for number, one in enumerate([one for one in found if one["data"].startswith(KEPT)][1:], 2):
        one["data"] += f":places-{number}"
    if reading and not found:
        _named("", reading)
        raise UserError(f"--{next(iter(reading))} says how to read a file, so it needs --data")
    return found


def dataset(data: Any, reading: dict[str, Any]) -> DataSet:
    if isinstance(data, str | os.PathLike):
        return _named(data, reading)
    places = places_of(data, reading)
    return _origins.get(places) or DataSet(data=kept(places))


def places_of(data: Any, reading: dict[str, Any]) -> Places:
    if isinstance(data, str | os.PathLike):
        named = _named(data, reading)
        places = open_places(named.data, named.reading())
        if described(named.data, named.reading())["credit"]:
            _origins[places] = named
        return places
    reading = _named("", reading).reading()
    if isinstance(data, pd.DataFrame):
        return _from_frame(data, reading)
    if not isinstance(data, Places):
        raise UserError(f"data must be a name, a path, a tregion.Places or a DataFrame, not a {type(data).__name__}")
    if reading:
        raise UserError(f"a Places has been read already, so {next(iter(reading))} does not apply")
    return data


def _named(data: str | os.PathLike[str], reading: dict[str, Any]) -> DataSet:
    if parameters := sorted(reading.keys() & AXES.keys()):
        raise UserError(f"{parameters[0]} is a parameter of the queries; give it to `compare` in set= or sweep=")
    text = data if isinstance(data, str) else str(Path(data).absolute())  # A path is never the catalogue's name.
    return checked(DataSet, {"data": text} | reading)


def _from_frame(frame: pd.DataFrame, reading: dict[str, Any]) -> Places:
    """It is read as a file, so that one set of rules finds its columns and skips its bad rows."""
    options: dict[str, Any] = {"text": "text"} if "text" in frame.columns else {}
    options |= reading | {"encoding": "utf-8"}
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as caught:
        file = str(Path(folder, "DataFrame"))
        frame.to_csv(file, index=False, encoding="utf-8")
        try:
            places = read_places(file, **options)
        except ValueError as error:
            raise UserError(str(error).replace(file, "the DataFrame")) from None
    for warning in caught:
        warnings.warn(str(warning.message).replace(file, "the DataFrame"), warning.category, stacklevel=4)
    return places


def _listed(values: Any) -> list[Any]:
    """One value may stand for a list of one."""
    is_one = isinstance(values, str | Mapping | pd.DataFrame) or not isinstance(values, Iterable)
    return [] if values is None else [values] if is_one else list(values)
