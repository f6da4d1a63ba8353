"""A cell is one setting of the queries: their kind, and a value on each axis. Every axis is declared here.

Suites, commands, stored tables and captions all learn of an axis from its declaration. CONTRIBUTING.md shows how to
add one. A new field goes last, because the order of the fields fixes the stored columns and the seeds of the queries.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Any, Literal, NamedTuple, get_args, get_type_hints

from pydantic import AfterValidator, Field, PlainSerializer, WrapValidator

from tregion.experiments.files import identity
from tregion.experiments.suites.axis import Axis
from tregion.limits import MAX_EDITS, MAX_QUERY_LENGTH, MAX_WORDS
from tregion.queries import Kind

WHOLE = "whole"  # The length that leaves a text uncut.
KEYWORD_LENGTHS = ("short", "long")

_ALL_KINDS: tuple[Kind, ...] = ("range", "top-k", "keyword", "search")
_RANKED: tuple[Kind, ...] = ("top-k", "keyword", "search")
_NOT_KEYWORDS: tuple[Kind, ...] = ("range", "top-k", "search")


def _number_or_whole(value: Any, check_number: Callable[[Any], int]) -> Any:
    return value if value == WHOLE else check_number(value)


def _checked_words(value: Any) -> Any:
    is_count = type(value) is int and 1 <= value <= MAX_WORDS
    if not is_count and value not in (*KEYWORD_LENGTHS, "some", "unrelated"):
        raise ValueError(f"words is short or long for keywords, and some, unrelated or 1 to {MAX_WORDS} for a search")
    return value


_Length = Annotated[
    int, Field(ge=1, le=MAX_QUERY_LENGTH), WrapValidator(_number_or_whole), PlainSerializer(lambda value: value)
]
_Edits = Annotated[int, Field(ge=0, le=MAX_EDITS)]


class Cell(NamedTuple):
    """One setting of the queries.

    A field whose axis does not apply to the kind of query has the field's own default, or else None.
    A switch is None at its axis's default, and otherwise the text "true" or "false".
    """

    query: Kind
    # The characters in the text. None too where texts are whole.
    length: Annotated[
        int | None,
        Axis(
            accepts=_Length,
            default=4,
            default_for_search=WHOLE,
            kinds=_NOT_KEYWORDS,
            first_format=1,
            label="Query length (characters)",
            phrase="length {}",
            in_captions="always",
        ),
    ]
    # The side of the box, on axes from 0 to 1. None too where a log has boxes of its own.
    range: Annotated[
        float | None,
        Axis(
            accepts=Annotated[float, Field(ge=0)],
            default=0.08,
            kinds=("range",),
            first_format=1,
            label="Side of the box",
            short_label="side of the box",
            phrase="side {}",
            in_captions="always",
        ),
    ]
    # The number of places in an answer.
    k: Annotated[
        int | None,
        Axis(accepts=Annotated[int, Field(ge=1)], default=10, kinds=_RANKED, first_format=1, in_captions="always"),
    ]
    # The typos that are forgiven. Keyword queries have another name and another default for it.
    tau: Annotated[
        int,
        Axis(
            accepts=_Edits,
            default=0,
            default_for_search=2,
            kinds=_NOT_KEYWORDS,
            first_format=1,
            label="Edit threshold τ",
            short_label="τ",
            phrase="τ = {}",
        ),
        Axis(
            name="max_edits",
            accepts=_Edits,
            default=3,
            kinds=("keyword",),
            first_format=1,
            label="Most edits",
            in_captions="always",
        ),
    ]
    # The weight of a place's score, or of a keyword's relevance, against its distance.
    alpha: Annotated[
        float | None,
        Axis(
            accepts=Annotated[float, Field(ge=0, le=1)],
            default=0.5,
            kinds=_RANKED,
            first_format=1,
            label="α",
            short_label="α",
            phrase="α = {}",
            in_captions="always",
        ),
    ]
    # "short" or "long" keywords, or how many words a search has.
    words: Annotated[
        str | None,
        Axis(
            accepts=Annotated[Any, AfterValidator(_checked_words)],
            default="short",
            default_for_search="some",
            kinds=("keyword", "search"),
            first_format=1,
            is_for_drawn_queries=True,
            label="Words",
            phrase="{} words",
            phrases={"1": "1 word"},
            in_captions="always",
        ),
    ]
    # Only the last keystroke is timed. It is resumed from the earlier ones, or asked afresh.
    typing: Annotated[
        str | None,
        Axis(
            accepts=Literal["resumed", "afresh"] | None,
            default=None,
            kinds=("range", "top-k"),
            first_format=1,
            in_captions="never",
        ),
    ]
    # Where a drawn query is asked from.
    origin: Annotated[
        str | None,
        Axis(
            accepts=Literal["target", "nearby", "anywhere", "uniform"],
            default="target",
            kinds=_NOT_KEYWORDS,
            first_format=2,
            is_for_drawn_queries=True,
            label="Where the query is asked from",
            phrase="from {}",
            phrases={"uniform": "uniform positions"},
        ),
    ] = None
    # How a drawn query's place or word is chosen.
    pick: Annotated[
        str | None,
        Axis(
            accepts=Literal["uniform", "popular"],
            default="uniform",
            kinds=_ALL_KINDS,
            first_format=2,
            is_for_drawn_queries=True,
            label="Choice of places or words",
            phrase="{}",
        ),
    ] = None
    # The name of the log, if the queries are not drawn. It is the same for a whole run, so it is no axis.
    query_file: str | None = None
    # The data's own scores, or uniform ones in their place.
    scores: Annotated[
        str | None,
        Axis(
            accepts=Literal["own", "uniform"],
            default="own",
            kinds=("top-k", "search"),
            first_format=3,
            label="Scores",
            phrase="{} scores",
        ),
    ] = None
    half_km: Annotated[
        float | None,
        Axis(
            accepts=Annotated[float, Field(ge=1e-9, le=1e9)],
            default=50,
            kinds=("search",),
            first_format=3,
            label="Distance at which nearness halves (km)",
        ),
    ] = None
    # The threads that ask at once.
    threads: Annotated[
        int,
        Axis(
            accepts=Annotated[int, Field(ge=1, le=1024)],
            default=1,
            kinds=_ALL_KINDS,
            first_format=4,
            label="Threads",
            phrase="{} threads",
            phrases={"1": "1 thread"},
            shown_by="throughput",
        ),
    ] = 1
    # Requests a second, for a queue that is computed from the times of the same cell without a rate.
    rate: Annotated[
        float | None,
        Axis(
            accepts=Annotated[float, Field(gt=0)] | None,
            default=None,
            kinds=_ALL_KINDS,
            first_format=4,
            label="Requests a second",
            short_label="requests a second",
            phrase="{} requests a second",
            has_compact_ticks=True,
            shown_by="load",
        ),
    ] = None
    # The share of the places that is added after the build. As many others are removed, so it is at most a half.
    changed: Annotated[
        float,
        Axis(
            accepts=Annotated[float, Field(ge=0, le=0.5)],
            default=0,
            kinds=_NOT_KEYWORDS,
            first_format=4,
            label="Share of the places changed",
            short_label="share changed",
            phrase="{} changed",
            shown_by="changes",
        ),
    ] = 0
    # If false, edits are forgiven, but the drawn texts have none.
    typos: Annotated[
        str | None,
        Axis(
            accepts=bool,
            default=True,
            kinds=_NOT_KEYWORDS,
            first_format=4,
            label="The texts have typos",
            phrases={"true": "with typos", "false": "no typos"},
        ),
    ] = None
    # If true, a search also tries rewrites of its text, and is timed as a single call.
    mend: Annotated[
        str | None,
        Axis(
            accepts=bool,
            default=False,
            kinds=("search",),
            first_format=4,
            label="Other readings are tried",
            phrases={"true": "mended", "false": "as typed"},
        ),
    ] = None
    # Only places within this distance of a search's position count.
    within_km: Annotated[
        float | None,
        Axis(
            accepts=Annotated[float, Field(ge=0, le=1e9)] | None,
            default=None,
            kinds=("search",),
            first_format=5,
            label="Greatest distance (km)",
            short_label="greatest distance in km",
            phrase="within {} km",
        ),
    ] = None

    @property
    def edits_made(self) -> int:
        """The most typos that a drawn text is given."""
        return 0 if self.typos == "false" else self.tau

    @property
    def is_of_calls(self) -> bool:
        """Whether its queries are timed as single calls from Python, and not in batches."""
        return bool(self.typing or self.mend)

    @property
    def seed(self) -> str:
        """The seed of its queries. Later fields are left out, so that a new axis never changes the queries."""
        return identity(_comparable(self[: self._seeded_fields]))

    @property
    def name(self) -> str:
        """A short name that no other cell has."""
        later = self._fields[self._seeded_fields :]
        changed = [field for field in later if getattr(self, field) != self._field_defaults[field]]
        if not changed:
            return self.seed
        return identity(self.seed, changed, _comparable([getattr(self, field) for field in changed]))

    @property
    def timed(self) -> "Cell":
        """The cell that is really timed for it. Cells that differ only in their rate share one set of times."""
        return self._replace(rate=None)

    @property
    def ignores_position(self) -> bool:
        """Whether two queries with one text have one answer, wherever they are asked."""
        return self.alpha == 1 or (self.range or 0) >= 2

    @property
    def can_repeat(self) -> bool:
        """Whether an index can be asked what is in effect the same query twice."""
        return self.ignores_position or self.pick != "uniform"

    def why_unsupported(self, cores: int | None) -> str:
        """Say why no index can be timed in this cell on so many cores, or return "". None stands for any number."""
        if cores is not None and self.threads > cores:
            return f"{self.threads} threads need as many cores, and the run has {cores}"
        if self.threads > 1 and self.is_of_calls:
            return "keystrokes and mended searches are timed as single calls, on one thread"
        return ""

    @property
    def _seeded_fields(self) -> int:
        """How many of the first fields make up the seed."""
        return self._fields.index("half_km" if self.query == "search" else "scores") + 1


def _comparable(values: Any) -> list[Any]:
    """Turn whole numbers into floats, so that 1 and 1.0 give the same hash."""
    return [float(value) if isinstance(value, int) else value for value in values]


def _declared_axes() -> list[tuple[str, Axis]]:
    """List each axis with the field that it is declared on."""
    declared = []
    for field, annotation in get_type_hints(Cell, include_extras=True).items():
        for axis in getattr(annotation, "__metadata__", ()):
            declared.append((field, replace(axis, name=axis.name or field)))
    return declared


AXES = {axis.name: axis for _, axis in _declared_axes()}
FIELD_OF = {axis.name: field for field, axis in _declared_axes()}  # The field that holds each axis's value.


def axes_of(query: Kind) -> dict[str, Axis]:
    """Return the axes that apply to a kind of query, by name."""
    return {name: axis for name, axis in AXES.items() if query in axis.kinds}


def fields_of_type(wanted: type) -> set[str]:
    """Name the fields of a cell that hold `str`, `int` or `float`."""
    return {field for field, hint in get_type_hints(Cell).items() if wanted in (hint, *get_args(hint))}


def value_in_cell(axis: Axis, value: Any) -> Any:
    """Turn a suite's value of an axis into the form that a cell and the stored tables have."""
    if axis.is_switch:
        return None if value == axis.default else str(value).lower()
    if value is None or value == WHOLE:
        return None
    return str(value) if FIELD_OF[axis.name] in _TEXT_FIELDS else value


_TEXT_FIELDS = fields_of_type(str)
