"""Building something once, however many threads ask for it at the same time."""

from functools import cached_property
from threading import RLock
from typing import Any


class _Lock:
    """A copy or a pickle of its owner gets a new one."""

    def __init__(self) -> None:
        self.lock = RLock()

    def __reduce__(self) -> tuple[Any, ...]:
        return _Lock, ()


def building(owner: object) -> Any:
    """The lock to hold while building a part of `owner`."""
    return (vars(owner).get("_building") or vars(owner).setdefault("_building", _Lock())).lock


class built_once(cached_property[Any]):
    """`cached_property` has no lock from Python 3.12 on, and before that one lock for all the objects of a class."""

    def __get__(self, owner: Any, _class: Any = None) -> Any:  # type: ignore[override]
        if owner is None:
            return self
        assert self.attrname is not None
        with building(owner):
            if self.attrname not in vars(owner):
                vars(owner)[self.attrname] = self.func(owner)
        return vars(owner)[self.attrname]
