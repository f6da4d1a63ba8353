"""The processes that an algorithm starts, such as a server. They are stopped, counted and ended with it."""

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
_AT_REST = b"TtZX"


def adopt_orphans() -> None:
    """A server that detaches itself then stays a descendant of this process."""
    with suppress(AttributeError):
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, *map(ctypes.c_ulong, (1, 0, 0, 0)))


def helpers_of(keeper: int, worker: int) -> list[psutil.Process]:
    """A scratch folder's reaper is none of them: it does nothing, and must be free to outlive the rest."""
    with suppress(psutil.Error):
        descendants = psutil.Process(keeper).children(recursive=True)
        return [process for process in descendants if process.pid != worker and not is_reaper(process)]
    return []


def bytes_of(helpers: list[psutil.Process]) -> int:
    """Their own and their shared memory. A page that several of them share counts once."""
    total = 0
    for helper in helpers:
        with suppress(psutil.Error):
            shares = re.findall(rb"^Pss_(?:Anon|Shmem): *(\d+)", _read(f"/proc/{helper.pid}/smaps_rollup"), re.M)
            total += 1024 * sum(map(int, shares)) if shares else own_bytes(helper)
    return total


def send(number: int, worker: int, helpers: list[psutil.Process]) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(worker, number)
    for helper in helpers:  # These may have left its process group.
        with suppress(psutil.Error):
            helper.send_signal(number)


def stop(worker: int, helpers: list[psutil.Process]) -> None:
    """A signal only asks. Until the system has delivered it, other threads of the process go on running."""
    send(signal.SIGSTOP, worker, helpers)
    deadline = time.monotonic() + _PATIENCE_SECONDS
    for process in [worker, *(helper.pid for helper in helpers)]:
        while not _is_at_rest(process) and time.monotonic() < deadline:
            time.sleep(1e-5)


def end_descendants() -> None:
    """Then wait for the reapers."""
    while helpers := helpers_of(os.getpid(), os.getpid()):
        end_processes(helpers)
        with suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass
        if helpers_of(os.getpid(), os.getpid()) == helpers:
            return  # They are another user's.
    with suppress(ChildProcessError):
        while True:
            os.wait()


def _is_at_rest(process: int) -> bool:
    with suppress(OSError):
        states = (_read(thread / "stat").rpartition(b") ")[2][:1] for thread in Path(f"/proc/{process}/task").iterdir())
        return all(state in _AT_REST for state in states)
    return True


def _read(file: str | Path) -> bytes:
    with suppress(OSError):
        return Path(file).read_bytes()
    return b""
