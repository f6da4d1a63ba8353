"""Running Snakemake for the `tregion` command, and saying why if it fails."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from threading import Thread
from typing import IO

from experiments import terminal
from experiments.bundled import WORKFLOWS
from experiments.errors import CAUSE, RunError, UserError
from experiments.running.invocation import Invocation
from experiments.running.jobs import PLANNED, Plan
from experiments.running.progress import Progress

SNAKEFILE = ["--snakefile", str(WORKFLOWS / "Snakefile")]
_CLUSTER_GRACE_SECONDS = 30
_CLUSTER_CORES = 1024
_FULL_BYTES = 1 << 20


def launch(plan: Plan, folder: Path, arguments: list[str], invocation: Invocation, echo: bool) -> str:
    """Returns Snakemake's messages. With `echo` they are also shown, and its standard output is always ours."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    python, grace = [sys.executable, "-P", "-m"], _CLUSTER_GRACE_SECONDS if plan.on_cluster else 0
    command = [
        *python, "experiments.running.guardian", str(folder / "work" / "jobs.lock"), str(grace),
        *python, "snakemake", *SNAKEFILE, "--directory", str(folder.absolute()),
        "--cores", str(_CLUSTER_CORES if plan.on_cluster else cores), "--local-cores", str(cores),
        *(_from_inside(folder, argument, invocation) for argument in arguments),
    ]  # fmt: skip
    lines: list[str] = []
    progress = Progress(plan, folder, cores)
    guardian = subprocess.Popen(
        command, stdin=subprocess.PIPE, stderr=subprocess.PIPE, env=os.environ | {PLANNED: "."}, start_new_session=True
    )
    assert guardian.stdin is not None
    reader = Thread(target=_read, args=(guardian.stderr, lines, progress if echo else None), daemon=True)
    reader.start()
    try:
        progress.follow(guardian)
    finally:
        guardian.stdin.close()  # This ends the jobs.
        guardian.wait()
    reader.join(1)
    output = "\n".join(lines)
    if guardian.returncode:
        raise _failure(output, folder)
    return output


def _from_inside(folder: Path, argument: str, invocation: Invocation) -> str:
    """Snakemake runs inside the results folder, whose name may hold braces and would then be read as a pattern."""
    if argument in invocation.files and Path(argument).resolve().is_relative_to(folder.resolve()) and "/" in argument:
        return str(Path(argument).resolve().relative_to(folder.resolve()))
    flag, equals, value = argument.rpartition("=") if argument.startswith("--report=") else ("", "", argument)
    if invocation.report and Path(value) == Path(invocation.report):
        return f"{flag}{equals}{Path(value).absolute()}"
    return argument


def _read(stream: IO[bytes], lines: list[str], progress: Progress | None) -> None:
    for line in stream:
        lines.append(line.decode(errors="replace").rstrip())
        if progress:
            progress.say(lines[-1])


def _failure(output: str, folder: Path) -> Exception:
    logs = [folder / log for log in re.findall(r"^\s+log: (work/\S+?\.log)\b.* \(check log", output, re.MULTILINE)]
    said = output
    for log in logs:  # On a cluster, a job's words reach only its log.
        with suppress(OSError):
            said += "\n" + log.read_text(errors="replace")
    causes = re.findall(rf"^{CAUSE}(.*)", said, re.MULTILINE)
    rejections = re.findall(r"sbatch: (?:error: )?(.*)", output)
    causes += [f"Slurm rejected a job: {'; '.join(dict.fromkeys(rejections))}"] if rejections else []
    if "No space left on device" in said or shutil.disk_usage(folder).free < _FULL_BYTES:
        causes = [next((cause for cause in causes if "disk is full" in cause), f"the disk is full under {folder}")]
    for rule, message in re.findall(r"^Error in rule (\w+):\n\s+message: (.*)", output, re.MULTILINE) * (not causes):
        reason = "it was killed, perhaps for lack of memory" if message == "None" else message.partition(" For ")[0]
        causes.append(f"a `{rule}` job ended without a word: {reason}")
    if not causes:
        return UserError("Snakemake failed:\n" + terminal.visible("\n".join(output.splitlines()[-8:])))
    listed = "\n  ".join(list(dict.fromkeys(causes))[:5])
    return RunError(f"{listed}\nWhat was finished is kept, and the same command goes on from there.")
