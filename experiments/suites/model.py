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
    """One algorithm in a panel or a table, with an optional label and query parameters of its own."""

    algorithm: str
    label: str = ""
    set: Parameters = Parameters()


Algorithms = Annotated[list[Annotated[Series, _short_for("algorithm")]], Field(min_length=1)]


Value = bool | int | float | str


class Panel(StrictModel):
    """One plot of a figure: some algorithms, on one kind of query, along one swept axis."""

    query: Kind
    algorithms: Algorithms
    source: str = ""  # The paper's name for the panel, such as "Fig. 8d–f". Our letters depend on the data sets.
    sweep: dict[str, Annotated[list[Value], Field(min_length=1)]] = Field(min_length=1, max_length=1)
    by: dict[str, Annotated[list[Value], Field(min_length=1, max_length=16)]] = Field(default={}, max_length=2)
    set: Parameters = Parameters()
    show: PanelKindName = "time"
    baseline: str | None = None  # For a speed-up: one of `algorithms`, or its label. The first if not given.
    counter: Annotated[str, Field(min_length=1)] = "nodes"  # For a panel of work: which of the indexes' counters.
    data: Literal["each", "largest"] = "each"
    max_places: Count | None = None  # Larger data sets are left out, but for the smallest.

    @property
    def kind(self) -> PanelKind:
        """The declaration of what the panel shows, such as query time or throughput."""
        return PANEL_KINDS[self.show]

    @property
    def axis(self) -> str:
        """The name of the swept axis."""
        return next(iter(self.sweep))

    @property
    def values(self) -> list[Any]:
        """The values of the swept axis, in order and without repeats."""
        return list(dict.fromkeys(self.sweep[self.axis]))

    @property
    def is_numeric(self) -> bool:
        """Whether the swept values are all numbers. Otherwise they are drawn as categories."""
        return all(isinstance(value, int | float) and not isinstance(value, bool) for value in self.values)

    @property
    def axes(self) -> dict[str, list[Any]]:
        """The values of the swept axis and of each axis in `by`, by name."""
        return self.sweep | self.by

    @property
    def crossed(self) -> dict[str, Any]:
        """The settings that tell this panel of a figure from its siblings, such as ``{"tau": 1}``.

        A panel whose `by` lists several values of an axis is split into one panel for each value.
        """
        return {axis: values[0] for axis, values in self.by.items()}

    @property
    def named(self) -> frozenset[str]:
        """The names of the panel's axes, and of the parameters that the panel or any of its series sets."""
        return frozenset(self.axes).union(self.set.given(), *(series.set.given() for series in self.algorithms))

    def values_of(self, parameter: str) -> list[Any]:
        """List every value that the panel gives a parameter, in a sweep, in `by`, or in its own or a series' `set`."""
        fixed = [one.given() for one in (self.set, *(series.set for series in self.algorithms))]
        return [*self.axes.get(parameter, []), *(one[parameter] for one in fixed if parameter in one)]

    @model_validator(mode="after")
    def _check_parameters(self) -> Self:
        """Refuse a baseline, a parameter or a swept value that does not fit this panel."""
        if self.baseline and not self.kind.is_speed_up:
            raise ValueError("a baseline needs show: speed-up")
        if "counter" in self.model_fields_set and not self.kind.has_counter:
            raise ValueError("a counter needs show: work")
        if self.baseline and not any(self.baseline in (one.algorithm, one.label) for one in self.algorithms):
            raise ValueError(f"the baseline {self.baseline!r} must be one of the panel's algorithms")
        inapplicable = sorted(self.named & (AXES.keys() - axes_of(self.query).keys()))
        if inapplicable:
            raise ValueError(f"{inapplicable[0]} does not apply to {self.query} queries")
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
    """Split each panel that has `by` into one panel for each combination of the values in `by`."""
    split = []
    for panel in panels:
        for values in product(*map(dict.fromkeys, panel.by.values())):
            by = {axis: [value] for axis, value in zip(panel.by, values, strict=True)}
            split.append(panel.model_copy(update={"by": by}) if by else panel)
    return split


class Figure(StrictModel):
    """One figure of a suite: its title, its caption and its panels."""

    title: str
    caption: str = ""
    panels: Annotated[list[Panel], Field(min_length=1), AfterValidator(_one_for_each_by)]
    ranking: bool = False  # Also write a table that ranks its algorithms, and a table of times for each sweep.

    @property
    def timed(self) -> list[Panel]:
        """The panels of query times that the figure's ranking is made from.

        If the figure has none, its panels of kinds that are ranked by time are turned into panels of query times.
        """
        others = [one.model_copy(update={"show": "time"}) for one in self.panels if one.kind.is_ranked_by_time]
        return [panel for panel in self.panels if panel.kind.is_query_time] or others

    @property
    def tabled(self) -> list[Panel]:
        """The panels whose values are also written as tables, if the figure has a ranking."""
        own = [panel for panel in self.panels if panel.kind.has_own_table]
        return own if own == self.panels else [*self.timed, *own]


class RatioSide(StrictModel):
    """The numerator or the denominator of a row of ratios: one algorithm, on a share of the data."""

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
        """The query parameters for each combination of the values in `across`.

        The row shows the geometric mean over all of them.
        """
        combinations = (dict(zip(self.across, values, strict=True)) for values in product(*self.across.values()))
        return [Parameters.model_validate(self.set.given() | combination) for combination in combinations]

    @model_validator(mode="after")
    def _check_across(self) -> Self:
        inapplicable = sorted(self.across.keys() - axes_of(self.query).keys())
        if inapplicable:
            raise ValueError(f"across names {inapplicable[0]}, which is no parameter of {self.query} queries")
        if len(self.settings) > 1 and any(one.size != self.of.size for one in self.quantities):
            raise ValueError("across needs `of` and `over` to be of one size")
        if "words" in axes_of(self.query):
            check_words_fit(self.query, (one.given().get("words") for one in self.settings))
        return self

    @property
    def quantities(self) -> list[RatioSide]:
        """The row's numerator, and its denominator if it has one."""
        return [self.of, self.over] if self.over else [self.of]


class Table(StrictModel):
    """One table of a suite, which shows the data sets, the builds of some indexes, or a list of ratios."""

    title: str
    caption: str = ""
    show: Literal["data", "size", "build", "nodes", "ratios"]
    ratios: list[RatioRow] = []
    algorithms: list[Annotated[Series, _short_for("algorithm")]] = []
    published: dict[str, list[float | None]] = {}  # The paper's rows, to stand beside ours.

    @property
    def build_kind(self) -> BuildTableKind | None:
        """The declaration of what the table shows of each index's build. None for a table of data sets or ratios."""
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
    """One data set of a suite: its name or file, its credit, and the options for reading it."""

    data: str
    credit: str = ""
    note: str = ""
    name: str | None = None  # This and the rest are the arguments of `read_places`.
    x: str | None = None
    y: str | None = None
    score: str | None = None
    text: str | list[str] | None = None
    ref: str | None = None
    encoding: str | None = None

    def read_options(self) -> dict[str, Any]:
        """Return the options that were given for reading the file, as keyword arguments of `read_places`."""
        return self.model_dump(exclude={"data", "credit", "note"}, exclude_none=True)


class QueryFile(StrictModel):
    """A file of the user's own queries, and the options for reading it."""

    file: str
    text: str | None = None  # This and the next two name its columns.
    x: str | None = None
    y: str | None = None
    encoding: str | None = None
    at: tuple[float, float] | None = None  # Where every query is asked from, in place of the file's own positions.


class Source(NamedTuple):
    """The figure or table that a written table comes from."""

    output: str
    axis: str = ""  # The swept axis, if the table holds a figure's values along one sweep.
    show: str = "time"


class Suite(StrictModel):
    """The checked settings of a suite file: the data, the budgets, and the figures and tables to make."""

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
    add: list[str] = []  # Algorithms that join the papers' indexes, as with the option --add.
    figures: dict[OutputId, Figure] = {}
    tables: dict[OutputId, Table] = {}

    @model_validator(mode="before")
    @classmethod
    def _leave_a_log_uncut(cls, settings: Any) -> Any:
        """Make whole texts the default length in a suite that has a file of queries."""
        if isinstance(settings, dict) and settings.get("queries") and isinstance(settings.get("defaults", {}), dict):
            return settings | {"defaults": {"length": WHOLE} | settings.get("defaults", {})}
        return settings

    @model_validator(mode="after")
    def _check_outputs(self) -> Self:
        """Refuse a suite whose figures and tables are missing or misnamed, or whose defaults or budgets conflict."""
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
        """The ids of the suite's figures, followed by those of its tables."""
        return [*self.figures, *self.tables]

    @property
    def written_tables(self) -> dict[str, Source]:
        """The source of every table that the suite writes, by the table's name.

        These are the suite's own tables, and the ranking and the tables of values of each figure with a ranking.
        """
        found = {}
        for name, figure in self.figures.items():
            if figure.ranking:
                found[name] = Source(name)
                for panel in figure.tabled:
                    what = "" if panel.kind.is_query_time else f"-{panel.show}"
                    found[f"{name}{what}-by-{slug(panel.axis)}"] = Source(name, panel.axis, panel.show)
        return found | {name: Source(name) for name in self.tables}

    def to_json(self) -> dict[str, Any]:
        """Return the suite as `run.json` stores it.

        The settings outside its figures and tables are all spelled out, so that a later change of default cannot alter
        stored results.
        """
        outputs = self.model_dump(mode="json", include={"figures", "tables"}, exclude_unset=True)
        # Paths hold only on one machine, and added algorithms have joined the figures by now.
        return self.model_dump(mode="json", exclude={"data", "queries", "add"}) | outputs

    def heats_for(self, output: str) -> int:
        """Return the number of heats that a figure or table needs. A table that shows no time needs only one."""
        build_kind = self.tables[output].build_kind if output in self.tables else None
        if build_kind and not build_kind.is_timed:
            return 1
        return min(self.timing.heats, self.max_heats.get(output, self.timing.heats))

    def series(self, outputs: list[str] | None = None) -> list[Series]:
        """List the series of the named figures and tables, or of all of them if none is named."""
        found: list[Series] = []
        for name in outputs or self.outputs:
            if name in self.figures:
                found += [series for panel in self.figures[name].panels for series in panel.algorithms]
            else:
                found += self.tables[name].algorithms
        return found

    def specs(self) -> list[str]:
        """List the text of every algorithm that the suite names, without repeats."""
        named = [series.algorithm for series in self.series()]
        named += [one.algorithm for table in self.tables.values() for row in table.ratios for one in row.quantities]
        return list(dict.fromkeys(named))
