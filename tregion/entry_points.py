"""The entry points under which algorithms are registered, whether they are built in or installed by others."""

from functools import cache
from importlib.metadata import EntryPoint, entry_points


@cache
def algorithm_entry_points() -> dict[str, EntryPoint]:
    """Return the entry points of the group `tregion.algorithms`, by name."""
    return {entry.name: entry for entry in entry_points(group="tregion.algorithms")}


def is_registered_as(name: str, index_class: type) -> bool:
    """Tell whether this very class is the algorithm that is registered under the name."""
    entry = algorithm_entry_points().get(name)
    try:
        return entry is not None and entry.load() is index_class
    except Exception:  # The class has been loaded, so an entry point that cannot be loaded names another.
        return False
