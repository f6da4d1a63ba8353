"""Deciding which columns hold the name, the position, the score and the text."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from tregion.arrays import Array
from tregion.readers.problems import ReadError, option

HEADER_SEARCH_ROWS = 100
GEOMETRY = ("geometry.x", "geometry.y")  # The columns that a point geometry appears as.

# For each role, usual headers in falling order of trust. Two from one group are ambiguous.
PLACES = {
    "name": [{"name", "title", "feature_name", "names_primary"}, {"place_name", "placename", "place", "label"}],
    "x": [{"lon", "lng", "long", "longitude", "x", "prim_long_dec"}, {"geometry_x"}],
    "y": [{"lat", "latitude", "y", "prim_lat_dec"}, {"geometry_y"}],
    "score": [{"score", "popularity", "population"}],
    "text": [{"text"}],
}
_BOX = {
    "west": [{"west", "min_lon", "minlon", "lon_min", "min_lng", "min_x", "minx", "xmin", "x_min", "left"}],
    "south": [{"south", "min_lat", "minlat", "lat_min", "min_y", "miny", "ymin", "y_min", "bottom"}],
    "east": [{"east", "max_lon", "maxlon", "lon_max", "max_lng", "max_x", "maxx", "xmax", "x_max", "right"}],
    "north": [{"north", "max_lat", "maxlat", "lat_max", "max_y", "maxy", "ymax", "y_max", "top"}],
}
SEARCHES = _BOX | {  # In a log of searches, the text has the name's role, and a box can stand for the position.
    "name": [
        {"query", "q", "search", "query_text", "search_text"},
        {"text", "prefix", "term", "input"},
        *PLACES["name"],
    ],
    "x": PLACES["x"] + _BOX["west"],
    "y": PLACES["y"] + _BOX["south"],
}
_REQUIRED = {"name": "name", "x": "longitude", "y": "latitude"}


class Overrides(NamedTuple):
    """The caller's choice of columns. None means detect, and an empty score or text means none."""

    name: str | None
    x: str | None
    y: str | None
    score: str | None
    text: tuple[str, ...] | None
    usual: dict[str, list[set[str]]] = PLACES


class Columns(NamedTuple):
    """Positions in a header."""

    header: Sequence[str]
    name: int
    x: int
    y: int
    score: int | None
    text: tuple[int, ...]
    feature_id: int | None  # Only in GNIS files.
    position_given: bool
    log_score: bool = False
    box: tuple[int, ...] = ()  # Only in a log of searches.

    @property
    def needed(self) -> list[int]:
        positions = {self.name, self.x, self.y, self.score, *self.text, self.feature_id, *self.box}
        return sorted(at for at in positions if at is not None)


class Chunk(NamedTuple):
    """Some rows of the needed columns, as Arrow arrays by position. Wholly empty rows are left out."""

    label: str
    unit: str  # What `numbers` count: line, row or feature.
    numbers: Array
    columns: Columns
    values: dict[int, Any]


def plain(header: str) -> str:
    """A header without case, punctuation or a unit in brackets."""
    return re.sub(r"[\W_]+", "_", re.sub(r"(?<=.)[(\[].*?[)\]]", "", header).casefold()).strip("_")


def likeness(header: Sequence[str], overrides: Overrides) -> int:
    """How many of name, x and y a row would supply as a header."""
    return sum(bool(_candidates(header, overrides.usual[role], getattr(overrides, role))) for role in _REQUIRED)


def choose_columns(header: Sequence[str], overrides: Overrides, where: str) -> Columns:
    def choose(role: str, wanted: str | None) -> Any:
        found = _candidates(header, overrides.usual.get(role, []), wanted)
        if len(found) > 1:
            both = " and ".join(repr(header[at].strip()) for at in found)
            fix = (
                "rename one"
                if role in _BOX or len({header[at].strip() for at in found}) == 1
                else f"choose one with {option(role)}"
            )
            raise ReadError(f"{where}: the columns {both} could each be the {_REQUIRED.get(role, role)}; {fix}")
        if not found and (wanted or role in _REQUIRED):
            cause = f"there is no column {wanted!r}" if wanted else f"no column looks like the {_REQUIRED[role]}"
            shown = ", ".join(repr(title.strip()[:40]) for title in header[:30])
            raise ReadError(f"{where}: {cause}; the columns are {shown}. Choose one with {option(role)}")
        return found[0] if found else None

    name, x, y = (choose(role, getattr(overrides, role)) for role in _REQUIRED)
    score = None if overrides.score == "" else choose("score", overrides.score)
    texts = [choose("text", wanted) for wanted in ((None,) if overrides.text is None else overrides.text)]
    titles = [plain(title) for title in header]
    feature_id = titles.index("feature_id") if {"feature_id", "prim_lat_dec"} <= {*titles} else None
    position_given = overrides.x is not None or overrides.y is not None
    box = {side: at for side in _BOX if (at := choose(side, None)) is not None}
    if len(box) < len(_BOX) and {x, y} & {*box.values()} and not position_given:
        raise ReadError(f"{where}: the box has no column for its {next(side for side in _BOX if side not in box)}")
    columns = Columns(
        header, name, x, y, score, tuple(at for at in texts if at is not None), feature_id, position_given
    )
    return columns._replace(box=tuple(box.values())) if len(box) == len(_BOX) else columns


def _candidates(header: Sequence[str], usual: list[set[str]], wanted: str | None) -> list[int]:
    if wanted is not None:
        exact = [at for at, title in enumerate(header) if title.strip() == wanted.strip()]
        return exact or [at for at, title in enumerate(header) if plain(title) == plain(wanted) != ""]
    for group in usual:
        if found := [at for at, title in enumerate(header) if plain(title) in group]:
            return found
    return []
