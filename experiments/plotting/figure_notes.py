"""The notes under a figure: its gaps, what to know about its queries, and how it was measured."""

from collections import defaultdict

from tregion.experiments.analysis import Results, labels
from tregion.experiments.analysis.estimates import Quantity
from tregion.experiments.analysis.statistics import CONFIDENCE
from tregion.experiments.plotting.curves import Dot, explain_gaps
from tregion.experiments.plotting.plots import Plot
from tregion.experiments.plotting.remarks import remarks_on


def notes_on(results: Results, plots: list[Plot]) -> list[str]:
    panels_with: dict[str, list[str]] = defaultdict(list)
    for plot in plots:
        notes = explain_gaps(plot.panel, plot.curves) + remarks_on(results, plot.panel, plot.curves)
        builds = {curve.label: results.build(curve.dots[0].point) or {} for curve in plot.curves}
        estimated = [label for label, build in builds.items() if build.get("size_from") == "resident memory"]
        if estimated and plot.panel.show == "trade-off":
            notes.append(f"{labels.listed(estimated)}: size is the growth in resident memory")
        for note in notes:
            panels_with[note].append(f"({plot.letter}) ")
    notes = [f"{''.join(where) if len(where) < len(plots) else ''}{note}." for note, where in panels_with.items()]
    drawn = [dot for plot in plots for curve in plot.curves for dot in curve.drawn]
    machines = {machine for dot in drawn for machine in dot.row["machine"].split("; ")}
    if len(machines) > 1:
        notes.append(
            f"Times come from {len(machines)} kinds of machine, and do not compare: {'; '.join(sorted(machines))}."
        )
    notes += [results.clock_warning] if results.clock_warning else []
    if results.estimates.caveat:
        return [*notes, results.estimates.caveat]
    return notes + _method(results, drawn, {plot.panel.show for plot in plots})


def _method(results: Results, drawn: list[Dot], shown: set[str]) -> list[str]:
    heats = min(len(results.estimates.by_heat(Quantity(dot.point), dot.group)) for dot in drawn)
    if heats == 1:
        return ["One heat gives no intervals."]
    text = f"Bars: {CONFIDENCE:.0%} intervals over {heats} heats" if shown != {"latency"} else f"{heats} heats"
    notes = [f"{text}."]
    drifts = [drift for group in {dot.group for dot in drawn} if (drift := results.estimates.drift(group)) > 0]
    if drifts and shown != {"speed-up"}:
        notes = [f"{text}, less the drift that they share."]
        notes.append(f"The machine's speed moved by {max(drifts) - 1:.0%} between heats.")
    if (results.heats["part"][results.heats["group"].isin({dot.group for dot in drawn})] > 1).any():
        notes.append("The indexes did not fit in memory together, so some are unpaired.")
    return notes
