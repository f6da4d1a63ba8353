"""Run Snakemake for the `tregion` command, show its progress, and say how the run ended."""

import importlib.util
import io
import logging
import os
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import closing, redirect_stderr, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tregion.experiments import terminal
from tregion.experiments.bundled import WORKFLOWS
from tregion.experiments.errors import (
    CAUSE,
    NoResultsError,
    RunError,
    UserError,
    blamed_on_user,
    check_system,
    full_cache,
)
from tregion.experiments.files import write_text
from tregion.experiments.folder import claim, discard, keep_if_replaced
from tregion.experiments.forks import ForkServer
from tregion.experiments.suites.config import SAVED, Config, as_json, combined, completed
from tregion.experiments.suites.reading import merged, read_mapping
from tregion.plugins.files import importing
from tregion.system import allowance
from tregion.system.cache_folder import cache_folder

if TYPE_CHECKING:
    from tregion.experiments.plan import Plan
    from tregion.experiments.progress import Progress

_MISTAKE = 2  # The exit status of a command that was given a mistaken argument.
_CLUSTER_CORES = 1024
_ON_THIS_MACHINE = (None, "local", "dryrun", "touch")  # The executors that send no job elsewhere.
_BYTES_A_JOB = 2 * 10**9
_FULL_BYTES = 1 << 20  # A disk with less free space than this counts as full.
# Unless it is given our profile, Snakemake first looks for `default` and `profiles/default` in the current folder.
_OUR_PROFILE = ["--workflow-profile", str(WORKFLOWS / "profiles" / "default")]


def launch(config: Config, arguments: list[str], slurm: bool, has_ranking: bool) -> Path:
    """Run the workflow, which measures what is missing and draws the figures, and return the results folder.

    `arguments` are passed on to Snakemake. If there are any, Snakemake's own messages are shown too.
    """
    check_system()
    if importing:
        raise UserError(
            f"a job imports {importing[-1].name} to get its index, and that starts a run; "
            'put the call under `if __name__ == "__main__":`'
        )
    echo = bool(arguments)
    if slurm:
        arguments = _for_slurm(arguments)
    with blamed_on_user():
        cache_folder()  # Choose it now: if it is temporary, it must last as long as this process.
    try:
        with closing(ForkServer(detached=True)) as server:
            folder, first_run = server.call(partial(_snakemake, config, arguments, echo))
    except KeyboardInterrupt:
        terminal.note("\nStopped. The same command goes on from here.")
        raise
    conclude(folder, config["remeasure"], first_run, has_ranking)
    return folder


def run_command(words: list[str]) -> bool:
    """Run a `tregion` command in a new process, print its output, and tell whether it succeeded.

    Raise `UserError` if the command says that it was given a mistaken argument.
    """
    program = [sys.executable, "-P", "-c", "from tregion.experiments.cli import main; main()", *words]
    done = subprocess.run(program, capture_output=True, encoding="utf-8", env=os.environ | {"PYTHONUTF8": "1"})
    if done.returncode == _MISTAKE:
        raise UserError(done.stderr.rpartition("Error: ")[2].strip())
    for text, show in ((done.stderr, terminal.note), (done.stdout, terminal.say)):
        if text:
            show(text.rstrip())
    return done.returncode == 0


def conclude(folder: Path, remeasured: list[str], first_run: Path | None, has_ranking: bool = False) -> None:
    """Print a run's closing summary: what has changed, what went wrong, and where the results are.

    `first_run` is the folder of the run that this one repeats, if it repeats one.
    """
    from tregion.experiments.analysis.agreement import agreement_of
    from tregion.experiments.analysis.labels import counted
    from tregion.experiments.analysis.results import Results

    results = Results.load(folder)
    suite = results.experiment.suite
    repeats_a_comparison = first_run and suite.name == "compare" and "compare" in suite.written_tables
    if has_ranking or repeats_a_comparison:
        from tregion.experiments.plotting.printed import print_ranking

        print_ranking(results)
    keep_if_replaced(folder, results, remeasured)
    for warning in filter(None, [results.clock_warning, results.contention_warning()]):
        terminal.note(f"Warning: {warning}")
    failures = results.failures()
    for row in failures:
        index = f"{row['algorithm']}:{row['options']}".rstrip(":")
        where = f"{index} on {row['dataset']} ({row['objects']:,.0f} places), {counted(row['cells'], 'cell')}"
        terminal.note(f"{row['status'].upper()}: {where}: {row['note']}\n  log: {folder / row['log']}")
    if any(row["status"] != "wrong" for row in failures):
        terminal.note("Failed cells are tried again when their code or limits change, or with --retry-failed.")
    if first_run:
        try:
            terminal.say("\n".join(agreement_of(Results.load(first_run), results)))
        except UserError as error:
            terminal.note(f"Warning: this run cannot be compared with the first: {error}")
    terminal.note(f"Open {folder / 'report.html'} for the report.")
    terminal.note(f"Results are in {folder}")


def _for_slurm(arguments: list[str]) -> list[str]:
    """Return Snakemake's arguments with the executor and the profiles for Slurm put before them."""
    if importlib.util.find_spec("snakemake_executor_plugin_slurm") is None:
        raise UserError("--slurm needs Snakemake's Slurm plug-in: pip install snakemake-executor-plugin-slurm")
    profiles = ["--profile", str(WORKFLOWS / "profiles" / "slurm")]
    site = os.environ.get("SNAKEMAKE_PROFILE")
    if site and not any(word.startswith("--profile") for word in arguments):
        profiles += ["--profile", site]  # A later profile overrides an earlier one.
    return [*profiles, "--executor", "slurm", *arguments]


def _snakemake(config: Config, arguments: list[str], echo: bool) -> tuple[Path, Path | None]:
    """Plan the run, run Snakemake on it, and return the results folder, with that of any run that it repeats.

    Raise `NoResultsError` if Snakemake ends without an up-to-date report. This changes the current folder, so it is
    called in a process of its own.
    """
    with blamed_on_user():  # Numba's settings may rule out any kernel.
        from tregion.experiments.plan import plan_once
        from tregion.experiments.progress import Progress
        from tregion.experiments.rerun import changed_inputs
    from snakemake.cli import args_to_api
    from snakemake.logging import logger

    parser, parsed, more = _parsed(arguments)
    written = as_json(completed(combined(config, more)))
    plan = replace(plan_once(written), on_cluster=parsed.executor not in _ON_THIS_MACHINE)
    plan.check_measurable()
    for change in changed_inputs(plan.first_run, plan.record) if plan.first_run else ():
        terminal.note(f"Warning: {change}")
    with tempfile.TemporaryDirectory() as spare, closing(Progress(plan, in_place=not echo)) as progress:
        if parsed.dryrun:
            write_text(Path(spare) / SAVED, written)
        else:
            claim(plan)
            os.chdir(plan.folder)  # Or Snakemake would leave its log where the command was typed.
        parsed.config = None
        parsed.configfile = [Path(spare if parsed.dryrun else plan.folder) / SAVED]
        listener = _Listener(progress, echo)
        logger.addFilter(listener)
        has_succeeded = args_to_api(parsed, parser)
    if not has_succeeded:
        if listener.pending:
            _publish_the_rest(plan)
        raise listener.failure(plan.folder)
    is_idle = "workflow_started" in listener.events and "run_info" not in listener.events and not parsed.dryrun
    if is_idle:
        terminal.note("Nothing to do: everything is measured and drawn.")
    if not (is_idle or "publish" in listener.pending.values()) or not (plan.folder / "report.html").exists():
        raise NoResultsError("with these arguments, Snakemake ends without results")
    plan.recipe.write(plan.folder, plan.outputs)
    return plan.out, plan.first_run


def _parsed(arguments: list[str]) -> tuple[Any, Any, dict[str, Any]]:
    """Parse Snakemake's arguments and profiles, and return its parser, the parsed options and the config in them."""
    from snakemake.cli import parse_args, parse_config

    cores = max(min(allowance.cores(), allowance.memory_bytes() // _BYTES_A_JOB), 1)
    try:
        with redirect_stderr(io.StringIO()) as complaint:
            parser, parsed = parse_args(["--snakefile", str(WORKFLOWS / "Snakefile"), *_OUR_PROFILE, *arguments])
        given = parse_config(parsed.config)
    except SystemExit as stop:
        said = complaint.getvalue().strip().splitlines()[-1] if stop.code else "they ask for no run"
        raise UserError(f"Snakemake refuses its arguments: {said}") from None
    except (ValueError, RecursionError) as error:
        raise UserError(f"Snakemake refuses its arguments: {error}") from None
    config: dict[str, Any] = {}
    for file in parsed.configfile or ():
        config = merged(config, read_mapping(Path(file)))
    if not parsed.cores:
        parsed.cores = cores if parsed.executor in (None, "local") else _CLUSTER_CORES
    return parser, parsed, merged(config, given)


def _publish_the_rest(plan: "Plan") -> None:
    """Tabulate and draw the heats that were finished, after another job of the run has failed."""
    from tregion.experiments import jobs
    from tregion.experiments.analysis.results import Results
    from tregion.experiments.plotting.outputs import draw_all

    rest = plan.narrowed([])
    if heats := rest.heats(rest.outputs):
        with suppress(Exception):  # What stopped the run may stop this too, and is reported.
            maps = {dataset: file for dataset, file in rest.maps.items() if Path(file).exists()}
            discard(rest, is_tabulating=True)
            jobs.tabulate(rest.record_with_command, rest.outputs, rest.groups(heats), heats, maps)
            rest.recipe.write(rest.folder, rest.outputs)
            draw_all(Results.load(Path()), Path())
            terminal.note(f"The tables and figures in {plan.out} show only the heats that were finished.")


class _Listener(logging.Filter):
    """A logging filter that follows Snakemake's log, to drive the progress line and to collect errors.

    The filter lets messages through only with `echo`. It goes by Snakemake's events, and not by their wording.
    """

    def __init__(self, progress: "Progress", echo: bool) -> None:
        self.progress = progress
        self.echo = echo
        self.events: set[str] = set()
        self.pending: dict[int, str] = {}  # The rule of each job that had to run.
        self.errors: list[str] = []
        self.failed_logs: list[str] = []

    def filter(self, record: logging.LogRecord) -> bool:
        said = vars(record)
        event = str(getattr(record, "event", ""))
        self.events.add(event)
        if event == "tregion":
            self.pending = {number: rule for number, (rule, _) in said["jobs"].items()}
            self.progress.begin(said["jobs"], said["cores"])
        elif event == "job_info":
            self.progress.start(said["jobid"])
        elif event == "job_finished":
            self.progress.finish(said["job_id"])
        elif event == "job_error":
            self.failed_logs += said["log"]
        if record.levelno >= logging.ERROR:
            self.errors.append(str(said.get("rule_msg") or record.msg))
        return self.echo

    def failure(self, folder: Path) -> Exception:
        """Return the error to raise for a failed run, with the causes that the jobs' logs give.

        If Snakemake failed before any job was due, the mistake is in the arguments, so the error is a `UserError`.
        """
        said = "\n".join(self.errors)
        last_words = "\n".join(said.splitlines()[-8:])
        if not self.pending:
            return UserError(f"Snakemake failed:\n{last_words}")
        for log in self.failed_logs:
            with suppress(OSError):
                said += "\n" + (folder / log).read_text(errors="replace")
        causes = re.findall(rf"^{CAUSE}(.*)", said, re.MULTILINE)
        if rejections := re.findall(r"sbatch: (?:error: )?(.*)", said):
            causes.append(f"Slurm rejected a job: {'; '.join(dict.fromkeys(rejections))}")
        if shutil.disk_usage(folder).free < _FULL_BYTES:  # A job then cannot even write why it failed.
            causes = [f"the disk is full under {folder}"]
        elif shutil.disk_usage(cache_folder()).free < _FULL_BYTES:
            causes = [full_cache()]
        listed = "\n  ".join(list(dict.fromkeys(causes))[:5])
        if not listed:
            listed = f"a job ended without a word; Snakemake said: {last_words}"
        return RunError(f"{listed}\nWhat was finished is kept, and the same command goes on from there.")
