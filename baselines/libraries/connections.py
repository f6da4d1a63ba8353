"""A database's own connection, and spare ones for further threads."""

from collections.abc import Callable
from threading import Lock
from typing import Any


class Connections:
    def __init__(self, first: Any) -> None:
        self.first, self.lock = first, Lock()  # Hold the lock to use the first.
        self._all: list[Any] = []
        self._idle: list[Any] = []

    def read(self, work: Callable[..., Any], *arguments: Any) -> Any:
        """Call `work` with a connection that no other thread has, and the arguments."""
        idle = self._idle
        try:
            spare = idle.pop() if idle else None
        except IndexError:  # Another thread was first.
            spare = None
        if spare is None:
            with self.lock:
                return work(self.first, *arguments)
        try:
            return work(spare, *arguments)
        finally:
            idle.append(spare)

    def admit(self, threads: int, connect: Callable[[], Any]) -> None:
        with self.lock:
            while len(self._all) < threads - 1:
                self._all.append(connect())
                self._idle.append(self._all[-1])

    def drop_spares(self) -> list[Any]:
        """With the lock held. One that is in use finishes its work, and is not used again."""
        spares, self._all, self._idle = self._all, [], []
        return spares
