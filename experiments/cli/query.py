"""The commands `tregion query` and `tregion search`, which each ask an index one query and print its answer."""

import atexit
import gc
import json
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from typer import Argument, Option

import tregion
from tregion import Hits, Index, Places, internals
from tregion.experiments import terminal
from tregion.experiments.cli import explaining
from tregion.experiments.cli.indexes import DataArgument
from tregion.experiments.cli.options import Data, numbers, reads_files
from tregion.experiments.errors import UserError, blamed_on_user
from tregion.experiments.suites.algorithm_spec import AlgorithmSpec
from tregion.geometry.globe import km_between
from tregion.queries import checked_edits
from tregion.refs import as_list

Alpha = Annotated[float, Option(help="The weight of a place's score against its nearness.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON array.")]
_USUAL = {"keyword": "region-trie", "search": "prefix-kd"}
_PAPERS_GRID = {"partition": "grid", "regions": 9, "extent": (0, 0, 30, 30)}  # Figure 2 of the Tregion paper.


@reads_files
def query(
    data: Data,
    text: Annotated[str, Argument(help="What has been typed so far.")],
    box: Annotated[str | None, Option(metavar="W,S,E,N", help="List every match in this box.")] = None,
    at: Annotated[str | None, Option(metavar="X,Y", help="List the best matches near this longitude,latitude.")] = None,
    k: Annotated[int, Option("-k", help="How many, with --at.")] = 10,
    alpha: Alpha = 0.5,
    tau: Annotated[int | None, Option(help="How many typos to forgive. [default: 0, or 3 with --keyword]")] = None,
    keyword: Annotated[bool, Option("--keyword", help="Match one whole word anywhere in a place's text.")] = False,
    algorithm: Annotated[
        str | None, Option(help="A name or a .py file, with any :option=value. [default: tregion, or region-trie]")
    ] = None,
    as_json: AsJson = False,
    explain: Annotated[bool, Option("--explain", help="Also print the work that the index did for it.")] = False,
    picture: Annotated[
        Path | None, Option(metavar="FILE", help="Explain, and draw Tregion's regions into a .png, .pdf or .svg.")
    ] = None,
    *,
    read_options: dict[str, Any],
) -> None:
    """Ask a data set one of the papers' queries."""
    if (box is None) == (at is None):
        raise UserError("give either --box W,S,E,N or --at X,Y")
    where: Any = numbers("--at", at, "X,Y") if box is None else numbers("--box", box, "W,S,E,N")
    if keyword and at is None:
        raise UserError("--keyword ranks places, so it needs --at X,Y rather than --box")

    def ask(index: Index) -> Hits:
        if keyword:
            return index.keyword_top_k(text, where, k, alpha, 3 if tau is None else checked_edits("tau", tau))
        if box is None:
            return index.top_k(text, where, k, alpha, tau or 0)
        return index.range(text, where, tau or 0)

    if keyword:
        kind = "keyword"
    elif box is None:
        kind = "top-k"
    else:
        kind = "range"
    index = _index(data, read_options, algorithm, kind, ask, picture)
    with blamed_on_user():
        hits, work = explaining.with_work(index, ask)
    if box is not None:
        _warn_of_the_date_line(index.places, *where)
    _print(_columns(index.places, hits), as_json)
    say = terminal.note if as_json else terminal.say  # The JSON array stays alone on standard output.
    if explain or picture:
        say(work)
    if picture:
        asked = explaining.Asked(text, box and where, at and where, k, alpha, tau or 0)
        say(explaining.draw(picture, index, asked, hits))


@reads_files
def search(
    data: Data,
    text: Annotated[str, Argument(help="What has been typed so far: some words, in any order.")],
    at: Annotated[str, Option(metavar="X,Y", help="Where you are, as longitude,latitude.")],
    k: Annotated[int, Option("-k", help="How many places.")] = 10,
    alpha: Alpha = 0.5,
    tau: Annotated[int, Option(help="The most typos to forgive in a word.")] = 2,
    half_km: Annotated[float, Option(help="The distance at which nearness counts half.")] = 50,
    box: Annotated[str | None, Option(metavar="W,S,E,N", help="Only places in this box.")] = None,
    within_km: Annotated[float | None, Option(help="Only places within this distance of --at.")] = None,
    algorithm: Annotated[
        str | None, Option(help="A name or a .py file, with any :option=value. [default: prefix-kd]")
    ] = None,
    as_json: AsJson = False,
    *,
    read_options: dict[str, Any],
) -> None:
    """Search a data set as people type: any words, with typos, on the globe."""
    longitude, latitude = numbers("--at", at, "X,Y")
    sides: Any = None if box is None else numbers("--box", box, "W,S,E,N")

    def ask(index: Index) -> Hits:
        return Index.search(index, text, (longitude, latitude), k, alpha, tau, half_km, box=sides, within_km=within_km)

    index = _index(data, read_options, algorithm, "search", ask)
    with blamed_on_user():
        hits = ask(index)
    columns = _columns(index.places, hits)
    places, rows = internals.rows_of(index.places, hits.ids)
    columns["edits"] = np.asarray(hits.edits).tolist()
    columns["km"] = km_between(longitude, latitude, places.x[rows], places.y[rows]).round(1).tolist()
    if places.texts:
        columns["text"] = places.texts[rows]
    _print(columns, as_json)


def _index(
    data: str,
    read_options: dict[str, Any],
    algorithm: str | None,
    kind: str,
    ask: Callable[[Index], Hits],
    picture: Path | None = None,
) -> Index:
    """Load or build the index for a command, once it is clear that the query of `ask` and any picture can be had."""
    # Most of a small query is importing Numba and Arrow, and a third of that goes to the garbage collector.
    gc.disable()
    atexit.register(gc.freeze)
    source = DataArgument(data, read_options)
    spec = AlgorithmSpec.parse(algorithm or source.saved or _USUAL.get(kind, "tregion"))
    index_class = spec.load()
    if kind not in index_class._kinds():
        raise UserError(f"{index_class.name} does not answer {kind} queries")
    if picture:
        explaining.check_picture(picture, index_class, kind)
    options = spec.options_for(index_class)
    if data == "paper-example" and index_class.name == "tregion" and not options.keys() & _PAPERS_GRID.keys():
        options |= _PAPERS_GRID
    with blamed_on_user():
        # Refuse bad arguments before the slow part. This place lets through any longitude that some data could have.
        ask(tregion.build(Places([""], [360], [0]), "brute-force"))
        return source.index(index_class, options)


def _warn_of_the_date_line(places: Places, west: float, south: float, east: float, north: float) -> None:
    """Warn if a box runs past longitude ±180, and show how to write one that crosses the date line."""
    is_in_degrees = all(abs(side) <= limit for side, limit in zip(places.bounds, (180, 90, 180, 90), strict=True))
    if is_in_degrees and (west < -180) != (east > 180) and 0 <= east - west < 360:
        sides = ((west + 180) % 360 - 180, south, 180 - (180 - east) % 360, north)
        written = ",".join(f"{side:.10g}" for side in sides)
        terminal.note(
            f"Warning: the box runs past ±180, which omits the far side. If it is in degrees, write --box {written}"
        )


def _columns(places: Places, hits: Hits) -> dict[str, list[Any]]:
    """Return the columns to print for the hits, by heading. Hits that have no ranking are put in order of id."""
    ids = hits.ids if hits.scores is not None else hits.ids[hits.ids.argsort()]
    places, rows = internals.rows_of(places, ids)
    columns = {
        "id": ids.tolist(),
        "name": places.names[rows],
        "x": places.x[rows].tolist(),
        "y": places.y[rows].tolist(),
    }
    if places.refs is not None:
        columns["ref"] = as_list(places.refs.take(rows))
    return columns if hits.scores is None else columns | {"score": hits.scores.tolist()}


def _print(columns: dict[str, list[Any]], as_json: bool) -> None:
    """Print the columns as a table, or as a JSON array with one object for each place."""
    if "score" in columns and not as_json:
        columns["score"] = [f"{score:.4f}" for score in columns["score"]]
    rows = list(zip(*columns.values(), strict=True))
    if as_json:
        print(json.dumps([dict(zip(columns, row, strict=True)) for row in rows]))
    elif rows:
        terminal.table(list(columns), rows, right=columns.keys() - {"name", "text"})
    else:
        terminal.note("No place matches.")
