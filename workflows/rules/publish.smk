rule tabulate:
    """measurements.csv, builds.csv and run.json."""
    input:
        needs("tabulate"),
    output:
        touch("done/tabulate-{job}"),
    params:
        log=log_of("tabulate"),
    localrule: True
    shell:
        STEP


rule draw:
    """Everything that derives from those."""
    input:
        needs("draw"),
    output:
        touch("done/draw-{job}"),
    params:
        log=log_of("draw"),
    localrule: True
    shell:
        STEP
