rule sample:
    output:
        places=directory("work/{sample}/places"),
    params:
        source=lambda wildcards: RUN.request.prepared[sampled(wildcards).dataset].folder,
        dataset=lambda wildcards: sampled(wildcards).dataset,
        objects=lambda wildcards: sampled(wildcards).objects,
        scores=lambda wildcards: sampled(wildcards).sample.scores,
        is_scaled=lambda wildcards: sampled(wildcards).sample.is_scaled,
        seed=RUN.suite.seed,
    log:
        "work/{sample}/places.log",
    resources:
        mem_mb=lambda wildcards: memory_mb(RUN.request.prepared[sampled(wildcards).dataset].facts["places"]),
    message:
        "Sample {params.objects} places of {params.dataset}, with {params.scores} scores"
    run:
        in_fork(
            jobs.sample,
            log[0],
            source=params.source,
            count=params.objects,
            seed=params.seed,
            scores=params.scores,
            is_scaled=params.is_scaled,
            output=output.places,
        )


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
    message:
        "Extract the keywords of {input.places}"
    run:
        in_fork(jobs.keywords, log[0], places=input.places, output=output.words)


rule compile:
    output:
        said="work/kernels/{name}.{code}.txt",
    log:
        "work/kernels/{name}.{code}.log",
    message:
        "Compile the kernels of {wildcards.name}, into the cache that all runs share"
    run:
        in_fork(jobs.compile_kernels, log[0], entry=RUN.kernels[output.said], limits=RUN.suite.limits, output=output.said)


rule map:
    input:
        places=ancient(rules.sample.output.places),
    output:
        sketch="work/{sample}/map.json",
    params:
        seed=RUN.suite.seed,
        code=code_of_modules("tregion.experiments.data.sketch"),
    log:
        "work/{sample}/map.log",
    resources:
        mem_mb=lambda wildcards: memory_mb(sampled(wildcards).objects),
    message:
        "Sketch the report's map of {input.places}"
    run:
        in_fork(jobs.sketch_map, log[0], places=input.places, seed=params.seed, output=output.sketch)
