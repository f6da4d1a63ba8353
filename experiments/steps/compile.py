"""Fill the kernel cache for one algorithm, on a core that timing would leave idle."""

from argparse import Namespace
from contextlib import closing, suppress
from typing import Any

from experiments.files import write_json
from experiments.measuring.loaded_files import LoadedFiles
from experiments.measuring.machine import memory_limits
from experiments.measuring.supervisor import FaultError, Supervisor
from experiments.measuring.worker import Entry, Worker, preload
from tregion.kernels.jit import compile_settings


def run(files: Namespace, settings: dict[str, Any]) -> None:
    preload()
    work, limits = files.results / "work", settings["limits"]
    worker = Worker(Entry.from_json(settings["entry"]), {}, LoadedFiles(work))
    supervisor = Supervisor(worker, files.log, work, memory_limits(limits["memory_gb"], None)[0])
    with closing(supervisor), suppress(FaultError):  # A fault shows again, and is recorded, when timing.
        supervisor.call(limits["build_seconds"], "load")
    write_json(files.output, compile_settings())
