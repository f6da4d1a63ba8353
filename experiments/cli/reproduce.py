"""The command `tregion reproduce`, which measures and draws the papers' figures and tables."""

from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

from tregion.experiments.cli import options


@options.reads_files
def reproduce(
    arguments: options.SnakemakeArguments = None,
    suite: Annotated[str, Option(help="A built-in suite, such as quick or paper, or a YAML file.")] = "quick",
    data: Annotated[list[str] | None, Option(help=f"{options.DATA_HELP} Replaces the suite's. May repeat.")] = None,
    only: Annotated[list[str] | None, Option(help="Only this figure or table. May repeat.")] = None,
    add: Annotated[
        list[str] | None, Option(metavar="ALGORITHM", help="Time this one too, beside the papers' indexes. May repeat.")
    ] = None,
    out: Annotated[Path | None, Option(help="The results folder. [default: results/SUITE]")] = None,
    heats: options.Heats = None,
    remeasure: options.Remeasure = None,
    retry_failed: options.RetryFailed = False,
    slurm: options.Slurm = False,
    *,
    read_options: dict[str, Any],
) -> None:
    """Measure and draw the papers' figures and tables."""
    from tregion import bench

    stray, for_snakemake = options.split_at_dashes(arguments)
    options.refuse_stray(stray)
    results = bench.reproduce(
        suite,
        data=data,
        only=options.comma_separated(only),
        add=options.comma_separated(add),
        heats=heats,
        out=out,
        remeasure=options.comma_separated(remeasure),
        retry_failed=retry_failed,
        slurm=slurm,
        snakemake=for_snakemake,
        **read_options,
    )
    raise Exit(int(results.failed))
