"""The errors that a command reports in one message, with no traceback."""

import errno
import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from tregion.kernels.errors import KernelError
from tregion.system.cache_folder import cache_folder

CAUSE = "tregion: "  # Begins the line on which a job says why it failed.


class UserError(ValueError):
    """A mistake in a command or its input. The exit status is 2."""


class NoResultsError(UserError):
    """Snakemake was asked for something that ends without results, such as a dry run. The exit status is 0."""


class RunError(RuntimeError):
    """A run cannot go on, through no fault of an algorithm. The exit status is 1."""


def check_system() -> None:
    """Raise `UserError` on a system that cannot fork, such as Windows, since experiments cannot run there."""
    if not hasattr(os, "fork"):
        raise UserError(
            "experiments need Linux or macOS, so on Windows run them in WSL. "
            "The library, and the commands check, query, search, plot and serve, work without it"
        )


def is_full_disk(error: BaseException) -> bool:
    """Tell whether an error means that a disk is full, or that a quota or a limit on file size was reached."""
    if not isinstance(error, OSError):
        return False
    is_short_write = " requested and " in str(error)  # NumPy's error for a short write has no errno.
    return is_short_write or error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def full_cache() -> str:
    """Return the message which says that the cache's disk is full."""
    return f"the disk of the cache, {cache_folder()}, is full or over its quota; make room, or set TREGION_CACHE"


def explain(error: BaseException) -> str:
    """Return the message to show a user for an error. An unexpected error is named by its type too."""
    if is_full_disk(error):
        is_cache = Path(getattr(error, "filename", None) or "").is_relative_to(cache_folder())
        return full_cache() if is_cache else f"the disk is full, or over its quota ({error})"
    if isinstance(error, UserError | RunError | OSError):
        return str(error)
    return f"{type(error).__name__}: {error}"


@contextmanager
def blamed_on_user() -> Iterator[None]:
    """Turn a `ValueError`, `NotImplementedError` or `KernelError` from the block into a `UserError`.

    Use it around a library call whose arguments came from the user, where a refusal means that the user made a mistake.
    """
    try:
        yield
    except (ValueError, NotImplementedError, KernelError) as error:
        raise UserError(str(error)) from error


def refuse_unknown(lack: str, asked: Iterable[str], known: Collection[str], usual: Iterable[str] = ()) -> None:
    """Raise `UserError` if a name in `asked` is not in `known`.

    The message begins with `lack`, such as "the run has no data set". It lists the `usual` names, or else all the known
    ones.
    """
    if unknown := [name for name in asked if name not in known]:
        raise UserError(f"{lack} {unknown[0]!r}; it has {', '.join(dict.fromkeys(usual or known))}")
