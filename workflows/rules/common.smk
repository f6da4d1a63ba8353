# What the rules ask of the run, and what Snakemake must be told because it works inside the results folder.
import os
import signal
import tempfile
from pathlib import Path

from snakemake.exceptions import WorkflowError
from snakemake.logging import logger

from tregion.experiments.errors import UserError, check_system, explain

check_system()  # Before the imports that Windows cannot make.

from tregion.experiments import jobs
from tregion.experiments.files import checksum, identity
from tregion.experiments.jobs import in_fork
from tregion.experiments.launch import conclude
from tregion.experiments.measuring.code_identity import code_of_modules
from tregion.experiments.progress import heat_seconds
from tregion.experiments.run import ORDER, TABLE_FILES, run_of

IS_DRY = workflow.output_settings.dryrun
try:
    RUN = run_of(dict(config))
    if workflow.is_main_process and not IS_DRY:
        RUN.claim()
except (UserError, OSError) as error:
    raise WorkflowError(explain(error)) from None

TEMPLATES = sorted(Path(jobs.__file__).parent.glob("plotting/report.*"))
DRAWING_CODE = identity(code_of_modules("tregion.experiments.plotting.outputs"), checksum(*TEMPLATES))


def working_folder():
    """Snakemake's records stay with the results, wherever it is started. A dry run leaves a new folder alone."""
    workflow.overwrite_workdir = None  # `--directory` has said where relative paths start.
    if IS_DRY and not RUN.folder.joinpath("work").exists():
        workflow.stand_in = tempfile.TemporaryDirectory()
        return workflow.stand_in.name
    return RUN.folder


def inside(target):
    """A target as it was typed, as a path from the results folder."""
    path, folder = RUN.order.cwd.joinpath(target).resolve(), RUN.folder.resolve()
    return str(path.relative_to(folder)) if path.is_relative_to(folder) and not workflow.is_rule(target) else target


def prepare_dag(prepare=workflow._prepare_dag, **options):
    """The targets and the executor are known only after the Snakefile is read, and Snakemake has no hook for that."""
    settings = workflow.dag_settings
    for name in ("targets", "forcerun", "until", "omit_from"):
        setattr(settings, name, {inside(str(target)) for target in getattr(settings, name)})
    targets = [Path(target) for target in settings.targets]
    if targets and all(path.parent.name in ("figures", "tables") for path in targets):
        RUN.ask_for([path.stem for path in targets])
    RUN.on_cluster |= workflow.remote_exec or workflow.non_local_exec or bool(IS_DRY and workflow.resource_settings.nodes)
    if workflow.is_main_process:
        settings.forcerun |= set(RUN.forced())
    prepare(**options)


def create_report(report_plugin, report_settings, create=workflow.create_report, **options):
    if getattr(report_settings, "path", None):
        report_settings.path = RUN.order.cwd.joinpath(report_settings.path)
    create(report_plugin, report_settings, **options)


workflow._prepare_dag, workflow.create_report = prepare_dag, create_report


def sampled(wildcards):
    """A race on this sample."""
    return RUN.samples[f"work/{wildcards.sample}"]


def race_of(wildcards):
    return RUN.races[f"work/{wildcards.sample}/{wildcards.race}"]


def place_in_suite(wildcards):
    return list(RUN.races.values()).index(race_of(wildcards))


def keywords_of_race(wildcards):
    race = race_of(wildcards)
    has_words = any("keyword" in RUN.request.experiment.algorithms[point.spec].kinds for point in race.points)
    is_needed = has_words and "keyword" in race.swept().get("query", ["keyword"])
    return [ancient(f"work/{wildcards.sample}/keywords")] if is_needed else []


def kernels_of_race(wildcards):
    return [ancient(file) for file in RUN.kernels_of(race_of(wildcards))]


def files_of(heats):
    return [file for _race, file in heats]


def all_heats(wildcards):
    return files_of(RUN.heats(RUN.outputs))


def first_heats(figure):
    return [(race, file) for race, file in RUN.heats([figure]) if file.endswith("/heat-1.json")]


def drawings(wildcards):
    return RUN.drawings()


def previews(wildcards):
    """In a run of several figures, none is finished before the last round of heats. The first is shown sooner."""
    figures = [name for name in RUN.figures if name in RUN.asked and RUN.suite.heats_for(name) > 1]
    return collect("work/previews/{name}.png", name=figures[:1]) if len(figures) > 1 else []


def look_of(figure):
    """All that it shows besides its heats."""
    record = RUN.request.record
    named = {spec: fields | {"code": ""} for spec, fields in record["algorithms"].items()}
    suite = record["suite"] | {"figures": record["suite"]["figures"][figure], "tables": None}
    return identity(suite, named, record["datasets"], record["query_log"])


def memory_mb(places):
    """For a cluster to reserve: room for the largest built-in index at the peak of its build. A larger race is split."""
    return 2000 + places * 1200 // 10**6


def heat_memory_mb(wildcards):
    given_gb = max(RUN.suite.limits.memory_gb or 0, RUN.suite.limits.together_gb or 0)
    return max(memory_mb(race_of(wildcards).objects), round(1000 * given_gb))


def heat_minutes(wildcards):
    """For a cluster to allow: several times its rough cost."""
    return max(240, round(heat_seconds(race_of(wildcards), RUN.suite) / 10))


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
    RUN.discard(is_tabulating=any(rule == "tabulate" for rule, _ in pending.values()))
    logger.info(f"Results go to {RUN.folder}", extra={"event": "tregion", "jobs": pending, "cores": workflow.cores})
    if workflow.non_local_exec:
        signal.signal(signal.SIGHUP, signal.default_int_handler)  # The end of the command cancels its jobs.
    else:
        # The rate limiter adds a repeating timer for each job that ends. They would keep a core busy beside the heats.
        workflow.scheduler.job_rate_limiter = None


def end():
    for file in [*Path().glob("figures/*"), *Path().glob("tables/*")]:
        if file.stem in [*RUN.outputs, *RUN.suite.sheets] and not file.stat().st_size:
            file.unlink()
    if ORDER not in os.environ and any(job.name == "publish" for job in workflow.dag.needrun_jobs(exclude_finished=False)):
        conclude(RUN.folder, RUN.order.remeasure)
