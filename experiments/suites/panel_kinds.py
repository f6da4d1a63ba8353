"""What a panel can show. Each kind of panel is declared once, in `PANEL_KINDS`, under the name that `show` takes.

Suites, plots, captions and tables all learn of a kind from its declaration. CONTRIBUTING.md shows how to add one.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np

from tregion.arrays import Array
from tregion.experiments.suites.cells import Cell

OVERLOADED = "overloaded"
TOO_FEW_TIMES = "too few times for a 99th percentile"


class Value(NamedTuple):
    """What is drawn at one point: a value and the ends of its bar, or the reason why there is no value."""

    middle: float = math.nan
    low: float = math.nan
    high: float = math.nan
    missing: str = ""


class Measured(Protocol):
    """What was measured of one index in one cell."""

    @property
    def cell(self) -> Cell: ...

    @property
    def row(self) -> Mapping[str, Any]:
        """Its row of `measurements.csv`."""

    @property
    def counter(self) -> str:
        """The name of the work counter that the panel asks for."""

    def query_times(self) -> Array:
        """Return the microseconds of each of its kept queries."""

    def mean(self, column: str) -> Value:
        """Return the geometric mean over the heats of a column of `heats.csv`, with its confidence interval."""

    def mean_without_drift(self, column: str) -> Value:
        """Return the same mean, with an interval that leaves out the drift that all the indexes of a heat shared."""


@dataclass(frozen=True, kw_only=True)
class TableWording:
    """How a table of a panel's values is headed."""

    title: str  # If empty, the label of the vertical axis.
    unit: str
    quantity: str  # Stands over the columns of values.
    remark: str  # A sentence for the caption, without its full stop.
    best: Callable[[Iterable[float]], float] | None = None  # Chooses the value of a column that is printed in bold.
    # An index gets a row for each of these. They map what follows its label to a field of `Value`.
    rows: Mapping[str, str] = field(default_factory=lambda: {"": "middle"})


@dataclass(frozen=True, kw_only=True)
class PanelKind:
    """One thing that a panel can show: its values, its axes, and what its bars mean."""

    value: Callable[[Measured], Value]
    y_label: str  # "{counter}" stands for the name of the panel's counter.
    x_axis: Literal["sweep", "index size", "recall", "query time"] = "sweep"
    title: str = ""  # For a panel that only its kind sets apart. If empty, the label of the vertical axis serves.

    # A bar is a confidence interval, unless `percentile_bars` has a clause that says what else it is.
    percentile_bars: str = ""
    intervals_of: str = ""  # Follows "bars are 95% intervals", where they are not simply of the value.
    leaves_out_drift: bool = False  # Its value comes from `mean_without_drift`.

    is_query_time: bool = False  # It shows the plain time of a query, by which indexes are ranked.
    is_speed_up: bool = False  # Each value is set against that of the panel's baseline, on the same queries.
    is_inverse: bool = False  # For a speed-up: it is that of the baseline over each of the others.
    has_counter: bool = False  # The panel's key `counter` chooses what it shows.
    is_mean_of_queries: bool = True  # A value that rests on few queries is then marked.
    is_of_batches: bool = True  # It comes from the timed passes, where a compiled loop has an advantage over Python.
    is_ranked_by_time: bool = False  # A figure without a panel of query times ranks this panel's indexes by theirs.
    takes_added_indexes: bool = True  # `--add` puts a user's index into it.
    computed_from: str = ""  # A sentence that says how its values were computed, if they were not measured.
    table: TableWording | None = None

    @property
    def has_own_table(self) -> bool:
        """Whether a figure with a ranking writes its values as a table, beside the table of query times."""
        return self.table is not None and not self.is_query_time and not self.is_speed_up


def _query_time(measured: Measured) -> Value:
    return measured.mean_without_drift("mean_us")


def _fetching_time(measured: Measured) -> Value:
    if not measured.row.get("fetch_share", 0) > 0:
        return Value(missing="does not time its fetching apart")
    return measured.mean_without_drift("fetch_us")


def _single_calls(measured: Measured) -> Value:
    median = measured.mean("p50_us").middle
    return Value(median, low=median, high=measured.mean("p95_us").middle)


def _time_if_recall_is_known(measured: Measured) -> Value:
    if measured.row["recall_queries"] == 0:
        return Value(missing="no query had an answer to recall")
    return _query_time(measured)


def _throughput(measured: Measured) -> Value:
    time = _query_time(measured)
    microseconds = 1e6 * measured.cell.threads  # That all the threads have in one second.
    return Value(microseconds / time.middle, low=microseconds / time.high, high=microseconds / time.low)


def _latency_under_load(measured: Measured) -> Value:
    if not measured.cell.rate:
        return Value(missing="it has no rate")
    median = measured.mean("latency_p50_us").middle
    tail = measured.mean("latency_p99_us").middle
    if tail > 0:
        return Value(tail, low=median, high=tail)
    return Value(low=median, missing=TOO_FEW_TIMES if median > 0 else OVERLOADED)


def _change_time(measured: Measured) -> Value:
    change = measured.mean("change_us")
    return change if change.middle > 0 else Value(missing="nothing was changed")


def _median_time(measured: Measured) -> Value:
    times = measured.query_times()
    if not len(times):
        return Value(missing="the results have no times of single queries")
    return Value(float(np.median(times)))


def _work(measured: Measured) -> Value:
    columns = [column for column in measured.row if column.startswith("work_")]
    counted = [column.removeprefix("work_") for column in columns if measured.row[column] > 0]
    if measured.counter not in counted:
        others = f", only {' and '.join(counted)}" if counted else ""
        return Value(missing=f"counts no {measured.counter}{others}")
    work = measured.mean(f"work_{measured.counter}")
    # A heat that counted nothing leaves no geometric mean.
    return work if work.middle > 0 else Value(measured.row[f"work_{measured.counter}"])


_LEAST_IN_BOLD = "The least time of an exact index is in bold"
_SPEED_UP = PanelKind(
    value=_query_time,
    y_label="Speed-up",
    intervals_of=" of the ratio",
    is_speed_up=True,
    is_ranked_by_time=True,
    table=TableWording(
        title="",
        unit="×",
        quantity="Speed-up",
        remark="Each is a ratio of times on the same queries, with a 95% interval",
    ),
)

PANEL_KINDS = {
    "time": PanelKind(
        value=_query_time,
        y_label="Query time (µs)",
        leaves_out_drift=True,
        is_query_time=True,
        table=TableWording(title="Mean query time", unit="µs", quantity="Time", remark=_LEAST_IN_BOLD, best=min),
    ),
    "fetch": PanelKind(
        value=_fetching_time,
        y_label="Fetching time (µs)",
        leaves_out_drift=True,
        takes_added_indexes=False,  # Only Tregion times its fetching apart.
    ),
    "latency": PanelKind(
        value=_single_calls,
        y_label="Single call, median (µs)",
        percentile_bars="a bar runs from the median of the single calls up to their 95th percentile",
        is_mean_of_queries=False,
        is_of_batches=False,
    ),
    "cdf": PanelKind(
        value=_median_time,
        y_label="Share of the queries",
        x_axis="query time",
        title="Spread of the times",
        percentile_bars="a curve is the share of the queries that took at most that time, over all the swept values",
        is_mean_of_queries=False,
        is_ranked_by_time=True,
    ),
    "work": PanelKind(
        value=_work,
        y_label="{counter} a query",
        has_counter=True,
        is_of_batches=False,
        is_ranked_by_time=True,
    ),
    "trade-off": PanelKind(
        value=_query_time,
        y_label="Mean query time (µs)",
        x_axis="index size",
        title="Time against size",
        intervals_of=" of the time, averaged over the sweep,",
        leaves_out_drift=True,
    ),
    "recall": PanelKind(
        value=_time_if_recall_is_known,
        y_label="Query time (µs)",
        x_axis="recall",
        title="Time against recall",
        intervals_of=" of the time",
        leaves_out_drift=True,
    ),
    "speed-up": _SPEED_UP,
    "speed-up-of": replace(_SPEED_UP, is_inverse=True),
    "throughput": PanelKind(
        value=_throughput,
        y_label="Queries a second",
        leaves_out_drift=True,
        is_ranked_by_time=True,
        table=TableWording(
            title="Throughput",
            unit="queries/s",
            quantity="Throughput",
            remark="The highest throughput of an exact index is in bold",
            best=max,
        ),
    ),
    "load": PanelKind(
        value=_latency_under_load,
        y_label="Computed latency, 99th percentile (µs)",
        title="Latency under load",
        percentile_bars="a bar runs from the 99th percentile down to the median",
        is_mean_of_queries=False,
        is_ranked_by_time=True,
        computed_from="Latency is that of a queue computed from Poisson arrivals and measured times",
        table=TableWording(
            title="Latency under load, computed",
            unit="µs",
            quantity="Latency",
            remark="It counts from when a request arrives",
            rows={", median": "low", ", 99th percentile": "middle"},
        ),
    ),
    "changes": PanelKind(
        value=_change_time,
        y_label="Time of a change (µs)",
        is_mean_of_queries=False,
        is_of_batches=False,
        table=TableWording(title="Mean time of a change", unit="µs", quantity="Time", remark=_LEAST_IN_BOLD, best=min),
    ),
}
