"""Where compiled kernels and prepared data are kept. Never inside the install, which may be read-only."""

import atexit
import os
import shutil
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path

_HANDED_ON = "_TREGION_READ_ONLY_CACHE"  # Tells child processes of it, once TREGION_CACHE names a temporary folder.


@cache
def cache_folder() -> Path:
    """Return the cache folder that can be written, creating it if need be: TREGION_CACHE, or else the user's own.

    If that folder cannot be written, a temporary one serves until this process ends. But a TREGION_CACHE that has
    nothing to read either is a mistake, and raises `ValueError`.
    """
    folder = _configured()
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    if folder.is_dir() and os.access(folder, os.W_OK):
        return folder
    if filled := read_only_cache():
        os.environ[_HANDED_ON] = str(filled)
    elif os.environ.get("TREGION_CACHE"):
        raise ValueError(f"TREGION_CACHE names {folder}, which is not a writable folder, nor a filled cache")
    # The folder must be private, since it holds code that gets run.
    temporary = tempfile.mkdtemp(prefix="tregion-")
    os.environ["TREGION_CACHE"] = temporary
    atexit.register(shutil.rmtree, temporary, ignore_errors=True)
    return Path(temporary)


@cache
def read_only_cache() -> Path | None:
    """Return the cache folder if it is filled but cannot be written, as in a container's image. Else return None."""
    folder = Path(os.environ.get(_HANDED_ON) or _configured())
    is_filled = any(os.access(folder / part, os.R_OK) for part in ("kernels", "data", "java", "downloads"))
    return folder if is_filled and not os.access(folder, os.W_OK) else None


def in_read_only_cache(name: Path) -> Path | None:
    """Return the path of an entry of the read-only cache, or None if there is no such cache or it lacks the entry."""
    folder = read_only_cache()
    return folder / name if folder and os.access(folder / name, os.R_OK) else None


def cached_path(name: Path) -> Path:
    """Return the path of an entry: in the read-only cache if that has it, and otherwise where it can be written."""
    return in_read_only_cache(name) or cache_folder() / name


def _configured() -> Path:
    chosen = os.environ.get("TREGION_CACHE")
    return Path(chosen).expanduser().absolute() if chosen else user_cache_path("tregion")
