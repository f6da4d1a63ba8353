"""Writing a file or a folder whole, or not at all."""

import glob
import os
import platform
import secrets
import shutil
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_MACHINE = f"{zlib.crc32(platform.node().encode()):08x}"  # Two machines can share a folder and a process id.
_ABANDONED_SECONDS = 24 * 3600  # Another machine's draft is removed once it has been left alone for so long.


@contextmanager
def atomically(path: Path) -> Iterator[Path]:
    """Yield a temporary path at which to write a file or folder, and move that to `path` only if the block succeeds.

    As when a file is overwritten in place, a symbolic link is followed, and the file keeps its permissions.
    """
    target = Path(os.path.realpath(path))
    target.parent.mkdir(parents=True, exist_ok=True)
    _remove_abandoned_drafts(target)
    draft = target.with_name(f".draft-{_MACHINE}.{os.getpid()}.{secrets.token_hex(4)}-{target.name}")
    try:
        yield draft
        keep_mode(target, draft)
        if not (draft.is_dir() and target.is_dir()):  # Folders are named by content: a finished one is as good.
            draft.replace(target)
    except OSError as error:  # A full disk names no file, and the draft means nothing to anyone.
        if error.errno and (error.filename is None or draft.name in str(error.filename)):
            error.filename, error.filename2 = str(path), None
        raise
    finally:
        _remove(draft)


def keep_mode(path: Path, draft: Path) -> None:
    """Give a draft the permissions of the file that it is to replace, if there is one."""
    if path.is_file():
        with suppress(OSError):  # Some file systems have no permissions.
            shutil.copymode(path, draft)


def _remove_abandoned_drafts(target: Path) -> None:
    """Remove the drafts of this file that a killed process has left."""
    for draft in target.parent.glob(f".draft-*-{glob.escape(target.name)}"):
        import psutil

        _, writer, name = draft.name.split("-", 2)
        machine, _, rest = writer.partition(".")
        process = rest.partition(".")[0]
        with suppress(OSError):  # Another process may be removing it too.
            is_dead = machine == _MACHINE and process.isdecimal() and not psutil.pid_exists(int(process))
            if name == target.name and (is_dead or time.time() - draft.stat().st_mtime > _ABANDONED_SECONDS):
                _remove(draft)


def _remove(draft: Path) -> None:
    if draft.is_dir():
        shutil.rmtree(draft)
    draft.unlink(missing_ok=True)
