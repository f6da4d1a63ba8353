rule sample:
    """One size of one data set, scaled to the unit square."""
    input:
        needs("sample"),
    output:
        touch("done/sample-{job}"),
    params:
        log=log_of("sample"),
    resources:
        mem_mb=memory_of("sample"),
    shell:
        STEP


rule workload:
    """The seeded queries of its cells."""
    input:
        needs("workload"),
    output:
        touch("done/workload-{job}"),
    params:
        log=log_of("workload"),
    resources:
        mem_mb=memory_of("workload"),
    shell:
        STEP


rule reference:
    """The right answers to a sample of them."""
    input:
        needs("reference"),
    output:
        touch("done/reference-{job}"),
    params:
        log=log_of("reference"),
    resources:
        mem_mb=memory_of("reference"),
    shell:
        STEP


rule compile:
    """One algorithm's kernels, into the cache."""
    input:
        needs("compile"),
    output:
        touch("done/compile-{job}"),
    params:
        log=log_of("compile"),
    shell:
        STEP


rule map:
    """What the report's map shows of a data set."""
    input:
        needs("map"),
    output:
        touch("done/map-{job}"),
    params:
        log=log_of("map"),
    resources:
        mem_mb=memory_of("map"),
    shell:
        STEP
