# The patches to Snakemake, and most other uses of its internals.
#
# Snakemake is made to work inside the results folder, because it keeps its records in its working directory. If the
# rules' paths began with the results folder instead, a run from elsewhere would miss a changed title or option.
import tempfile
from functools import cache


def working_folder():
    """Return the folder that Snakemake works in: the results folder, or a temporary one for a first dry run."""
    workflow.overwrite_workdir = None  # `--directory` has said where relative paths start.
    if IS_DRY and not PLAN.folder.joinpath("work").exists():
        workflow.stand_in = tempfile.TemporaryDirectory()
        return workflow.stand_in.name
    return PLAN.folder


@cache
def targeted():
    """Return the plan, adjusted to Snakemake's targets and executor.

    Those are known only once the Snakefile has been read, so `PLAN` cannot take account of them.
    """
    on_cluster = workflow.remote_exec or workflow.non_local_exec or bool(IS_DRY and workflow.resource_settings.nodes)
    plan = replace(PLAN, on_cluster=on_cluster)
    targets = list(map(Path, workflow.dag_settings.targets))
    are_drawings = targets and all(path.parent.name in ("figures", "tables") for path in targets)
    return plan.narrowed([path.stem for path in targets]) if are_drawings else plan


def as_typed(path):
    """Resolve a path against the folder in which the user typed the command."""
    return Path(PLAN.config["cwd"], path)


def inside(target):
    """Rewrite a target that lies in the results folder as a path relative to that folder. Leave others as they are."""
    path = as_typed(target).resolve()
    results = PLAN.folder.resolve()
    if path.is_relative_to(results) and not workflow.is_rule(target):
        return str(path.relative_to(results))
    return target


def prepare_dag(prepare=workflow._prepare_dag, **options):
    """Wrap Snakemake's building of the job graph, to rewrite the user's targets and force the stale heats to run."""
    settings = workflow.dag_settings
    for name in ("targets", "forcerun", "until", "omit_from"):
        setattr(settings, name, {inside(str(target)) for target in getattr(settings, name)})
    if workflow.is_main_process:
        try:
            targeted().check_measurable()
        except UserError as error:
            raise WorkflowError(explain(error)) from None
        settings.forcerun |= set(targeted().forced())
    prepare(**options)
    look_past_preparing_jobs(workflow.dag)


def look_past_preparing_jobs(dag):
    """Have Snakemake check the jobs that follow a `sample`, `keywords` or `compile` job that must run again.

    Snakemake skips that check, since it expects to run all that follows anyway. But their outputs are `ancient`
    inputs, which start no job. So it would only sample again, and end without a word.
    """
    update_needrun = dag.update_needrun
    search = dag.bfs

    def search_unless_preparing(direction, *jobs, **options):
        if direction is dag.depending and all(job.name in ("sample", "keywords", "compile") for job in jobs):
            return iter(jobs)
        return search(direction, *jobs, **options)

    async def update_every_job(*arguments, **options):
        dag.bfs = search_unless_preparing
        try:
            await update_needrun(*arguments, **options)
        finally:
            dag.bfs = search

    dag.update_needrun = update_every_job


def create_report(report_plugin, report_settings, create=workflow.create_report, **options):
    """Wrap Snakemake's `--report`, so that the report's path starts from where the user typed the command."""
    if getattr(report_settings, "path", None):
        report_settings.path = as_typed(report_settings.path)
    create(report_plugin, report_settings, **options)


def stop_rate_limiter():
    """Turn off Snakemake's limit on the rate of jobs, whose timers would keep a core busy beside the heats."""
    workflow.scheduler.job_rate_limiter = None


workflow._prepare_dag = prepare_dag
workflow.create_report = create_report
