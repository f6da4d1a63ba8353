"""`tregion query`: one search, from the command line."""

import atexit
import gc
import json
from typing import Annotated, Any

from typer import Argument, Option

import tregion
from tregion import Hits, Index, Places, internals
from tregion.experiments import terminal
from tregion.experiments.cli.options import (
    Data,
    Encoding,
    NameColumn,
    ScoreColumn,
    TextColumns,
    XColumn,
    YColumn,
    reading_options,
)
from tregion.experiments.errors import UserError, blamed_on_user
from tregion.experiments.suites.algorithm_spec import AlgorithmSpec
from tregion.queries import checked_edits


def query(
    data: Data,
    text: Annotated[str, Argument(help="What has been typed so far.")],
    box: Annotated[str | None, Option(metavar="W,S,E,N", help="List every match in this box.")] = None,
    at: Annotated[str | None, Option(metavar="X,Y", help="List the best matches near this longitude,latitude.")] = None,
    k: Annotated[int, Option("-k", help="How many, with --at.")] = 10,
    alpha: Annotated[float, Option(help="The weight of a place's score against its nearness.")] = 0.5,
    tau: Annotated[int | None, Option(help="How many typos to forgive. [default: 0, or 3 with --keyword]")] = None,
    keyword: Annotated[bool, Option("--keyword", help="Match one whole word anywhere in a place's text.")] = False,
    algorithm: Annotated[
        str | None, Option(help="A name or a .py file, with any :option=value. [default: tregion, or region-trie]")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print one JSON array.")] = False,
    name: NameColumn = None,
    x: XColumn = None,
    y: YColumn = None,
    score: ScoreColumn = None,
    text_columns: TextColumns = None,
    encoding: Encoding = None,
) -> None:
    """Search a data set once."""
    # Most of a small query is importing Numba and Arrow, and a third of that goes to the garbage collector.
    gc.disable()
    atexit.register(gc.freeze)
    from tregion.experiments.data.prepare import open_places

    if (box is None) == (at is None):
        raise UserError("give either --box W,S,E,N or --at X,Y")
    where: Any = _numbers("--at", at, "X,Y") if box is None else _numbers("--box", box, "W,S,E,N")
    if keyword and at is None:
        raise UserError("--keyword ranks places, so it needs --at X,Y rather than --box")
    spec = AlgorithmSpec.parse(algorithm or ("region-trie" if keyword else "tregion"))
    index_class, kind = spec.load(), "keyword" if keyword else "top-k" if box is None else "range"
    if kind not in internals.kinds_of(index_class):
        raise UserError(f"{index_class.name} does not answer {kind} queries")

    def search(index: Index) -> Hits:
        if keyword:
            return index.keyword_top_k(text, where, k, alpha, 3 if tau is None else checked_edits("tau", tau))
        return index.top_k(text, where, k, alpha, tau or 0) if box is None else index.range(text, where, tau or 0)

    with blamed_on_user():
        search(tregion.build(Places([], [], []), "brute-force"))  # Refuse bad arguments before the slow part.
        places = open_places(data, reading_options(name, x, y, score, text_columns, encoding))
        hits = search(tregion.build(places, index_class, **spec.options))
    if box is not None:
        _warn_of_the_date_line(places, *where)
    _print(places, hits, as_json)


def _warn_of_the_date_line(places: Places, west: float, south: float, east: float, north: float) -> None:
    is_in_degrees = all(abs(side) <= limit for side, limit in zip(places.bounds, (180, 90, 180, 90), strict=True))
    if is_in_degrees and (west < -180) != (east > 180) and 0 <= east - west < 360:
        sides = ((west + 180) % 360 - 180, south, 180 - (180 - east) % 360, north)
        written = ",".join(f"{side:.10g}" for side in sides)
        terminal.note(
            f"Warning: the box runs past ±180, which omits the far side. If it is in degrees, write --box {written}"
        )


def _numbers(option: str, text: str | None, form: str) -> list[float]:
    try:
        numbers = [float(part) for part in (text or "").split(",")]
    except ValueError:
        numbers = []
    if len(numbers) != len(form.split(",")):
        raise UserError(f"{option} takes numbers in the form {form}, not {text!r}")
    return numbers


def _print(places: Places, hits: Hits, as_json: bool) -> None:
    ids = hits.ids if hits.scores is not None else hits.ids[hits.ids.argsort()]
    columns = {"id": ids.tolist(), "name": places.names[ids], "x": places.x[ids].tolist(), "y": places.y[ids].tolist()}
    if hits.scores is not None:
        columns["score"] = hits.scores.tolist() if as_json else [f"{score:.4f}" for score in hits.scores]
    rows = list(zip(*columns.values(), strict=True))
    if as_json:
        print(json.dumps([dict(zip(columns, row, strict=True)) for row in rows]))
    elif rows:
        terminal.table(list(columns), rows, right=columns.keys() - {"name"})
    else:
        terminal.note("No place matches.")
