"""Commands that measure."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

SnakemakeArguments = Annotated[
    list[str] | None, Argument(metavar="[-- SNAKEMAKE ARGS]", help="Passed on to Snakemake.", show_default=False)
]
RetryFailed = Annotated[bool, Option("--retry-failed", help="Measure again what failed last time.")]


def reproduce(
    arguments: SnakemakeArguments = None,
    suite: Annotated[str, Option(help="quick, paper, or a YAML file.")] = "quick",
    only: Annotated[list[str] | None, Option(help="Only this figure or table. May repeat.")] = None,
    out: Annotated[Path | None, Option(help="The results folder. [default: results/SUITE]")] = None,
    retry_failed: RetryFailed = False,
) -> None:
    """Measure and draw the papers' figures and tables."""
    from experiments.running.request import resolve
    from experiments.running.run import conclude, run
    from experiments.suite import load_suite, suite_file

    file = suite_file(suite)
    request = resolve(load_suite(file), [name for names in only or [] for name in names.split(",")], file.parent)
    folder = out or Path("results") / file.stem
    raise Exit(conclude(run(request, folder, arguments or [], retry_failed), folder))
