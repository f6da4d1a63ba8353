rule time:
    """One heat of one race: the indexes are built, take turns on one core, and have their answers checked."""
    input:
        places=ancient(rules.sample.output.places),
        words=keywords_of_race,
        kernels=kernels_of_race,
    output:
        times="work/{sample}/{race}/heat-{heat}.json",
    params:
        race=race_of,
        card=lambda wildcards: RUN.request.card(race_of(wildcards)),
        method=lambda wildcards: RUN.request.method,
    log:
        "work/{sample}/{race}/heat-{heat}.log",
    # Every race's first heat runs before any second, which spreads a race's heats over the run.
    priority: lambda wildcards: -(int(wildcards.heat) * len(RUN.races) + place_in_suite(wildcards))
    # It has the machine to itself: every core here, or a whole node on a cluster.
    threads: lambda wildcards: 1 if RUN.on_cluster else workflow.cores
    resources:
        mem_mb=heat_memory_mb,
        runtime=heat_minutes,
        slurm_extra=slurm_extra(),
    message:
        "Heat {wildcards.heat} of {params.race}"
    run:
        in_fork(
            jobs.time,
            log[0],
            card=params.card,
            heat=int(wildcards.heat),
            places=input.places,
            words=str(input.words),
            on_cluster=workflow.remote_exec,
            output=output.times,
        )
