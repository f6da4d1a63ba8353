"""Write files so that an interrupted run never leaves half of one, lock files, and name things by their content."""

import hashlib
import json
import re
from pathlib import Path
from typing import IO, Any

from tregion.system.drafts import atomically


def write_text(path: Path, text: str) -> None:
    with atomically(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="backslashreplace")


def write_json(path: Path, value: Any) -> None:
    write_text(path, json.dumps(value, indent=1) + "\n")


def read_json(path: Path) -> Any:
    return json.loads(path.read_bytes())


def read_json_if_whole(path: Path) -> Any:
    """Return the content of a JSON file, or None if the file is missing or damaged.

    Parsing is check enough, since JSON that was cut short, or has zero bytes in it, cannot be parsed.
    """
    try:
        return read_json(path)
    except (FileNotFoundError, ValueError):
        return None


def lock(file: IO[Any], wait: bool) -> bool:
    """Lock a file exclusively until it is closed, and return False if the file system has no such locks.

    If another process holds the lock, wait for it, or without `wait` raise `BlockingIOError`.
    """
    try:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX if wait else fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise
    except (ImportError, OSError):  # Windows, Lustre without `flock`, or NFS without its lock daemon.
        return False
    return True


def identity(*parts: Any) -> str:
    """Return a short hash of the parts, which changes whenever any part does."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]


def slug(text: str) -> str:
    """Shorten a user's text to letters, digits and hyphens, so that it is safe in any path."""
    return re.sub(r"[^A-Za-z0-9]+", "-", text).strip("-")[:40] or "x"


def checksum(*files: Path) -> str:
    """Return the SHA-256 of the files' bytes, taken one file after another."""
    digest = hashlib.sha256()
    for file in files:
        with file.open("rb") as stream:
            while block := stream.read(1 << 20):
                digest.update(block)
    return digest.hexdigest()


def path_from_anywhere(path: Path) -> Path:
    """Return an absolute path without `..`, which still works if the folder that it started from is deleted.

    A link keeps its own name, since a data set is named after its file.
    """
    return path.resolve() if path.name in ("", "..") else path.parent.resolve() / path.name
