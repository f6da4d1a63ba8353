"""What sets a panel apart goes into its title, and what panels share goes into the caption."""

from collections import defaultdict

from tregion.experiments.analysis import Results, labels
from tregion.experiments.analysis.estimates import Quantity
from tregion.experiments.analysis.statistics import CONFIDENCE
from tregion.experiments.plotting.curves import Dot, Plot
from tregion.experiments.plotting.remarks import forms_in, remarks_on
from tregion.experiments.suites.model import SERVICE_SHOWS

_SETTINGS = ["words", "length", "range", "k", "alpha", "tau", "origin", "pick", "scores", "half_km", "typos", "mend"]
_SETTINGS += SERVICE_SHOWS
_UNSAID = {"tau": 0, "origin": "target", "pick": "uniform", "scores": "own", "half_km": 50, "threads": 1, "changed": 0}


def settings_of(plot: Plot) -> dict[str, object]:
    """The parameters and options that all its points share."""
    found = {}
    for name in _SETTINGS:
        values = {getattr(dot.point.cell, name) for dot in plot.dots}
        if len(values) == 1 and None not in values and name not in plot.panel.axes:
            found[name] = values.pop()
    if plot.dataset.get("seeded_scores") and "scores" in found:  # Its own are uniform, so both names are true.
        found["scores"] = plot.panel.set.given().get("scores", "own")
    if plot.panel.query == "keyword":  # There it is `max_edits`.
        found.pop("tau", None)
    return found | plot.panel.crossed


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


def shared_by(results: Results, plots: list[Plot]) -> list[str]:
    """Sentences on the queries and the data, with all that `apart` leaves out."""
    sentences = []
    for kind in dict.fromkeys(plot.panel.query for plot in plots):
        alike = [plot for plot in plots if plot.panel.query == kind]
        unsaid, differing = _UNSAID | ({"tau": None} if kind == "search" else {}), _differing(alike)
        shared = {name: value for plot in alike for name, value in settings_of(plot).items() if name not in differing}
        said = [labels.setting(*one) for one in shared.items() if one not in unsaid.items()]
        sentences.append(f"{kind.capitalize()} queries{' with ' * bool(said)}{', '.join(said)}.")
    datasets = (labels.dataset_title(plot.dataset, results.experiment.objects(plot.dataset)) for plot in plots)
    return [*sentences, f"Data: {'; '.join(dict.fromkeys(datasets))}."]


def description_of(results: Results, plots: list[Plot]) -> str:
    """Of a figure: what it shows, in which forms, and which of the paper's figures that is."""
    sources = defaultdict(list)
    for plot in plots:
        sources[plot.panel.source].append(f"({plot.letter})")
    origins = [
        source + f" for {_span(letters)}" * (len(letters) < len(plots)) for source, letters in sources.items() if source
    ]
    sentences = [*forms_in(results, plots), *([f"In the paper: {'; '.join(origins)}"] if origins else [])]
    return " ".join([*shared_by(results, plots), *(f"{sentence}." for sentence in sentences)])


def notes_on(results: Results, plots: list[Plot], with_calls: bool = True) -> list[str]:
    """Of a figure: its gaps, what to know about its queries, and how it was measured."""
    notes = [f"{note}." for note in remarks_on(results, plots, [f"({plot.letter})" for plot in plots], with_calls)]
    drawn = [dot for plot in plots for dot in plot.dots if not dot.missing]
    machines = {machine for dot in drawn for machine in dot.row["machine"].split("; ")}
    if len(machines) > 1:
        notes.append(
            f"Times come from {len(machines)} kinds of machine, and do not compare: {'; '.join(sorted(machines))}."
        )
    notes += [results.clock_warning] if results.clock_warning else []
    if results.estimates.caveat:
        return [*notes, results.estimates.caveat]
    if any(one.panel.show == "load" for one in plots):
        notes.append("A bar under a 99th percentile reaches down to the median.")
    return notes + _method(results, drawn, {plot.panel.show for plot in plots})


def _differing(plots: list[Plot]) -> set[str]:
    settings = {one for plot in plots for one in settings_of(plot).items()}
    return {name for name, value in settings for other, its in settings if name == other and value != its}


def _span(letters: list[str]) -> str:
    return " and ".join(letters) if len(letters) < 3 else f"{letters[0]} to {letters[-1]}"


def _method(results: Results, drawn: list[Dot], shown: set[str]) -> list[str]:
    heats = min(len(results.estimates.by_heat(Quantity(dot.point), dot.group)) for dot in drawn)
    if heats == 1:
        return ["One heat gives no intervals."]
    text = f"Bars: {CONFIDENCE:.0%} intervals over {heats} heats" if shown - {"latency", "load"} else f"{heats} heats"
    notes = [f"{text}."]
    drifts = [drift for group in {dot.group for dot in drawn} if (drift := results.estimates.drift(group)) > 0]
    if drifts and shown - {"speed-up", "load", "changes"}:
        notes = [f"{text}, less the drift that they share."]
        notes.append(f"The machine's speed moved by {max(drifts) - 1:.0%} between heats.")
    if (results.heats["part"][results.heats["group"].isin({dot.group for dot in drawn})] > 1).any():
        notes.append("The indexes did not fit in memory together, so some are unpaired.")
    return notes
