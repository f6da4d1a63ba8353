"""The four kinds of query as an index's hooks receive them, and the checks on their arguments."""

import math
import numbers
from typing import Any, Literal, NamedTuple

from tregion.geometry.globe import is_in_degrees
from tregion.limits import MAX_COORDINATE, MAX_EDITS, MAX_QUERY_LENGTH, MAX_WORDS
from tregion.places import PlaceSet
from tregion.text.folding import fold_query
from tregion.text.keywords import is_word_letter
from tregion.text.words import Word, spaced, split

Kind = Literal["range", "top-k", "keyword", "search"]
KINDS: tuple[Kind, ...] = ("range", "top-k", "keyword", "search")
Point = tuple[float, float]
Box = tuple[float, float, float, float]


class RangeQuery(NamedTuple):
    """A checked range query, as the hook `search_range` receives it.

    Attributes
    ----------
    text : str
        The folded text.
    box : (west, south, east, north)
        The closed box. West is at most east.
    tau : int
        The number of typos to forgive.
    """

    text: str
    box: Box
    tau: int


class TopKQuery(NamedTuple):
    """A checked top-k query, as the hook `search_top_k` receives it.

    Attributes
    ----------
    text : str
        The folded text.
    at : (x, y)
        The position of the user.
    k : int
        The number of places wanted, which is at most the number of places, and at least 1.
    alpha : float
        The weight of a place's own score or keyword, against its nearness.
    tau : int
        The number of typos to forgive.
    """

    text: str
    at: Point
    k: int
    alpha: float
    tau: int


class KeywordQuery(NamedTuple):
    """A checked keyword query, as the hook `search_keywords` receives it.

    Attributes
    ----------
    text : str
        One folded word.
    at : (x, y)
        The position of the user.
    k : int
        The number of places wanted, which is at most the number of places, and at least 1.
    alpha : float
        The weight of a place's own score or keyword, against its nearness.
    max_edits : int
        The greatest Levenshtein distance from the word to a keyword.
    """

    text: str
    at: Point
    k: int
    alpha: float
    max_edits: int


class SearchQuery(NamedTuple):
    """A checked search, as the hook `search_as_typed` receives it.

    Attributes
    ----------
    text : str
        The folded words, with one space after each word that has ended.
    at : (longitude, latitude)
        The position of the user, in degrees.
    k : int
        The number of places wanted, which is at most the number of places, and at least 1.
    alpha : float
        The weight of a place's own score or keyword, against its nearness.
    tau : int
        The most typos to forgive in one word.
    half_km : float
        The distance in kilometres at which nearness counts half.
    """

    text: str
    at: Point
    k: int
    alpha: float
    tau: int
    half_km: float

    @property
    def words(self) -> list[Word]:
        """The typed words, each with its `text`, the `edits` that it allows, and whether it `is_prefix`."""
        return split(self.text, self.tau)

    @property
    def box(self) -> Box | None:
        """The box that the places must lie in, or None. Its east is never below its west, so it may exceed 180."""
        return None

    @property
    def within_km(self) -> float | None:
        """The greatest distance of the places from `at`, or None."""
        return None


class _AreaFields(NamedTuple):
    text: str
    at: Point
    k: int
    alpha: float
    tau: int
    half_km: float
    box: Box | None
    within_km: float | None


class SearchInArea(_AreaFields, SearchQuery):  # type: ignore[misc]
    """A search that has a box, a greatest distance, or both. Only an index that `filters_by_area` is given one.

    It is a class of its own, since a plug-in may unpack the six fields of a `SearchQuery`.
    """

    __slots__ = ()


RankedQuery = TopKQuery | KeywordQuery | SearchQuery
Query = RangeQuery | RankedQuery

_FAR = MAX_COORDINATE
_new = tuple.__new__  # Quicker than a named tuple's own constructor, which is a Python function.


def range_queries(places: PlaceSet, text: str, box: Any, tau: int) -> list[RangeQuery]:
    """Check the arguments of `range`, and return one query, or two for a box that crosses the date line."""
    if _is_usual(text, tau) and type(box) is tuple and len(box) == 4:
        west, south, east, north = box
        are_floats = type(west) is type(south) is type(east) is type(north) is float
        if are_floats and -_FAR <= west <= east <= _FAR and -_FAR <= south <= north <= _FAR:
            return [_new(RangeQuery, (fold_query(text) if places.fold else text, box, tau))]
    text = _text(places, text)
    tau = checked_edits("tau", tau)
    west, south, east, north = checked_box("box", box)
    if west <= east:
        return [RangeQuery(text, (west, south, east, north), tau)]
    westmost, _, eastmost, _ = places.bounds
    return [
        RangeQuery(text, (west, south, max(west, eastmost), north), tau),
        RangeQuery(text, (min(westmost, east), south, east, north), tau),
    ]


def top_k_query(places: PlaceSet, text: str, at: Any, k: int, alpha: float, tau: int) -> TopKQuery:
    """Check the arguments of `top_k`, and return the query with its text folded.

    The usual arguments are checked inline, since the general checks take longer than most searches.
    """
    if _is_usual(text, tau) and type(at) is tuple and len(at) == 2 and type(k) is int and type(alpha) is float:
        x, y = at
        is_point = type(x) is float and type(y) is float and -_FAR <= x <= _FAR and -_FAR <= y <= _FAR
        if is_point and 0 < k <= places._count and 0.0 <= alpha <= 1.0:
            return _new(TopKQuery, (fold_query(text) if places.fold else text, at, k, alpha, tau))
    return TopKQuery(_text(places, text), _point(at), _k(places, k), _alpha(alpha), checked_edits("tau", tau))


def keyword_query(places: PlaceSet, text: str, at: Any, k: int, alpha: float, max_edits: int) -> KeywordQuery:
    """Check the arguments of `keyword_top_k`, and return the query. Punctuation around the word is dropped."""
    words = "".join(letter if is_word_letter(letter) else " " for letter in _text(places, text)).split()
    if len(words) > 1:
        raise ValueError(f"text must be one word for a keyword query, but {text!r} has {len(words)}")
    return KeywordQuery("".join(words), _point(at), _k(places, k), _alpha(alpha), checked_edits("max_edits", max_edits))


def search_query(
    places: PlaceSet,
    text: str,
    at: Any,
    k: int,
    alpha: float,
    tau: int,
    half_km: float,
    box: Any = None,
    within_km: Any = None,
) -> SearchQuery:
    """Check the arguments of `search`, and return the query with its text folded and split into words."""
    check_degrees(places.bounds)
    words = spaced(_text(places, text))
    x, y = _point(at)
    count = len(words.split())
    if count > MAX_WORDS:
        raise ValueError(f"text has {count} words; the limit is {MAX_WORDS}")
    if not is_in_degrees((x, y, x, y)) or x > 180 >= places.bounds[2]:
        raise ValueError(f"at must be in degrees, a longitude within ±180 and then a latitude within ±90, not {at!r}")
    if not ((type(half_km) is float or isinstance(half_km, numbers.Real)) and 1 / _FAR <= half_km <= _FAR):
        raise ValueError(f"half_km must be a finite number above 0, not {half_km!r}")
    fields = words, (x, y), _k(places, k), _alpha(alpha), checked_edits("tau", tau), float(half_km)
    if box is None and within_km is None:
        return _new(SearchQuery, fields)
    return _new(SearchInArea, (*fields, _box_on_globe(box), _within_km(within_km)))


def _box_on_globe(box: Any) -> Box | None:
    """Check the `box` of a search. If it crosses the date line, return it with an east that runs past that line."""
    if box is None:
        return None
    west, south, east, north = checked_box("box", box)
    if east - west >= 360:  # A map that is zoomed out shows more than the world.
        return -180.0, south, 180.0, north
    if max(abs(west), abs(east)) > 540:
        raise ValueError(f"box must be in degrees, as west, south, east and north, not {box!r}")
    while east < west:
        east += 360
    return west, south, east, north


def _within_km(km: Any) -> float | None:
    if km is None:
        return None
    is_number = type(km) is float or isinstance(km, numbers.Real)
    if not (is_number and 0 <= km <= _FAR):
        raise ValueError(f"within_km must be a finite number that is not negative, not {km!r}")
    return float(km)


def check_degrees(bounds: Box) -> None:
    """Raise `ValueError` unless places with these bounds could be in longitude and latitude."""
    if not is_in_degrees(bounds):
        west, south, east, north = bounds
        raise ValueError(
            f"search measures on the globe, so the places must have x as longitude and y as latitude, in degrees. "
            f"Their x runs from {west:g} to {east:g}, and their y from {south:g} to {north:g}"
        )


def checked_edits(argument: str, edits: Any) -> int:
    """Return a number of edits as an int, or raise `ValueError` unless it is whole and within the limit."""
    if not (_is_whole(edits) and 0 <= edits <= MAX_EDITS):
        raise ValueError(f"{argument} must be a whole number from 0 to {MAX_EDITS}, not {edits!r}")
    return int(edits)


def checked_count(argument: str, count: Any) -> int:
    """Return a count as an int, or raise `ValueError` unless it is a whole number of at least 1."""
    if not (_is_whole(count) and count >= 1):
        raise ValueError(f"{argument} must be a whole number, at least 1, not {count!r}")
    return int(count)


def checked_box(argument: str, box: Any) -> Box:
    """Return a box as four floats, or raise `ValueError` if it is malformed or its south is above its north."""
    west, south, east, north = _finite(argument, box, 4, "(west, south, east, north)")
    if south > north:
        raise ValueError(f"{argument} has its south ({south}) above its north ({north})")
    return west, south, east, north


def _is_usual(text: Any, tau: Any) -> bool:
    """Tell whether the text and `tau` are a plain `str` and `int` within the limits, and need no more checks."""
    return type(text) is str and len(text) <= MAX_QUERY_LENGTH and type(tau) is int and 0 <= tau <= MAX_EDITS


def _text(places: PlaceSet, text: Any) -> str:
    """Check the text of a query, and fold it if the places are folded."""
    if not isinstance(text, str):
        raise ValueError(f"text must be a string, not {text!r}")
    if len(text) > MAX_QUERY_LENGTH:
        raise ValueError(f"text has {len(text):,} characters; the limit is {MAX_QUERY_LENGTH}")
    return fold_query(text) if places.fold else text


def _point(at: Any) -> Point:
    """Check the argument `at`, and return it as two floats."""
    x, y = _finite("at", at, 2, "(x, y)")
    if abs(x) > MAX_COORDINATE or abs(y) > MAX_COORDINATE:
        raise ValueError(f"at must be within ±{MAX_COORDINATE:g}, not {at!r}")
    return x, y


def _k(places: PlaceSet, k: Any) -> int:
    """Check the argument `k`, and cap it at the number of places."""
    return min(checked_count("k", k), len(places) or 1)


def _alpha(alpha: Any) -> float:
    """Check that `alpha` is a number from 0 to 1, and return it as a float."""
    is_number = type(alpha) is float or isinstance(alpha, numbers.Real)
    if not (is_number and 0 <= alpha <= 1):
        raise ValueError(f"alpha must be a number from 0 to 1, not {alpha!r}")
    return float(alpha)


def _is_whole(value: Any) -> bool:
    return type(value) is int or (isinstance(value, numbers.Integral) and not isinstance(value, bool))


def _finite(argument: str, values: Any, count: int, form: str) -> list[float]:
    """Return exactly `count` finite numbers as floats, or raise a `ValueError` that shows the expected `form`."""
    try:
        if len(values) == count and not isinstance(values, bytes) and all(map(math.isfinite, values)):
            return list(map(float, values))
    except (TypeError, OverflowError):
        pass
    raise ValueError(f"{argument} must be {count} finite numbers {form}, not {values!r}")
