"""Run a command, and end it with all its descendants as soon as standard input closes.

The pipe closes however the command line ends, even by SIGKILL, so no job outlives its run.

Usage: guardian LOCK_FILE GRACE_SECONDS COMMAND...
"""

import os
import select
import signal
import subprocess
import sys
from contextlib import suppress

from filelock import FileLock


def main(lock_file: str, grace_seconds: float, command: list[str]) -> int:
    with FileLock(lock_file):  # The next run waits here until this one's jobs are gone.
        child = subprocess.Popen(command, stdin=subprocess.DEVNULL, process_group=0)
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
        try:
            while child.poll() is None and not select.select([sys.stdin], [], [], 0.2)[0]:
                pass
            if grace_seconds and child.poll() is None:  # Time to cancel the jobs on a cluster.
                child.send_signal(signal.SIGINT)
                with suppress(subprocess.TimeoutExpired):
                    child.wait(grace_seconds)
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(child.pid, signal.SIGKILL)
        return child.wait()


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], float(sys.argv[2]), sys.argv[3:]))
