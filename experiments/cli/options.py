"""The options that several commands share."""

from typing import Annotated, Any

from typer import Argument, Option

DATA_HELP = "A catalogue name, a file or folder, or NAME=PATH."

Data = Annotated[str, Argument(help=DATA_HELP)]
NameColumn = Annotated[str | None, Option("--name", metavar="COLUMN", help="The file's column of names.")]
XColumn = Annotated[str | None, Option("--x", metavar="COLUMN", help="Its column of longitudes.")]
YColumn = Annotated[str | None, Option("--y", metavar="COLUMN", help="Its column of latitudes.")]
ScoreColumn = Annotated[str | None, Option("--score", metavar="COLUMN", help="Its column of scores, or '' for none.")]
TextColumns = Annotated[str | None, Option("--text", metavar="COLUMN,...", help="Its columns for keyword search.")]
Encoding = Annotated[str | None, Option("--encoding", help="Its encoding, such as cp1250.")]


def reading_options(*values: str | None) -> dict[str, Any]:
    """The arguments for `read_places`, from the six options above in their order."""
    names = ("name", "x", "y", "score", "text", "encoding")
    given: dict[str, Any] = {name: value for name, value in zip(names, values, strict=True) if value is not None}
    return given | ({"text": given["text"].split(",")} if "text" in given else {})
