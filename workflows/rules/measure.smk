rule time:
    """One heat: a group's indexes are built, and take turns on one core. It has the machine to itself."""
    input:
        places=ancient(rules.sample.output.places),
        queries=ancient(rules.workload.output.queries),
        kernels=RUN.inputs("time", "kernels", by_age=False),
    output:
        times=f"{RESULTS}work/{{sample}}/{{group}}/{{batch}}/heat-{{heat}}.json",
        answers=f"{RESULTS}work/{{sample}}/{{group}}/{{batch}}/heat-{{heat}}.npz",
    log:
        f"{RESULTS}work/{{sample}}/{{group}}/{{batch}}/heat-{{heat}}.log",
    # Every group's first heat runs before any second, which spreads a cell's heats over the run.
    priority: lambda wildcards: -int(wildcards.heat)
    threads: 1 if RUN.plan.on_cluster else 4096
    resources:
        mem_mb=RUN.memory_mb("time"),
        runtime=RUN.minutes,
        slurm_extra=RUN.plan.slurm_extra,
    shell:
        "step time --places {input.places:q} --queries {input.queries:q} --output {output.times:q} --log {log:q}"


rule check:
    """The answers of a batch's heats, against each other and against brute force."""
    input:
        places=ancient(rules.sample.output.places),
        queries=ancient(rules.workload.output.queries),
        answers=RUN.inputs("check", "answers"),
    output:
        verdicts=f"{RESULTS}work/{{sample}}/{{group}}/{{batch}}/checks-{{judge}}.json",
    log:
        f"{RESULTS}work/{{sample}}/{{group}}/{{batch}}/checks-{{judge}}.log",
    # Last, so that these jobs share the cores with each other.
    priority: -100000
    resources:
        mem_mb=RUN.memory_mb("check"),
    shell:
        "step check --places {input.places:q} --queries {input.queries:q} --output {output.verdicts:q} --log {log:q}"
