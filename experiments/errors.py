"""The error for a user's mistake. The command line prints its message and exits with status 2."""

from collections.abc import Iterator
from contextlib import contextmanager


class UserError(Exception):
    pass


@contextmanager
def blamed_on_user() -> Iterator[None]:
    """Around a library call whose arguments are the user's: its refusals are their mistakes."""
    try:
        yield
    except (ValueError, NotImplementedError) as error:
        raise UserError(str(error)) from error
