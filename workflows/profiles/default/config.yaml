# Snakemake reads this whenever it runs the Snakefile beside it.

# A rule's `run` only hands its job to a fork server, so it needs no second Snakemake to run in.
force-use-threads: true
# A run holds a lock of its own, which a kill cannot leave behind.
nolock: true
rerun-incomplete: true
keep-going: true
scheduler: greedy
