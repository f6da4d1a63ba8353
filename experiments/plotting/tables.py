"""The content of the tables: data statistics, builds and ratios."""

import math
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from tregion.experiments.analysis import labels
from tregion.experiments.analysis.estimates import Quantity
from tregion.experiments.analysis.results import Results
from tregion.experiments.analysis.statistics import CONFIDENCE, Interval, over_points
from tregion.experiments.plotting.curves import FAULTS, queries_behind
from tregion.experiments.plotting.data_titles import data_title
from tregion.experiments.plotting.few_queries import MARK, MARK_EXPLAINED, are_few
from tregion.experiments.plotting.headings import series_labels
from tregion.experiments.plotting.remarks import with_forms
from tregion.experiments.suites.model import RatioRow, Table
from tregion.experiments.suites.points import Point
from tregion.experiments.suites.table_kinds import BuildTableKind

_UNIT_NAMES = {"us": "µs", "s": "s", "bytes": "GB"}
ESTIMATED = "* The growth in resident memory, for an index that cannot give its size."
FEWEST_QUERIES = "Fewest queries"
_SPELLED_OUT = {
    "What": "Quantity",
    "Of": "Numerator",
    "Over": "Denominator",
    "Met": "Target met",
    "Ratio": "Ratio to first",
    "Low": f"{CONFIDENCE:.0%} low",
    "High": f"{CONFIDENCE:.0%} high",
    "Paired": "Measured in turns",
    "Mean name length": "Mean name length (characters)",
}
_UNKNOWN = Interval(math.nan, math.nan, math.nan)


class Spanned(NamedTuple):
    """A title that stands over a printed table's last columns, and the short titles that those columns then get."""

    title: str
    columns: list[str]


class Worded(NamedTuple):
    """A cell that says more to a reader than its number. A CSV file gets only the number, so it stays numeric."""

    value: float | Interval
    text: str


class Tabular(NamedTuple):
    """The content of a table, ready to be written as CSV, Markdown, LaTeX or HTML."""

    title: str
    caption: str
    header: list[str]
    rows: list[list[Any]]  # Text, or numbers that each format writes in its own way.
    bold: frozenset[tuple[int, int]] = frozenset()  # The row and the column of each bold cell.
    spanned: Spanned | None = None
    csv_header: list[str] | None = None
    block_columns: int = 0  # How many of the first columns name the block that a row is in.
    details: tuple[str, ...] = ()  # Sentences of the caption, without their full stops, that a paper's float omits.
    across: str = ""  # What the columns after the first stand for, if LaTeX may turn them into rows.

    @property
    def caption_in_print(self) -> str:
        """The title and the caption for a paper, where the paragraph on the method has the details."""
        caption = self.caption
        for detail in self.details:
            caption = caption.replace(f"{detail}.", "")
        return f"{self.title}. {caption}"

    def transposed(self) -> "Tabular":
        """Return a copy of a table that has `across`, with its rows and columns exchanged."""
        header, *rows = map(list, zip([self.across, *self.header[1:]], *self.rows, strict=True))
        return self._replace(header=header, rows=rows)

    def spelled_out(self) -> "Tabular":
        """Return a copy with column titles that explain themselves. The CSV keeps the short ones, for programs."""
        return self._replace(header=[_SPELLED_OUT.get(title, title) for title in self.header], csv_header=self.header)


def value_of(cell: Any) -> Any:
    """Return the plain value of a table's cell, without any wording that it has for readers."""
    return cell.value if isinstance(cell, Worded) else cell


def marked_if_few(cell: Any, queries: int) -> Any:
    """Return a cell with a dagger after its number if it rests on few queries, and otherwise as it is."""
    return Worded(cell, shown(cell) + MARK) if are_few(queries) else cell


def explain_marks(rows: list[list[Any]]) -> str:
    """Return the sentence that explains the mark of few queries, if any of these cells has it."""
    is_marked = any(isinstance(cell, Worded) and cell.text.endswith(MARK) for row in rows for cell in row)
    return MARK_EXPLAINED if is_marked else ""


def shown(cell: Any) -> str:
    """Write a table's cell as the text that a reader sees."""
    if isinstance(cell, Worded):
        return cell.text
    if isinstance(cell, Interval):
        text = labels.number(cell.middle)
        if cell.is_bounded:
            text += f" ({labels.number(cell.low)}–{labels.number(cell.high)})"
        return text
    if isinstance(cell, str):
        return " ".join(cell.split())
    return f"{cell:,}" if isinstance(cell, int) else labels.number(cell)


def numeric_columns(tabular: Tabular) -> list[bool]:
    """Tell for each column of a table whether it holds any number, so that it can be aligned to the right."""

    def is_number(cell: Any) -> bool:
        if isinstance(cell, Worded):  # It stands where a number would.
            return True
        cell = cell.middle if isinstance(cell, Interval) else cell
        return bool(re.fullmatch(r"[\d.,]+\*", cell)) if isinstance(cell, str) else not math.isnan(cell)

    return [any(is_number(row[column]) for row in tabular.rows) for column in range(len(tabular.header))]


def tabular_of(results: Results, table: Table, chosen: set[str] | None) -> Tabular | None:
    """Make the content of one of a suite's tables, or return None if what it shows was not measured."""
    experiment = results.experiment
    if table.ratios:
        return _ratios(results, table)
    kind = table.build_kind
    if kind is None:
        return _data_sets(results, table)
    kept = [column for column, series in enumerate(table.algorithms) if experiment.is_chosen(series, chosen)]
    series = [table.algorithms[column] for column in kept]
    header = series_labels(experiment, series)
    rows = [[_built(results, kind, experiment.build_point(d, one)) for one in series] for d in experiment.datasets]
    names = [labels.dataset_title(dataset, experiment.objects(dataset)) for dataset in experiment.datasets]
    if not kept or any(cell is None for row in rows for cell in row):
        return None
    is_estimated = any(isinstance(cell, str) and cell.endswith("*") for row in rows for cell in row)
    rows = [[name, *row] for name, row in zip(names, rows, strict=True)]
    rows += [[f"{name} (paper)", *(_published(row[at]) for at in kept)] for name, row in table.published.items()]
    caption = f"{table.caption} {ESTIMATED}" if is_estimated else table.caption
    built = [(experiment.label(one), experiment.build_point(experiment.datasets[0], one)) for one in table.algorithms]
    caption = with_forms(caption, results, built)
    if kind.is_timed:
        caption = f"{caption} {_build_precision(results, table)}".strip()
    title = table.title if kind.unit in table.title else f"{table.title} {kind.unit}"
    return Tabular(title, caption, ["Data set", *header], rows, across="Index").spelled_out()


def _data_sets(results: Results, table: Table) -> Tabular:
    """Make the table that describes each whole data set, with the paper's rows under ours.

    If the run used a sample of any data set, a further column gives the places that it used.
    """
    experiment = results.experiment
    header = ["Data set", "Places", "Size (MB)", "Mean name length"]
    rows = [[labels.dataset_name(d), d["places"], d["raw_bytes"] / 1e6, d["mean_length"]] for d in experiment.datasets]
    papers = [[f"{name} (paper)", *map(_published, row)] for name, row in table.published.items()]
    sampled = [labels.dataset_name(one) for one in experiment.datasets if experiment.objects(one) < one["places"]]
    if not sampled:
        return Tabular(table.title, table.caption, header, rows + papers).spelled_out()
    used = [*map(experiment.objects, experiment.datasets), *(row[1] for row in papers)]
    rows = [[name, count, *whole] for count, (name, *whole) in zip(used, rows + papers, strict=True)]
    sentence = f"This run used a sample of {labels.listed(sampled)}. The last three columns describe whole data sets."
    header.insert(1, "Places used")
    return Tabular(table.title, f"{sentence} {table.caption}".strip(), header, rows).spelled_out()


def _build_precision(results: Results, table: Table) -> str:
    """Return a sentence on how precise a table's build times are, from the widest of their intervals."""
    experiment = results.experiment
    builds = [results.build(experiment.build_point(d, one)) for d in experiment.datasets for one in table.algorithms]
    widths = [b["build_high_s"] / b["build_s"] - 1 for b in builds if b and b["build_high_s"] > 0]
    if not widths:
        return "Each was built once."
    return f"The widest {CONFIDENCE:.0%} interval reaches {max(widths):.0%} above its time."


def _ratios(results: Results, table: Table) -> Tabular | None:
    """Make a table of ratios beside their targets, or return None if any of its rows was not measured."""
    datasets = {dataset["name"] for dataset in results.experiment.datasets}
    rows = [_ratio_row(results, ratio) for ratio in table.ratios if ratio.data in datasets]
    if not rows or not all(rows):
        return None
    header = ["What", "Of", "Over", "Measured", "Target", "Met", "Low", "High", "Paired", "Unit", FEWEST_QUERIES]
    timed = [(row, one) for row in table.ratios if row.data in datasets for one in row.quantities]
    series = [(one.algorithm, results.experiment.ratio_points(row, one)[0]) for row, one in timed]
    used = []
    for dataset in results.experiment.datasets:
        sizes = [point.objects for _, point in series if point.dataset == dataset["name"]]
        if sizes:
            used.append(data_title(dataset, sizes))
    caption = with_forms(f"{table.caption} Data: {'; '.join(used)}.", results, series)
    caption = " ".join(filter(None, [caption, explain_marks(rows), results.estimates.caveat]))
    return Tabular(table.title, caption, header, rows).spelled_out()


def _ratio_row(results: Results, ratio: RatioRow) -> list[Any]:
    """Make the cells of one row of a table of ratios, or return [] if it was not measured."""
    experiment = results.experiment
    estimates = results.estimates
    sides = [
        [Quantity(point, one.column or ratio.column) for point in experiment.ratio_points(ratio, one)]
        for one in ratio.quantities
    ]
    groups = experiment.group_names(quantity.point for side in sides for quantity in side)
    values = []
    middles: list[Any] = []
    counts: list[int] = []
    for side in sides:
        rows = [results.measurement(quantity.point) for quantity in side]
        group = groups.get(side[0].point.sample, "")
        fine = [quantity for quantity, row in zip(side, rows, strict=True) if row and row["status"] == "ok"]
        if not all(rows) or not all(estimates.is_timed(quantity.point, group) for quantity in fine):
            return []
        found = [(estimates.value(quantity, group), estimates.by_heat(quantity, group)) for quantity in fine]
        values.append(_overall(found).times(_unit(side[0])) if fine == side else _UNKNOWN)
        faults: list[str] = [row["status"] for row in rows if row and row["status"] != "ok"]
        middles.append(Worded(math.nan, FAULTS.get(faults[0], faults[0])) if faults else values[-1].middle)
        counts += [queries_behind(results, one.point, group) for one in side if one.column == "mean_us" and not faults]
    fewest = min(counts, default=0)
    measured = _UNKNOWN if any(math.isnan(value.middle) for value in values) else values[0]
    paired = ""
    if ratio.over and measured is not _UNKNOWN:
        overall = estimates.overall([(one, other, group) for one, other in zip(*sides, strict=False)])
        measured = overall.interval.times(_unit(sides[0][0]) / _unit(sides[1][0]))
        paired = "yes" if overall.is_paired else "no"
    bounds = [f"{word} {n:,g}" for word, n in (("at least", ratio.at_least), ("at most", ratio.at_most)) if n]
    units = " over ".join(dict.fromkeys(_UNIT_NAMES[side[0].column.rpartition("_")[2]] for side in sides))
    met = _met(ratio, estimates.deciding_value(measured)) if bounds else ""
    return [
        ratio.what,
        middles[0],
        middles[1] if ratio.over else "",
        measured.middle if measured is _UNKNOWN else marked_if_few(measured.middle, fewest),
        ", ".join(bounds),
        met,
        *blank_if_unknown(measured.ends),
        paired,
        units,
        fewest or "",
    ]


def _met(ratio: RatioRow, measured: Interval) -> str:
    """Say whether a measured ratio meets its target: "yes", "no", or "unresolved" if its interval crosses a bound."""
    least = ratio.at_least or 0
    most = ratio.at_most or math.inf
    if least <= measured.low and measured.high <= most:
        return "yes"
    return "unresolved" if least <= measured.high and measured.low <= most else "no"


def _overall(cells: list[tuple[Interval, list[float]]]) -> Interval:
    """Return the geometric mean over several cells, given each cell's interval and its value in each heat."""
    return cells[0][0] if len(cells) == 1 else over_points([by_heat for _, by_heat in cells])


def _unit(quantity: Quantity) -> float:
    """Return the factor that converts a quantity to the unit of its table: bytes become GB, and times stay."""
    return 1e-9 if quantity.column.endswith("bytes") else 1


def blank_if_unknown(values: Iterable[float]) -> list[Any]:
    """Replace each NaN with an empty text, for a table's cells."""
    return ["" if math.isnan(value) else value for value in values]


def _published(value: float | None) -> Any:
    """Turn a value from the paper into a table's cell, without padding it to three digits. None becomes a blank."""
    if value is None:
        return ""
    return int(value) if value.is_integer() else f"{value:g}"


def _built(results: Results, kind: BuildTableKind, point: Point) -> Any:
    """Return the table cell for one index's build: its value or why it has none, or None if it was not measured."""
    if results.experiment.is_left_out(point):
        return "left out"
    build = results.build(point)
    if build is None:
        return None
    if build["status"] != "ok":
        return FAULTS.get(build["status"], build["status"])
    value = build[kind.column] / kind.divisor
    return f"{labels.number(value)}*" if kind.column == "index_bytes" and build["size_from"] != "index" else value
