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
_READING = {
    "name": Option("--name", metavar="COLUMN", help="The file's column of names."),
    "x": Option("--x", metavar="COLUMN", help="Its column of longitudes."),
    "y": Option("--y", metavar="COLUMN", help="Its column of latitudes."),
    "score": Option("--score", metavar="COLUMN", help="Its column of scores, or '' for none."),
    "text": Option("--text", metavar="COLUMN,...", help="Its columns of further words to search."),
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
    """A command's further arguments: those before `--`, and those after it, which are Snakemake's."""
    words = given or []
    before = max(len(words) - len(sys.argv[sys.argv.index("--") + 1 :]), 0) if "--" in sys.argv else len(words)
    return words[:before], words[before:]


def refuse_stray(words: list[str]) -> None:
    if words:
        raise UserError(f"unexpected argument {words[0]!r}; lists take commas, and Snakemake's options follow --")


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


def reads_files(command: Callable[..., None]) -> Callable[..., None]:
    """Put the options of `read_places` in place of the command's last parameter, which gets those that were given."""

    @wraps(command)
    def with_options(**arguments: Any) -> None:
        given = {name: value for name in _READING if (value := arguments.pop(f"read_{name}")) is not None}
        command(**arguments, reading=given | ({"text": given["text"].split(",")} if "text" in given else {}))

    *own, reading = signature(command).parameters.values()
    for name, option in _READING.items():
        own.append(reading.replace(name=f"read_{name}", default=None, annotation=Annotated[str | None, option]))
    with_options.__signature__ = Signature(own)  # type: ignore[attr-defined]
    with_options.__annotations__ = {parameter.name: parameter.annotation for parameter in own}
    return with_options
