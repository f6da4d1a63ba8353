"""The programs that the workflow's rules run, one for each rule."""
