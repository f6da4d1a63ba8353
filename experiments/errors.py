"""The errors that end in one message, with no traceback."""

import errno
import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from tregion.system.cache_folder import cache_folder

CAUSE = "tregion: "  # Begins the line on which a job says why it failed.


class UserError(ValueError):
    """A mistake in a command or its input. The exit status is 2."""


class NoResultsError(UserError):
    """Snakemake was asked for something that ends without results, such as a dry run. The exit status is 0."""


class RunError(RuntimeError):
    """A run cannot go on, through no fault of an algorithm. The exit status is 1."""


def check_system() -> None:
    if not hasattr(os, "fork"):
        raise UserError(
            "experiments need Linux or macOS, so on Windows run them in WSL. "
            "The library, and the commands check, query, search, plot and serve, work without it"
        )


def is_full_disk(error: BaseException) -> bool:
    if not isinstance(error, OSError):
        return False
    is_short_write = " requested and " in str(error)  # NumPy says no more than that.
    return is_short_write or error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def full_cache() -> str:
    return f"the disk of the cache, {cache_folder()}, is full or over its quota; make room, or set TREGION_CACHE"


def explain(error: BaseException) -> str:
    if is_full_disk(error):
        is_cache = Path(getattr(error, "filename", None) or "").is_relative_to(cache_folder())
        return full_cache() if is_cache else f"the disk is full, or over its quota ({error})"
    return str(error) if isinstance(error, UserError | RunError | OSError) else f"{type(error).__name__}: {error}"


@contextmanager
def blamed_on_user() -> Iterator[None]:
    """Around a library call whose arguments are the user's: its refusals are their mistakes."""
    try:
        yield
    except (ValueError, NotImplementedError) as error:
        raise UserError(str(error)) from error


def refuse_unknown(lack: str, asked: Iterable[str], known: Collection[str], usual: Iterable[str] = ()) -> None:
    """`lack` is such as "the run has no data set". The message lists the `usual` names, or else all."""
    if unknown := [name for name in asked if name not in known]:
        raise UserError(f"{lack} {unknown[0]!r}; it has {', '.join(dict.fromkeys(usual or known))}")
