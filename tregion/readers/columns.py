"""Deciding which columns hold the name, the position, the score and the text.

A role is what a column is used for, such as "name", "x" or "west". A column is identified by its index in the header.
"""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from tregion.arrays import Array
from tregion.readers.headers import BOX, FURTHER, GEOMETRY, PLACES, SHAPE, TARGET, plain
from tregion.readers.problems import NoPlacesError, ReadError, option

_MOST_DEGREES = 360
_REQUIRED = {"name": "name", "x": "longitude", "y": "latitude"}  # Each required role, and what messages call it.


class Overrides(NamedTuple):
    """The columns that the caller chose, by title or by number.

    None leaves a column to be detected. An empty score or text means that no such column is wanted.
    """

    name: str | None
    x: str | None
    y: str | None
    score: str | None
    text: tuple[str, ...] | None
    usual: dict[str, list[str]] = PLACES  # The patterns of the usual titles for each role.
    wants_position: bool = True  # False for a log whose searches are all asked at one given point.
    ref: str | None = None  # No column of places is taken for their refs unless it is chosen.

    @property
    def numbers(self) -> list[int]:
        """Return the numbers, from 1, of the columns that were chosen by number, with the name, x and y first.

        The list is empty unless the name, x and y were all chosen by number.
        """
        chosen = [self.name, self.x, self.y, self.score, *(self.text or ()), self.ref]
        matches = [re.fullmatch(r"([1-9]\d{0,2})(:[12])?", column or "") for column in chosen]
        if not all(matches[:3]):
            return []
        return [int(match[1]) for match in matches if match]


class Columns(NamedTuple):
    """The index in a table's header of the column for each role, and how those columns are to be read."""

    header: Sequence[str]
    name: int
    x: int
    y: int
    score: int | None
    text: tuple[int, ...]
    feature_id: int | None  # Only GNIS files have this column.
    position_given: bool  # Whether the caller chose x or y.
    log_score: bool = False  # Whether a score is log(1 + the cell).
    box: tuple[int, ...] = ()  # In a log of searches: four columns, or one that holds all four sides.
    target: tuple[int, ...] = ()  # In a log of searches: the x and y of the place that was meant.
    has_position: bool = True  # If False, x and y point at the name's column and are not read.
    further: tuple[dict[str, int], ...] = ({}, {})  # For x and for y: any columns of minutes, seconds and hemispheres.
    parts: tuple[int, ...] = ()  # If x and y share a column: which of its two numbers the caller chose for each.
    is_score_sure: bool = True  # If False, a score that is no number counts as 0 and is not refused.
    is_text_given: bool = False  # Whether the caller chose the text's columns.
    closed: int | None = None  # Foursquare's date of closing.
    ref: int | None = None  # The places' own identifiers, or in a log that of the place that was meant.
    remark: str = ""  # A warning about the choice of columns, if one is needed.

    @property
    def needed(self) -> list[int]:
        """Return the sorted indexes of all the columns that must be read."""
        positions = {self.name, self.x, self.y, self.score, *self.text, self.feature_id, *self.box, *self.target}
        positions.update([self.closed, self.ref])
        positions.update(at for axis in self.further for at in axis.values())
        return sorted(at for at in positions if at is not None)


class Chunk(NamedTuple):
    """A run of a table's rows, with the raw cells of the needed columns. Wholly empty rows are left out."""

    label: str  # What messages call the file, sheet or layer.
    unit: str  # What `numbers` count: line, row or feature.
    numbers: Array  # Where each row is in its file.
    columns: Columns
    values: dict[int, Any]  # An Arrow array for each needed column, by its index.
    has_types: bool = False  # Whether the table itself tells the text "7" from the number 7.


def overrides_of(name: Any, x: Any, y: Any, score: Any, text: Any, ref: Any) -> Overrides:
    """Check the arguments that choose the columns of places, and gather them."""
    given = text if isinstance(text, list | tuple) else [text]
    texts = tuple(filter(None, [checked_column("text", column) for column in given]))
    return Overrides(
        name=checked_column("name", name),
        x=checked_column("x", x),
        y=checked_column("y", y),
        score=checked_column("score", score),
        text=None if text is None else texts,
        ref=checked_column("ref", ref),
    )


def checked_column(argument: str, value: Any) -> str | None:
    """Return a column's title or number as a string, or None for None. Raise `ValueError` for any other value."""
    if not (isinstance(value, str | None) or (type(value) is int and value > 0)):
        raise ValueError(f"{argument} must be the title of a column or its number from 1, not {value!r}")
    return None if value is None else str(value)


def score_columns(header: Sequence[str]) -> list[str]:
    """Return the titles that would be taken for a score."""
    return [header[at] for at in _candidates(header, PLACES["score"], None)]


def position_columns(header: Sequence[str]) -> list[int]:
    """Return the indexes of the columns whose titles surely mean a longitude or a latitude, longitudes first."""
    return [at for role in "xy" for at in _candidates(header, PLACES[role][:1], None)]


def choose_columns(
    header: Sequence[str], overrides: Overrides, label: str, where: str = "", first_row: Sequence[Any] = ()
) -> Columns:
    """Choose a column of `header` for each role. Raise `ReadError` if a required role has none or a role has several.

    The cells of `first_row` show a column of WKT, whatever its title, and columns x and y that are not in degrees. An
    error's message starts with `where`, or else with `label`.
    """
    where = where or label

    def choose(role: str, wanted: str | None) -> Any:
        """Return the index of the one column for a role, or None. Raise `ReadError` if several fit."""
        found = _columns_for_role(header, overrides, role, wanted)
        if len(found) > 1 and role == "score" and not _is_sure(header[found[0]], role, wanted):
            return None  # Of several guesses none is taken, and the remark says that there is no score.
        if len(found) > 1:
            both = " and ".join(repr(header[at].strip()) for at in found)
            fix = "rename one"
            if role in _REQUIRED or role in ("score", "text", "ref"):
                fix += f", or choose one by title or number with {option(role)}"
            raise ReadError(f"{where}: the columns {both} could each be the {_REQUIRED.get(role, role)}; {fix}")
        return found[0] if found else None

    def choose_each(roles: Iterable[str]) -> dict[str, int]:
        """Return the column of each of these roles that has one."""
        chosen = {role: choose(role, None) for role in roles}
        return {role: at for role, at in chosen.items() if at is not None}

    all_titles = header
    header = _without_projected_columns(header, overrides, first_row)
    shapes = _shape_columns(first_row)
    if len(shapes) == 1 and overrides.wants_position and {"x", "y"} <= {*lacking(header, overrides)}:
        overrides = overrides._replace(x=overrides.x or header[shapes[0]], y=overrides.y or header[shapes[0]])
    titles = [plain(title) for title in header]
    if overrides.name is None and "displayname_text" in titles:  # Beside this column, `name` is Google's id.
        overrides = overrides._replace(name="displayName.text")
    if overrides.name is None and overrides.usual is not PLACES and _is_of_kept_queries(titles, first_row):
        overrides = overrides._replace(name=header[titles.index("text")])
    _refuse_if_lacking(header, overrides, label, where)

    name = choose("name", overrides.name)
    x = choose("x", overrides.x)
    y = choose("y", overrides.y)
    score = None if overrides.score == "" else choose("score", overrides.score)
    wanted_texts = (None,) if overrides.text is None else overrides.text
    texts = [choose("text", wanted) for wanted in wanted_texts]

    box = choose_each(BOX) if overrides.wants_position else {}
    whole_box = _columns_for_role(header, overrides, "box", None)[:1] if overrides.wants_position else []
    has_position = overrides.wants_position and bool(_coordinate_columns(header, overrides, "x"))
    if box and len(box) < len(BOX) and not (has_position or whole_box):
        raise ReadError(f"{where}: the box has no column for its {next(side for side in BOX if side not in box)}")
    target = choose_each(TARGET)
    if len(target) == 1:
        raise ReadError(f"{where}: the place that was meant needs both target_lat and target_lon")

    columns = Columns(
        header=all_titles,
        name=name,
        x=x,
        y=y,
        score=score,
        text=tuple(at for at in texts if at is not None),
        feature_id=titles.index("feature_id") if {"feature_id", "prim_lat_dec"} <= {*titles} else None,
        position_given=overrides.x is not None or overrides.y is not None,
        box=tuple(box.values() if len(box) == len(BOX) else whole_box),
        target=tuple(target.values()),
        has_position=has_position,
        further=_further_columns(header) if has_position and x != y else ({}, {}),
        parts=_chosen_parts(overrides) if x == y else (),
        is_score_sure=score is None or _is_sure(header[score], "score", overrides.score),
        is_text_given=overrides.text is not None,
        closed=titles.index("date_closed") if "date_closed" in titles else None,
        ref=choose("ref", overrides.ref or None),
    )
    remark = _remark_on_places(columns, overrides) if overrides.usual is PLACES else _remark_on_log(columns, overrides)
    if header != all_titles:
        passed_over = f"the columns x and y are not in degrees, so the position is from {header[x].strip()!r}"
        remark = ". ".join(filter(None, [passed_over, remark]))
    return columns._replace(remark=remark)


def rival_positions(header: Sequence[str], overrides: Overrides) -> tuple[list[int], list[int]]:
    """Return the columns called x and y if they would be taken for the position, and those that would be without them.

    Both lists are empty if the caller chose the position, or if it would come from other columns.
    """
    if overrides.x is not None or overrides.y is not None or not overrides.wants_position:
        return [], []
    taken = [at for role in "xy" for at in _coordinate_columns(header, overrides, role)]
    if [plain(header[at]) for at in taken] != ["x", "y"]:
        return [], []
    rest = ["" if at in taken else title for at, title in enumerate(header)]
    others = [_coordinate_columns(rest, overrides, role) for role in "xy"]
    return taken, [found[0] for found in others] if all(len(found) == 1 for found in others) else []


def _without_projected_columns(header: Sequence[str], overrides: Overrides, first_row: Sequence[Any]) -> Sequence[str]:
    """Return the header without the titles x and y, if their first cells are not in degrees and another position is."""
    taken, others = rival_positions(header, overrides) if first_row else ([], [])
    others = others or _shape_columns(first_row)
    if not taken or not others or max(_whole_parts(first_row[at] for at in taken), default=0) <= _MOST_DEGREES:
        return header
    if max(_whole_parts(first_row[at] for at in others), default=math.inf) > _MOST_DEGREES:
        return header
    return ["" if at in taken else title for at, title in enumerate(header)]


def _whole_parts(cells: Iterable[Any]) -> list[float]:
    """Return the digits before the decimal mark of the numbers in these cells, leaving out the SRID of a WKT."""
    return [float(digits) for cell in cells for digits in re.findall(r"(?<![\d.,=])\d+", str(cell))]


def _shape_columns(row: Sequence[Any]) -> list[int]:
    """Return the indexes of the cells that hold a geometry in WKT."""
    return [at for at, cell in enumerate(row) if re.match(SHAPE, str(cell).strip())]


def _is_of_kept_queries(titles: list[str], first_row: Sequence[Any]) -> bool:
    """Tell whether a log holds rows of a run's own `queries`, whose column `query` has the kind and not the text."""
    kind = dict(zip(titles, first_row, strict=False)).get("query")
    return {"query", "text"} <= {*titles} and (kind in ("range", "top-k", "keyword", "search") or "us" in titles)


def _chosen_parts(overrides: Overrides) -> tuple[int, ...]:
    """Return the endings of choices such as x="location:2", y="location:1" as (2, 1), or () unless both have one."""
    endings = [re.search(":([12])$", chosen or "") for chosen in (overrides.x, overrides.y)]
    parts = tuple(int(ending[1]) for ending in endings if ending)
    return parts if len(parts) == 2 else ()


def lacking(header: Sequence[str], overrides: Overrides) -> list[str]:
    """Return the required roles (name, x and y) for which the header has no column."""
    return [role for role in _REQUIRED if not _columns_for_role(header, overrides, role, getattr(overrides, role))]


def _refuse_if_lacking(header: Sequence[str], overrides: Overrides, label: str, where: str) -> None:
    """Raise `NoPlacesError` if a required column is missing, or `ReadError` if only another chosen column is."""
    roles = [role for role in lacking(header, overrides) if overrides.wants_position or role == "name"]
    asked = [(role, getattr(overrides, role)) for role in (*_REQUIRED, "score", "ref")]
    asked += [("text", one) for one in overrides.text or ()]
    absent = {wanted: role for role, wanted in asked if wanted and not _candidates(header, [], wanted)}
    causes = [f"there is no column {wanted!r}" for wanted in absent]
    unfound = [_REQUIRED[role] for role in roles if role not in absent.values()]
    if unfound:
        causes.append(f"no column looks like the {' or the '.join(unfound)}")
    if causes:
        shown = ", ".join(repr(title.strip()[:40]) for title in header[:30] if title.strip())
        options = ", ".join(map(option, dict.fromkeys([*roles, *absent.values()])))
        message = f"{where}: {', and '.join(causes)}; the columns are {shown}. Choose by title or number with {options}"
        if overrides.usual is not PLACES and {"x", "y"} <= {*roles}:
            message += ". If it has no positions, say where the searches are asked from with at= (--at X,Y)"
        if roles:
            raise NoPlacesError(message, label, len(roles))
        raise ReadError(message)


def _remark_on_places(columns: Columns, overrides: Overrides) -> str:
    """Return a warning that lists the columns used, if one was guessed or no score was found. Otherwise return ""."""
    roles = [role for role in (*_REQUIRED, "score") if getattr(columns, role) is not None]
    chosen = {role: columns.header[getattr(columns, role)].strip() for role in roles}
    is_guess = not all(_is_sure(title, role, getattr(overrides, role)) for role, title in chosen.items())
    is_guess |= overrides.x is None and plain(chosen["x"]) != "x" and {"x", "y"} <= {*map(plain, columns.header)}
    lacks_score = columns.score is None and overrides.score != ""
    if not (is_guess or lacks_score):
        return ""
    used = ", ".join(f"{title!r} as {role}" for role, title in chosen.items())
    if lacks_score:
        return f"used the columns {used}, and found no score: choose one with {option('score')}"
    return f"used the columns {used}"


def _is_sure(title: str, role: str, wanted: str | None) -> bool:
    """Tell whether a column surely has a role: the caller chose it, it is a geometry, or its title is standard."""
    return wanted is not None or title in GEOMETRY or bool(re.fullmatch(f"{PLACES[role][0]}|{role}", plain(title)))


def _remark_on_log(columns: Columns, overrides: Overrides) -> str:
    """Return a warning about a search log's guessed columns and incomplete box, or "" if none is needed."""
    titles = [title.strip() for title in columns.header]
    remarks = []
    if overrides.name is None and not re.fullmatch("|".join(overrides.usual["name"][:2]), plain(titles[columns.name])):
        remarks.append(f"guessed that the column {titles[columns.name]!r} has the text; else give {option('name')}")
    if columns.has_position and columns.x != columns.y and not _is_sure(titles[columns.y], "y", overrides.y):
        remarks.append(f"guessed that {titles[columns.x]!r} and {titles[columns.y]!r} are the position")
    sides = [titles[at] for side in BOX for at in _columns_for_role(columns.header, overrides, side, None)]
    if len(sides) > 1 and not columns.box and overrides.wants_position:
        remarks.append(f"{', '.join(map(repr, sides))} are not used, since a box needs a west, south, east and north")
    return ". ".join(remarks)


def _columns_for_role(header: Sequence[str], overrides: Overrides, role: str, wanted: str | None) -> list[int]:
    """Return the indexes of the columns that could have a role. `wanted` is the caller's choice, if any.

    A log with a box or a given point needs no x and y, so the name's column is returned in their place.
    """
    if role not in ("x", "y"):
        return _candidates(header, overrides.usual.get(role, []), wanted)
    if overrides.wants_position:
        found = _coordinate_columns(header, overrides, role)
        if found or wanted:
            return found
    has_box = any(_columns_for_role(header, overrides, side, None) for side in ("box", "west", "east"))
    if has_box or not overrides.wants_position:
        names = _columns_for_role(header, overrides, "name", overrides.name)
        if names:
            return names[:1]
    return [0] if has_box else []


def _coordinate_columns(header: Sequence[str], overrides: Overrides, role: str) -> list[int]:
    """Return the indexes of the columns that could hold the coordinate `role`, which is "x" or "y".

    A column called x counts only beside one called y. One column for both counts only if there is no separate pair.
    """
    usual = overrides.usual
    if overrides.x is not None or overrides.y is not None:
        return _candidates(header, usual[role], getattr(overrides, role))
    others = [pattern for other in (*BOX, *TARGET) for pattern in usual.get(other, [])]
    taken = {at for axis in _further_columns(header) for at in axis.values()}
    taken |= {at for pattern in others for at in _candidates(header, [pattern], None, is_any_depth=True)}
    header = ["" if at in taken else title for at, title in enumerate(header)]
    for group in range(3):  # First lon and lat, then x and y, then a geometry.
        found = {axis: _candidates(header, [usual[axis][group]], None) for axis in "xy"}
        if found["x"] and found["y"]:
            return found[role]
    found = {axis: _candidates(header, [usual[axis][0], *usual[axis][3:]], None) for axis in "xy"}
    if not found["x"] or not found["y"] or found["x"] == found["y"]:
        shared = _candidates(header, usual["position"], None)
        if shared:
            return shared[:1]
    return found[role]


def _further_columns(header: Sequence[str]) -> tuple[dict[str, int], ...]:
    """Find the columns of minutes, seconds and hemispheres, for the longitude and then for the latitude.

    Beside a maximum, `lat_min` is a minimum and not minutes. Without minutes, `lat_s` means south and not seconds.
    """
    found = [
        {part: at for part, one in axis.items() for at in _candidates(header, [one], None)[:1]} for axis in FURTHER
    ]
    if not all("minutes" in axis for axis in found) or _candidates(header, BOX["north"], None):
        found = [{part: at for part, at in axis.items() if part == "hemisphere"} for axis in found]
    return tuple(found)


def _candidates(header: Sequence[str], usual: list[str], wanted: str | None, is_any_depth: bool = False) -> list[int]:
    """Return the indexes of the columns that `wanted` names by title or by number.

    If `wanted` is None, return the columns that match the first pattern in `usual` that any title matches. Of nested
    keys such as `a.lat` and `a.b.lat`, only the outermost are returned, unless `is_any_depth` is set.
    """
    if wanted is None:
        groups = ([at for at, title in enumerate(header) if re.fullmatch(group, plain(title))] for group in usual)
        found = next(filter(None, groups), [])
        depths = [header[at].count(".") for at in found]
        return [at for at, depth in zip(found, depths, strict=True) if is_any_depth or depth == min(depths)]
    exact = [at for at, title in enumerate(header) if title.strip() == wanted.strip()]
    found = exact or [at for at, title in enumerate(header) if plain(title) == plain(wanted) != ""]
    if not found and wanted.endswith((":1", ":2")):
        return _candidates(header, usual, wanted[:-2])
    return found or [at for at in range(len(header)) if str(at + 1) == wanted.strip()]
