"""`tregion reproduce`."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from experiments.cli import options
from experiments.errors import UserError


def reproduce(
    arguments: options.SnakemakeArguments = None,
    suite: Annotated[str, Option(help="A built-in suite, such as quick or paper, or a YAML file.")] = "quick",
    data: Annotated[list[str] | None, Option(help=f"{options.DATA_HELP} Replaces the suite's. May repeat.")] = None,
    only: Annotated[list[str] | None, Option(help="Only this figure or table. May repeat.")] = None,
    out: Annotated[Path | None, Option(help="The results folder. [default: results/SUITE]")] = None,
    heats: options.Heats = None,
    remeasure: options.Remeasure = None,
    retry_failed: options.RetryFailed = False,
    slurm: options.Slurm = False,
    name: options.NameColumn = None,
    x: options.XColumn = None,
    y: options.YColumn = None,
    score: options.ScoreColumn = None,
    text_columns: options.TextColumns = None,
    encoding: options.Encoding = None,
) -> None:
    """Measure and draw the papers' figures and tables."""
    from experiments.launch import launch
    from experiments.suites.model import DataSet
    from experiments.suites.order import Order

    reading = options.reading_options(name, x, y, score, text_columns, encoding)
    if reading and not data:
        raise UserError(f"--{next(iter(reading))} says how to read a file, so it needs --data")
    order = Order(
        suite=suite,
        out=out,
        heats=heats,
        data=[DataSet(data=one, **reading) for one in data or []],
        only=options.comma_separated(only),
        remeasure=options.comma_separated(remeasure),
        retry_failed=retry_failed,
    )
    raise Exit(launch(order, options.snakemake_arguments(arguments, slurm), echo=bool(arguments)))
