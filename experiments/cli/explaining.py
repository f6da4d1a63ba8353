"""The options `--explain` and `--picture` of `tregion query`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from tregion import Hits, Index
from tregion.experiments.errors import UserError

_PICTURE_SUFFIXES = (".pdf", ".png", ".svg")
_MEANINGS = {"nodes": "nodes visited", "entries": "list entries read", "places": "places tested or scored"}
_MOST_NAMED = 16  # More regions than this are only counted.


class Asked(NamedTuple):
    """A range or top-k query as the command got it. It has either a box or a position."""

    text: str
    box: Any
    at: Any
    k: int
    alpha: float
    tau: int

    @property
    def title(self) -> str:
        typos = f", forgiving {self.tau} {'typo' if self.tau == 1 else 'typos'}" if self.tau else ""
        if self.box:
            return f"Range query for “{self.text}”{typos}"
        return f"Top-{self.k} query for “{self.text}” with α = {self.alpha:g}{typos}"


def with_work(index: Index, ask: Callable[[Index], Hits]) -> tuple[Hits, str]:
    """Ask an index one query. Return the hits, and a sentence on the work that its counters added."""
    before = dict(index.counters())
    hits = ask(index)
    work = {name: total - before.get(name, 0) for name, total in index.counters().items()}
    if not work:
        return hits, f"{index.name} does not count its work."
    counts = ", ".join(f"{_MEANINGS.get(name, name)}: {count:,}" for name, count in work.items())
    return hits, f"The work of {index.name} on this query. {counts[0].upper()}{counts[1:]}."


def check_picture(file: Path, index_class: type[Index], kind: str) -> None:
    """Refuse a picture that cannot be drawn, before any index is built."""
    from tregion.tregion_index.index import Tregion

    if file.suffix.lower() not in _PICTURE_SUFFIXES:
        raise UserError(f"--picture takes a file that ends in {', '.join(_PICTURE_SUFFIXES)}, not {file.name!r}")
    if kind == "keyword" or not issubclass(index_class, Tregion):
        raise UserError("--picture draws only Tregion's range and top-k queries. Use --explain alone for the others")


def draw(file: Path, index: Index, asked: Asked, hits: Hits) -> str:
    """Write the picture of a query that Tregion has answered, and return a sentence on the regions that it shows."""
    from tregion.experiments.plotting.query_picture import Scene, write_picture
    from tregion.tregion_index.explanation import explain_range, explain_top_k
    from tregion.tregion_index.index import Tregion

    if not isinstance(index, Tregion):
        raise UserError("--picture cannot draw a live index, since it may have several parts")
    if asked.box:
        explanation = explain_range(index, asked.text, asked.box, asked.tau)
    else:
        explanation = explain_top_k(index, asked.text, asked.at, asked.k, asked.alpha, asked.tau)
    write_picture(Scene(index, asked.title, explanation, hits.ids, asked.at), file)
    return (
        f"Regions in all: {len(index.arrays.regions):,}. With a match: {_counted(explanation.holding)}. "
        f"Left to read: {_counted(explanation.read)}. The picture is in {file}"
    )


def _counted(regions: set[int]) -> str:
    """Count some regions, and if they are few, give their numbers from 1 as the picture and the paper do."""
    numbers = ", ".join(str(region + 1) for region in sorted(regions))
    return f"{len(regions)} (no. {numbers})" if 0 < len(regions) <= _MOST_NAMED else f"{len(regions):,}"
