# The rules that turn heats into figures, tables and the report.
#
# Snakemake insists on every output, so a figure or table that the data cannot support is created as an empty file.
# Those files are deleted at the end of the run.


rule preview:
    input:
        heats=lambda wildcards: [file for file in targeted().heats([wildcards.name]) if file.endswith("/heat-1.json")],
    output:
        png=touch("work/previews/{name}.png"),
    params:
        run=RECORD,
        groups=groups_of_heats,
    log:
        "work/previews/{name}.log",
    localrule: True
    message:
        "Draw a first look at {wildcards.name}, from one heat"
    run:
        in_fork(jobs.preview, log[0], params.run, wildcards.name, params.groups, list(input.heats), output.png)


rule draw:
    input:
        heats=lambda wildcards: targeted().heats([wildcards.name]),
    output:
        pdf=report(touch("figures/{name}.pdf"), category="Figures"),
        png=touch("figures/{name}.png"),
        tex=touch("figures/{name}.tex"),
        points=touch("figures/{name}.csv"),
        picture="work/figures/{name}.json",
    params:
        run=RECORD,
        groups=groups_of_heats,
        look=look_of_figure,
        code=DRAWING_CODE,
    log:
        "work/figures/{name}.log",
    localrule: True
    message:
        "Draw the figure {wildcards.name}"
    run:
        in_fork(jobs.draw, log[0], params.run, wildcards.name, params.groups, list(input.heats), output.picture)


rule tabulate:
    input:
        heats=all_heats,
        maps=lambda wildcards: list(targeted().maps.values()),
    output:
        measurements="measurements.csv",
        builds="builds.csv",
        heats="heats.csv",
        heat_pairs="heat_pairs.csv",
        heat_builds="heat_builds.csv",
        queries="queries.parquet",
        run="run.json",
    params:
        run=RECORD,
        settings=identity(PLAN.record),
        outputs=lambda wildcards: targeted().outputs,
        groups=groups_of_heats,
        maps=lambda wildcards: targeted().maps,
        code=code_of_modules("tregion.experiments.analysis.summary"),
    log:
        "work/tabulate.log",
    localrule: True
    message:
        "Gather the heats into the stored results"
    run:
        in_fork(jobs.tabulate, log[0], params.run, params.outputs, params.groups, list(input.heats), params.maps)


rule table:
    input:
        rules.tabulate.output,
    output:
        [touch(f"tables/{{name}}.{suffix}") for suffix in TABLE_FILES],
        touch("work/tables/{name}.written"),
    params:
        code=DRAWING_CODE,
    log:
        "work/tables/{name}.log",
    localrule: True
    message:
        "Write the table {wildcards.name}"
    run:
        in_fork(jobs.table, log[0], wildcards.name)


rule publish:
    input:
        rules.tabulate.output,
        pictures=lambda wildcards: collect("work/figures/{name}.json", name=targeted().figures),
    output:
        page=report("report.html", category="Results"),
        comparisons=report("comparisons.csv", category="Results"),
        claims=report("claims.csv", category="Results"),
        scenarios=report("scenarios.csv", category="Results"),
        verdicts="verdicts.md",
        method="method.tex",
    params:
        code=DRAWING_CODE,
    log:
        "work/publish.log",
    localrule: True
    message:
        "Judge the papers' claims, and write the report"
    run:
        in_fork(jobs.publish, log[0], list(input.pictures))
