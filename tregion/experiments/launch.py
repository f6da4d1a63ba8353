"""Running Snakemake for the `tregion` command: showing its progress, and saying how the run ended."""

import importlib.util
import io
import logging
import os
import re
import shutil
from contextlib import closing, redirect_stderr, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tregion import allowance
from tregion.cache_folder import cache_folder
from tregion.experiments import terminal
from tregion.experiments.bundled import WORKFLOWS
from tregion.experiments.errors import CAUSE, NoResultsError, RunError, UserError, blamed_on_user, check_system
from tregion.experiments.forks import ForkServer
from tregion.experiments.previous import keep_if_replaced
from tregion.experiments.suites.algorithm_spec import importing
from tregion.experiments.suites.order import Order
from tregion.experiments.suites.reading import merged, read_mapping

if TYPE_CHECKING:
    from tregion.experiments.run import Run

_CLUSTER_CORES = 1024
_BYTES_A_JOB = 2 * 10**9
_FULL_BYTES = 1 << 20


def launch(order: Order, arguments: list[str], slurm: bool, has_ranking: bool) -> Path:
    """Measure what is missing, and draw. Returns the results folder. With arguments, Snakemake's messages are shown."""
    check_system()
    if importing:
        raise UserError(
            f"a job imports {importing[-1].name} to get its index, and that starts a run; "
            'put the call under `if __name__ == "__main__":`'
        )
    echo, arguments = bool(arguments), _for_slurm(arguments) if slurm else arguments
    with blamed_on_user():
        cache_folder()  # If it has to be a temporary one, this process is the last to need it.
    try:
        with closing(ForkServer(detached=True)) as server:
            folder = server.call(partial(_snakemake, order, arguments, echo))
    except KeyboardInterrupt:
        terminal.note("\nStopped. The same command goes on from here.")
        raise
    if not folder:
        raise NoResultsError("with these arguments, Snakemake ends without results")
    conclude(folder, order.remeasure, has_ranking)
    return folder


def conclude(folder: Path, remeasured: list[str], has_ranking: bool = False) -> None:
    """Say what has changed, what went wrong and where the results are."""
    from tregion.experiments.analysis import Results

    results = Results.load(folder)
    if has_ranking:
        from tregion.experiments.plotting.printed import print_ranking

        print_ranking(results)
    keep_if_replaced(folder, results, remeasured)
    if results.clock_warning:
        terminal.note(f"Warning: {results.clock_warning}")
    failures = results.failures()
    for row in failures:
        index = f"{row['algorithm']}:{row['options']}".rstrip(":")
        where = f"{index} on {row['dataset']} ({row['objects']:,.0f} places), {row['cells']} cell(s)"
        terminal.note(f"{row['status'].upper()}: {where}: {row['note']}\n  log: {folder / row['log']}")
    if any(row["status"] != "wrong" for row in failures):
        terminal.note("Failed cells are tried again when their code or limits change, or with --retry-failed.")
    terminal.note(f"Open {folder / 'report.html'} for the report.")
    terminal.note(f"Results are in {folder}")


def _for_slurm(arguments: list[str]) -> list[str]:
    if importlib.util.find_spec("snakemake_executor_plugin_slurm") is None:
        raise UserError("--slurm needs Snakemake's Slurm plug-in: pip install snakemake-executor-plugin-slurm")
    profiles = ["--profile", str(WORKFLOWS / "profiles" / "slurm")]
    site = os.environ.get("SNAKEMAKE_PROFILE")
    if site and not any(word.startswith("--profile") for word in arguments):
        profiles += ["--profile", site]  # A later profile overrides an earlier one.
    return [*profiles, "--executor", "slurm", *arguments]


def _snakemake(order: Order, arguments: list[str], echo: bool) -> Path | None:
    """In a process of its own. Returns the results folder, if its report is up to date."""
    with blamed_on_user():  # Numba's settings may rule out any kernel.
        from tregion.experiments.run import ORDER, run_of

    parser, parsed, config = _parsed(arguments)
    os.environ[ORDER] = order.amended(config).model_dump_json()
    run = run_of(config)
    if not parsed.dryrun:
        run.claim()
        os.chdir(run.folder)  # Or Snakemake would leave its log where the command was typed.
    listener = _Listener(run, echo)
    if not listener.execute(parser, parsed):
        if listener.failed_logs or listener.pending:
            _publish_the_rest(run)
        raise listener.failure()
    if listener.is_idle and not parsed.dryrun:
        terminal.note("Nothing to do: everything is measured and drawn.")
    elif "publish" not in listener.pending.values():
        return None
    return run.order.folder if (run.folder / "report.html").exists() else None


def _parsed(arguments: list[str]) -> tuple[Any, Any, dict[str, Any]]:
    """Snakemake's parser, what it makes of the arguments and the profiles, and the config that they give."""
    from snakemake.cli import parse_args, parse_config

    cores = max(min(allowance.cores(), allowance.memory_bytes() // _BYTES_A_JOB), 1)
    try:
        with redirect_stderr(io.StringIO()) as complaint:
            parser, parsed = parse_args(["--snakefile", str(WORKFLOWS / "Snakefile"), *arguments])
        given = parse_config(parsed.config)
    except SystemExit as stop:
        said = complaint.getvalue().strip().splitlines()[-1] if stop.code else "they ask for no run"
        raise UserError(f"Snakemake refuses its arguments: {said}") from None
    except (ValueError, RecursionError) as error:
        raise UserError(f"Snakemake refuses its arguments: {error}") from None
    config: dict[str, Any] = {}
    for file in parsed.configfile or ():
        config = merged(config, read_mapping(Path(file)))
    parsed.config, parsed.configfile = None, []  # The order carries them from here on.
    parsed.cores = parsed.cores or (cores if parsed.executor in (None, "local") else _CLUSTER_CORES)
    return parser, parsed, merged(config, given)


def _publish_the_rest(run: "Run") -> None:
    """A lost job must not hold back the heats that were finished."""
    run.ask_for([])
    if run.heats(run.outputs) and _Listener(run, echo=False).execute(*_parsed(["--profile", "none"])[:2]):
        terminal.note(f"The tables and figures in {run.order.folder} show only the heats that were finished.")


class _Listener(logging.Filter):
    """Hears all that Snakemake logs, and lets it through only with `echo`."""

    def __init__(self, run: "Run", echo: bool) -> None:
        from tregion.experiments.progress import Progress

        self.run, self.echo, self.progress = run, echo, Progress(run, in_place=not echo)
        self.pending: dict[int, str] = {}  # The rule of each job that had to run.
        self.errors: list[str] = []
        self.failed_logs: list[str] = []
        self.is_idle = False

    def execute(self, parser: Any, parsed: Any) -> bool:
        from snakemake.cli import args_to_api
        from snakemake.logging import logger

        logger.addFilter(self)
        try:
            return bool(args_to_api(parsed, parser))
        finally:
            logger.removeFilter(self)
            self.progress.close()

    def filter(self, record: logging.LogRecord) -> bool:
        said, event = vars(record), str(getattr(record, "event", ""))
        if "jobs" in said and event == "tregion":
            self.pending = {number: rule for number, (rule, _) in said["jobs"].items()}
            self.progress.begin(said["jobs"], said["cores"])
        elif event == "job_info" and self.pending:
            self.progress.start(said["jobid"])
        elif event == "job_finished" and self.pending:
            self.progress.finish(said["job_id"])
        elif event == "job_error":
            self.failed_logs += said["log"]
        if record.levelno >= logging.ERROR:
            self.errors.append(str(said.get("rule_msg") or record.msg))
        self.is_idle |= str(record.msg).startswith("Nothing to be done")
        return self.echo

    def failure(self) -> Exception:
        folder, said = self.run.folder, "\n".join(self.errors)
        for log in self.failed_logs:
            with suppress(OSError):
                said += "\n" + (folder / log).read_text(errors="replace")
        causes = re.findall(rf"^{CAUSE}(.*)", said, re.MULTILINE)
        if rejections := re.findall(r"sbatch: (?:error: )?(.*)", said):
            causes.append(f"Slurm rejected a job: {'; '.join(dict.fromkeys(rejections))}")
        if self.pending and ("No space left on device" in said or shutil.disk_usage(folder).free < _FULL_BYTES):
            causes = [f"the disk is full under {folder}"]
        if self.failed_logs and not causes:
            causes = [f"a job ended without a word; Snakemake said: {self.errors[0]}"]
        if not causes:
            return UserError("Snakemake failed:\n" + "\n".join(said.splitlines()[-8:]))
        listed = "\n  ".join(list(dict.fromkeys(causes))[:5])
        return RunError(f"{listed}\nWhat was finished is kept, and the same command goes on from there.")
