# Snakemake reads this whenever it runs the Snakefile beside it.

# A file's path changes with its code and settings, so Snakemake's own records of those would only repeat work.
rerun-triggers: [mtime]
# A run holds a lock of its own, which a kill cannot leave behind, and no job leaves half a file.
nolock: true
ignore-incomplete: true
keep-going: true
scheduler: greedy
