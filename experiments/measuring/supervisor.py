"""Running a worker under the limits, and turning its hang, crash or growth into a status."""

import os
import select
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from time import monotonic
from typing import Any, NamedTuple

import psutil

from experiments.files import read_json, write_json
from experiments.measuring.cells import HERE

EDITED = "edited"  # No status of a cell: a result would be filed under the old code.
_ATTEMPTS = 3  # After this many hangs or crashes, the job's remaining cells are not tried.
_POLL_SECONDS = 0.1
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")


class Fault(NamedTuple):
    cell: str | None  # None during the build.
    status: str
    note: str


def time_index(job_file: Path) -> None:
    """Leave a result for the build and for every cell, whatever the algorithm does."""
    job = read_json(job_file)
    build, attempts = HERE.build(job["index"]), 0

    def missing() -> list[Path]:
        return [file for cell in job["cells"] if not (file := HERE.timing(job["index"], cell)).exists()]

    while missing() or not build.exists():
        left = len(missing())
        fault = run_worker(job_file, job["limits"])
        if fault is None:
            if build.exists() and (not missing() or len(missing()) < left):
                continue
            fault = Fault(None, "error", "the process exited early")
        if fault.status == EDITED:
            sys.exit(fault.note)
        print(f"{fault.status}: {fault.note}", flush=True)
        failure, attempts = {"status": fault.status, "note": fault.note}, attempts + 1
        if fault.cell is None:
            for file in [*missing(), *([] if build.exists() else [build])]:
                write_json(file, failure | {"note": f"while building: {fault.note}"})
            return
        write_json(HERE.timing(job["index"], fault.cell), failure)
        if attempts == _ATTEMPTS:
            for file in missing():
                write_json(file, failure | {"note": f"not tried after {_ATTEMPTS} failures; the last: {fault.note}"})


def run_worker(job_file: Path, limits: dict[str, float]) -> Fault | None:
    reading, writing = os.pipe()
    command = [sys.executable, "-P", "-u", "-m", "experiments.measuring.worker", str(job_file), str(writing)]
    worker = subprocess.Popen(command, pass_fds=[writing], stdin=subprocess.DEVNULL, env=os.environ | _ONE_THREAD)
    os.close(writing)
    try:
        fault = _watch(worker, reading, limits)
    finally:
        _stop(worker)
        os.close(reading)
    if fault and fault.cell and HERE.timing(read_json(job_file)["index"], fault.cell).exists():
        return None  # It had finished that cell.
    return fault


def _watch(worker: subprocess.Popen[bytes], pipe: int, limits: dict[str, float]) -> Fault | None:
    cell, allowed, started, unread = None, limits["build_seconds"], monotonic(), b""
    while True:
        ended = worker.poll() is not None
        if select.select([pipe], [], [], 0 if ended else _POLL_SECONDS)[0]:
            received = os.read(pipe, 1 << 16)
            *lines, unread = (unread + received).split(b"\n")
            for word, _, rest in (line.decode().partition(" ") for line in lines):
                if word == "failed":
                    return Fault(None, *rest.split(" ", 1))
                cell, allowed, started = rest, limits["cell_seconds"], monotonic()
            if not received:
                with suppress(subprocess.TimeoutExpired):
                    worker.wait(_POLL_SECONDS)
        if ended:
            code = worker.returncode
            how = (
                f"was killed by signal {-code} ({signal.strsignal(-code)})"
                if code < 0
                else f"exited with status {code}"
            )
            return Fault(cell, "error", f"the process {how}") if code or cell else None
        if monotonic() - started > allowed:
            return Fault(cell, "timeout", f"passed the limit of {allowed:g} s")
        if _resident_bytes(worker) > limits["memory_gb"] * 1e9:
            return Fault(cell, "out-of-memory", f"passed the limit of {limits['memory_gb']:g} GB")


def _family(worker: subprocess.Popen[bytes]) -> list[Any]:
    with suppress(psutil.Error):
        process = psutil.Process(worker.pid)
        return [process, *process.children(recursive=True)]
    return []


def _resident_bytes(worker: subprocess.Popen[bytes]) -> int:
    with suppress(psutil.Error):
        return int(psutil.Process(worker.pid).memory_info().rss)
    return 0


def _stop(worker: subprocess.Popen[bytes]) -> None:
    family = _family(worker) if worker.poll() is None else []
    worker.terminate()
    with suppress(subprocess.TimeoutExpired):
        worker.wait(2)
    for process in family:
        with suppress(psutil.Error):
            process.kill()
    worker.wait()
