"""One run, from a request to its closing message. `reproduce` and `compare` both end up here."""

import re
from pathlib import Path

from filelock import FileLock, Timeout

from experiments import terminal
from experiments.errors import UserError
from experiments.files import read_json
from experiments.measuring.cells import WorkFolder
from experiments.results import FAILED, Results
from experiments.running.plan import Job, Planner
from experiments.running.request import Request
from experiments.running.workflow import Workflow


def run(request: Request, folder: Path, arguments: list[str], retry_failed: bool) -> Results | None:
    """Measure what is missing and draw. Returns None if Snakemake's arguments made it stop short."""
    work = _claim(folder)
    lock = FileLock(work / "run.lock", blocking=False)
    try:
        lock.acquire()
    except Timeout:
        raise UserError(f"{folder} is in use by another run; wait for it, or choose another --out") from None
    try:
        jobs = Planner(request, WorkFolder(work)).plan()
        if retry_failed:
            _forget_failures(jobs)
        _forget_missing_figures(work)
        workflow = Workflow(work, jobs)
        workflow.reconcile()
        if not workflow.pending():
            terminal.note("Nothing to do: everything is measured and drawn.")
        elif not _finish(workflow, arguments):
            return None
        return Results.load(folder)
    except KeyboardInterrupt:
        terminal.note("Stopped. The same command goes on from here.")
        raise
    finally:
        lock.release()


def conclude(results: Results | None, folder: Path) -> int:
    """Say what went wrong and where the results are. Returns the exit status."""
    if results is None:
        terminal.note("Snakemake stopped before the last step, so the tables are as they were.")
        return 0
    for output, reason in read_json(folder / "work" / "drawn.json")["skipped"].items():
        terminal.note(f"Skipped {output}: {reason}")
    failures = results.failures()
    for row in failures:
        index = f"{row['algorithm']}:{row['options']}".rstrip(":")
        where = f"{index} on {row['dataset']} ({row['objects']:,.0f} places), {row['cells']} cell(s)"
        terminal.note(f"{row['status'].upper()}: {where}: {row['note']}\n  log: {folder / row['log']}")
    if any(row["status"] != "wrong" for row in failures):
        terminal.note("Failed cells are tried again when their code or limits change, or with --retry-failed.")
    terminal.note(f"Open {folder / 'report.html'} for the report.")
    terminal.note(f"Results are in {folder}")
    return 1 if failures else 0


def _claim(folder: Path) -> Path:
    """The work folder. Results that were not measured here, such as a published run, are never overwritten."""
    work = folder.absolute() / "work"
    if not work.is_dir() and any((folder / name).exists() for name in ("run.json", "measurements.csv", "builds.csv")):
        raise UserError(
            f"{folder} holds results without their work folder, and they would be lost; choose another --out"
        )
    try:
        (work / "done").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise UserError(f"cannot write results to {folder}: {error.strerror}") from None
    return work


def _finish(workflow: Workflow, arguments: list[str]) -> bool:
    while workflow.run(arguments):
        output = workflow.log.read_text(errors="replace")
        blamed = set(re.findall(r"^Error in rule .*?^\s+output: done/(\S+)", output, re.MULTILINE | re.DOTALL))
        failed = [job for job in workflow.pending() if job.name in blamed]
        if not failed:
            raise UserError("Snakemake failed:\n" + "\n".join(output.splitlines()[-8:]) + f"\nSee {workflow.log}")
        for job in failed:
            terminal.note(f"The job {job.name} ({job.title}) failed; see {(workflow.work / job.log).resolve()}")
        if any(job.name.startswith(("tabulate", "draw")) for job in failed):
            raise SystemExit(1)
        workflow = workflow.abandon(blamed)
    return not workflow.pending()


def _forget_failures(jobs: dict[str, Job]) -> None:
    for job in jobs.values():
        if job.name.startswith("time"):
            for file in job.products:
                if file.exists() and read_json(file)["status"] in FAILED:
                    file.unlink()


def _forget_missing_figures(work: Path) -> None:
    drawn = work / "drawn.json"
    if drawn.exists() and not all((work.parent / file).exists() for file in read_json(drawn)["files"]):
        for marker in work.glob("done/draw-*"):
            marker.unlink()
