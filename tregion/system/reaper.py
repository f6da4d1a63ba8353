"""The reaper: a program that removes a scratch folder, and ends the processes started for it, after its owner.

Usage: reaper.py FOLDER. Each line of standard input is a process id. An empty line starts the clean-up, and so does the
end of the input, which comes when the owner dies.
"""

import shutil
import signal
import sys
import time
from contextlib import suppress

import psutil

_GRACE_SECONDS = 3


def end_processes(processes: list[psutil.Process]) -> None:
    """End these processes: ask them to terminate, wait a few seconds, and kill any that are still alive.

    They are asked first because a server that is killed outright can leave shared memory behind.
    """
    for ways in ([psutil.Process.terminate, psutil.Process.resume], [psutil.Process.kill]):
        for process in processes:
            with suppress(psutil.Error):
                for way in ways:
                    way(process)
        deadline = time.monotonic() + _GRACE_SECONDS
        processes = list(filter(_is_alive, processes))
        while processes and time.monotonic() < deadline:
            time.sleep(0.01)
            processes = list(filter(_is_alive, processes))


def is_reaper(process: psutil.Process) -> bool:
    """Tell whether a process is a scratch folder's reaper, which is to say that it runs this file."""
    with suppress(psutil.Error):
        return __file__ in process.cmdline()
    return False


def _is_alive(process: psutil.Process) -> bool:
    """Tell whether a process is still running. A zombie does not count."""
    with suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def _main(folder: str) -> None:
    """Read process ids until the owner is done or dead, then end those and their descendants, and remove the folder."""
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
