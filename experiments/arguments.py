"""Check the arguments that a Python caller gives `bench`, and turn them into the plain values of a config.

Where a function takes `argument`, that is the name by which its error message calls the value.
"""

import hashlib
import inspect
import io
import os
import shlex
import warnings
from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from tregion import Places
from tregion.experiments import terminal
from tregion.experiments.data.prepare import KEPT, described, kept, open_places
from tregion.experiments.errors import UserError, blamed_on_user
from tregion.experiments.suites.algorithm_spec import WITH_A_PUBLISHED_FORM, AlgorithmSpec, spec_of
from tregion.experiments.suites.cells import AXES
from tregion.experiments.suites.model import DataSet
from tregion.experiments.suites.reading import checked
from tregion.frames import is_frame
from tregion.system.cache_folder import cache_folder
from tregion.system.drafts import atomically

# The data set behind each `Places` that `bench.places` took from the catalogue. A run on those places then keeps the
# data set's name and credit, and synthetic data is still called synthetic.
_origins: WeakKeyDictionary[Places, DataSet] = WeakKeyDictionary()


def command_of(function: Callable[..., Any], given: dict[str, Any]) -> str:
    """Write down what started a run: the command as it was typed, or else the call of `function` from Python.

    `given` has the call's arguments by name. Those that have their default are left out.
    """
    if terminal.typed_command:
        return shlex.join(terminal.typed_command)
    parameters = inspect.signature(function).parameters
    named = {name: value for name, value in given.items() if name in parameters}
    named |= named.pop("read_options")
    defaults = {name: _as_written(parameter.default) for name, parameter in parameters.items()}
    written = {name: _as_written(value) for name, value in named.items()}
    chosen = [f"{name}={text}" for name, text in written.items() if text != defaults.get(name)]
    return f"bench.{function.__name__}({', '.join(chosen)})"


def _as_written(value: Any) -> str:
    """Write an argument as Python code if it is plain, and otherwise name its class in angle brackets."""
    if isinstance(value, list | tuple | range):
        return f"[{', '.join(map(_as_written, value))}]"
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{key!r}: {_as_written(one)}' for key, one in value.items())}}}"
    if isinstance(value, str | os.PathLike):
        return repr(os.fspath(value))
    if isinstance(value, type):
        return value.__name__
    return str(value) if isinstance(value, Real | None) else f"<{type(value).__name__}>"


def path(argument: str, value: Any) -> Path:
    """Return the value as a path with `~` expanded, or raise `UserError` if it is not a path."""
    if not isinstance(value, str | os.PathLike):
        raise UserError(f"{argument} must be a path, not {value!r}")
    return Path(value).expanduser()


def query_file(file: Any, **options: Any) -> dict[str, Any] | None:
    """Return the suite's settings for a file of queries, or None if there is no file. Its options need a file."""
    given = {name: value for name, value in options.items() if value is not None}
    if file is None and given:
        option = "at" if "at" in given else f"query-{next(iter(given))}"
        raise UserError(f"--{option} is for a file of queries, so it needs --queries")
    if file is None:
        return None
    return {"file": str(_kept_log(file) if is_frame(file) else path("queries", file))} | given


def several(argument: str, values: Any) -> list[str]:
    """Return one string or several strings as a list, or raise `UserError` if a value is not a string."""
    texts = _listed(values)
    if others := [value for value in texts if not isinstance(value, str)]:
        raise UserError(f"{argument} takes strings, not {others[0]!r}")
    return texts


def mapping(argument: str, values: Any) -> dict[str, Any]:
    """Return a copy of a mapping as a dict, or raise `UserError` if it is not one. None gives an empty dict."""
    if not isinstance(values, Mapping | None):
        raise UserError(f"{argument} must be a dict, not {values!r}")
    return dict(values or {})


def axes(argument: str, values: Any) -> dict[str, list[Any]]:
    """Return a dict from each axis's name to a list of its values. A lone value becomes a list of one."""
    return {axis: _listed(own) for axis, own in mapping(argument, values).items()}


def sweeps(values: Any) -> list[dict[str, list[Any]]]:
    """Split the `sweep` argument, which is a dict of axes or a list of such dicts, into one dict for each axis."""
    return [{axis: own} for one in _listed(values) for axis, own in axes("sweep", one).items()]


def check_numbers(**values: Any) -> None:
    """Raise `UserError` if a keyword argument is neither a number nor None."""
    for argument, value in values.items():
        if not isinstance(value, Real | None):
            raise UserError(f"{argument} must be a number, not {value!r}")


def specs(algorithms: Any, published: bool = False) -> list[str]:
    """Turn the algorithms into specs such as "mt:option=value", without repeats.

    With `published`, each algorithm that has a published form is asked for that form, unless its spec already chooses.
    """
    texts = []
    for text in map(spec_of, _listed(algorithms)):
        spec = AlgorithmSpec.parse(text)
        has_choice = spec.source in WITH_A_PUBLISHED_FORM and "published" not in spec.options
        texts.append(f"{text}:published=true" if published and has_choice else text)
    return list(dict.fromkeys(texts))


def datasets(data: Any, read_options: dict[str, Any]) -> list[dict[str, Any]]:
    """Return the suite's settings for each data set in the `data` argument.

    Places from memory have no names of their own, so the second and later such data sets are numbered.
    """
    found = [dataset(one, read_options).model_dump(exclude_defaults=True) for one in _listed(data)]
    from_memory = [one for one in found if one["data"].startswith(KEPT)]
    for number, one in enumerate(from_memory[1:], 2):
        one["data"] += f":places-{number}"
    if read_options and not found:
        _named("", read_options)  # An option that is wrong in itself gets its own message first.
        raise UserError(f"--{next(iter(read_options))} says how to read a file, so it needs --data")
    return found


def dataset(data: Any, read_options: dict[str, Any]) -> DataSet:
    """Describe a name, a path, a `Places` or a DataFrame as a `DataSet`. Data from memory is saved in the cache."""
    if isinstance(data, str | os.PathLike):
        return _named(data, read_options)
    places = places_of(data, read_options)
    return _origins.get(places) or DataSet(data=kept(places))


def places_of(data: Any, read_options: dict[str, Any]) -> Places:
    """Return the places that a name, a path, a `Places` or a DataFrame stands for."""
    if isinstance(data, str | os.PathLike):
        named = _named(data, read_options)
        places = open_places(named.data, named.read_options())
        if described(named.data, named.read_options())["credit"]:
            _origins[places] = named
        return places
    read_options = _named("", read_options).read_options()
    if is_frame(data):
        return _from_frame(data, read_options)
    if not isinstance(data, Places):
        raise UserError(f"data must be a name, a path, a tregion.Places or a DataFrame, not a {type(data).__name__}")
    if read_options:
        raise UserError(f"a Places has been read already, so {next(iter(read_options))} does not apply")
    return data


def _named(data: str | os.PathLike[str], read_options: dict[str, Any]) -> DataSet:
    """Return the `DataSet` for a name or a path, after checking its read options."""
    if parameters := sorted(read_options.keys() & AXES.keys()):
        raise UserError(f"{parameters[0]} is a parameter of the queries; give it to `compare` in set= or sweep=")
    text = data if isinstance(data, str) else str(Path(data).absolute())  # A path is never the catalogue's name.
    return checked(DataSet, {"data": text} | read_options)


def _from_frame(frame: Any, read_options: dict[str, Any]) -> Places:
    """Read places from a DataFrame, by the same rules as from a file."""
    from tregion.readers.frames import read_frame  # Arrow is slow to import.

    titles = getattr(frame, "column_names", frame.columns)  # Arrow's `columns` has the cells.
    options: dict[str, Any] = {"text": "text"} if "text" in titles else {}
    with blamed_on_user():
        columns, warning = read_frame(frame, by_plain_titles=False, **options | read_options)
        if warning:
            warnings.warn(warning, stacklevel=4)
        return Places(**columns._asdict())


def _kept_log(frame: Any) -> Path:
    """Save a DataFrame of queries in the cache, where jobs can read it, and return the file's path."""
    from pyarrow import parquet

    from tregion.readers.frames import arrow_table

    content = io.BytesIO()
    parquet.write_table(arrow_table(frame), content)
    file = cache_folder() / "logs" / hashlib.sha256(content.getvalue()).hexdigest()[:16] / "DataFrame"
    with atomically(file) as draft:
        draft.write_bytes(content.getvalue())
    return file


def _listed(values: Any) -> list[Any]:
    """Return the values as a list. A lone value gives a list of one, and None gives an empty list."""
    if values is None:
        return []
    is_one = isinstance(values, str | Mapping) or is_frame(values) or not isinstance(values, Iterable)
    return [values] if is_one else list(values)
