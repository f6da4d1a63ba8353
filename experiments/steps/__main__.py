"""Run one job: `python -m experiments.steps RULE --results DIR --output FILE --log FILE [--NAME FILE...]`.

The files come from the rule. The rest, which can hold the user's text and so never meets a shell, is in the plan.
"""

import argparse
import fcntl
import importlib
import os
import socket
import sys
import traceback
from contextlib import suppress
from pathlib import Path

from experiments.errors import CAUSE, RunError, UserError, explain
from experiments.files import read_json

_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")


def main(files: argparse.Namespace) -> None:
    work = files.results / "work"
    # Snakemake keeps timing alone by giving it every core. This holds even if it is told otherwise.
    with (work / f"machine-{socket.gethostname()}.lock").open("a+") as machine:
        with suppress(OSError):  # Some shared file systems have no locks.
            fcntl.lockf(machine, fcntl.LOCK_EX if files.rule == "time" else fcntl.LOCK_SH)
        job = read_json(work / "plan.json")["jobs"][os.path.relpath(files.output, files.results)]
        importlib.import_module(f"experiments.steps.{files.rule}").run(files, job["settings"])


def _absolute(path: str) -> Path:
    return Path(path).absolute()


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("rule")
    for name in ("results", "output", "log", "data", "places", "queries", "request"):
        parser.add_argument(f"--{name}", type=_absolute)
    parser.add_argument("--searches", type=_absolute, nargs="?")
    arguments = parser.parse_args()
    os.environ |= dict.fromkeys(_THREAD_COUNTS, "1")
    try:
        arguments.log.write_text("")
        main(arguments)
    except Exception as error:
        cause = f"{CAUSE}{explain(error)}"
        with suppress(OSError):
            arguments.log.write_text(f"{traceback.format_exc()}{cause}\n", errors="backslashreplace")
        is_foreseen = isinstance(error, UserError | RunError | OSError)
        sys.exit(cause if is_foreseen else f"{cause}; see {arguments.log}")
