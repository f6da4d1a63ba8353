# Used by --slurm, beneath any profile of the site's own. The install, the results folder and TREGION_CACHE must be
# on a file system that all nodes share. The rules ask for their own memory, and `time` for a whole node.
executor: slurm
jobs: 20
latency-wait: 60
default-resources:
  runtime: 120
  mem_mb: 4000
