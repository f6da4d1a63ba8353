rule time:
    """One heat of one race: the indexes are built, take turns on one core, and have their answers checked."""
    input:
        places=ancient(rules.sample.output.places),
        words=keywords_of_race,
        kernels=lambda wildcards: [ancient(file) for file in PLAN.kernels[home(wildcards)]],
    output:
        times="work/{sample}/{race}/heat-{heat}.json",
    params:
        race=lambda wildcards: PLAN.races[home(wildcards)],
        heat_spec=lambda wildcards: replace(PLAN.heat_specs[home(wildcards)], on_cluster=targeted().on_cluster),
    log:
        "work/{sample}/{race}/heat-{heat}.log",
    # Every race's first heat runs before any second, which spreads a race's heats over the run.
    priority: lambda wildcards: -(int(wildcards.heat) * len(PLAN.races) + list(PLAN.races).index(home(wildcards)))
    # A heat has the machine to itself: every core here, or a whole node on a cluster.
    threads: lambda wildcards: most_threads(wildcards) if targeted().on_cluster else workflow.cores
    resources:
        mem_mb=heat_memory_mb,
        mem_mb_per_cpu=0,  # A site's default for this would win over `mem_mb`.
        # The cluster's time limit in minutes, which is at least six times the heat's guessed time.
        runtime=lambda wildcards: max(240, round(heat_seconds(PLAN.races[home(wildcards)], PLAN.suite) / 10)),
        slurm_extra=slurm_extra(),
    message:
        "Heat {wildcards.heat} of {params.race}"
    run:
        in_fork(jobs.time, log[0], params.heat_spec, int(wildcards.heat), input.places, str(input.words), output.times)
