"""Finding, pausing, measuring and ending a worker's helper processes.

A helper process is any process that an algorithm starts, directly or not, such as a database server.
"""

import ctypes
import os
import re
import signal
import time
from contextlib import suppress
from pathlib import Path

import psutil

from tregion.experiments.measuring.machine import own_bytes
from tregion.system.reaper import end_processes, is_reaper

_PR_SET_CHILD_SUBREAPER = 36
_PATIENCE_SECONDS = 1  # A process that waits for a disk cannot stop, but cannot run either.
_AT_REST = b"TtZX"  # The states in /proc of a thread that is stopped or dead.


def adopt_orphans() -> None:
    """Make this process the parent of its orphaned descendants, so that a detached server is still found."""
    with suppress(AttributeError):
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, *map(ctypes.c_ulong, (1, 0, 0, 0)))


def helpers_of(watchdog: int, worker: int) -> list[psutil.Process]:
    """List the helper processes, which are all the watchdog's descendants but the worker.

    The reaper of a scratch folder is left out too: it does no work, and must be free to outlive the rest.
    """
    with suppress(psutil.Error):
        descendants = psutil.Process(watchdog).children(recursive=True)
        return [process for process in descendants if process.pid != worker and not is_reaper(process)]
    return []


def bytes_of(helpers: list[psutil.Process]) -> int:
    """Return the private and shared memory of the helper processes. A page that several of them share counts once."""
    total = 0
    for helper in helpers:
        with suppress(psutil.Error):
            shares = re.findall(rb"^Pss_(?:Anon|Shmem): *(\d+)", _read(f"/proc/{helper.pid}/smaps_rollup"), re.M)
            total += 1024 * sum(map(int, shares)) if shares else own_bytes(helper)
    return total


def send(number: int, worker: int, helpers: list[psutil.Process]) -> None:
    """Send the signal `number` to the worker's process group and to each of these helper processes."""
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(worker, number)
    for helper in helpers:  # These may have left its process group.
        with suppress(psutil.Error):
            helper.send_signal(number)


def stop(worker: int, helpers: list[psutil.Process]) -> None:
    """Pause the worker and its helper processes, and wait until all their threads have stopped.

    The wait is needed because other threads of a process go on running until the system has delivered the signal.
    """
    send(signal.SIGSTOP, worker, helpers)
    deadline = time.monotonic() + _PATIENCE_SECONDS
    for process in [worker, *(helper.pid for helper in helpers)]:
        while not _is_at_rest(process) and time.monotonic() < deadline:
            time.sleep(1e-5)


def end_descendants() -> None:
    """End every descendant of this process except the reapers, and then wait for the reapers to exit."""
    while helpers := helpers_of(os.getpid(), os.getpid()):
        end_processes(helpers)
        with suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass
        if helpers_of(os.getpid(), os.getpid()) == helpers:
            return  # The remaining processes are another user's, and cannot be ended.
    with suppress(ChildProcessError):
        while True:
            os.wait()


def _is_at_rest(process: int) -> bool:
    """Tell whether every thread of a process is stopped or dead. Where the system does not say, return True."""
    with suppress(OSError):
        states = (_read(thread / "stat").rpartition(b") ")[2][:1] for thread in Path(f"/proc/{process}/task").iterdir())
        return all(state in _AT_REST for state in states)
    return True


def _read(file: str | Path) -> bytes:
    """Return a file's bytes, or no bytes if the file cannot be read."""
    with suppress(OSError):
        return Path(file).read_bytes()
    return b""
