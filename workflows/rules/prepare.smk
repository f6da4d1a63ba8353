rule sample:
    output:
        places=directory("work/{sample}/places"),
    params:
        source=lambda wildcards: PLAN.prepared[sampled(wildcards).dataset].folder,
        dataset=lambda wildcards: sampled(wildcards).dataset,
        sample=lambda wildcards: sampled(wildcards).sample,
        seed=PLAN.suite.seed,
    log:
        "work/{sample}/places.log",
    resources:
        mem_mb=lambda wildcards: memory_mb(PLAN.prepared[sampled(wildcards).dataset].facts["places"]),
        mem_mb_per_cpu=0,
    message:
        "Sample {params.sample.objects} places of {params.dataset}, with {params.sample.scores} scores"
    run:
        in_fork(jobs.sample, log[0], params.source, params.sample, params.seed, output.places)


# An input is `ancient` where its path fixes its content, so that its age never causes a measurement.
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
        entrant=lambda wildcards, output: next(own[output.said] for own in PLAN.kernels.values() if output.said in own),
        limits=PLAN.suite.limits,
    log:
        "work/kernels/{name}.{code}.log",
    message:
        "Compile the kernels of {wildcards.name}, into the cache that all runs share"
    run:
        in_fork(jobs.compile_kernels, log[0], params.entrant, params.limits, output.said)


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
