"""Writing a file or a folder whole, or not at all."""

import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def atomically(path: Path) -> Iterator[Path]:
    """Yield a temporary path at which to write a file or folder, and move that to `path` only if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".draft-{secrets.token_hex(4)}-{path.name}")  # Two machines can share a process id.
    try:
        yield draft
        if not (draft.is_dir() and path.is_dir()):  # Folders are named by content: a finished one is as good.
            draft.replace(path)
    except OSError as error:  # A full disk names no file, and the draft means nothing to anyone.
        if error.errno and (error.filename is None or draft.name in str(error.filename)):
            error.filename, error.filename2 = str(path), None
        raise
    finally:
        if draft.is_dir():
            shutil.rmtree(draft)
        draft.unlink(missing_ok=True)
