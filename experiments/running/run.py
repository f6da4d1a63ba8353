"""One run, from an order to its closing message. `reproduce` and `compare` both end up here."""

import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from experiments import terminal
from experiments.errors import RunError, UserError
from experiments.files import read_json
from experiments.results import Results
from experiments.running.folder import claim, write_plan
from experiments.running.invocation import Invocation, invocation_of
from experiments.running.jobs import REPORT
from experiments.running.launch import SNAKEFILE, launch
from experiments.running.order import Order
from experiments.running.plan import Again
from experiments.running.request import Request


def read_arguments(arguments: list[str]) -> Invocation:
    """Loading Snakemake's parser takes seconds, so it is skipped when there is nothing to read."""
    has_any = arguments or os.environ.get("SNAKEMAKE_PROFILE")
    return invocation_of([*SNAKEFILE, *arguments]) if has_any else Invocation()


def run(
    order: Order,
    arguments: list[str],
    invocation: Invocation,
    echo: bool,
    show: Callable[[Results], None] | None = None,
) -> int:
    """Measure what is missing and draw. Returns the exit status."""
    order = order.amended(invocation)
    request, folder = order.request(), order.folder
    lock = claim(folder)
    try:
        order.remember()
        plan = write_plan(request, folder, order.again, invocation)
        try:
            output = launch(plan, folder, arguments, invocation, echo)
        except RunError:
            _publish_the_rest(request, folder, invocation)
            raise
        if invocation.only_reports:
            return 0
        if not _is_drawn(folder):
            terminal.note("Snakemake stopped before the last step, so the tables are as they were.")
            return 0
        if "Nothing to be done" in output:
            terminal.note("Nothing to do: everything is measured and drawn.")
        results = Results.load(folder)
        if show:
            show(results)
        return conclude(results, folder)
    except KeyboardInterrupt:
        terminal.note("Stopped. The same command goes on from here.")
        raise
    finally:
        lock.release()


def conclude(results: Results, folder: Path) -> int:
    """Say what went wrong and where the results are. Returns the exit status."""
    for output, reason in read_json(folder / "work" / "drawn.json")["skipped"].items():
        terminal.note(f"Skipped {output}: {reason}")
    failures = results.failures()
    for row in failures:
        index = f"{row['algorithm']}:{row['options']}".rstrip(":")
        where = f"{index} on {row['dataset']} ({row['objects']:,.0f} places), {row['cells']} cell(s)"
        terminal.note(f"{row['status'].upper()}: {where}: {row['note']}\n  log: {folder / row['log']}")
    if any(row["status"] != "wrong" for row in failures):
        terminal.note("Failed cells are tried again when their code or limits change, or with --retry-failed.")
    terminal.note(f"Open {folder / REPORT} for the report.")
    terminal.note(f"Results are in {folder}")
    return 1 if failures else 0


def _is_drawn(folder: Path) -> bool:
    report, request = folder / REPORT, folder / "work" / "request.json"
    return report.exists() and report.stat().st_mtime >= request.stat().st_mtime


def _publish_the_rest(request: Request, folder: Path, invocation: Invocation) -> None:
    """A lost job must not hold back the groups that were finished and checked."""
    with suppress(RunError, UserError, OSError):
        plan = write_plan(request._replace(outputs=[]), folder, Again(), invocation)
        rules = [job.rule for job in plan.pending(folder).values()]
        if "time" in (job.rule for job in plan.jobs.values()) and not (plan.on_cluster and "check" in rules):
            launch(plan._replace(on_cluster=False), folder, ["--profile", "none"], Invocation(), echo=False)
            terminal.note(f"The tables and figures in {folder} show only the heats that were finished.")
