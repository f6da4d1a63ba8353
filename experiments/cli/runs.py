"""Commands that measure."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from experiments.cli.options import (
    DATA_HELP,
    Encoding,
    NameColumn,
    ScoreColumn,
    TextColumns,
    XColumn,
    YColumn,
    reading_options,
)
from experiments.errors import UserError

SnakemakeArguments = Annotated[
    list[str] | None, Argument(metavar="[-- SNAKEMAKE ARGS]", help="Passed on to Snakemake.", show_default=False)
]
RetryFailed = Annotated[bool, Option("--retry-failed", help="Measure again what failed last time.")]


def reproduce(
    arguments: SnakemakeArguments = None,
    suite: Annotated[str, Option(help="quick, paper, or a YAML file.")] = "quick",
    data: Annotated[list[str] | None, Option(help=f"{DATA_HELP} Replaces the suite's. May repeat.")] = None,
    only: Annotated[list[str] | None, Option(help="Only this figure or table. May repeat.")] = None,
    out: Annotated[Path | None, Option(help="The results folder. [default: results/SUITE]")] = None,
    retry_failed: RetryFailed = False,
    name: NameColumn = None,
    x: XColumn = None,
    y: YColumn = None,
    score: ScoreColumn = None,
    text_columns: TextColumns = None,
    encoding: Encoding = None,
) -> None:
    """Measure and draw the papers' figures and tables."""
    from experiments.running.request import resolve
    from experiments.running.run import conclude, run
    from experiments.suite import DataSet, load_suite, suite_file

    file = suite_file(suite)
    loaded, reading = load_suite(file), reading_options(name, x, y, score, text_columns, encoding)
    if reading and not data:
        raise UserError(f"--{next(iter(reading))} says how to read a file, so it needs --data")
    given = [DataSet(data=one, **reading) for one in data or []]
    request = resolve(loaded, [output for listed in only or [] for output in listed.split(",")], file.parent, given)
    folder = out or Path("results") / file.stem
    raise Exit(conclude(run(request, folder, arguments or [], retry_failed), folder))
