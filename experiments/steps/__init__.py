"""The programs that the workflow's rules run, one for each rule. Each takes the path of a job file."""
