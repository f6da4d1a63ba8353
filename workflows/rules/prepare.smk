# An input is `ancient` where its content is fixed by its path, so that its age never causes a measurement.


rule sample:
    """One size of one data set, scaled to the unit square."""
    input:
        data=RUN.inputs("sample", "data", by_age=False),
    output:
        places=directory(f"{RESULTS}work/{{sample}}/places"),
    log:
        f"{RESULTS}work/{{sample}}/places.log",
    resources:
        mem_mb=RUN.memory_mb("sample"),
    shell:
        "step sample --data {input.data:q} --output {output.places:q} --log {log:q}"


rule workload:
    """The queries of a batch of cells for each heat: seeded ones, or the user's own searches."""
    input:
        places=ancient(rules.sample.output.places),
        searches=RUN.inputs("workload", "searches", by_age=False),
    output:
        queries=f"{RESULTS}work/{{sample}}/{{group}}/{{batch}}/queries.npz",
    log:
        f"{RESULTS}work/{{sample}}/{{group}}/{{batch}}/queries.log",
    resources:
        mem_mb=RUN.memory_mb("workload"),
    shell:
        "step workload --places {input.places:q} --searches {input.searches:q} --output {output.queries:q} --log {log:q}"


rule compile:
    """One algorithm's kernels, into the cache that all runs share. The output records the settings used."""
    output:
        settings=f"{RESULTS}work/kernels/{{algorithm}}.json",
    log:
        f"{RESULTS}work/kernels/{{algorithm}}.log",
    shell:
        "step compile --output {output.settings:q} --log {log:q}"


rule map:
    """What the report's map shows of a data set."""
    input:
        places=ancient(rules.sample.output.places),
    output:
        sketch=f"{RESULTS}work/{{sample}}/map-{{code}}.json",
    log:
        f"{RESULTS}work/{{sample}}/map-{{code}}.log",
    resources:
        mem_mb=RUN.memory_mb("map"),
    shell:
        "step map --places {input.places:q} --output {output.sketch:q} --log {log:q}"
