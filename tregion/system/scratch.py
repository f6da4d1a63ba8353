"""`ScratchFolder`: room on disk for an index, and for a server of its own."""

import os
import subprocess
import sys
import tempfile
import weakref
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from tregion.system.pickling import Unpicklable


class ScratchFolder(Unpicklable):
    """A private temporary folder, for an index that needs files or a server of its own.

    The folder is removed when it is closed or forgotten, or however this process ends.

    Attributes
    ----------
    path : pathlib.Path
        The folder, which is under `TMPDIR`.

    Examples
    --------
    >>> import tregion
    >>> scratch = tregion.ScratchFolder()
    >>> scratch.path.is_dir()
    True
    >>> scratch.close()
    >>> scratch.path.exists()
    False
    """

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="tregion-")).absolute()
        self._started: list[subprocess.Popen[Any]] = []
        # A process cannot tidy up after its own SIGKILL, so another waits for that.
        self._reaper = subprocess.Popen(
            [sys.executable, "-P", Path(__file__).with_name("reaper.py"), self.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            start_new_session=True,
        )
        self._finalizer = weakref.finalize(self, _remove, self._reaper, self._started, os.getpid())

    def start(self, command: Sequence[Any], **options: Any) -> "subprocess.Popen[Any]":
        """Start a program in the folder. The program and its children are ended when the folder is removed.

        Parameters
        ----------
        command : sequence of str or path-like
            The program and its arguments.
        **options
            Options of `subprocess.Popen`.

        Returns
        -------
        subprocess.Popen
            The running program.

        Raises
        ------
        ValueError
            If the folder is closed.
        OSError
            If the program cannot be started.
        """
        if not self._finalizer.alive:
            raise ValueError(f"the scratch folder {self.path} is closed")
        options = {"cwd": self.path, "stdin": subprocess.DEVNULL, **options}
        process = subprocess.Popen(command, **options)
        self._started.append(process)
        assert self._reaper.stdin is not None
        self._reaper.stdin.write(b"%d\n" % process.pid)
        return process

    def close(self) -> None:
        """End the programs that were started in the folder, and remove the folder. It may be called twice."""
        self._finalizer()


def _remove(reaper: "subprocess.Popen[bytes]", started: "list[subprocess.Popen[Any]]", owner: int) -> None:
    """Tell the reaper to end the started processes and remove the scratch folder, and wait until it has done so."""
    if os.getpid() != owner:  # A fork must leave its parent's folder alone.
        return
    with suppress(OSError):
        reaper.communicate(b"\n")
    for process in started:
        process.poll()
