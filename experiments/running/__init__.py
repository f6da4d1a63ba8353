"""From a suite to a finished results folder: planning jobs and running Snakemake."""
