"""What sets a panel apart goes into its title, and what panels share goes into the caption."""

import string
from collections import defaultdict

from tregion.experiments.analysis import labels
from tregion.experiments.analysis.estimates import Quantity
from tregion.experiments.analysis.results import Results
from tregion.experiments.analysis.statistics import CONFIDENCE
from tregion.experiments.plotting.curves import Dot, Plot
from tregion.experiments.plotting.data_titles import data_used
from tregion.experiments.plotting.few_queries import few_queries_in
from tregion.experiments.plotting.remarks import forms_in, remarks_on
from tregion.experiments.suites.axis import Axis
from tregion.experiments.suites.cells import AXES, FIELD_OF, axes_of
from tregion.queries import Kind

_SAID_FIRST = ("words", "length", "range", "k", "alpha")  # The other axes follow in their declared order.


def settings_of(plot: Plot) -> dict[str, object]:
    """Return the parameters and options that all the points of a plot share."""
    axes = axes_of(plot.panel.query)
    found = {}
    for name in dict.fromkeys([*_SAID_FIRST, *axes]):
        if name not in axes or name in plot.panel.axes or axes[name].in_captions == "never":
            continue
        values = {_setting_at(dot, axes[name]) for dot in plot.dots}
        if len(values) == 1 and None not in values:
            found[name] = values.pop()
    if plot.dataset.get("seeded_scores") and "scores" in found:  # Its own are uniform, so both names are true.
        found["scores"] = plot.panel.set.value_of("scores")
    return found | plot.panel.crossed


def _setting_at(dot: Dot, axis: Axis) -> object:
    """Return an axis's value at one point, or None if it has none there."""
    cell = dot.point.cell
    assert cell is not None
    if axis.name == "typos" and (cell.query_file or not cell.tau):
        return None
    value = getattr(cell, FIELD_OF[axis.name])
    if axis.is_switch:  # A cell leaves it empty at its default, which must still differ from another panel's value.
        return value or str(axis.default).lower()
    return value


def _goes_without_saying(name: str, value: object, query: Kind) -> bool:
    """Tell whether a caption leaves out a setting because it is the default."""
    axis = AXES.get(name)
    if not axis or axis.in_captions == "always" or (query == "search" and axis.default_for_search is not None):
        return False
    return bool(value == (str(axis.default).lower() if axis.is_switch else axis.default))


def apart(plot: Plot, plots: list[Plot]) -> str:
    """Its kind of query and its settings, as far as the others differ."""
    differing = _differing([other for other in plots if other.panel.query == plot.panel.query])
    kind = [plot.panel.query.capitalize()] * (len({other.panel.query for other in plots}) > 1)
    return ", ".join(kind + [labels.setting(*one) for one in settings_of(plot).items() if one[0] in differing])


def title_of(data: str, setting: str) -> str:
    return f"{data}, {setting[:1].lower()}{setting[1:]}" if data and setting else data or setting


def data_apart(plot: Plot, plots: list[Plot]) -> str:
    """Synthetic data is named even where all the panels share it, and so is that of a lone panel."""
    is_shared = len({other.dataset["name"] for other in plots}) == 1 < len(plots)
    return "" if is_shared and not plot.dataset.get("synthetic") else labels.dataset_name(plot.dataset)


def shared_by(plots: list[Plot]) -> list[str]:
    """Sentences on the queries and the data, with all that `apart` leaves out."""
    sentences = []
    for kind in dict.fromkeys(plot.panel.query for plot in plots):
        alike = [plot for plot in plots if plot.panel.query == kind]
        differing = _differing(alike)
        shared = {name: value for plot in alike for name, value in settings_of(plot).items() if name not in differing}
        said = [labels.setting(*one) for one in shared.items() if not _goes_without_saying(*one, kind)]
        sentences.append(f"{kind.capitalize()} queries{' with ' * bool(said)}{', '.join(said)}.")
    return [*sentences, f"Data: {data_used(plots)}."]


def description_of(results: Results, plots: list[Plot]) -> str:
    """Of a figure: what it shows, in which forms, and which of the paper's figures that is."""
    sources = defaultdict(list)
    for plot in plots:
        sources[plot.panel.source].append(plot.letter)
    origins = [
        source + f" for {_span(letters)}" * (len(letters) < len(plots)) for source, letters in sources.items() if source
    ]
    sentences = [*forms_in(results, plots), *([f"In the paper: {'; '.join(origins)}"] if origins else [])]
    bars = _each_once({plot.letter: plot.panel.kind.percentile_bars for plot in plots})
    return " ".join([*shared_by(plots), *bars, *(f"{sentence}." for sentence in sentences)])


def notes_on(results: Results, plots: list[Plot], with_calls: bool = True) -> list[str]:
    """Of a figure: its gaps, what to know about its queries, and how it was measured."""
    notes = [f"{note}." for note in remarks_on(results, plots, [f"({plot.letter})" for plot in plots], with_calls)]
    notes += few_queries_in(plots)
    drawn = _drawn(plots)
    machines = {machine for dot in drawn for machine in dot.row["machine"].split("; ")}
    if len(machines) > 1:
        notes.append(
            f"Times come from {len(machines)} kinds of machine, and do not compare: {'; '.join(sorted(machines))}."
        )
    notes += [results.clock_warning] if results.clock_warning else []
    if results.estimates.caveat:
        return [*notes, results.estimates.caveat]
    return notes + _method(results, plots)


def _differing(plots: list[Plot]) -> set[str]:
    settings = {one for plot in plots for one in settings_of(plot).items()}
    return {name for name, value in settings for other, its in settings if name == other and value != its}


def _drawn(plots: list[Plot]) -> list[Dot]:
    return [dot for plot in plots for dot in plot.dots if not dot.missing]


def _span(letters: list[str]) -> str:
    named = [f"({letter})" for letter in letters]
    if len(named) < 3:
        return " and ".join(named)
    if "".join(letters) in string.ascii_lowercase:
        return f"{named[0]} to {named[-1]}"
    return f"{', '.join(named[:-1])} and {named[-1]}"


def _each_once(clauses: dict[str, str]) -> list[str]:
    """Make sentences from a clause for each panel's letter. One that is not true of every panel names its own."""
    sentences = []
    for clause in filter(None, dict.fromkeys(clauses.values())):
        letters = [letter for letter, own in clauses.items() if own == clause]
        sentence = clause if len(letters) == len(clauses) else f"in {_span(letters)}, {clause}"
        sentences.append(f"{sentence[0].upper()}{sentence[1:]}.")
    return sentences


def _method(results: Results, plots: list[Plot]) -> list[str]:
    """Say how many heats there were, which bars are intervals, and what the machine did meanwhile."""
    plots = [plot for plot in plots if _drawn([plot])]
    notes = _each_once({plot.letter: _intervals(results, plot) for plot in plots})
    if drifts := _drifts(results, plots):
        notes.append(f"The machine's speed moved by {max(drifts) - 1:.0%} between heats.")
    if (results.heats["part"][results.heats["group"].isin({dot.group for dot in _drawn(plots)})] > 1).any():
        notes.append("The indexes did not fit in memory together, so some are unpaired.")
    return notes


def _intervals(results: Results, plot: Plot) -> str:
    heats = min(len(results.estimates.by_heat(Quantity(dot.point), dot.group)) for dot in _drawn([plot]))
    if plot.panel.kind.percentile_bars:
        return f"percentiles are from {labels.counted(heats, 'heat')}"
    if heats == 1:
        return "one heat gives no intervals"
    clause = f"bars are {CONFIDENCE:.0%} intervals{plot.panel.kind.intervals_of} over {heats} heats"
    return f"{clause}, less the drift that they share" if _drifts(results, [plot]) else clause


def _drifts(results: Results, plots: list[Plot]) -> list[float]:
    """Return the drift of each race whose drift was taken out of the bars of these plots."""
    groups = {dot.group for dot in _drawn([plot for plot in plots if plot.panel.kind.leaves_out_drift])}
    return [drift for group in groups if (drift := results.estimates.drift(group)) > 0]
