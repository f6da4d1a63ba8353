"""One heat of one group: its times go to a `.json`, and its answers to the `.npz` beside that."""

import time
from argparse import Namespace
from random import Random
from typing import Any

import numpy as np

from experiments.errors import RunError
from experiments.files import atomically, read_json, write_json
from experiments.measuring.heat import Heat
from experiments.measuring.loaded_files import have_changed
from experiments.measuring.machine import machine_kind, memory_bytes, memory_limits, stay_on_one_core
from experiments.measuring.runner import Course
from experiments.measuring.worker import Entry, preload
from experiments.measuring.workload import Workload
from experiments.suites.cells import Cell


def run(files: Namespace, settings: dict[str, Any]) -> None:
    number, limits, batch = settings["heat"], settings["limits"], settings["batch"]
    before = files.output.with_name(f"heat-{number - 1}.json")
    earlier = read_json(before)["indexes"] if before.exists() else {}
    for name, index in earlier.items():
        for file in have_changed(index["files"], {}):
            raise RunError(f"{file}, which {name} loads, changed during the run")
    with np.load(files.queries) as saved:
        workloads = {name: Workload.load(saved, Cell(*cell), number) for name, cell in batch["cells"].items()}
    memory_gb, together_gb = memory_limits(limits["memory_gb"], limits["together_gb"])
    seconds = settings["seconds"], limits["build_seconds"], limits["cell_seconds"]

    stay_on_one_core()
    entries = [Entry.from_json(entry) for entry in settings["entries"]]
    preload(entries)
    course = Course(files.results, files.places, workloads, *seconds, memory_gb)
    heat = Heat(course, together_gb, Random(f"{settings['seed']} {files.output.parent.name} {number}"))
    heat.run(entries, earlier)

    answers = [log.arrays(cell) for cell, log in heat.logs.items() if log.digests]
    with atomically(files.output.with_suffix(".npz")) as draft:
        np.savez(draft, **{name: array for arrays in answers for name, array in arrays.items()})
    machine = {"kind": machine_kind(), "memory_gb": round(memory_bytes() / 1e9)}
    facts = {"heat": number, "batch": batch, "finished": time.time(), "machine": machine, "memory_gb": memory_gb}
    write_json(files.output, facts | {"indexes": heat.indexes, "pairs": heat.pairs})
