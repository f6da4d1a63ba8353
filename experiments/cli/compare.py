"""The command `tregion compare`, which times algorithms on the same queries."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from tregion.experiments.cli import options
from tregion.experiments.errors import UserError
from tregion.plugins.naming import parse_value
from tregion.registry import registered


@options.reads_files
def compare(
    data: Annotated[str, Argument(metavar="DATA...", help=f"{options.DATA_HELP} Several may follow each other.")],
    algorithms: Annotated[
        list[str], Option(metavar="A,B,...", help="Names or .py files, each with any :option=value.")
    ],
    arguments: options.SnakemakeArguments = None,
    query: Annotated[str, Option(metavar="range|top-k|keyword|search")] = "top-k",
    sweep: Annotated[
        list[str] | None,
        Option(metavar="NAME=V,V,...", help="A parameter, size or an option. May repeat. [default: length=1,2,4,8]"),
    ] = None,
    by: Annotated[
        list[str] | None, Option(metavar="NAME=V,V,...", help="Draw a panel of the sweep for each of these values.")
    ] = None,
    fixed: Annotated[list[str] | None, Option("--set", metavar="NAME=V", help="Fix a parameter. May repeat.")] = None,
    published: Annotated[
        bool, Option("--published", help="Give the papers' algorithms the form that their sources describe.")
    ] = False,
    show: Annotated[
        list[str] | None,
        Option(metavar="work,cdf", help="Add panels: the nodes that a query visits, or the spread of its times."),
    ] = None,
    queries: Annotated[
        str | None, Option(metavar="FILE", help="Your own queries: texts with positions or boxes.")
    ] = None,
    query_text: Annotated[str | None, Option(metavar="COLUMN", help="That file's column of texts.")] = None,
    query_x: Annotated[str | None, Option(metavar="COLUMN", help="That file's column of longitudes.")] = None,
    query_y: Annotated[str | None, Option(metavar="COLUMN", help="That file's column of latitudes.")] = None,
    query_encoding: Annotated[str | None, Option(help="That file's encoding, such as cp1250.")] = None,
    at: Annotated[
        str | None, Option(metavar="X,Y", help="Where they are asked from, if the file does not say.")
    ] = None,
    out: Annotated[Path, Option(help="The results folder.")] = Path("results/compare"),
    sample: Annotated[int | None, Option(help="Use at most this many places.")] = None,
    seed: Annotated[int, Option(help="For the sample and the queries.")] = 1,
    seconds: Annotated[
        float | None, Option(help="Each algorithm's budget for a cell, over five heats. [default: 2]")
    ] = None,
    time_limit: Annotated[float | None, Option(help="Seconds after which a build or a cell counts as hung.")] = None,
    memory_limit: Annotated[float | None, Option(help="GB for each algorithm. [default: 85% of memory]")] = None,
    heats: options.Heats = None,
    remeasure: options.Remeasure = None,
    retry_failed: options.RetryFailed = False,
    slurm: options.Slurm = False,
    *,
    read_options: dict[str, Any],
) -> None:
    """Time algorithms, your own too, on the same checked queries, and rank them."""
    from tregion import bench

    more_data, for_snakemake = options.split_at_dashes(arguments)
    options.refuse_stray([word for word in more_data if word.partition(":")[0] in registered() or ".py:" in f"{word}:"])
    settings = dict(_assignment("--set", text) for listed in fixed or [] for text in listed.split(","))
    results = bench.compare(
        [data, *more_data],
        options.comma_separated(algorithms),
        query=query,
        sweep=[_axes("--sweep", [text]) for text in sweep or []],
        by=_axes("--by", by or []),
        set={key: parse_value(value) for key, value in settings.items()},
        published=published,
        show=options.comma_separated(show),
        queries=queries,
        query_text=query_text,
        query_x=query_x,
        query_y=query_y,
        query_encoding=query_encoding,
        at=None if at is None else options.numbers("--at", at, "X,Y"),
        sample=sample,
        seed=seed,
        seconds=seconds,
        time_limit=time_limit,
        memory_limit=memory_limit,
        heats=heats,
        out=out,
        remeasure=options.comma_separated(remeasure),
        retry_failed=retry_failed,
        slurm=slurm,
        snakemake=for_snakemake,
        **read_options,
    )
    raise Exit(int(results.failed))


def _axes(option: str, texts: list[str]) -> dict[str, list[Any]]:
    """Parse texts of the form NAME=V,V,... into a dict from each axis's name to its values."""
    from tregion.experiments.suites.config import on_axis

    found: dict[str, list[Any]] = {}
    for axis, values in (_assignment(option, text) for text in texts):
        found.setdefault(axis, []).extend(on_axis(axis, value) for value in values.split(","))
    return found


def _assignment(option: str, text: str) -> tuple[str, str]:
    """Split a text of the form NAME=VALUE into its two sides, or raise `UserError` naming the option."""
    name, equals, values = text.partition("=")
    if not (equals and name.strip() and values.strip()):
        raise UserError(f"{option} takes a name, = and a value, such as length=4, not {text!r}")
    return name.strip().replace("-", "_"), values
