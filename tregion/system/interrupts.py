"""Holding Ctrl-C back while a change is half made."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from threading import current_thread, main_thread
from typing import Any

# The signals whose handlers commonly raise: Ctrl-C, a scheduler's request to stop, and a time limit.
_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGALRM") if hasattr(signal, name)]


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Put off Python's handlers of Ctrl-C and its kin until the `with` block has ended, and then run them.

    Python may raise `KeyboardInterrupt` between any two steps, even in a `finally` clause. So several assignments that
    belong together cannot be protected by catching it.
    """
    if current_thread() is not main_thread():  # No other thread is ever interrupted.
        yield
        return
    handlers = {number: handler for number in _SIGNALS if callable(handler := signal.getsignal(number))}
    put_off = {}
    is_holding = False

    def hold(number: int, frame: Any) -> None:
        if is_holding:
            put_off[number] = frame
        else:  # The signal came while the handlers were being swapped.
            handlers[number](number, frame)

    try:
        for number in handlers:
            signal.signal(number, hold)
        is_holding = True
        yield
    finally:
        try:
            for number, handler in handlers.items():
                signal.signal(number, handler)
        finally:
            is_holding = False
        for number, frame in put_off.items():
            handlers[number](number, frame)
