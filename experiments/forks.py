"""Run a function in a fresh process, without paying for the imports again.

A server process imports once, and forks for each call. The server ends the fork as soon as the caller is gone, however
that happens.
"""

import gc
import multiprocessing
import os
import signal
import subprocess
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any

from tregion.experiments.errors import RunError, UserError

_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")
_GRACE_SECONDS = 30  # For a fork that handles SIGHUP, as Snakemake does to cancel its jobs on a cluster.
_KILLED = "a job ended without a word: it was killed, perhaps for lack of memory"


class ForkServer:
    """A server process that runs each function it is given in a new fork of itself, one call at a time.

    A `detached` server gets none of the terminal's signals.
    """

    def __init__(self, detached: bool = False) -> None:
        self._pipe, far_end = multiprocessing.Pipe()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(far_end.fileno())],  # -P hides the user's own modules.
            stdin=subprocess.DEVNULL,
            pass_fds=[far_end.fileno()],
            env=os.environ | dict.fromkeys(_THREAD_COUNTS, "1"),
            start_new_session=detached,
        )
        far_end.close()

    def call(self, function: Callable[[], Any], warm_up: Callable[[], Any] | None = None) -> Any:
        """Run a function in a new fork, and return its result or raise its error.

        `warm_up` runs first, in the server itself, so that this fork and later ones inherit what it loads.
        """
        try:
            self._pipe.send((function, warm_up))
            reply = self._pipe.recv()
        except (EOFError, OSError):
            reply = RunError(_KILLED)
        if isinstance(reply, Exception):
            raise reply
        return reply

    def close(self) -> None:
        self._pipe.close()
        self._process.wait()


def _serve(caller: Connection) -> None:
    """Run the server's loop: receive a function, run it in a fork, and send the reply, until the caller is gone."""
    while True:
        function, warm_up = caller.recv()
        if warm_up:
            with suppress(Exception):  # A real fault shows again in the fork.
                warm_up()
        gc.freeze()  # Otherwise garbage collection in the fork would touch, and so copy, all that was imported.
        replies, far_end = multiprocessing.Pipe()
        fork = multiprocessing.get_context("fork").Process(target=_answer, args=(function, far_end, caller))
        fork.start()
        assert fork.pid is not None
        if caller in wait([caller, replies, fork.sentinel]):  # A waiting caller sends nothing, so it has gone.
            os.kill(fork.pid, signal.SIGHUP)
            fork.join(_GRACE_SECONDS)
            fork.kill()
            return
        reply = replies.recv() if replies.poll() else RunError(_KILLED)
        fork.join()
        caller.send(reply)


def _answer(function: Callable[[], Any], replies: Connection, caller: Connection) -> None:
    """Call the function inside the fork, and send its result or its exception back to the server."""
    caller.close()
    try:
        reply = function()
    except Exception as error:
        if not isinstance(error, UserError | RunError):  # These two need no traceback.
            error.add_note(traceback.format_exc())
        reply = error
    replies.send(reply)


if __name__ == "__main__":
    for number in (signal.SIGINT, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)
    with suppress(EOFError, ConnectionError):
        _serve(Connection(int(sys.argv[1])))
