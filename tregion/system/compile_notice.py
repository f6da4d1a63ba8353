"""Telling the user, once, why the first use of an algorithm takes so long."""

import sys
import warnings

from tregion.system.cache_folder import read_only_cache

_is_due = True


def say_that_it_compiles() -> None:
    """Say on a terminal that code is being compiled. If the cache cannot keep that code, warn wherever this runs."""
    if not _is_due:
        return
    keep_quiet()
    if folder := read_only_cache():
        warnings.warn(
            f"the cache {folder} is read-only and lacks some code, which is compiled again at every start. "
            "Fill it with index.prepare(), on the same kind of processor",
            stacklevel=2,
        )
    elif sys.stderr and sys.stderr.isatty():
        print("tregion is compiling its search code. This can take half a minute, and happens once.", file=sys.stderr)


def keep_quiet() -> None:
    """Leave out the notice in this process, as a run does, which shows its own progress."""
    global _is_due
    _is_due = False
