"""Running planned jobs through Snakemake, with progress in the terminal."""

import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

from experiments import terminal
from experiments.bundled import WORKFLOWS
from experiments.files import write_json
from experiments.running.plan import Job

_CLUSTER_GRACE_SECONDS = 30
_CLUSTER_CORES = 1024
_DONE = {
    "sample": "sampled",
    "workload": "drew queries for",
    "reference": "answered by brute force on",
    "map": "mapped",
    "compile": "compiled",
    "time": "timed",
    "check": "checked answers on",
    "tabulate": "wrote",
    "draw": "drew",
}


class Workflow:
    def __init__(self, work: Path, jobs: dict[str, Job]) -> None:
        self.work, self.jobs = work, jobs
        self.log = work / "logs" / "snakemake.log"

    def pending(self) -> list[Job]:
        return [job for job in self.jobs.values() if not self._marker(job.name).exists()]

    def reconcile(self) -> None:
        """Make the markers tell the truth: a job is done when its products are there and are current."""
        for marker in self.work.glob("done/*"):
            if marker.name.startswith(("tabulate", "draw")) and marker.name not in self.jobs:
                marker.unlink()  # These two overwrite the products of any other run.
        for job in self.jobs.values():  # In the order of need.
            is_whole = all(product.exists() for product in job.products)
            if _rule(job.name) in ("check", "tabulate", "draw"):
                if not is_whole or not all(self._marker(need).exists() for need in job.needs):
                    self._marker(job.name).unlink(missing_ok=True)
            elif not is_whole:
                self._marker(job.name).unlink(missing_ok=True)
            elif job.products:
                self._marker(job.name).parent.mkdir(exist_ok=True)
                self._marker(job.name).touch()
        for job in self.jobs.values():
            if _rule(job.name) == "compile" and not any(job.name in other.needs for other in self.pending()):
                self._marker(job.name).touch()

    def abandon(self, names: set[str]) -> "Workflow":
        """The same workflow without some failed jobs, so that the rest can still be tabulated and drawn."""
        kept: dict[str, Job] = {}
        for job in self.jobs.values():
            needs = [need for need in job.needs if need in kept]
            can_run = needs == job.needs or _rule(job.name) == "tabulate"
            can_run |= _rule(job.name) == "check" and job.needs[0] in kept
            if job.name not in names and can_run:
                kept[job.name] = job._replace(needs=needs)
        return Workflow(self.work, kept)

    def run(self, arguments: list[str]) -> int:
        """Returns Snakemake's exit status. Its own output is shown if it is given arguments."""
        pending = self.pending()
        for job in pending:
            write_json(self.work / "jobs" / f"{job.name}.json", job.content)
            (self.work / job.log).parent.mkdir(exist_ok=True)
        # Finished jobs are left out, so that Snakemake never reruns one for the age of its marker.
        waiting = {job.name for job in pending}
        graph = {
            job.name: {"needs": [need for need in job.needs if need in waiting], "places": job.places, "log": job.log}
            for job in pending
        }
        write_json(self.work / "plan.json", {"python": sys.executable, "jobs": graph})
        self.log.parent.mkdir(exist_ok=True)
        with self.log.open("wb") as log:
            guardian = subprocess.Popen(
                self._command(arguments), stdin=subprocess.PIPE, stdout=log, stderr=log, start_new_session=True
            )
        with guardian:  # Leaving closes its standard input, which ends the jobs.
            self._show_progress(guardian, pending, echo=bool(arguments))
        return guardian.returncode

    def _command(self, arguments: list[str]) -> list[str]:
        python = [sys.executable, "-P", "-m"]
        is_remote = any(word.startswith("--executor") or Path(word).name == "slurm" for word in arguments)
        grace = _CLUSTER_GRACE_SECONDS if is_remote else 0
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return [
            *python, "experiments.running.guardian", str(self.work / "jobs.lock"), str(grace),
            *python, "snakemake", "--snakefile", str(WORKFLOWS / "Snakefile"), "--directory", str(self.work),
            "--cores", str(_CLUSTER_CORES if is_remote else cores), "--local-cores", str(cores),
            "--scheduler", "greedy", "--keep-going",
            # The run holds its own lock, which cannot outlive it, and jobs write atomically.
            "--nolock", "--rerun-incomplete", "--drop-metadata",
            *arguments,
        ]  # fmt: skip

    def _show_progress(self, guardian: subprocess.Popen[bytes], pending: list[Job], echo: bool) -> None:
        console, total = terminal.console(stderr=True), len(pending)
        columns = (BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
        progress = Progress(
            *columns, console=console, auto_refresh=False, transient=True, disable=not console.is_terminal
        )
        with progress, self.log.open(errors="replace") as log:
            bar, is_running = progress.add_task("", total=total), True
            while is_running:
                with suppress(subprocess.TimeoutExpired):
                    guardian.wait(1)
                    is_running = False
                lines = log.read().splitlines() if echo else []
                for job in [job for job in pending if self._marker(job.name).exists()]:
                    pending = [other for other in pending if other is not job]
                    lines.append(f"[{total - len(pending)}/{total}] {_DONE[_rule(job.name)]} {job.title}")
                for line in lines:
                    console.print(terminal.visible(line), soft_wrap=True)
                progress.update(bar, completed=total - len(pending), refresh=True)

    def _marker(self, name: str) -> Path:
        return self.work / "done" / name


def _rule(job_name: str) -> str:
    return job_name.partition("-")[0]
