"""The options that several commands share."""

import sys
from typing import Annotated, Any

from typer import Argument, Option

from tregion.experiments.errors import UserError

DATA_HELP = "A catalogue name, a file or folder, or NAME=PATH."

Data = Annotated[str, Argument(help=DATA_HELP)]
NameColumn = Annotated[str | None, Option("--name", metavar="COLUMN", help="The file's column of names.")]
XColumn = Annotated[str | None, Option("--x", metavar="COLUMN", help="Its column of longitudes.")]
YColumn = Annotated[str | None, Option("--y", metavar="COLUMN", help="Its column of latitudes.")]
ScoreColumn = Annotated[str | None, Option("--score", metavar="COLUMN", help="Its column of scores, or '' for none.")]
TextColumns = Annotated[
    str | None, Option("--text", metavar="COLUMN,...", help="Its columns of further words to search.")
]
Encoding = Annotated[str | None, Option("--encoding", help="Its encoding, such as cp1250.")]

SnakemakeArguments = Annotated[
    list[str] | None, Argument(metavar="[-- SNAKEMAKE ARGS]", help="Passed on to Snakemake.", show_default=False)
]
RetryFailed = Annotated[bool, Option("--retry-failed", help="Measure again what failed last time.")]
Heats = Annotated[
    int | None, Option(min=1, help="How many times to build and time each race afresh. [default: the suite's, or 5]")
]
Remeasure = Annotated[
    list[str] | None, Option(metavar="NAME", help="Measure this algorithm again, with its rivals. May repeat.")
]
Slurm = Annotated[bool, Option("--slurm", help="Send the jobs to a Slurm cluster.")]


def snakemake_arguments(given: list[str] | None) -> list[str]:
    if given and not given[0].startswith("-") and "--" not in sys.argv:
        raise UserError(f"unexpected argument {given[0]!r}; lists take commas, and Snakemake's options follow --")
    return given or []


def comma_separated(values: list[str] | None) -> list[str]:
    return [part.strip() for value in values or [] for part in value.split(",") if part.strip()]


def numbers(option: str, text: str | None, form: str) -> Any:
    try:
        found = [float(part) for part in (text or "").split(",")]
    except ValueError:
        found = []
    if len(found) != len(form.split(",")):
        raise UserError(f"{option} takes numbers in the form {form}, not {text!r}")
    return found


def reading_options(*values: str | None) -> dict[str, Any]:
    """The arguments for `read_places`, from the six options above in their order."""
    names = ("name", "x", "y", "score", "text", "encoding")
    given: dict[str, Any] = {name: value for name, value in zip(names, values, strict=True) if value is not None}
    return given | ({"text": given["text"].split(",")} if "text" in given else {})
