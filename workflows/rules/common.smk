# Make the plan from the config, and define the functions through which the rules read the plan.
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

# Snakemake runs a job again if a plain dict among its params changes, but does not compare a UserDict. The record
# names the commit, and a new commit is no reason to draw again.
RECORD = UserDict(PLAN.record_with_command)
# The hash of code follows imports, so it misses the report's template, and the papers, which are found by name.
PRINTED = [file for part in ("plotting/report.*", "papers/*.py") for file in Path(jobs.__file__).parent.glob(part)]
DRAWING_CODE = identity(code_of_modules("tregion.experiments.plotting.outputs"), checksum(*sorted(PRINTED)))


def sampled(wildcards):
    """Return one of the races that run on the sample which the wildcards name."""
    return PLAN.samples[f"work/{wildcards.sample}"]


def home(wildcards):
    """Return the folder of the heats of the race that the wildcards name."""
    return f"work/{wildcards.sample}/{wildcards.race}"


def keywords_of_race(wildcards):
    """Return the sample's keywords as an input of a race, or no input if the race does not use them."""
    race = PLAN.races[home(wildcards)]
    has_words = any("keyword" in PLAN.experiment.algorithms[point.spec].kinds for point in race.points)
    is_needed = has_words and "keyword" in race.swept().get("query", ["keyword"])
    return [ancient(f"work/{wildcards.sample}/keywords")] if is_needed else []


def most_threads(wildcards):
    """Return the greatest number of threads that any cell of a race asks for."""
    return max([1, *(cell.threads for cell in PLAN.races[home(wildcards)].cells.values())])


def all_heats(wildcards):
    """Return the paths of the heats behind all the figures and tables of this run."""
    return targeted().heats(targeted().outputs)


def groups_of_heats(wildcards, input):
    """Return, for each heat among a job's inputs, the name that its race has in the stored tables."""
    return PLAN.groups(input.heats)


def previews(wildcards):
    """Return the path of an early version of the first figure, if the run has several figures to measure.

    No figure is finished before the last round of heats, so the preview gives the user something to look at sooner.
    """
    figures = [name for name in targeted().figures if name in targeted().asked and PLAN.suite.heats_for(name) > 1]
    return collect("work/previews/{name}.png", name=figures[:1]) if len(figures) > 1 else []


def look_of_figure(wildcards):
    """Return a hash of all that a figure shows besides its heats, so that a change there draws it again."""
    named = {spec: fields | {"code": ""} for spec, fields in RECORD["algorithms"].items()}
    suite = RECORD["suite"] | {"figures": RECORD["suite"]["figures"][wildcards.name], "tables": None}
    return identity(suite, named, RECORD["datasets"], RECORD["query_log"])


def memory_mb(places):
    """Return the megabytes that a cluster should reserve for a job on this many places.

    That is room for the largest built-in index at the peak of its build. A race that needs more is split.
    """
    return 2000 + places * 1200 // 10**6


def heat_memory_mb(wildcards):
    """Return the megabytes to reserve for a heat: the usual amount, or the suite's limit if that is more."""
    given_gb = max(PLAN.suite.limits.memory_gb or 0, PLAN.suite.limits.together_gb or 0)
    return max(memory_mb(sampled(wildcards).objects), round(1000 * given_gb))


def slurm_extra():
    """Return a heat's extra flags for `sbatch`: the site's own, and `--exclusive` for a node to itself."""

    def extra_in(resources):
        return str(resources["slurm_extra"].raw).strip("'\"") if "slurm_extra" in (resources or {}) else ""

    forced = extra_in(workflow.resource_settings.overwrite_resources.get("time"))
    if forced and "--exclusive" not in forced:
        raise WorkflowError("time:slurm_extra replaces --exclusive, which keeps other jobs off the node; add it there")
    return f"{extra_in(workflow.resource_settings.default_resources)} --exclusive".strip()


def begin():
    """Prepare for the first job: delete stale files, and tell the command's progress line which jobs will run."""
    pending = {job.jobid: (job.name, str(job.output[0])) for job in workflow.dag.needrun_jobs() if job.output}
    folder.discard(targeted(), is_tabulating=any(rule == "tabulate" for rule, _ in pending.values()))
    logger.info(f"Results go to {PLAN.folder}", extra={"event": "tregion", "jobs": pending, "cores": workflow.cores})
    if workflow.non_local_exec:
        signal.signal(signal.SIGHUP, signal.default_int_handler)  # The end of the command cancels its jobs.
    else:
        stop_rate_limiter()


def end():
    """Tidy the results folder after a successful run, and print the closing summary if Snakemake was run alone.

    A `tregion` command, which sets `cwd` in the config, prints that summary itself.
    """
    folder.remove_placeholders(targeted())
    if "cwd" not in config and any(job.name == "publish" for job in workflow.dag.needrun_jobs(exclude_finished=False)):
        PLAN.recipe.write(PLAN.folder, targeted().outputs)
        conclude(PLAN.folder, PLAN.config["remeasure"], PLAN.first_run)
