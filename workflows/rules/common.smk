# The plan that follows from the config, and what the rules ask of it.
import signal
from collections import ChainMap, UserDict
from dataclasses import replace
from pathlib import Path

from snakemake.exceptions import WorkflowError
from snakemake.logging import logger

from tregion.experiments.errors import UserError, check_system, explain

check_system()  # Before the imports that Windows cannot make.

from tregion.experiments import folder, jobs
from tregion.experiments.files import checksum, identity
from tregion.experiments.jobs import in_fork
from tregion.experiments.launch import conclude
from tregion.experiments.measuring.code_identity import code_of_modules
from tregion.experiments.plan import TABLE_FILES, plan_once
from tregion.experiments.progress import heat_seconds
from tregion.experiments.suites.config import as_json

IS_DRY = workflow.output_settings.dryrun
try:
    PLAN = plan_once(as_json(config))
    if workflow.is_main_process and not IS_DRY:
        folder.claim(PLAN)
        jobs.repair_work_files(PLAN)
except (UserError, OSError) as error:
    raise WorkflowError(explain(error)) from None

# Snakemake runs a job again if a plain dict among its params changes, and a new commit is no reason to draw.
RECORD = UserDict(PLAN.record)
# The report prints the claims' docstrings, which the identity of code leaves out.
PRINTED = [file for part in ("plotting/report.*", "analysis/claims/*.py") for file in Path(jobs.__file__).parent.glob(part)]
DRAWING_CODE = identity(code_of_modules("tregion.experiments.plotting.outputs"), checksum(*sorted(PRINTED)))


def sampled(wildcards):
    """A race on this sample."""
    return PLAN.samples[f"work/{wildcards.sample}"]


def home(wildcards):
    return f"work/{wildcards.sample}/{wildcards.race}"


def keywords_of_race(wildcards):
    race = PLAN.races[home(wildcards)]
    has_words = any("keyword" in PLAN.experiment.algorithms[point.spec].kinds for point in race.points)
    is_needed = has_words and "keyword" in race.swept().get("query", ["keyword"])
    return [ancient(f"work/{wildcards.sample}/keywords")] if is_needed else []


def most_threads(wildcards):
    return max([1, *(cell.threads for cell in PLAN.races[home(wildcards)].cells.values())])


def all_heats(wildcards):
    return targeted().heats(targeted().outputs)


def groups_of_heats(wildcards, input):
    return PLAN.groups(input.heats)


def previews(wildcards):
    """In a run of several figures, none is finished before the last round of heats. The first is shown sooner."""
    figures = [name for name in targeted().figures if name in targeted().asked and PLAN.suite.heats_for(name) > 1]
    return collect("work/previews/{name}.png", name=figures[:1]) if len(figures) > 1 else []


def look_of_figure(wildcards):
    """All that it shows besides its heats."""
    named = {spec: fields | {"code": ""} for spec, fields in RECORD["algorithms"].items()}
    suite = RECORD["suite"] | {"figures": RECORD["suite"]["figures"][wildcards.name], "tables": None}
    return identity(suite, named, RECORD["datasets"], RECORD["query_log"])


def memory_mb(places):
    """For a cluster to reserve: room for the largest built-in index at the peak of its build. A larger race is split."""
    return 2000 + places * 1200 // 10**6


def heat_memory_mb(wildcards):
    given_gb = max(PLAN.suite.limits.memory_gb or 0, PLAN.suite.limits.together_gb or 0)
    return max(memory_mb(sampled(wildcards).objects), round(1000 * given_gb))


def slurm_extra():
    """The site's own extra flags for `sbatch`, and a node to itself."""

    def extra_in(resources):
        return str(resources["slurm_extra"].raw).strip("'\"") if "slurm_extra" in (resources or {}) else ""

    forced = extra_in(workflow.resource_settings.overwrite_resources.get("time"))
    if forced and "--exclusive" not in forced:
        raise WorkflowError("time:slurm_extra replaces --exclusive, which keeps other jobs off the node; add it there")
    return f"{extra_in(workflow.resource_settings.default_resources)} --exclusive".strip()


def begin():
    pending = {job.jobid: (job.name, str(job.output[0])) for job in workflow.dag.needrun_jobs() if job.output}
    folder.discard(targeted(), is_tabulating=any(rule == "tabulate" for rule, _ in pending.values()))
    logger.info(f"Results go to {PLAN.folder}", extra={"event": "tregion", "jobs": pending, "cores": workflow.cores})
    if workflow.non_local_exec:
        signal.signal(signal.SIGHUP, signal.default_int_handler)  # The end of the command cancels its jobs.
    else:
        stop_rate_limiter()


def end():
    """A command, which gives `cwd`, says for itself how its run ended."""
    folder.remove_placeholders(targeted())
    if "cwd" not in config and any(job.name == "publish" for job in workflow.dag.needrun_jobs(exclude_finished=False)):
        conclude(PLAN.folder, PLAN.config["remeasure"])
