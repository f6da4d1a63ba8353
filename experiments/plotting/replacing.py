"""Noticing that a figure or table has replaced one of the same name that showed something else."""

import re
from pathlib import Path

# A cell with a fraction is a measured value. Labels and counts are left out, so that renaming is no change.
_MEASURED = re.compile(rb"(?<=,)\d+\.\d+(?:e[-+]\d+)?(?=[,\r\n])")

Values = dict[str, list[bytes]]


def values_in(folder: Path) -> Values:
    """Read the values of each figure and table in a folder, by names such as `figures/fig6`."""
    files = [file for kind in ("figures", "tables") for file in sorted((folder / kind).glob("*.csv")) if file.is_file()]
    return {f"{file.parent.name}/{file.stem}": _MEASURED.findall(file.read_bytes()) for file in files}


def replaced(before: Values, after: Values) -> list[str]:
    """Name the figures and tables whose values are no longer the same."""
    return [name for name, values in before.items() if after.get(name, values) != values]
