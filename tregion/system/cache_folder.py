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
    chosen = os.environ.get("TREGION_CACHE")
    folder = Path(chosen).expanduser().absolute() if chosen else user_cache_path("tregion")
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    if folder.is_dir() and os.access(folder, os.W_OK):
        return folder
    if chosen:
        raise ValueError(f"TREGION_CACHE names {folder}, which is not a writable folder")
    # No writable home, as in some containers. A private folder: the cache holds code that gets run.
    os.environ["TREGION_CACHE"] = temporary = tempfile.mkdtemp(prefix="tregion-")
    atexit.register(shutil.rmtree, temporary, ignore_errors=True)
    return Path(temporary)
