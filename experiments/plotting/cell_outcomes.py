"""Count for each algorithm of a comparison the cells in which it is ahead of its best rival, close to it, or behind."""

from collections import defaultdict

from tregion.experiments.analysis.claims import rule, wording
from tregion.experiments.analysis.estimates import Quantity
from tregion.experiments.analysis.results import Results
from tregion.experiments.plotting.curves import plots_of
from tregion.experiments.suites.model import Figure

EXPLANATION = (
    f"An algorithm is ahead in a cell if it is surely over {rule.MARGIN} times as fast as its best exact rival there, "
    "and behind if that rival is."
)


def outcome_lines(results: Results, figure: Figure) -> list[str]:
    """Return a line for each algorithm that met a rival, or no lines if the comparison has only one cell."""
    outcomes: dict[str, dict[object, rule.Outcome]] = defaultdict(dict)
    for plot in (plot for panel in figure.timed for plot in plots_of(results, panel)):
        for dots in zip(*(curve.dots for curve in plot.curves), strict=True):
            timed = [(curve, dot) for curve, dot in zip(plot.curves, dots, strict=True) if not dot.missing]
            # Two sweeps can share a cell, and cells that differ only in their rate share their times.
            cell = tuple((dot.point.index_key, dot.point.cell and dot.point.cell.timed) for dot in dots)
            for curve, dot in timed:
                leads = [
                    results.estimates.ratio(Quantity(other.point), Quantity(dot.point), dot.group).interval
                    for rival, other in timed
                    if rival is not curve and rival.is_exact
                ]
                if leads:
                    lead = min(leads)
                    outcomes[curve.label][cell] = rule.outcome_of(lead.low, lead.high)
    if max(map(len, outcomes.values()), default=0) < 2:
        return []
    return [f"{label} is {wording.counts(own.values())} of {len(own)} cells." for label, own in outcomes.items()]
