"""Deciding which columns hold the name, the position, the score and the text."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from tregion.arrays import Array
from tregion.readers.headers import BOX, FURTHER, GEOMETRY, PLACES, SHAPE, TARGET, plain
from tregion.readers.problems import NoPlacesError, ReadError, option

_REQUIRED = {"name": "name", "x": "longitude", "y": "latitude"}


class Overrides(NamedTuple):
    """The caller's choice of columns. None means detect, and an empty score or text means none."""

    name: str | None
    x: str | None
    y: str | None
    score: str | None
    text: tuple[str, ...] | None
    usual: dict[str, list[str]] = PLACES
    wants_position: bool = True  # A log can be told where its searches are asked.

    @property
    def numbers(self) -> list[int]:
        """Of the chosen columns, from 1. Empty unless the name and the position are all chosen by number."""
        chosen = [self.name, self.x, self.y, self.score, *(self.text or ())]
        is_numbered = [bool(one and re.fullmatch(r"[1-9]\d{0,2}(:[12])?", one)) for one in chosen]
        numbers = [int(str(one).partition(":")[0]) for one, is_one in zip(chosen, is_numbered, strict=True) if is_one]
        return numbers if all(is_numbered[:3]) else []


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
    box: tuple[int, ...] = ()  # Only in a log of searches: four columns, or one that holds all four sides.
    target: tuple[int, ...] = ()  # So is the position of the place that was meant.
    has_position: bool = True  # If not, the name's column stands in for x and y.
    further: tuple[dict[str, int], ...] = ({}, {})  # For x and for y: any columns of minutes, seconds and hemispheres.
    parts: tuple[int, ...] = ()  # Which numbers are x and y, where they share a column and the caller has said.
    is_score_sure: bool = True  # If not, a score that is no number counts as 0.
    is_text_given: bool = False
    closed: int | None = None  # Foursquare's date of closing.
    remark: str = ""  # Which columns these are, if that is worth saying.

    @property
    def needed(self) -> list[int]:
        positions = {self.name, self.x, self.y, self.score, *self.text, self.feature_id, *self.box, *self.target}
        positions.add(self.closed)
        positions.update(at for axis in self.further for at in axis.values())
        return sorted(at for at in positions if at is not None)


class Chunk(NamedTuple):
    """Some rows of the needed columns, as Arrow arrays by position. Wholly empty rows are left out."""

    label: str
    unit: str  # What `numbers` count: line, row or feature.
    numbers: Array
    columns: Columns
    values: dict[int, Any]


def position_columns(header: Sequence[str]) -> list[int]:
    """Those whose titles surely mean a longitude or a latitude."""
    return [at for role in "xy" for at in _candidates(header, PLACES[role][:1], None)]


def choose_columns(
    header: Sequence[str], overrides: Overrides, label: str, where: str = "", first_row: Sequence[Any] = ()
) -> Columns:
    """A column of WKT is known by its cell in `first_row`, whatever its title."""

    def choose(role: str, wanted: str | None) -> Any:
        found = _found(header, overrides, role, wanted)
        if len(found) > 1 and role == "score" and not _is_sure(header[found[0]], role, wanted):
            return None  # Of several guesses none is taken, and the remark says that there is no score.
        if len(found) > 1:
            both = " and ".join(repr(header[at].strip()) for at in found)
            fix = "rename one" + f", or choose one by title or number with {option(role)}" * (
                role in _REQUIRED or role in ("score", "text")
            )
            raise ReadError(f"{where}: the columns {both} could each be the {_REQUIRED.get(role, role)}; {fix}")
        return found[0] if found else None

    where, shapes = where or label, [at for at, cell in enumerate(first_row) if re.match(SHAPE, str(cell).strip())]
    if len(shapes) == 1 and overrides.wants_position and {"x", "y"} <= {*lacking(header, overrides)}:
        overrides = overrides._replace(x=overrides.x or header[shapes[0]], y=overrides.y or header[shapes[0]])
    if overrides.name is None and "displayname_text" in map(plain, header):  # Beside it, `name` is Google's id.
        overrides = overrides._replace(name="displayName.text")
    _refuse_if_lacking(header, overrides, label, where)
    name, x, y = (choose(role, getattr(overrides, role)) for role in _REQUIRED)
    score = None if overrides.score == "" else choose("score", overrides.score)
    texts = [choose("text", wanted) for wanted in ((None,) if overrides.text is None else overrides.text)]
    titles = [plain(title) for title in header]
    feature_id = titles.index("feature_id") if {"feature_id", "prim_lat_dec"} <= {*titles} else None
    position_given = overrides.x is not None or overrides.y is not None
    box = {side: at for side in BOX if overrides.wants_position and (at := choose(side, None)) is not None}
    whole_box = _found(header, overrides, "box", None)[:1] if overrides.wants_position else []
    has_position = overrides.wants_position and bool(_position(header, overrides, "x"))
    if box and len(box) < len(BOX) and not (has_position or whole_box):
        raise ReadError(f"{where}: the box has no column for its {next(side for side in BOX if side not in box)}")
    target = [at for role in TARGET if (at := choose(role, None)) is not None]
    if len(target) == 1:
        raise ReadError(f"{where}: the place that was meant needs both target_lat and target_lon")
    parts = [part[1] for one in (overrides.x, overrides.y) if (part := re.search(":([12])$", one or "")) and x == y]
    columns = Columns(
        header, name, x, y, score, tuple(at for at in texts if at is not None), feature_id, position_given,
        box=tuple(box.values() if len(box) == len(BOX) else whole_box),
        further=_further(header) if has_position and x != y else ({}, {}),
        target=tuple(target), has_position=has_position,
        parts=tuple(map(int, parts)) if len(parts) == 2 else (),
        is_score_sure=score is None or _is_sure(header[score], "score", overrides.score),
        is_text_given=overrides.text is not None,
        closed=titles.index("date_closed") if "date_closed" in titles else None,
    )  # fmt: skip
    remark = _remark(columns, overrides) if overrides.usual is PLACES else _remark_on_log(columns, overrides)
    return columns._replace(remark=remark)


def lacking(header: Sequence[str], overrides: Overrides) -> list[str]:
    """Those of name, x and y that it cannot supply."""
    return [role for role in _REQUIRED if not _found(header, overrides, role, getattr(overrides, role))]


def _refuse_if_lacking(header: Sequence[str], overrides: Overrides, label: str, where: str) -> None:
    roles = [role for role in lacking(header, overrides) if overrides.wants_position or role == "name"]
    asked = [(role, getattr(overrides, role)) for role in (*_REQUIRED, "score")]
    asked += [("text", one) for one in overrides.text or ()]
    absent = {wanted: role for role, wanted in asked if wanted and not _candidates(header, [], wanted)}
    causes = [f"there is no column {wanted!r}" for wanted in absent]
    if unfound := [_REQUIRED[role] for role in roles if role not in absent.values()]:
        causes.append(f"no column looks like the {' or the '.join(unfound)}")
    if causes:
        shown = ", ".join(repr(title.strip()[:40]) for title in header[:30] if title.strip())
        options = ", ".join(map(option, dict.fromkeys([*roles, *absent.values()])))
        message = f"{where}: {', and '.join(causes)}; the columns are {shown}. Choose by title or number with {options}"
        if overrides.usual is not PLACES and {"x", "y"} <= {*roles}:
            message += ". If it has no positions, say where the searches are asked from with at= (--at X,Y)"
        raise NoPlacesError(message, label, len(roles)) if roles else ReadError(message)


def _remark(columns: Columns, overrides: Overrides) -> str:
    roles = [role for role in (*_REQUIRED, "score") if getattr(columns, role) is not None]
    chosen = {role: columns.header[getattr(columns, role)].strip() for role in roles}
    is_guess = not all(_is_sure(title, role, getattr(overrides, role)) for role, title in chosen.items())
    is_guess |= overrides.x is None and plain(chosen["x"]) != "x" and {"x", "y"} <= {*map(plain, columns.header)}
    lacks_score = columns.score is None and overrides.score != ""
    if not (is_guess or lacks_score):
        return ""
    used = ", ".join(f"{title!r} as {role}" for role, title in chosen.items())
    return f"used the columns {used}" + f", and found no score: choose one with {option('score')}" * lacks_score


def _is_sure(title: str, role: str, wanted: str | None) -> bool:
    return wanted is not None or title in GEOMETRY or bool(re.fullmatch(f"{PLACES[role][0]}|{role}", plain(title)))


def _remark_on_log(columns: Columns, overrides: Overrides) -> str:
    titles, remarks = [title.strip() for title in columns.header], []
    if overrides.name is None and not re.fullmatch("|".join(overrides.usual["name"][:2]), plain(titles[columns.name])):
        remarks.append(f"guessed that the column {titles[columns.name]!r} has the text; else give {option('name')}")
    if columns.has_position and columns.x != columns.y and not _is_sure(titles[columns.y], "y", overrides.y):
        remarks.append(f"guessed that {titles[columns.x]!r} and {titles[columns.y]!r} are the position")
    sides = [titles[at] for side in BOX for at in _found(columns.header, overrides, side, None)]
    if len(sides) > 1 and not columns.box and overrides.wants_position:
        remarks.append(f"{', '.join(map(repr, sides))} are not used, since a box needs a west, south, east and north")
    return ". ".join(remarks)


def _found(header: Sequence[str], overrides: Overrides, role: str, wanted: str | None) -> list[int]:
    if role not in ("x", "y"):
        return _candidates(header, overrides.usual.get(role, []), wanted)
    if overrides.wants_position and ((found := _position(header, overrides, role)) or wanted):
        return found
    has_box = any(_found(header, overrides, side, None) for side in ("box", "west", "east"))
    if has_box or not overrides.wants_position:
        return _found(header, overrides, "name", overrides.name)[:1] or [0] * has_box
    return []


def _position(header: Sequence[str], overrides: Overrides, role: str) -> list[int]:
    """A column called x counts only beside one called y, and one column for both only where there is no other."""
    usual = overrides.usual
    if overrides.x is not None or overrides.y is not None:
        return _candidates(header, usual[role], getattr(overrides, role))
    others = [pattern for other in (*BOX, *TARGET) for pattern in usual.get(other, [])]
    taken = {at for axis in _further(header) for at in axis.values()}
    taken |= {at for pattern in others for at in _candidates(header, [pattern], None, is_any_depth=True)}
    header = ["" if at in taken else title for at, title in enumerate(header)]
    for groups in (slice(0, 1), slice(1, 2), slice(2, 3)):
        if all(found := [_candidates(header, usual[axis][groups], None) for axis in "xy"]):
            return found[role == "y"]
    found = [_candidates(header, [usual[axis][0], *usual[axis][3:]], None) for axis in "xy"]
    is_one_column = not all(found) or found[0] == found[1]
    return (is_one_column and _candidates(header, usual["position"], None)[:1]) or found[role == "y"]


def _further(header: Sequence[str]) -> tuple[dict[str, int], ...]:
    """Beside a maximum, `lat_min` is a minimum. Without minutes, `lat_s` counts southwards."""
    found = [
        {part: at for part, one in axis.items() for at in _candidates(header, [one], None)[:1]} for axis in FURTHER
    ]
    if not all("minutes" in axis for axis in found) or _candidates(header, BOX["north"], None):
        found = [{part: at for part, at in axis.items() if part == "hemisphere"} for axis in found]
    return tuple(found)


def _candidates(header: Sequence[str], usual: list[str], wanted: str | None, is_any_depth: bool = False) -> list[int]:
    if wanted is None:
        groups = ([at for at, title in enumerate(header) if re.fullmatch(group, plain(title))] for group in usual)
        found = next(filter(None, groups), [])
        depths = [header[at].count(".") for at in found]  # Of nested keys, the outermost is meant.
        return [at for at, depth in zip(found, depths, strict=True) if is_any_depth or depth == min(depths)]
    exact = [at for at, title in enumerate(header) if title.strip() == wanted.strip()]
    found = exact or [at for at, title in enumerate(header) if plain(title) == plain(wanted) != ""]
    if not found and wanted.endswith((":1", ":2")):
        return _candidates(header, usual, wanted[:-2])
    return found or [at for at in range(len(header)) if str(at + 1) == wanted.strip()]
