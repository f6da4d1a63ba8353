rule tabulate:
    """The stored results. `request.json` says which heats they are made of, and is renewed when that changes."""
    input:
        request=f"{RESULTS}work/request.json",
        times=RUN.inputs("tabulate", "heat"),
        verdicts=RUN.inputs("tabulate", "check"),
        maps=RUN.inputs("tabulate", "map"),
    output:
        measurements=f"{RESULTS}measurements.csv",
        builds=f"{RESULTS}builds.csv",
        heats=f"{RESULTS}heats.csv",
        heat_pairs=f"{RESULTS}heat_pairs.csv",
        heat_builds=f"{RESULTS}heat_builds.csv",
        run=f"{RESULTS}run.json",
    log:
        f"{RESULTS}work/tabulate.log",
    localrule: True
    shell:
        "step tabulate --request {input.request:q} --output {output.measurements:q} --log {log:q}"


rule draw:
    """Everything that derives from the stored results."""
    input:
        rules.tabulate.output,
    output:
        figures=[report(touch(f"{RESULTS}{file}"), category="Figures") for file in RUN.plan.figures],
        tables=[touch(f"{RESULTS}{file}") for file in RUN.plan.tables],
        comparisons=report(f"{RESULTS}comparisons.csv", category="Results"),
        claims=report(f"{RESULTS}claims.csv", category="Results"),
        verdicts=f"{RESULTS}verdicts.md",
        page=report(f"{RESULTS}report.html", category="Results"),
    log:
        f"{RESULTS}work/draw.log",
    localrule: True
    shell:
        "step draw --output {output.page:q} --log {log:q}"
