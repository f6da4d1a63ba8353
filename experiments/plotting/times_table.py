"""The table that papers print: algorithms down, the swept values across, and the least time in bold."""

import math
from typing import Any, NamedTuple

from tregion.experiments.analysis import Results, labels
from tregion.experiments.analysis.statistics import CONFIDENCE, Interval
from tregion.experiments.plotting.captions import apart, data_apart, shared_by, title_of
from tregion.experiments.plotting.curves import Curve, Dot, Plot, plots_of
from tregion.experiments.plotting.few_queries import few_queries_in, shows_means_of_queries
from tregion.experiments.plotting.headings import joined, part_names
from tregion.experiments.plotting.plots import y_label
from tregion.experiments.plotting.remarks import forms_in, remarks_on
from tregion.experiments.plotting.tables import Spanned, Tabular, Worded, explain_marks, marked_if_few
from tregion.experiments.suites.model import Panel

_UNKNOWN = Interval(*[float("nan")] * 3)


class _Look(NamedTuple):
    title: str
    unit: str
    spanning: str
    rule: str
    best: Any = None  # Chooses the value to print in bold.


_LOOKS = {
    "time": _Look("Mean query time", "µs", "Time", "The least time of an exact index is in bold", min),
    "throughput": _Look(
        "Throughput", "queries/s", "Throughput", "The highest throughput of an exact index is in bold", max
    ),
    "changes": _Look("Mean time of a change", "µs", "Time", "The least time of an exact index is in bold", min),
    "load": _Look("Latency under load, computed", "µs", "Latency", "It counts from when a request arrives"),
    "speed-up": _Look(
        "", "×", "Speed-up", f"Each is a ratio of times on the same queries, with a {CONFIDENCE:.0%} interval"
    ),
}


def times_of(results: Results, panels: list[Panel], axis: str, chosen: set[str] | None) -> Tabular:
    """Of those panels that sweep this axis, each a block of rows. They all show the same thing."""
    plots = [plot for panel in panels if panel.axis == axis for plot in plots_of(results, panel, chosen) if plot.curves]
    values = list(dict.fromkeys(value for plot in plots for value in plot.panel.values))
    show, is_one_set = panels[0].show, len({plot.dataset["name"] for plot in plots}) < 2
    blocks = [title_of("" if is_one_set else data_apart(plot, plots), apart(plot, plots)) for plot in plots]
    parts = part_names([(block,) for block in blocks])
    blocks = list(map(joined, blocks, parts))

    look, rows, bold, first = _LOOKS[show], list[list[Any]](), set[tuple[int, int]](), 2 if any(blocks) else 1
    for plot, block in zip(plots, blocks, strict=True):
        cells = [_cells(plot, curve, values) for curve in plot.curves]
        bold |= {(len(rows) + row, first + column) for row, column in _best(look.best, plot.curves, cells)}
        for curve in plot.curves:
            for which, line in _lines(plot, curve, values).items():
                rows.append([*[block, curve.label + which][-first:], *line])

    settings, leading = [labels.setting(axis, value) for value in values], ["Setting", "Algorithm"][-first:]
    ends = [f"{setting}{end}" for setting in settings for end in ("", " low", " high")]
    remarks = [look.rule, *forms_in(results, plots), *remarks_on(results, plots, blocks)]
    sentences = [*shared_by(plots), *(f"{one}." for one in remarks), explain_marks(rows), *few_queries_in(plots)]
    caption = " ".join(filter(None, [*sentences, results.estimates.caveat]))
    texts = [f"{value:g}" if isinstance(value, float) else str(value) for value in values]
    return Tabular(
        look.title or "".join(y_label(results, plot) for plot in plots[:1]),
        caption,
        [*leading, *(f"{setting} ({look.unit})" for setting in settings)],
        rows,
        frozenset(bold),
        Spanned(f"{look.spanning} ({look.unit}) by {labels.SHORT_AXES.get(axis, axis)}", texts),
        [*leading, *ends] if show == "speed-up" else None,
        first - 1,
    )


def _lines(plot: Plot, curve: Curve, values: list[Any]) -> dict[str, list[Any]]:
    """Make the rows of one curve, by what follows its label. A value that its panel does not sweep is left blank."""
    dots = dict(zip(plot.panel.values, curve.dots, strict=True))
    fields = {", median": "low", ", 99th percentile": "middle"} if plot.panel.show == "load" else {"": "middle"}
    blank = Worded(_UNKNOWN if plot.panel.show == "speed-up" else _UNKNOWN.middle, "")
    return {
        which: [_cell(plot, dots[value], field) if value in dots else blank for value in values]
        for which, field in fields.items()
    }


def _cell(plot: Plot, dot: Dot, field: str) -> Any:
    number = getattr(dot, field)
    cell = Interval(dot.middle, dot.low, dot.high) if plot.panel.show == "speed-up" else number
    if math.isnan(number):
        return Worded(cell, dot.gap)
    return marked_if_few(cell, dot.queries) if shows_means_of_queries(plot) else cell


def _cells(plot: Plot, curve: Curve, values: list[Any]) -> list[Interval]:
    at = {
        value: Interval(dot.middle, dot.low, dot.high) for value, dot in zip(plot.panel.values, curve.dots, strict=True)
    }
    return [at.get(value, _UNKNOWN) for value in values]


def _best(choose: Any, curves: list[Curve], cells: list[list[Interval]]) -> list[tuple[int, int]]:
    """Values that print alike are all bold."""
    found = []
    for column, own in enumerate(zip(*cells, strict=True) if choose else ()):
        exact = {row: cell.middle for row, cell in enumerate(own) if curves[row].is_exact and cell.middle > 0}
        best = labels.number(choose(exact.values(), default=0))
        found += [(row, column) for row, value in exact.items() if labels.number(value) == best]
    return found
