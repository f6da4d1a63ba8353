rule time:
    """One index and all its cells. It claims every core so that nothing runs beside it, and uses one."""
    input:
        needs("time"),
    output:
        touch("done/time-{job}"),
    params:
        log=log_of("time"),
    resources:
        mem_mb=memory_of("time"),
    threads: workflow.cores
    shell:
        STEP


rule check:
    """Every algorithm's answers on one sample, against each other and the reference."""
    input:
        needs("check"),
    output:
        touch("done/check-{job}"),
    params:
        log=log_of("check"),
    resources:
        mem_mb=memory_of("check"),
    shell:
        STEP
