"""`tregion compare`: a one-figure suite made from the command line, and its ranking."""

from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from experiments import terminal
from experiments.cli import options
from experiments.errors import UserError
from experiments.suites.algorithm_spec import WITH_A_PUBLISHED_FORM, AlgorithmSpec, parse_value

if TYPE_CHECKING:
    from experiments.analysis import Results

_FIGURE = "compare"
_PASSES = 20  # Fewer than a suite has, so that two indexes are compared within a minute.


def compare(
    data: options.Data,
    algorithms: Annotated[
        list[str], Option(metavar="A,B,...", help="Names or .py files, each with any :option=value.")
    ],
    arguments: options.SnakemakeArguments = None,
    query: Annotated[str, Option(metavar="range|top-k|keyword")] = "top-k",
    sweep: Annotated[
        list[str] | None,
        Option(metavar="NAME=V,V,...", help="A parameter, size or an option. May repeat. [default: length=1,2,4,8]"),
    ] = None,
    fixed: Annotated[list[str] | None, Option("--set", metavar="NAME=V", help="Fix a parameter. May repeat.")] = None,
    published: Annotated[
        bool, Option("--published", help="Give the papers' algorithms the form that their sources describe.")
    ] = False,
    queries: Annotated[
        str | None, Option(metavar="FILE", help="Your own queries: texts with positions or boxes.")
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
    name: options.NameColumn = None,
    x: options.XColumn = None,
    y: options.YColumn = None,
    score: options.ScoreColumn = None,
    text_columns: options.TextColumns = None,
    encoding: options.Encoding = None,
) -> None:
    """Time algorithms, your own too, on the same checked queries, and rank them."""
    from experiments.launch import launch
    from experiments.suites.order import Order

    specs = list(dict.fromkeys(_as_published(one) if published else one for one in options.comma_separated(algorithms)))
    settings = dict(_assignment("--set", text) for listed in fixed or [] for text in listed.split(","))
    sweeps = [_assignment("--sweep", text) for text in sweep or [_default_sweep(query, queries, settings)]]
    panel = {"query": query, "algorithms": specs, "set": {key: parse_value(value) for key, value in settings.items()}}
    panels = [panel | {"sweep": {axis: list(map(parse_value, values.split(",")))}} for axis, values in sweeps]
    limits: dict[str, Any] = {} if time_limit is None else {"build_seconds": time_limit, "cell_seconds": time_limit}
    seconds = min(2, (time_limit or 8) / 4) if seconds is None else seconds
    timing = {"passes": _PASSES, "seconds": seconds, "check_seconds": seconds / 4}
    described = {
        "name": _FIGURE,
        "data": [{"data": data} | options.reading_options(name, x, y, score, text_columns, encoding)],
        "queries": queries,
        "sample": sample,
        "seed": seed,
        "timing": timing | ({"heats": heats} if heats else {}),
        "limits": limits | {"memory_gb": memory_limit},
        "figures": {_FIGURE: {"title": "Comparison", "panels": panels, "ranking": True}},
    }
    order = Order(settings=described, out=out, remeasure=options.comma_separated(remeasure), retry_failed=retry_failed)
    raise Exit(launch(order, options.snakemake_arguments(arguments, slurm), echo=bool(arguments), show=_print_ranking))


def _as_published(text: str) -> str:
    spec = AlgorithmSpec.parse(text)
    has_choice = spec.source in WITH_A_PUBLISHED_FORM and "published" not in spec.options
    return f"{text}:published=true" if has_choice else text


def _default_sweep(query: str, queries: str | None, settings: dict[str, str]) -> str:
    if query == "keyword":
        return "k=1,4,16"
    return "length=1,2,4,8" if queries is None else f"length={settings.get('length', 'whole')}"


def _assignment(option: str, text: str) -> tuple[str, str]:
    name, equals, values = text.partition("=")
    if not (equals and name.strip() and values.strip()):
        raise UserError(f"{option} takes a name, = and a value, such as length=4, not {text!r}")
    return name.strip().replace("-", "_"), values


def _print_ranking(results: "Results") -> None:
    from experiments.analysis import labels
    from experiments.plotting.ranking import SHARED_RANKS, build_cells, rank
    from experiments.plotting.remarks import remarks_on
    from experiments.plotting.tables import shown

    for dataset, panel in product(results.experiment.datasets, results.experiment.suite.figures[_FIGURE].panels):
        title = labels.dataset_title(dataset, results.experiment.objects(dataset))
        terminal.say(f"\n{panel.query} on {title}: µs a query by {panel.axis}, and their geometric mean")
        numbers = ["mean", "ratio", "95% interval", *map(str, panel.values), "index MB", "build s"]
        rows, standings = [], rank(results, panel, dataset)
        for standing in standings:
            *cells, low, high = map(shown, standing.cells())
            interval = f"{low} to {high}{' (unpaired)' if 'unpaired' in standing.note else ''}" if low else ""
            times = [r.row.get("status", "") if r.missing else r.middle for r in standing.curve.readings]
            rows.append([*cells, interval, *map(shown, [*times, *build_cells(results, standing.curve)])])
        terminal.table(["rank", "algorithm", *numbers], rows, right=["rank", *numbers])
        if any(row[-2].endswith("*") for row in rows):
            terminal.say("* growth in resident memory")
        if len(ranks := [one.rank for one in standings if one.rank]) > len(set(ranks)):
            terminal.say(f"{SHARED_RANKS} More --heats narrow the intervals.")
        for sentence in remarks_on(results, panel, [standing.curve for standing in standings]):
            terminal.say(f"{sentence}.")
