"""A database's own connection, and spare ones for further threads."""

from collections.abc import Callable
from threading import RLock
from typing import Any

from tregion.system.forking import taken_for_forks
from tregion.system.pickling import Unpicklable


class Connections(Unpicklable):
    """A pool that holds a database's first connection, and spare connections for further threads."""

    def __init__(self, first: Any) -> None:
        self.first = first
        self.lock = taken_for_forks(RLock())  # Hold this lock to use the first connection.
        self._all: list[Any] = []
        self._idle: list[Any] = []

    def read(self, work: Callable[..., Any], *arguments: Any) -> Any:
        """Return `work(connection, *arguments)`, using a connection that no other thread has meanwhile."""
        idle = self._idle
        try:
            spare = idle.pop() if idle else None
        except IndexError:  # Another thread took the last spare first.
            spare = None
        if spare is None:
            with self.lock:
                return work(self.first, *arguments)
        try:
            return work(spare, *arguments)
        finally:
            idle.append(spare)

    def admit(self, threads: int, connect: Callable[[], Any]) -> None:
        """Open spare connections with `connect` until there is one connection for each of `threads` threads."""
        with self.lock:
            while len(self._all) < threads - 1:
                self._all.append(connect())
                self._idle.append(self._all[-1])

    def drop_spares(self) -> list[Any]:
        """Take all the spare connections out of the pool, and return them. The caller must hold the lock.

        A connection that is in use finishes its work, and is not used again.
        """
        spares = self._all
        self._all = []
        self._idle = []
        return spares
