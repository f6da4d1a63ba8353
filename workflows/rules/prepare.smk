# The rules that prepare what a race needs, and the report's map.
#
# A path here has a hash of all that decides its content, so inputs are `ancient`: a file's age never causes a new
# measurement. The params are objects that Snakemake does not compare, so that it repeats no job without need.
rule sample:
    output:
        places=directory("work/{sample}/places"),
    params:
        source=lambda wildcards: PLAN.prepared[sampled(wildcards).dataset].folder,
        race=sampled,
        suite=PLAN.suite,
    log:
        "work/{sample}/places.log",
    resources:
        mem_mb=lambda wildcards: memory_mb(PLAN.prepared[sampled(wildcards).dataset].facts["places"]),
        mem_mb_per_cpu=0,
    message:
        "Sample {params.race.objects} places of {params.race.dataset}, with {params.race.sample.scores} scores"
    run:
        in_fork(jobs.sample, log[0], params.source, params.race.sample, params.suite.seed, output.places)


rule keywords:
    input:
        places=ancient(rules.sample.output.places),
    output:
        words=directory("work/{sample}/keywords"),
    log:
        "work/{sample}/keywords.log",
    resources:
        mem_mb=lambda wildcards: memory_mb(sampled(wildcards).objects),
        mem_mb_per_cpu=0,
    message:
        "Extract the keywords of {input.places}"
    run:
        in_fork(jobs.keywords, log[0], input.places, output.words)


rule compile:
    output:
        said="work/kernels/{name}.{code}.txt",
    params:
        index_specs=ChainMap(*PLAN.kernels.values()),
        limits=PLAN.suite.limits,
    log:
        "work/kernels/{name}.{code}.log",
    # Tregion takes longest to compile. If it came last, the other cores would wait for it.
    priority: lambda wildcards: 2 if wildcards.name == "tregion" else 0
    message:
        "Compile the kernels of {wildcards.name}, into the cache that all runs share"
    run:
        in_fork(jobs.compile_kernels, log[0], params.index_specs[output.said], params.limits, output.said)


rule map:
    input:
        places=ancient(rules.sample.output.places),
    output:
        sketch="work/{sample}/map.json",
    params:
        seed=PLAN.suite.seed,
        code=code_of_modules("tregion.experiments.data.sketch"),
    log:
        "work/{sample}/map.log",
    resources:
        mem_mb=lambda wildcards: memory_mb(sampled(wildcards).objects),
        mem_mb_per_cpu=0,
    message:
        "Sketch the report's map of {input.places}"
    run:
        in_fork(jobs.sketch_map, log[0], input.places, params.seed, output.sketch)
