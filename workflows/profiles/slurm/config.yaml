# Used by --slurm. The install, the results folder and TREGION_CACHE must be on a file system that all nodes share.
executor: slurm
jobs: 20
latency-wait: 60

# Each rule asks for memory by the size of its data (see the Snakefile).
default-resources:
  runtime: 120
  mem_mb: 4000

# On one machine a timing job claims every core. Here it gets a whole node instead.
set-threads:
  time: 1
set-resources:
  time:
    slurm_extra: "'--exclusive'"
    runtime: 240
