"""Taking hold of a results folder, and leaving a plan in it for Snakemake."""

import json
import time
from pathlib import Path
from typing import Any

from filelock import BaseFileLock, FileLock, Timeout

from experiments.errors import UserError
from experiments.files import read_json, write_json
from experiments.running.invocation import Invocation
from experiments.running.jobs import Plan
from experiments.running.plan import Again, Planner
from experiments.running.request import Request


def claim(folder: Path) -> BaseFileLock:
    """The lock is held until it is released or this process ends, however it ends.

    Results that were not measured here, such as a published run, are never overwritten.
    """
    work = folder.absolute() / "work"
    if not work.is_dir() and any((folder / name).exists() for name in ("run.json", "measurements.csv", "builds.csv")):
        raise UserError(
            f"{folder} holds results without their work folder, and they would be lost; choose another --out"
        )
    try:
        work.mkdir(parents=True, exist_ok=True)
        lock = FileLock(work / "run.lock", blocking=False, thread_local=False)
        lock.acquire()
    except Timeout:
        raise UserError(f"{folder} is in use by another run; wait for it, or choose another --out") from None
    except OSError as error:
        raise UserError(f"cannot write results to {folder}: {error.strerror}") from None
    return lock


def write_plan(request: Request, folder: Path, again: Again, invocation: Invocation) -> Plan:
    planner = Planner(request, folder, again, invocation.on_cluster)
    contents = planner.plan()
    is_measured = all((folder / output).exists() for output in planner.jobs)
    is_current = _renew(folder / "work" / "request.json", contents, force=not is_measured)

    suite, outputs = request.experiment.suite, request.outputs
    drawings = [name for name in outputs if name in suite.figures]
    figures = [f"figures/{name}.{suffix}" for name in drawings for suffix in ("pdf", "png", "csv")]
    sheets = [name for name in outputs if name in suite.tables or suite.figures[name].ranking]
    tables = [f"tables/{name}.{suffix}" for name in sheets for suffix in ("csv", "md", "tex")]
    if is_current and (drawn := folder / "work" / "drawn.json").exists():  # It is known what the data cannot support.
        skipped = read_json(drawn)["skipped"]
        figures, tables = ([file for file in files if Path(file).stem not in skipped] for files in (figures, tables))
    plan = Plan(planner.jobs, figures, tables, planner.superseded, invocation.on_cluster, invocation.slurm_extra)
    plan.save(folder)
    return plan


def _renew(file: Path, contents: dict[str, Any], force: bool) -> bool:
    """Snakemake makes the tables again when this file is newer than they are. Returns whether it was left alone."""
    contents = json.loads(json.dumps(contents))
    if not force and file.exists() and read_json(file) | {"asked": None} == contents | {"asked": None}:
        return True
    write_json(file, contents | {"asked": time.time()})  # Or Snakemake might know its checksum from an earlier run.
    return False
