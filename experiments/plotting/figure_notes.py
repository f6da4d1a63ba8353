"""The notes under a figure: its gaps, what to know about its queries, and how it was measured."""

from experiments.analysis import Results, labels
from experiments.analysis.estimates import Quantity
from experiments.analysis.statistics import CONFIDENCE
from experiments.plotting.curves import Reading, explain_gaps
from experiments.plotting.plots import Plot
from experiments.plotting.remarks import remarks_on


def notes_on(results: Results, plots: list[Plot]) -> list[str]:
    panels_with: dict[str, str] = {}
    for plot in plots:
        notes = explain_gaps(plot.panel, plot.curves) + remarks_on(results, plot.panel, plot.curves)
        builds = {curve.label: results.build(curve.readings[0].point) or {} for curve in plot.curves}
        estimated = [label for label, build in builds.items() if build.get("size_from") == "resident memory"]
        if estimated and plot.panel.show == "trade-off":
            notes.append(f"{labels.listed(estimated)}: size is the growth in resident memory")
        for note in notes:
            panels_with[note] = panels_with.get(note, "") + f"({plot.letter}) " * (len(plots) > 1)
    notes = [f"{where}{note}." for note, where in panels_with.items()]
    drawn = [reading for plot in plots for curve in plot.curves for reading in curve.drawn]
    machines = {machine for reading in drawn for machine in reading.row["machine"].split("; ")}
    if len(machines) > 1:
        notes.append(
            f"Times come from {len(machines)} kinds of machine, and do not compare: {'; '.join(sorted(machines))}."
        )
    return [*notes, results.estimates.caveat or _method(results, drawn, {plot.panel.show for plot in plots})]


def _method(results: Results, drawn: list[Reading], shown: set[str]) -> str:
    heats = min(len(results.estimates.by_heat(Quantity(reading.point), reading.group)) for reading in drawn)
    if heats == 1:
        return "One heat gives no intervals."
    text = f"Bars: {CONFIDENCE:.0%} intervals over {heats} heats" if shown != {"latency"} else f"{heats} heats"
    drifts = [drift for group in {r.group for r in drawn} if (drift := results.estimates.drift(group)) > 0]
    if drifts and shown != {"speed-up"}:
        text += f", less the drift that they share. The machine's speed moved by {max(drifts) - 1:.0%} between heats"
    if (results.heats["part"][results.heats["group"].isin({reading.group for reading in drawn})] > 1).any():
        text += ". The indexes did not fit in memory together, so some are unpaired"
    return f"{text}."
