"""Running a worker in a process of its own, and turning its hang, crash or growth into a status.

The worker is a fork of the heat's process, so it starts in milliseconds. The watchdog is a process between the two. It
ends the worker and the worker's helper processes (see `family.py`) if the heat's process dies, however that happens.
"""

import atexit
import faulthandler
import gc
import multiprocessing
import os
import signal
import sys
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from pathlib import Path
from time import monotonic
from typing import Any

import psutil

import tregion
from tregion.experiments.errors import RunError, is_full_disk
from tregion.experiments.measuring import family
from tregion.experiments.measuring.machine import be_killed_first, own_bytes
from tregion.experiments.measuring.record import Status
from tregion.experiments.measuring.worker import Worker, peak_bytes
from tregion.system import allowance

_FORKING = multiprocessing.get_context("fork")
_POLL_SECONDS = 0.1
_GRACE_SECONDS = 2
_CLOSING_SECONDS = 10
_WHILE_BUILDING, _ONCE_BUILT = 1000, 300  # How eagerly the system should kill a worker when memory runs out.
_CENSUS_SECONDS = 1  # Listing processes takes too long to do at every turn.


class FaultError(Exception):
    """Reports that a call on a worker failed, with the status and note to record. A fatal fault ends the worker."""

    def __init__(self, status: Status, note: str, is_fatal: bool = True) -> None:
        super().__init__(status, note, is_fatal)
        self.status, self.note, self.is_fatal = status, note, is_fatal


class CrowdedError(Exception):
    """The index may fit in memory, but not beside the others."""


class Supervisor:
    """Starts a worker in a process of its own, passes calls to it, and enforces the limits on time and memory."""

    def __init__(self, worker: Worker, log: Path, memory_gb: float) -> None:
        self._log, self._memory_gb, self._is_plain = log, memory_gb, worker.index_spec.is_plain
        self._pipe, far_end = _FORKING.Pipe()
        log.parent.mkdir(parents=True, exist_ok=True)
        log.touch()
        gc.freeze()  # Or the worker's first collection would copy every page that it shares with this process.
        self._watchdog = _FORKING.Process(target=_run_watchdog, args=(worker, far_end, log, memory_gb))
        self._watchdog.start()
        far_end.close()
        self._process = psutil.Process(self._pipe.recv())
        be_killed_first(_WHILE_BUILDING, self._process.pid)
        self._kills = allowance.kills_for_memory()
        self._poll_seconds = _POLL_SECONDS / 5 if allowance.is_confined() else _POLL_SECONDS
        self._inherited = own_bytes(psutil.Process())
        self._helpers: list[psutil.Process] = []
        self._counted = -_CENSUS_SECONDS * 1.0
        self.helper_bytes = self.helper_peak = 0

    def call(self, seconds: float, method: str, *arguments: Any, room: float = float("inf")) -> Any:
        """Call a method of the worker and return its result.

        Between calls, the worker's threads and helper processes are paused. Raise `FaultError` if the call fails, takes
        over `seconds` or passes the memory limit. Raise `CrowdedError` if the worker comes to hold over `room` bytes.
        """
        self._signal(signal.SIGCONT)
        try:
            with suppress(OSError):
                self._pipe.send((method, arguments))
            reply = self._await_reply(seconds, room)
            if not self._is_plain:
                self._count_helpers(at_once=method != "turn")
                family.stop(self._process.pid, self._helpers)
            if self._helpers and self._bytes() > self._memory_gb * 1e9:
                raise _out_of_memory(self._memory_gb)
            if method == "size":
                be_killed_first(_ONCE_BUILT, self._process.pid)
            if isinstance(reply, Exception):
                raise reply
            return reply
        except FaultError as fault:
            if fault.is_fatal:
                self._end(signal.SIGTERM)  # The log then shows where the worker hung.
            with self._log.open("a", encoding="utf-8", errors="backslashreplace") as log:
                print(f"{fault.status}: {fault.note}", file=log)
            raise

    def held_bytes(self) -> int:
        """Return the memory that ending the worker and its helper processes would free."""
        return max(self._bytes() - self._inherited, 0)

    def close(self) -> None:
        """Ask the worker to close its index and exit, and kill the worker if it does not."""
        self._signal(signal.SIGCONT)
        with suppress(OSError):
            self._pipe.send(None)
        self._watchdog.join(_CLOSING_SECONDS)
        self._end(signal.SIGKILL)

    def _await_reply(self, seconds: float, room: float) -> Any:
        """Wait for the worker's reply, and raise an error if the worker dies or passes a limit first."""
        deadline = monotonic() + seconds
        while not (ready := wait([self._pipe, self._watchdog.sentinel], self._poll_seconds)):
            if monotonic() > deadline:
                raise FaultError("timeout", f"passed the limit of {seconds:g} s")
            self._count_helpers()
            if self._bytes() > self._memory_gb * 1e9:
                raise _out_of_memory(self._memory_gb)
            if self.held_bytes() > room:
                self._end(signal.SIGKILL)
                raise CrowdedError
        if self._pipe in ready and self._watchdog.is_alive():
            with suppress(EOFError, OSError):
                return self._pipe.recv()
        self._watchdog.join(_CLOSING_SECONDS)
        code = self._watchdog.exitcode or 0
        if code == -signal.SIGKILL and allowance.kills_for_memory() > self._kills:
            if room < float("inf"):
                raise CrowdedError
            limit_gb = allowance.memory_bytes() / 1e9
            raise FaultError("out-of-memory", f"the system killed it for lack of memory; all may use {limit_gb:.3g} GB")
        how = f"was killed by signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"exited with status {code}"
        raise FaultError("error", f"the process {how}")

    def _bytes(self) -> int:
        """Return the memory of the worker and its helper processes, or 0 if the worker is gone."""
        with suppress(psutil.Error):
            return own_bytes(self._process) + self.helper_bytes
        return 0

    def _count_helpers(self, at_once: bool = False) -> None:
        """Update the list of helper processes and their memory.

        Unless `at_once` is set, do so at most once a second.
        """
        if at_once or monotonic() > self._counted + _CENSUS_SECONDS:
            assert self._watchdog.pid is not None
            self._helpers, self._counted = family.helpers_of(self._watchdog.pid, self._process.pid), monotonic()
            self.helper_bytes = family.bytes_of(self._helpers)
            self.helper_peak = max(self.helper_peak, self.helper_bytes)

    def _signal(self, number: int) -> None:
        """Send a signal to the worker's process group, unless the worker has been ended."""
        if not self._pipe.closed:
            # The watchdog ends the helper processes, and gives them time to tidy up.
            family.send(number, self._process.pid, self._helpers if number == signal.SIGCONT else [])

    def _end(self, first_signal: int) -> None:
        """End the worker with `first_signal`, kill it after a grace period, and wait for the watchdog to exit."""
        self._signal(first_signal)
        self._signal(signal.SIGCONT)
        self._watchdog.join(_GRACE_SECONDS)
        self._signal(signal.SIGKILL)
        self._watchdog.join()
        self._pipe.close()


def _run_watchdog(worker: Worker, pipe: Connection, log: Path, memory_gb: float) -> None:
    """Start the worker, wait until it or the heat's process dies, and then end all that the worker started.

    This is the body of the watchdog's process, which exits with the worker's own status or signal.
    """
    os.setpgid(0, 0)  # To outlive a signal to the whole job.
    family.adopt_orphans()
    child, heat = (
        _FORKING.Process(target=_serve, args=(worker, pipe, log, memory_gb)),
        _FORKING.parent_process(),
    )
    child.start()
    assert heat is not None and child.pid is not None
    while child.is_alive() and not wait([heat.sentinel, child.sentinel], 1):  # Its forks hold a sentinel open.
        pass
    child.join(_POLL_SECONDS if heat.is_alive() else 0)
    child.kill()
    child.join()
    family.end_descendants()
    family.send(signal.SIGKILL, child.pid, [])  # For systems that let no process adopt orphans.
    code = child.exitcode or 0
    if code < 0:
        with suppress(OSError):
            signal.signal(-code, signal.SIG_DFL)
        os.kill(os.getpid(), -code)
    os._exit(code)


def _serve(worker: Worker, pipe: Connection, log: Path, memory_gb: float) -> None:
    """Run the calls that come through the pipe on the worker, and send back each result or fault.

    This is the body of the worker's process, whose output goes to `log`.
    """
    os.setpgid(0, 0)
    with log.open("ab") as stream:
        os.dup2(stream.fileno(), 1)
        os.dup2(stream.fileno(), 2)
    sys.stdout = sys.stderr = open(2, "w", buffering=1, errors="backslashreplace", closefd=False)  # noqa: SIM115
    os.chdir("work")
    faulthandler.enable()
    faulthandler.register(signal.SIGTERM, chain=True)
    pipe.send(os.getpid())
    while call := pipe.recv():
        try:
            reply = getattr(worker, call[0])(*call[1])
            # The supervisor samples memory, and can miss a short peak. Our kernels allocate nothing in a turn.
            if not (worker.index_spec.is_plain and call[0] == "turn") and peak_bytes() > memory_gb * 1e9:
                reply = _out_of_memory(memory_gb)
        except Exception as error:
            reply = _fault_from(error)
        pipe.send(reply)
    worker.close()
    atexit._run_exitfuncs()  # A fork skips them, and an algorithm may count on them to clean up.


def _fault_from(error: Exception) -> Exception:
    """Turn an algorithm's exception into a `FaultError`. An error that must stop the whole run is returned as it is."""
    if isinstance(error, RunError) or is_full_disk(error):
        return error
    if isinstance(error, tregion.UnsupportedQueryError):
        return FaultError("unsupported", " ".join(str(error).split()), is_fatal=False)
    with suppress(OSError):
        traceback.print_exception(error)
    note = " ".join(f"{type(error).__name__}: {error}".split())[:300]
    # Java's is another class, and Lucene may wrap it in one of its own.
    is_memory = isinstance(error, MemoryError) or "OutOfMemoryError" in "".join(traceback.format_exception(error))
    return FaultError("out-of-memory" if is_memory else "error", note, is_fatal=is_memory)


def _out_of_memory(limit_gb: float) -> FaultError:
    return FaultError("out-of-memory", f"passed the limit of {limit_gb:g} GB")
