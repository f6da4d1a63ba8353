"""Recognising a table in memory, without importing pandas, polars or Arrow."""

from importlib import import_module
from typing import Any


def is_frame(value: Any) -> bool:
    """Tell whether a value is a table of pandas, GeoPandas, polars or Arrow. A single column is not."""
    return hasattr(value, "__arrow_c_stream__") and hasattr(type(value), "columns")


def frame_reader() -> Any:
    """Return the module `tregion.readers.frames`.

    It is imported by name, since all that `Places` imports counts as part of every index's code. An edit to a reader
    would otherwise outdate every measurement and every saved index.
    """
    return import_module("tregion.readers.frames")
