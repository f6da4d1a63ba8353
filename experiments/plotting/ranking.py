"""Ranking the algorithms of a figure. Those that cannot be told apart share a rank."""

import math
from itertools import zip_longest
from typing import Any, NamedTuple

from experiments.analysis import FAILED, Results, labels, statistics
from experiments.analysis.estimates import Pair, Quantity
from experiments.analysis.statistics import CONFIDENCE
from experiments.plotting.curves import Curve, curves_of
from experiments.plotting.forms import with_forms
from experiments.plotting.remarks import recall_of, remarks_on
from experiments.plotting.tables import ESTIMATED, Sheet, blank_if_unknown
from experiments.suites.model import Figure, Panel
from experiments.suites.points import Dataset

SHARED_RANKS = "Algorithms share a rank unless all above are surely faster than all below."


class Standing(NamedTuple):
    curve: Curve
    rank: int | None = None
    time: float = math.nan
    ratio: float = math.nan  # To the first.
    ends: tuple[float, float] = (math.nan, math.nan)
    note: str = ""

    def cells(self) -> list[Any]:
        return [self.rank or "", self.curve.label, *blank_if_unknown([self.time, self.ratio, *self.ends])]


def ranking_of(results: Results, figure: Figure, chosen: set[str] | None) -> Sheet:
    rows, remarks = [], []
    timed = [panel for panel in figure.panels if panel.show == "time"]
    for panel in timed or [p.model_copy(update={"show": "time"}) for p in figure.panels if p.show == "speed-up"]:
        for dataset in results.experiment.datasets_of(panel):
            title = labels.dataset_title(dataset, results.experiment.objects(dataset))
            standings = rank(results, panel, dataset, chosen)
            remarks += remarks_on(results, panel, [place.curve for place in standings])
            for place in standings:
                rows.append([title, panel.query, *place.cells(), *build_cells(results, place.curve), place.note])
    header = ["Data set", "Query", "Rank", "Algorithm", "Time (µs)", "Ratio", "Low", "High", "Index (MB)", "Build (s)"]
    caption = [
        "Time is the geometric mean over the figure's points. Ratio compares it with the first's,",
        f"on the queries that both answered, and Low and High bound its {CONFIDENCE:.0%} interval. {SHARED_RANKS}",
        results.estimates.caveat,
        *(f"{sentence}." for sentence in dict.fromkeys(remarks)),
        *([ESTIMATED] if any(str(row[-3]).endswith("*") for row in rows) else []),
    ]
    return Sheet(f"{figure.title}: ranking", " ".join(filter(None, caption)), [*header, "Note"], rows)


def ranking_across(results: Results, panels: list[tuple[str, Panel]], chosen: set[str] | None) -> Sheet:
    """From panels, each with what to call its queries."""
    standings = [(topic, one) for topic, panel in panels for one in rank_across(results, panel, chosen)]
    rows = [[topic, *one.cells(), one.note] for topic, one in standings]
    names = {
        topic: labels.listed(map(labels.dataset_name, results.experiment.datasets_of(one))) for topic, one in panels
    }
    first = next(iter(names.values()))
    caption = f"Time is the geometric mean over all the points of {first}. "
    caption += "".join(f"For {topic.lower()} the data is {own}. " for topic, own in names.items() if own != first)
    caption += (
        f"Low and High bound the {CONFIDENCE:.0%} interval of its ratio. {SHARED_RANKS} {results.estimates.caveat}"
    )
    header = ["Query", "Rank", "Algorithm", "Time (µs)", "Ratio", "Low", "High", "Note"]
    series = [(one.curve.label, one.curve.readings[0].point) for _, one in standings]
    return Sheet("Ranking across the data sets", with_forms(caption.strip(), results, series), header, rows)


def rank(results: Results, panel: Panel, dataset: Dataset, chosen: set[str] | None = None) -> list[Standing]:
    return _standings(results, curves_of(results, panel, dataset, chosen))


def rank_across(results: Results, panel: Panel, chosen: set[str] | None) -> list[Standing]:
    """Over the points of every data set."""
    each = zip(*(curves_of(results, panel, one, chosen) for one in results.experiment.datasets_of(panel)), strict=True)
    return _standings(results, [own[0]._replace(readings=[r for one in own for r in one.readings]) for own in each])


def _standings(results: Results, curves: list[Curve]) -> list[Standing]:
    """An algorithm is ranked only if it failed nowhere and has a time wherever any other does.

    Approximate ones follow the exact, with a time and a ratio but no rank: they do an easier job.
    """
    usable = {at for curve in curves for at, reading in enumerate(curve.readings) if not reading.missing}
    timed, unranked = [], []
    for curve in curves:
        gaps = [r.missing for at, r in enumerate(curve.readings) if r.missing and (at in usable or not usable)]
        gaps += [reading.missing for reading in curve.readings if reading.row.get("status") in FAILED]
        if gaps:
            unranked.append(Standing(curve, note=labels.listed(gaps)))
        else:
            timed.append(curve)
    timed.sort(key=lambda curve: (not curve.is_exact, curve.overall.middle))

    def is_faster(one: int, other: int) -> bool:
        return statistics.verdict(results.estimates.deciding_ratio(_pairs(timed[one], timed[other]))) == "faster"

    standings = []
    for curve, place in zip_longest(timed, statistics.ranks(sum(curve.is_exact for curve in timed), is_faster)):
        ratio, is_paired, _ = results.estimates.overall(_pairs(curve, timed[0]))
        is_rival = curve is not timed[0]
        notes = [] if curve.is_exact else [f"approximate, {recall_of(curve)}"]
        notes += ["unpaired"] if is_rival and not (is_paired or results.estimates.caveat) else []
        ends = ratio.ends if is_rival else (math.nan, math.nan)
        standings.append(Standing(curve, place, curve.overall.middle, ratio.middle, ends, "; ".join(notes)))
    return standings + unranked


def build_cells(results: Results, curve: Curve) -> list[Any]:
    """Index size and build time, at the curve's last point."""
    build = results.build(curve.readings[-1].point)
    if build is None or build["status"] != "ok":
        return ["", ""]
    size = build["index_bytes"] / 1e6
    return [size if build["size_from"] == "index" else f"{labels.number(size)}*", build["build_s"]]


def _pairs(one: Curve, other: Curve) -> list[Pair]:
    both = zip(one.drawn, other.drawn, strict=True)
    return [(Quantity(ours.point), Quantity(theirs.point), ours.group) for ours, theirs in both]
