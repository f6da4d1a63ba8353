"""Algorithms by name. Built-in or not, they register in the entry-point group `tregion.algorithms`."""

from typing import Any

from tregion.entry_points import algorithm_entry_points
from tregion.index import Index
from tregion.options import check_options
from tregion.places import Places


def algorithms() -> list[str]:
    """The registered names, but for optional ones that are not installed."""
    return [name for name in registered() if not missing(name)]


def registered() -> list[str]:
    return sorted(algorithm_entry_points())


def missing(name: str) -> str:
    """Why it cannot be used, and what to do, as words that follow its name.

    An optional algorithm is one whose entry point names an extra.
    """
    entry = algorithm_entry_points()[name]
    try:
        return str(entry.load()._missing()) if entry.extras else ""
    except ImportError:
        package = f"{entry.dist.name if entry.dist else '.'}[{','.join(entry.extras)}]"
        return f"is not installed. Install it with: pip install '{package}'"
    except Exception:  # It is installed but broken, and `find` says how.
        return ""


def build(places: Places, algorithm: str | type[Index] = "tregion", **options: Any) -> Index:
    """Index `places` with a registered algorithm, or with a subclass of `Index`."""
    index_class = algorithm if is_index_class(algorithm) else find(algorithm)
    assert isinstance(index_class, type)
    check_options(index_class, options)
    return index_class(places, **options)


def find(name: object) -> type[Index]:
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
    """Where a registered algorithm lives, without importing it."""
    return algorithm_entry_points()[name].module


def is_index_class(value: object) -> bool:
    return isinstance(value, type) and issubclass(value, Index)
