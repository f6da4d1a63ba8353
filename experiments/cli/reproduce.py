"""`tregion reproduce`."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from experiments.cli import options
from experiments.errors import UserError


def reproduce(
    arguments: options.SnakemakeArguments = None,
    suite: Annotated[str, Option(help="quick, paper, or a YAML file.")] = "quick",
    data: Annotated[list[str] | None, Option(help=f"{options.DATA_HELP} Replaces the suite's. May repeat.")] = None,
    only: Annotated[list[str] | None, Option(help="Only this figure or table. May repeat.")] = None,
    out: Annotated[Path | None, Option(help="The results folder. [default: results/SUITE]")] = None,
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
    from experiments.running.request import resolve
    from experiments.running.run import conclude, run
    from experiments.suite import DataSet
    from experiments.suite_files import load_suite, suite_file

    file = suite_file(suite)
    loaded, reading = load_suite(file), options.reading_options(name, x, y, score, text_columns, encoding)
    if reading and not data:
        raise UserError(f"--{next(iter(reading))} says how to read a file, so it needs --data")
    given = [DataSet(data=one, **reading) for one in data or []]
    request = resolve(loaded, [output for listed in only or [] for output in listed.split(",")], file.parent, given)
    folder = out or Path("results") / file.stem
    raise Exit(conclude(run(request, folder, options.snakemake_arguments(arguments, slurm), retry_failed), folder))
