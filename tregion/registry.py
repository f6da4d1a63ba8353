"""Algorithms by name. Built-in or not, they register in the entry-point group `tregion.algorithms`."""

import os
from pathlib import Path
from typing import Any

from tregion.entry_points import algorithm_entry_points
from tregion.index import Index
from tregion.options import check_options
from tregion.places import Places
from tregion.plugins.files import class_in, forget
from tregion.plugins.naming import as_option, parse_name


def algorithms() -> list[str]:
    """List the algorithms that can be built on this machine.

    Returns
    -------
    list of str
        The registered names in alphabetical order, without the optional algorithms that are not installed.

    Examples
    --------
    >>> import tregion
    >>> "prefix-kd" in tregion.algorithms()
    True
    """
    return [name for name in registered() if not missing(name)]


def registered() -> list[str]:
    """Return the sorted names of all registered algorithms, even of those that are not installed."""
    return sorted(algorithm_entry_points())


def missing(name: str) -> str:
    """Say why an optional algorithm cannot be used and what to do, or return "" if it can be used.

    The words are meant to follow the algorithm's name. An optional algorithm is one whose entry point names an extra.
    """
    entry = algorithm_entry_points()[name]
    try:
        return str(entry.load()._missing()) if entry.extras else ""
    except ImportError:
        package = f"{entry.dist.name if entry.dist else '.'}[{','.join(entry.extras)}]"
        return f"is not installed. Install it with: pip install '{package}'"
    except Exception:  # It is installed but broken, and `find` says how.
        return ""


def build(places: Places, algorithm: str | os.PathLike[str] | type[Index] = "tregion", **options: Any) -> Index:
    """Build an index over places. The first use of a compiled algorithm takes some seconds more, to compile it.

    Parameters
    ----------
    places : Places
        The places to index.
    algorithm : str, path-like or subclass of Index, default "tregion"
        A name from `algorithms()`, your own class, or the .py file that defines it. A name or a file is written as
        for `tregion compare`, as in "mine.py:depth=3". A file is read again at each call, so an edit takes effect.
    **options
        The algorithm's options, which docs/algorithms.md lists.

    Returns
    -------
    Index
        The index, ready for queries.

    Raises
    ------
    ValueError
        If the algorithm is unknown or not installed, or an option is unknown or invalid.

    Examples
    --------
    >>> import tregion
    >>> places = tregion.Places(["Starbucks", "Station", "Stone Café"], x=[22, 19, 7], y=[18, 9, 27])
    >>> index = tregion.build(places, "brute-force")
    >>> index.top_k("sta", at=(20, 10))
    <Hits: 2 ['Station', 'Starbucks']>
    """
    index_class, options = resolve(algorithm, options)
    check_options(index_class, options)
    return index_class(places, **options)


def resolve(algorithm: Any, options: dict[str, Any]) -> tuple[type[Index], dict[str, Any]]:
    """Return the class that a caller's `algorithm` stands for, and `options` together with any that its text has."""
    if is_index_class(algorithm):
        return algorithm, options
    if not isinstance(algorithm, str | os.PathLike):
        return find(algorithm), options
    name = parse_name(os.fspath(algorithm))
    if name.source.endswith(".py"):
        forget(Path(name.source))
        index_class = class_in(Path(name.source), name.class_name)
    else:
        index_class = find(name.source)
    return index_class, {key: as_option(index_class, key, value) for key, value in name.options.items()} | options


def find(name: object) -> type[Index]:
    """Import and return the class of a registered algorithm. Raise a `ValueError` that says why if that fails."""
    if isinstance(name, str) and name in algorithm_entry_points() and (lack := missing(name)):
        raise ValueError(f"algorithm {name!r} {lack}")
    if not isinstance(name, str) or name not in algorithm_entry_points():
        raise ValueError(f"unknown algorithm {name!r}; choose from {', '.join(algorithms())}")
    entry = algorithm_entry_points()[name]
    try:
        index_class = entry.load()
    except Exception as error:
        raise ValueError(f"algorithm {name!r} cannot be loaded from {entry.value}: {error!r}") from error
    if not is_index_class(index_class):
        raise ValueError(f"algorithm {name!r} ({entry.value}) is not a subclass of tregion.Index")
    return index_class


def module_of(name: str) -> str:
    """Return the name of the module that defines a registered algorithm, without importing the module."""
    return algorithm_entry_points()[name].module


def is_index_class(value: object) -> bool:
    return isinstance(value, type) and issubclass(value, Index)
