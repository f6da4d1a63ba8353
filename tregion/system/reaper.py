"""The program that removes a scratch folder, and ends the processes started for it, when its owner is done or dead.

Usage: reaper.py FOLDER. Each line of standard input is a process id. An empty line, or the end, starts the work.
"""

import shutil
import signal
import sys
import time
from contextlib import suppress

import psutil

_GRACE_SECONDS = 3


def end_processes(processes: list[psutil.Process]) -> None:
    """Ask first, since a server that is killed outright can leave shared memory behind."""
    for ways in ([psutil.Process.terminate, psutil.Process.resume], [psutil.Process.kill]):
        for process in processes:
            with suppress(psutil.Error):
                for way in ways:
                    way(process)
        deadline = time.monotonic() + _GRACE_SECONDS
        while (processes := list(filter(_is_alive, processes))) and time.monotonic() < deadline:
            time.sleep(0.01)


def is_reaper(process: psutil.Process) -> bool:
    with suppress(psutil.Error):
        return __file__ in process.cmdline()
    return False


def _is_alive(process: psutil.Process) -> bool:
    with suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def _main(folder: str) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # A cluster sends it to every process of a job.
    started = []
    while line := sys.stdin.readline().strip():
        with suppress(psutil.Error):
            started.append(psutil.Process(int(line)))  # This notices if the id is later given to another process.
    for process in list(started):
        with suppress(psutil.Error):
            started += process.children(recursive=True)
    end_processes(started)
    shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    _main(sys.argv[1])
