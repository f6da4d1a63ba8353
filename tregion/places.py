"""`Places`: the checked, immutable data that every index is built from."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, Protocol, TypedDict, cast

import numpy as np
from numpy.typing import ArrayLike

from tregion.arrays import Array, for_pickling, frozen
from tregion.frames import frame_reader
from tregion.geometry.diameter import diameter
from tregion.limits import MAX_COORDINATE, MAX_LETTERS, MAX_NAME_LENGTH
from tregion.refs import Refs, checked_refs
from tregion.system.once import built_once
from tregion.text.folding import fold_name
from tregion.text.keywords import Keywords, extract_keywords
from tregion.text.rewrites import Lexicon
from tregion.text.strings import Strings
from tregion.text.words import Words, extract_words


class Derived(TypedDict, total=False):
    """The values that a `Places` works out on first use and then keeps, each under the name of its attribute.

    `Places._derived` gives the values that are known so far, and `assemble` hands them on to a new `Places`.
    """

    max_score: float
    diameter: float
    bounds: tuple[float, float, float, float]
    _keywords: Keywords
    _max_weight: float
    _words: Words
    _saved_words: tuple[Any, ...]  # `_words` as a file holds them, with the vocabulary packed into `Strings`.
    _lexicon: Lexicon


class KnownWords(Protocol):
    """Anything that can say which words some places have, as a `Lexicon` does."""

    def has(self, word: str, is_prefix: bool) -> bool: ...


class PlaceSet:
    """All that is needed of an index's places to check a query, to rewrite a search and to describe the hits.

    `Places` holds its columns. The places of a live index are spread over segments, and offer only this interface.
    """

    fold: bool
    max_score: float
    diameter: float
    bounds: tuple[float, float, float, float]
    _count: int  # The same as `len`, which is too slow for the path of a single query.
    _lexicon: KnownWords

    def __len__(self) -> int:
        raise NotImplementedError

    def _rows(self, ids: Array) -> tuple["Places", Array]:
        """Return a `Places` that holds the places with these ids, and their rows in it."""
        raise NotImplementedError

    def _words_in(self, place: int, only_name: bool = False) -> list[str]:
        """Return the words that `search` matches in the place with this id, or only the words of its name."""
        raise NotImplementedError


class Places(PlaceSet):
    """Named points, checked and immutable, from which every index is built. A place's id is its row number.

    Parameters
    ----------
    names : iterable of str
        The name of each place, of up to 4,096 characters.
    x, y : array_like of float
        The longitude and the latitude of each place, or any planar coordinates.
    scores : array_like of float, optional
        The popularity of each place, which ranks it. A score must not be negative, and a missing one is 0.
    texts : iterable of str, optional
        More words for each place. They join the name in `search`, and replace it in keyword search.
    fold : bool, default True
        Whether case and accents are ignored. If False, names and queries are compared exactly as given.
    refs : iterable of str or iterable of int, optional
        Your own identifier of each place, which `Hits` gives back. They must be unique.

    Attributes
    ----------
    names, keys, texts : sequence of str
        The names, the folded names, and the texts or None. Each is read-only, and is packed in the arrays `letters`
        (code points) and `offsets`. Use `list()` for many lookups.
    x, y, scores : ndarray of float
        Read-only columns.
    refs : ndarray of int, sequence of str, or None
        Your own identifiers, if you gave any.

    Raises
    ------
    ValueError
        If the columns differ in length, or a value is invalid. The message names the column and the row.

    Examples
    --------
    >>> import tregion
    >>> places = tregion.Places(["Starbucks", "Station", "Stone Café"], x=[22, 19, 7], y=[18, 9, 27])
    >>> len(places), places.keys[2], places.bounds
    (3, 'stone cafe', (7.0, 9.0, 22.0, 27.0))
    """

    refs: Refs | None = None

    def __init__(
        self,
        names: Iterable[str],
        x: ArrayLike,
        y: ArrayLike,
        scores: ArrayLike | None = None,
        texts: Iterable[str] | None = None,
        fold: bool = True,
        refs: Iterable[str] | Iterable[int] | None = None,
    ) -> None:
        if not isinstance(fold, bool | np.bool_):
            raise ValueError(f"fold must be True or False, not {fold!r}")
        self.fold = bool(fold)
        self.names = Strings.pack(_checked_strings("names", names))
        count = len(self.names)
        self.x = _coordinates("x", x, count)
        self.y = _coordinates("y", y, count)
        self.scores = frozen(np.zeros(count)) if scores is None else _scores(scores, count)
        self.texts = None if texts is None else Strings.pack(_checked_strings("texts", texts))
        if self.texts is not None and len(self.texts) != count:
            raise ValueError(f"texts has {len(self.texts)} values, but names has {count}")
        self.refs = None if refs is None else checked_refs(refs)
        if self.refs is not None and len(self.refs) != count:
            raise ValueError(f"refs has {len(self.refs)} values, but names has {count}")
        self.keys = Strings.pack(map(fold_name, self.names)) if fold else self.names
        if len(self.keys.letters) > MAX_LETTERS:
            raise ValueError(f"names hold more than {MAX_LETTERS:,} characters in all")

    @classmethod
    def from_frame(
        cls,
        frame: Any,
        *,
        name: str | int | None = None,
        x: str | int | None = None,
        y: str | int | None = None,
        score: str | int | None = None,
        text: str | int | Sequence[str | int] | None = None,
        ref: str | int | None = None,
    ) -> "Places":
        """Make places from a table in memory. Its columns are found, and its rows checked, as `read_places` does.

        A table with columns called exactly `name`, `x` and `y` is read by those. Its scores are then only those of a
        column `score`, unless you choose another. To choose a column, give its title or its number from 1.

        Parameters
        ----------
        frame : a DataFrame of pandas, GeoPandas or polars, or an Arrow table
            The table. The levels of a pandas index count as columns if they have names.
        name, x, y : str or int, optional
            The columns of names, longitudes and latitudes. A column of geometries can stand for the last two.
        score : str or int, optional
            The column of scores. With `""`, or if no column is found, every score is 0.
        text : str, int or a list of them, optional
            The columns of further words to search. By default a column called "text" is used, if there is one.
        ref : str or int, optional
            The column of your own identifiers, which `Hits` gives back.

        Returns
        -------
        Places
            One place for each usable row, in order.

        Raises
        ------
        ValueError
            If `frame` is not a table, a column is missing or ambiguous, or a value is invalid.

        Warns
        -----
        UserWarning
            One warning names the rows that were skipped, any guess of a column, and a likely score that is not used.

        Examples
        --------
        >>> import pandas as pd, tregion
        >>> shops = pd.DataFrame({"sku": ["a7"], "title": ["Mill"], "lon": [8.5], "lat": [47.4], "popularity": [3]})
        >>> places = tregion.Places.from_frame(shops, ref="sku")
        >>> list(places.refs), places.scores.tolist()
        (['a7'], [3.0])
        """
        columns, warning = frame_reader().read_frame(frame, name=name, x=x, y=y, score=score, text=text, ref=ref)
        if warning:
            warnings.warn(warning, stacklevel=2)
        return cls(**columns._asdict())

    def __len__(self) -> int:
        return len(self.x)

    def __repr__(self) -> str:
        return f"<Places: {len(self):,}>"

    @built_once
    def max_score(self) -> float:
        """The greatest score of any place, or 0 if there are no places."""
        return float(self.scores.max(initial=0.0))

    @built_once
    def diameter(self) -> float:
        """The exact greatest planar distance between two places."""
        return diameter(self.x, self.y)

    @built_once
    def bounds(self) -> tuple[float, float, float, float]:
        """The tight box around the places: west, south, east, north."""
        if not len(self):
            return 0.0, 0.0, 0.0, 0.0
        return float(self.x.min()), float(self.y.min()), float(self.x.max()), float(self.y.max())

    def __getstate__(self) -> dict[str, Any]:
        return {name: for_pickling(value) for name, value in vars(self).items()}

    def __copy__(self) -> "Places":
        return self  # It is immutable.

    def _derived(self) -> Derived:
        """Return the values that have been worked out about these places so far, and work out no others."""
        kept = vars(self)
        return cast(Derived, {name: kept[name] for name in Derived.__annotations__ if name in kept})

    @cached_property
    def _count(self) -> int:  # type: ignore[override]
        return len(self.x)

    def _rows(self, ids: Array) -> tuple["Places", Array]:
        return self, ids

    def _words_in(self, place: int, only_name: bool = False) -> list[str]:
        vocabulary, starts, words, outside = self._words
        span = slice(starts.item(place), starts.item(place + 1))
        own: list[str] = vocabulary.take(words[span][~outside[span]] if only_name else words[span]).tolist()
        return own

    @built_once
    def _lexicon(self) -> Lexicon:
        return Lexicon(self._words.vocabulary.tolist())

    @built_once
    def _keywords(self) -> Keywords:
        """The weighted keywords of each place, from its text, or from its name if the places have no texts."""
        return extract_keywords(self.keys if self.texts is None else self._folded(self.texts))

    @built_once
    def _words(self) -> Words:
        """The words that `search` matches in each place, from both its name and its text."""
        if saved := self._derived().get("_saved_words"):  # Its vocabulary is packed, and is slow to unpack.
            return Words(np.array(list(saved[0]), object), *saved[1:])
        return extract_words(self.keys, None if self.texts is None else self._folded(self.texts))

    @cached_property
    def _max_weight(self) -> float:
        """The greatest weight of any keyword, or 1 if that is 0. It scales the keyword ranking."""
        return float(self._keywords.weights.max(initial=0.0)) or 1.0

    def _folded(self, texts: Strings) -> Strings:
        return Strings.pack(map(fold_name, texts)) if self.fold else texts


def assemble(
    names: Strings,
    keys: Strings,
    x: Array,
    y: Array,
    scores: Array,
    texts: Strings | None,
    fold: bool,
    derived: Derived | None = None,
    refs: Refs | None = None,
) -> Places:
    """Make a `Places` from columns that were checked and folded before, with any values derived from them."""
    places = Places.__new__(Places)
    places.names, places.keys, places.texts = names, keys, texts
    places.fold = fold
    places.refs = frozen(refs) if isinstance(refs, np.ndarray) else refs
    places.x, places.y, places.scores = frozen(x), frozen(y), frozen(scores)
    vars(places).update(derived or {})  # A cached property looks there first.
    return places


def rescaled(places: Places, max_score: float, diameter: float) -> Places:
    """Return a `Places` with the same columns, whose ranking divides by this `max_score` and `diameter`."""
    derived = places._derived()
    derived["max_score"] = max_score
    derived["diameter"] = diameter
    columns = places.names, places.keys, places.x, places.y, places.scores, places.texts
    return assemble(*columns, places.fold, derived, places.refs)


def subset(places: Places, ids: Array) -> Places:
    """Return a `Places` of only these rows, in this order."""
    texts = None if places.texts is None else places.texts.take(ids)
    names, keys = places.names.take(ids), places.keys.take(ids)
    refs = None if places.refs is None else places.refs.take(ids)
    return assemble(names, keys, places.x[ids], places.y[ids], places.scores[ids], texts, places.fold, refs=refs)


def _checked_strings(argument: str, values: Iterable[str]) -> Iterator[str]:
    """Yield the values of the column `argument`, raising `ValueError` for any that is no string or too long."""
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise ValueError(f"{argument} must be a sequence of strings, not one {type(values).__name__}")
    for row, value in enumerate(values):
        if not isinstance(value, str):
            raise ValueError(f"{argument}[{row}] must be a string, not {value!r}")
        if len(value) > MAX_NAME_LENGTH:
            raise ValueError(f"{argument}[{row}] has {len(value):,} characters; the limit is {MAX_NAME_LENGTH:,}")
        yield value


def _finite_numbers(argument: str, values: Any, count: int) -> Array:
    """Return the column `argument` as a read-only array, after checking that it has `count` finite numbers."""
    try:
        numbers = np.array(values, np.float64)  # A copy, so that the caller cannot change an index.
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{argument} must be a sequence of numbers: {error}") from None
    if numbers.ndim != 1:
        raise ValueError(f"{argument} must be a flat sequence of numbers, not of shape {numbers.shape}")
    if len(numbers) != count:
        raise ValueError(f"{argument} has {len(numbers)} values, but names has {count}")
    _refuse(argument, numbers, ~np.isfinite(numbers), "must be finite")
    return frozen(numbers)


def _coordinates(argument: str, values: ArrayLike, count: int) -> Array:
    """Return the column x or y as a read-only array, after checking that it is within the limit."""
    numbers = _finite_numbers(argument, values, count)
    _refuse(argument, numbers, np.abs(numbers) > MAX_COORDINATE, f"must be within ±{MAX_COORDINATE:g}")
    return numbers


def _scores(values: Any, count: int) -> Array:
    """Return the scores as a read-only array, with 0 for None, after checking that none is negative."""
    if isinstance(values, list | tuple):
        values = [0.0 if value is None else value for value in values]
    numbers = _finite_numbers("scores", values, count)
    _refuse("scores", numbers, numbers < 0, "must not be negative")
    return numbers


def _refuse(argument: str, numbers: Array, bad: Array, rule: str) -> None:
    """Raise a `ValueError` that names the rule and the first row marked in `bad`, if any row is marked."""
    if bad.any():
        row = int(np.argmax(bad))
        raise ValueError(f"{argument}[{row}] {rule}, but is {numbers[row]}")
