"""A suite: what to measure and draw. docs/running.md describes every key."""

from itertools import product
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from tregion.experiments.files import slug
from tregion.experiments.suites.budgets import Limits, Timing
from tregion.experiments.suites.cells import AXES, WHOLE, axes_of
from tregion.experiments.suites.panel_kinds import PANEL_KINDS, PanelKind
from tregion.experiments.suites.parameters import Parameters, check_words_fit
from tregion.experiments.suites.strict import Count, StrictModel
from tregion.experiments.suites.table_kinds import BUILD_TABLE_KINDS, BuildTableKind
from tregion.queries import Kind

SIZE = "size"  # The axis that sweeps the share of the data.

OutputId = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]{0,59}$")]
Column = Literal["mean_us", "call_us", "build_s", "index_bytes", "peak_bytes"]
if TYPE_CHECKING:
    PanelKindName = str
else:
    PanelKindName = Literal[*PANEL_KINDS]


def _short_for(key: str) -> BeforeValidator:
    """Let a plain text stand for a mapping that has only this key."""
    return BeforeValidator(lambda value: {key: value} if isinstance(value, str) else value)


class Series(StrictModel):
    algorithm: str
    label: str = ""
    set: Parameters = Parameters()


Algorithms = Annotated[list[Annotated[Series, _short_for("algorithm")]], Field(min_length=1)]


Value = bool | int | float | str


class Panel(StrictModel):
    query: Kind
    algorithms: Algorithms
    source: str = ""  # The paper's own name for it, such as "Fig. 8d–f". Our letters depend on the data sets.
    sweep: dict[str, Annotated[list[Value], Field(min_length=1)]] = Field(min_length=1, max_length=1)
    by: dict[str, Annotated[list[Value], Field(min_length=1, max_length=16)]] = Field(default={}, max_length=2)
    set: Parameters = Parameters()
    show: PanelKindName = "time"
    baseline: str | None = None  # For a speed-up: one of `algorithms`, or its label. The first if not given.
    data: Literal["each", "largest"] = "each"
    max_places: Count | None = None  # Larger data sets are left out, but for the smallest.

    @property
    def kind(self) -> PanelKind:
        return PANEL_KINDS[self.show]

    @property
    def axis(self) -> str:
        return next(iter(self.sweep))

    @property
    def values(self) -> list[Any]:
        return list(dict.fromkeys(self.sweep[self.axis]))

    @property
    def is_numeric(self) -> bool:
        """Or else its values are categories."""
        return all(isinstance(value, int | float) and not isinstance(value, bool) for value in self.values)

    @property
    def axes(self) -> dict[str, list[Any]]:
        return self.sweep | self.by

    @property
    def crossed(self) -> dict[str, Any]:
        """Where it stands among the panels that `by` made."""
        return {axis: values[0] for axis, values in self.by.items()}

    @property
    def named(self) -> frozenset[str]:
        """Its axes, and the parameters that it or its series fix."""
        return frozenset(self.axes).union(self.set.given(), *(series.set.given() for series in self.algorithms))

    def values_of(self, parameter: str) -> list[Any]:
        """Those that it or its series give."""
        fixed = [one.given() for one in (self.set, *(series.set for series in self.algorithms))]
        return [*self.axes.get(parameter, []), *(one[parameter] for one in fixed if parameter in one)]

    @model_validator(mode="after")
    def _check_parameters(self) -> Self:
        if self.baseline and not self.kind.is_speed_up:
            raise ValueError("a baseline needs show: speed-up")
        if self.baseline and not any(self.baseline in (one.algorithm, one.label) for one in self.algorithms):
            raise ValueError(f"the baseline {self.baseline!r} must be one of the panel's algorithms")
        if idle := sorted(self.named & (AXES.keys() - axes_of(self.query).keys())):
            raise ValueError(f"{idle[0]} does not apply to {self.query} queries")
        if self.axis in self.by:
            raise ValueError(f"{self.axis} is the sweep, so it cannot be `by` as well; sweep something else")
        for axis, values in self.axes.items():
            for value in values:
                if axis in AXES:
                    Parameters.model_validate({axis: value})
                elif axis == SIZE and (isinstance(value, str) or not 0 < value <= 1):
                    raise ValueError(f"a size is a share of the data, above 0 and at most 1, not {value!r}")
        check_words_fit(self.query, self.values_of("words"))
        return self


def _one_for_each_by(panels: list[Panel]) -> list[Panel]:
    split = []
    for panel in panels:
        for values in product(*map(dict.fromkeys, panel.by.values())):
            by = {axis: [value] for axis, value in zip(panel.by, values, strict=True)}
            split.append(panel.model_copy(update={"by": by}) if by else panel)
    return split


class Figure(StrictModel):
    title: str
    caption: str = ""
    panels: Annotated[list[Panel], Field(min_length=1), AfterValidator(_one_for_each_by)]
    ranking: bool = False  # Also write a table that ranks its algorithms, and a table of times for each sweep.

    @property
    def timed(self) -> list[Panel]:
        """The panels that its ranking is made from."""
        others = [one.model_copy(update={"show": "time"}) for one in self.panels if one.kind.is_ranked_by_time]
        return [panel for panel in self.panels if panel.kind.is_query_time] or others

    @property
    def tabled(self) -> list[Panel]:
        """Those whose values it writes as tables."""
        own = [panel for panel in self.panels if panel.kind.has_own_table]
        return own if own == self.panels else [*self.timed, *own]


class RatioSide(StrictModel):
    algorithm: str
    column: Column | None = None
    size: float = Field(default=1, gt=0, le=1)


class RatioRow(StrictModel):
    """One row of a table of ratios: `of` over `over`, or `of` alone, beside its target."""

    what: str
    data: str
    of: Annotated[RatioSide, _short_for("algorithm")]
    over: Annotated[RatioSide, _short_for("algorithm")] | None = None
    column: Column = "mean_us"
    query: Kind = "top-k"
    set: Parameters = Parameters()
    at_least: float | None = None
    at_most: float | None = None
    across: dict[str, Annotated[list[int | float | str], Field(min_length=1, max_length=16)]] = Field({}, max_length=3)

    @property
    def settings(self) -> list[Parameters]:
        """One for each combination of `across`. The row has the geometric mean over them."""
        combinations = (dict(zip(self.across, values, strict=True)) for values in product(*self.across.values()))
        return [Parameters.model_validate(self.set.given() | combination) for combination in combinations]

    @model_validator(mode="after")
    def _check_across(self) -> Self:
        if idle := sorted(self.across.keys() - axes_of(self.query).keys()):
            raise ValueError(f"across names {idle[0]}, which is no parameter of {self.query} queries")
        if len(self.settings) > 1 and any(one.size != self.of.size for one in self.quantities):
            raise ValueError("across needs `of` and `over` to be of one size")
        if "words" in axes_of(self.query):
            check_words_fit(self.query, (one.given().get("words") for one in self.settings))
        return self

    @property
    def quantities(self) -> list[RatioSide]:
        return [self.of, self.over] if self.over else [self.of]


class Table(StrictModel):
    title: str
    caption: str = ""
    show: Literal["data", "size", "build", "nodes", "ratios"]
    ratios: list[RatioRow] = []
    algorithms: list[Annotated[Series, _short_for("algorithm")]] = []
    published: dict[str, list[float | None]] = {}  # The paper's rows, to stand beside ours.

    @property
    def build_kind(self) -> BuildTableKind | None:
        """What it shows of each index's build. None for a table of data sets or of ratios."""
        return BUILD_TABLE_KINDS.get(self.show)

    @model_validator(mode="after")
    def _check_columns(self) -> Self:
        columns = 3 if self.show == "data" else len(self.algorithms)
        if (self.show == "ratios") != bool(self.ratios):
            raise ValueError("show: ratios and a list of ratios go together")
        if not columns and not self.ratios:
            raise ValueError(f"a table of {self.show} needs algorithms")
        if any(len(row) != columns for row in self.published.values()):
            raise ValueError(f"each published row needs {columns} values")
        return self


class DataSet(StrictModel):
    data: str
    credit: str = ""
    note: str = ""
    name: str | None = None  # This and the rest are the arguments of `read_places`.
    x: str | None = None
    y: str | None = None
    score: str | None = None
    text: str | list[str] | None = None
    encoding: str | None = None

    def reading(self) -> dict[str, Any]:
        return self.model_dump(exclude={"data", "credit", "note"}, exclude_none=True)


class QueryFile(StrictModel):
    file: str
    text: str | None = None  # This and the next two name its columns.
    x: str | None = None
    y: str | None = None
    encoding: str | None = None
    at: tuple[float, float] | None = None  # Where all are asked from, in place of the file's own positions.


class Source(NamedTuple):
    """The figure or table that a written table comes from."""

    output: str
    axis: str = ""  # For a figure's values along one sweep.
    show: str = "time"


class Suite(StrictModel):
    format: Literal[1] = 1
    name: str = ""
    data: list[Annotated[DataSet, _short_for("data")]] = Field([DataSet(data="geonames")], min_length=1)
    queries: Annotated[QueryFile, _short_for("file")] | None = None
    sample: Count | None = None
    seed: int = Field(default=1, ge=0)
    defaults: Parameters = Parameters()
    timing: Timing = Timing()
    limits: Limits = Limits()
    max_places: dict[str, Count] = {}
    max_heats: dict[OutputId, Count] = {}
    timed_with: dict[OutputId, OutputId] = {}  # For a figure or table, another whose races it shares.
    only: list[OutputId] = []  # What a run makes unless it is asked for something else. Empty for everything.
    figures: dict[OutputId, Figure] = {}
    tables: dict[OutputId, Table] = {}

    @model_validator(mode="before")
    @classmethod
    def _leave_a_log_uncut(cls, settings: Any) -> Any:
        if isinstance(settings, dict) and settings.get("queries") and isinstance(settings.get("defaults", {}), dict):
            return settings | {"defaults": {"length": WHOLE} | settings.get("defaults", {})}
        return settings

    @model_validator(mode="after")
    def _check_outputs(self) -> Self:
        if not self.figures and not self.tables:
            raise ValueError("a suite needs at least one figure or table")
        if shared := sorted(self.figures.keys() & self.tables.keys()):
            raise ValueError(f"{shared[0]} names both a figure and a table")
        if unknown := sorted({*self.timed_with, *self.timed_with.values()} - {*self.outputs}):
            raise ValueError(f"timed_with names {unknown[0]}, which is no figure or table of the suite")
        if chained := sorted(self.timed_with.keys() & self.timed_with.values()):
            raise ValueError(f"{chained[0]} is on both sides of timed_with; name the one that it is timed with")
        check_words_fit("keyword", [self.defaults.value_of("words")])
        if self.timing.seconds >= self.limits.cell_seconds:
            raise ValueError("a cell's time budget (seconds) must be below its time limit (cell_seconds)")
        return self

    @property
    def outputs(self) -> list[str]:
        return [*self.figures, *self.tables]

    @property
    def written_tables(self) -> dict[str, Source]:
        """By name, each table that it writes."""
        found = {}
        for name, figure in self.figures.items():
            if figure.ranking:
                found[name] = Source(name)
                for panel in figure.tabled:
                    what = "" if panel.kind.is_query_time else f"-{panel.show}"
                    found[f"{name}{what}-by-{slug(panel.axis)}"] = Source(name, panel.axis, panel.show)
        return found | {name: Source(name) for name in self.tables}

    def to_json(self) -> dict[str, Any]:
        """Every setting spelled out, so that a later change of default cannot alter stored results."""
        outputs = self.model_dump(mode="json", include={"figures", "tables"}, exclude_unset=True)
        return self.model_dump(mode="json", exclude={"data", "queries"}) | outputs  # Paths are one machine's.

    def heats_for(self, output: str) -> int:
        build_kind = self.tables[output].build_kind if output in self.tables else None
        if build_kind and not build_kind.is_timed:
            return 1
        return min(self.timing.heats, self.max_heats.get(output, self.timing.heats))

    def series(self, outputs: list[str] | None = None) -> list[Series]:
        users: list[Panel | Table] = []
        for name in outputs or self.outputs:
            users += self.figures[name].panels if name in self.figures else [self.tables[name]]
        return [series for user in users for series in user.algorithms]

    def specs(self) -> list[str]:
        """Every algorithm that it names."""
        named = [series.algorithm for series in self.series()]
        named += [one.algorithm for table in self.tables.values() for row in table.ratios for one in row.quantities]
        return list(dict.fromkeys(named))
