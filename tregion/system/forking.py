"""Keeping locks, and what they guard, sound in a forked process.

A fork has only the thread that made it. A lock that another thread held would stay locked there, over a change that is
half made. So a fork first takes every lock that is listed here, and both processes then release them.
"""

import os
import weakref
from threading import RLock
from typing import Any, TypeVar

AnyLock = TypeVar("AnyLock")

_listed: set["weakref.ref[Any]"] = set()
_forking = RLock()  # Held from before a fork until after it.
_taken: list[Any] = []


def taken_for_forks(lock: AnyLock) -> AnyLock:
    """Make every fork wait for this re-entrant lock, and return the lock."""
    _listed.add(weakref.ref(lock, _listed.discard))
    return lock


def _take_all() -> None:
    """Take every listed lock. Only one is waited for at a time, with no other held, so their order cannot matter."""
    _forking.acquire()
    while busy := _first_that_is_busy():
        _release_taken()
        busy.acquire()
        _taken.append(busy)


def _first_that_is_busy() -> Any:
    """Take the listed locks until one is held by another thread, and return that one. Return None if none is."""
    for lock in filter(None, (reference() for reference in _listed.copy())):
        if not lock.acquire(blocking=False):
            return lock
        _taken.append(lock)
    return None


def _release_taken() -> None:
    while _taken:
        _taken.pop().release()


def _release_all() -> None:
    _release_taken()
    _forking.release()


if hasattr(os, "register_at_fork"):  # Windows has no forks.
    os.register_at_fork(before=_take_all, after_in_parent=_release_all, after_in_child=_release_all)
