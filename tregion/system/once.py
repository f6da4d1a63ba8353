"""Building something once, however many threads ask for it at the same time."""

import os
from functools import cached_property
from threading import RLock
from typing import Any


class _Lock:
    """A holder of a re-entrant lock that can be copied and pickled with its owner. Each copy gets a new lock.

    So does each fork, since the thread that held the lock is not in the fork. The fork then starts that build afresh.
    """

    def __init__(self) -> None:
        self._by_process: dict[int, Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return _Lock, ()

    def own(self) -> Any:
        process = os.getpid()
        return self._by_process.get(process) or self._by_process.setdefault(process, RLock())


def building(owner: object) -> Any:
    """Return the lock to hold while building a lazy part of `owner`. The lock is created at first use."""
    holder = vars(owner).get("_building")
    if holder is None:
        holder = vars(owner).setdefault("_building", _Lock())  # Of two threads that get here, both take the first lock.
    return holder.own()


class built_once(cached_property[Any]):
    """A cached property that is computed only once, even if several threads read it at the same time.

    `cached_property` has no lock from Python 3.12 on, and before that has one lock for all the objects of a class.
    """

    def __get__(self, owner: Any, _class: Any = None) -> Any:  # type: ignore[override]
        if owner is None:
            return self
        assert self.attrname is not None
        with building(owner):
            if self.attrname not in vars(owner):
                vars(owner)[self.attrname] = self.func(owner)
        return vars(owner)[self.attrname]
