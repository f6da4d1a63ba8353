"""Where compiled kernels and prepared data are kept. Never inside the install, which may be read-only."""

import atexit
import os
import shutil
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path


@cache
def cache_folder() -> Path:
    """Return the cache folder, creating it if need be: TREGION_CACHE if that is set, or else the user's own.

    If the user's own cannot be written, a temporary folder serves until this process ends. If TREGION_CACHE cannot be
    written, raise `ValueError`.
    """
    chosen = os.environ.get("TREGION_CACHE")
    folder = Path(chosen).expanduser().absolute() if chosen else user_cache_path("tregion")
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    if folder.is_dir() and os.access(folder, os.W_OK):
        return folder
    if chosen:
        raise ValueError(f"TREGION_CACHE names {folder}, which is not a writable folder")
    # There is no writable home, as in some containers. The folder must be private, since it holds code that gets run.
    temporary = tempfile.mkdtemp(prefix="tregion-")
    os.environ["TREGION_CACHE"] = temporary
    atexit.register(shutil.rmtree, temporary, ignore_errors=True)
    return Path(temporary)
