"""Ranking the algorithms of a figure. Those that cannot be told apart share a rank."""

import math
from itertools import zip_longest
from statistics import fmean
from typing import Any, NamedTuple

from tregion.experiments.analysis import labels, statistics
from tregion.experiments.analysis.columns import FAILED
from tregion.experiments.analysis.estimates import Pair, Quantity
from tregion.experiments.analysis.results import Results
from tregion.experiments.analysis.statistics import CONFIDENCE
from tregion.experiments.plotting.curves import Curve, Plot, plots_of
from tregion.experiments.plotting.data_titles import data_used
from tregion.experiments.plotting.few_queries import fewest_queries
from tregion.experiments.plotting.headings import joined, sweeps_of
from tregion.experiments.plotting.remarks import details_of, forms_in, recall_of, remarks_on, with_forms
from tregion.experiments.plotting.tables import (
    ESTIMATED,
    FEWEST_QUERIES,
    Tabular,
    Worded,
    blank_if_unknown,
    explain_marks,
    marked_if_few,
)
from tregion.experiments.suites.model import Figure, Panel
from tregion.experiments.suites.panel_kinds import OVERLOADED

SHARED_RANKS = "Algorithms share a rank unless all above are surely faster than all below."
NOT_A_QUOTIENT = (
    "A ratio differs from the quotient of two times where one index answered more queries within its budget: "
    "its time is over all of them, and the ratio only over those that both answered"
)
FOUND_EXPLAINED = "Found is the share of the queries that had the intended place among their k results."
_RATIO = f"The ratio is over the queries that both answered, and has a {CONFIDENCE:.0%} interval."
_VISIBLE = 0.01  # A smaller difference does not show, since times are printed with three digits.


class Standing(NamedTuple):
    """One algorithm's line in a ranking: its rank, its mean time, and its ratio to the algorithm that came first."""

    curve: Curve
    rank: int | None = None
    time: float = math.nan
    ratio: float = math.nan  # Its time over that of the first in the ranking.
    ends: tuple[float, float] = (math.nan, math.nan)
    note: str = ""

    @property
    def queries(self) -> int:
        """The fewest queries behind any of the means that make up this time, or 0 if there is no time."""
        return fewest_queries(self.curve.dots) if self.time > 0 else 0

    @property
    def found(self) -> Any:
        """The table cell for the share of the queries that had the intended place in their answer, over the sweep."""
        shares = [dot.row["found_in_k"] for dot in self.curve.drawn if dot.row["found_in_k"] >= 0]
        return Worded(fmean(shares), f"{fmean(shares):.0%}") if shares else ""

    def cells(self) -> list[Any]:
        """Return the table cells of this standing: rank, label, time, ratio, and the ends of the ratio's interval."""
        time, *ratio = blank_if_unknown([self.time, self.ratio, *self.ends])
        return [self.rank or "", self.curve.label, marked_if_few(time, self.queries), *ratio]


def ranking_of(results: Results, figure: Figure, chosen: set[str] | None) -> Tabular:
    """Rank the algorithms of each of a figure's sweeps, in a block of rows for each data set."""
    plots = []
    ranked = []
    rows = []
    names = []
    is_estimated = False
    for panel, sweep in zip(figure.timed, sweeps_of(figure.timed), strict=True):
        topic = labels.topic(panel, figure.timed)
        for plot in plots_of(results, panel, chosen):
            plots.append(plot)
            ranked.append(rank(results, plot))
            names.append(joined(labels.dataset_name(plot.dataset), topic, sweep))
            for place in ranked[-1]:
                size, build = build_cells(results, place.curve)
                is_estimated |= str(size).endswith("*")
                others = [size, build, *blank_if_unknown([place.curve.call_us]), place.queries or "", place.note]
                rows.append([data_used([plot]), topic, sweep, *place.cells(), *others])
    has_found = any(shows_found(results, plot, standings) for plot, standings in zip(plots, ranked, strict=True))
    if has_found:
        for row, place in zip(rows, (place for standings in ranked for place in standings), strict=True):
            row.append(place.found)
    caption = [
        "Time is the geometric mean over the points of a sweep.",
        _RATIO,
        SHARED_RANKS,
        FOUND_EXPLAINED if has_found else "",
        explain_marks(rows),
        results.estimates.caveat,
        *(f"{sentence}." for sentence in remarks_on_ranking(results, plots, names, ranked)),
        ESTIMATED if is_estimated else "",
    ]
    header = ["Data set", "Query", "Sweep", "Rank", "Algorithm", "Time (µs)", "Ratio", "Low", "High"]
    header += ["Index (MB)", "Build (s)", "Single call (µs)", FEWEST_QUERIES, "Note"]
    if has_found:
        header.append("Found")
    tabular = Tabular(f"{figure.title}: ranking", " ".join(filter(None, caption)), header, rows, block_columns=3)
    return tabular._replace(details=(NOT_A_QUOTIENT, *details_of(results, plots))).spelled_out()


def shows_found(results: Results, plot: Plot, standings: list[Standing]) -> bool:
    """Tell whether a ranking gets the column "found", as one of searches or of a log's queries with targets does."""
    return bool(plot.panel.query == "search" or results.experiment.log) and any(one.found for one in standings)


def remarks_on_ranking(
    results: Results, plots: list[Plot], names: list[str], ranked: list[list[Standing]]
) -> list[str]:
    """Return the remarks for the caption of a ranking, each as a sentence without its full stop."""
    quotients = [NOT_A_QUOTIENT] if any(map(_not_a_quotient, ranked)) else []
    remarks = [*remarks_on(results, plots, names), *details_of(results, plots), *_overloads(plots)]
    return [*quotients, *forms_in(results, plots), *remarks]


def _overloads(plots: list[Plot]) -> list[str]:
    """Name the indexes that cannot keep up with a rate, since their mean time does not show it."""
    least: dict[str, float] = {}
    for curve in (curve for plot in plots for curve in plot.curves):
        for dot in curve.drawn:
            if dot.row["note"] == OVERLOADED:
                least[curve.label] = min(dot.row["rate"], least.get(curve.label, math.inf))
    named = "; ".join(f"{label} at {rate:,.10g}" for label, rate in least.items())
    return [f"Times leave out waiting. Overloaded, in requests a second: {named}"] if least else []


def _not_a_quotient(standings: list[Standing]) -> bool:
    """Tell whether any ratio of a ranking differs visibly from the quotient of the two times that it shows."""
    quotients = [(one.ratio, one.time / standings[0].time) for one in standings if one.time > 0]
    return any(abs(ratio / quotient - 1) > _VISIBLE for ratio, quotient in quotients)


def ranking_across(results: Results, panels: list[tuple[str, Panel]], chosen: set[str] | None) -> Tabular:
    """Make the table that ranks each panel's algorithms over all its data sets together.

    Each panel comes with the name to show for its queries.
    """
    ranked = [(topic, rank_across(results, panel, chosen)) for topic, panel in panels]
    standings = [(topic, one) for topic, own in ranked for one in own]
    rows = [[topic, *one.cells(), one.queries or "", one.note] for topic, one in standings]
    names = {topic: data_used(plots_of(results, panel)) for topic, panel in panels}
    first = next(iter(names.values()))
    caption = f"Time is the geometric mean over all the points of {first}. "
    caption += "".join(f"For {topic.lower()} the data is {own}. " for topic, own in names.items() if own != first)
    caption += " ".join(filter(None, [_RATIO, SHARED_RANKS, explain_marks(rows), results.estimates.caveat]))
    if any(_not_a_quotient(own) for _, own in ranked):
        caption = f"{caption.strip()} {NOT_A_QUOTIENT}."
    header = ["Query", "Rank", "Algorithm", "Time (µs)", "Ratio", "Low", "High", FEWEST_QUERIES, "Note"]
    series = [(one.curve.label, dot.point) for _, one in standings for dot in one.curve.dots]
    caption = with_forms(caption.strip(), results, series)
    title = "Ranking across the data sets"
    return Tabular(title, caption, header, rows, block_columns=1, details=(NOT_A_QUOTIENT,)).spelled_out()


def rank(results: Results, plot: Plot) -> list[Standing]:
    """Rank the algorithms of one plot by their mean time over its sweep."""
    return _standings(results, plot.curves)


def rank_across(results: Results, panel: Panel, chosen: set[str] | None) -> list[Standing]:
    """Rank the algorithms of a panel by their mean time over the points of all its data sets."""
    each = zip(*(plot.curves for plot in plots_of(results, panel, chosen)), strict=True)
    return _standings(results, [own[0]._replace(dots=[dot for one in own for dot in one.dots]) for own in each])


def _standings(results: Results, curves: list[Curve]) -> list[Standing]:
    """Rank curves by their geometric mean time, fastest first.

    An algorithm is ranked only if it failed nowhere and has a time wherever any other does. The rest come last, with
    the reason. Approximate algorithms follow the exact ones, with a time and a ratio but no rank, because they do an
    easier job.
    """
    usable = {at for curve in curves for at, dot in enumerate(curve.dots) if not dot.missing}
    timed = []
    unranked = []
    for curve in curves:
        gaps = [dot.missing for at, dot in enumerate(curve.dots) if dot.missing and (at in usable or not usable)]
        gaps += [dot.missing for dot in curve.dots if dot.row.get("status") in FAILED]
        if gaps:
            unranked.append(Standing(curve, note=labels.listed(gaps)))
        else:
            timed.append(curve)
    timed.sort(key=lambda curve: (not curve.is_exact, curve.overall.middle))

    def is_faster(one: int, other: int) -> bool:
        return statistics.outcome(results.estimates.deciding_ratio(_pairs(timed[one], timed[other]))) == "faster"

    standings = []
    for curve, place in zip_longest(timed, statistics.ranks(sum(curve.is_exact for curve in timed), is_faster)):
        ratio, is_paired, _ = results.estimates.overall(_pairs(curve, timed[0]))
        is_rival = curve is not timed[0]
        notes = [] if curve.is_exact else [f"approximate, {recall_of(curve)}"]
        if is_rival and not (is_paired or results.estimates.caveat):
            notes.append("unpaired")
        ends = ratio.ends if is_rival else (math.nan, math.nan)
        standings.append(Standing(curve, place, curve.overall.middle, ratio.middle, ends, "; ".join(notes)))
    return standings + unranked


def build_cells(results: Results, curve: Curve) -> list[Any]:
    """Return the table cells for the index size in megabytes and the build time, at a curve's last point.

    A size that was estimated from resident memory gets an asterisk. Both cells are blank if the build failed.
    """
    build = results.build(curve.dots[-1].point)
    if build is None or build["status"] != "ok":
        return ["", ""]
    size = build["index_bytes"] / 1e6
    return [size if build["size_from"] == "index" else f"{labels.number(size)}*", build["build_s"]]


def _pairs(one: Curve, other: Curve) -> list[Pair]:
    """Pair the times of two curves point by point, each pair with its race."""
    both = zip(one.drawn, other.drawn, strict=True)
    return [(Quantity(ours.point), Quantity(theirs.point), ours.group) for ours, theirs in both]
