"""The options that several commands share."""

import sys
from collections.abc import Callable
from functools import wraps
from inspect import Signature, signature
from typing import Annotated, Any

from typer import Argument, Option

from tregion.experiments.errors import UserError

DATA_HELP = "A catalogue name, a file or folder, a saved index, or NAME=PATH."

Data = Annotated[str, Argument(help=DATA_HELP)]
_READ_OPTIONS = {
    "name": Option("--name", metavar="COLUMN", help="The file's column of names."),
    "x": Option("--x", metavar="COLUMN", help="Its column of longitudes."),
    "y": Option("--y", metavar="COLUMN", help="Its column of latitudes."),
    "score": Option("--score", metavar="COLUMN", help="Its column of scores, or '' for none."),
    "text": Option("--text", metavar="COLUMN,...", help="Its columns of further words to search."),
    "ref": Option("--ref", metavar="COLUMN", help="Its column of your own identifiers."),
    "encoding": Option("--encoding", help="Its encoding, such as cp1250."),
}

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


def split_at_dashes(given: list[str] | None) -> tuple[list[str], list[str]]:
    """Split a command's extra arguments into those before `--` and those after it, which are for Snakemake."""
    words = given or []
    after_dashes = sys.argv[sys.argv.index("--") + 1 :] if "--" in sys.argv else []
    before = max(len(words) - len(after_dashes), 0)
    return words[:before], words[before:]


def refuse_stray(words: list[str]) -> None:
    """Raise `UserError` if the command was given any arguments that it has no use for."""
    if words:
        raise UserError(f"unexpected argument {words[0]!r}; lists take commas, and Snakemake's options follow --")


def comma_separated(values: list[str] | None) -> list[str]:
    """Flatten the values of an option that may repeat, and that may hold several items with commas."""
    return [part.strip() for value in values or [] for part in value.split(",") if part.strip()]


def numbers(option: str, text: str | None, form: str) -> Any:
    """Parse an option's text as a list of numbers, as many as `form`, such as "X,Y", has parts."""
    try:
        found = [float(part) for part in (text or "").split(",")]
    except ValueError:
        found = []
    if len(found) != len(form.split(",")):
        raise UserError(f"{option} takes numbers in the form {form}, not {text!r}")
    return found


def reads_files(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options that say how to read a file of places, such as `--name` and `--encoding`.

    The options replace the command's last parameter, `read_options`, which receives a dict of those that were given.
    """

    @wraps(command)
    def with_options(**arguments: Any) -> None:
        values = {name: arguments.pop(f"read_{name}") for name in _READ_OPTIONS}
        given = {name: value for name, value in values.items() if value is not None}
        if "text" in given:
            given["text"] = given["text"].split(",")
        command(**arguments, read_options=given)

    *own, read_options = signature(command).parameters.values()
    for name, option in _READ_OPTIONS.items():
        own.append(read_options.replace(name=f"read_{name}", default=None, annotation=Annotated[str | None, option]))
    with_options.__signature__ = Signature(own)  # type: ignore[attr-defined]
    with_options.__annotations__ = {parameter.name: parameter.annotation for parameter in own}
    return with_options
