"""What a reader of some times must know about the queries and the answers behind them, as sentences."""

from collections import defaultdict

from tregion.experiments.analysis import labels
from tregion.experiments.analysis.results import Results
from tregion.experiments.analysis.statistics import geometric_mean
from tregion.experiments.plotting.curves import Curve, Dot, Plot, explain_gaps
from tregion.experiments.suites.points import Point

_WORTH_SAYING = 0.005  # A smaller share would be printed as 0%.
_FORMS = {"as published": "As published", "tuned": "Tuned by us, not as published"}


def remarks_on(results: Results, plots: list[Plot], names: list[str]) -> list[str]:
    """Return what a reader must know about these plots, as distinct sentences without their full stops.

    A remark that is about only some of the plots starts with their `names`.
    """
    about: dict[str, list[str]] = defaultdict(list)
    for plot, name in zip(plots, names, strict=True):
        for remark in [
            *explain_gaps(plot.panel, plot.curves),
            *_estimated_sizes(results, plot),
            *_targets_found(results, plot),
            *_absent_targets(plot),
        ]:
            about[remark].append(name)
    drawn = [dot for plot in plots for dot in plot.dots if not dot.missing]
    return [
        *(
            remark if len(where) == len(plots) else f"In {'; '.join(where)}: {remark}"
            for remark, where in about.items()
        ),
        *_python_calls(results, plots)[:1],
        *_service(plots),
        *filter(None, [results.contention_warning([dot.row for dot in drawn]).removesuffix(".")]),
        *_recalls(_by_label(plots)),
    ]


def details_of(results: Results, plots: list[Plot], with_calls: bool = False) -> list[str]:
    """Return further remarks on the queries, which a caption in a paper leaves to the paragraph on the method.

    `with_calls` adds the times of single calls from Python, where only some of the indexes run in a compiled loop.
    """
    drawn = [dot for plot in plots for dot in plot.dots if not dot.missing]
    calls = _python_calls(results, plots)[1:] if with_calls else []
    return [*calls, *_query_log(results, plots), *_repeats(results, drawn), *_empty_answers(plots)]


def forms_of(results: Results, series: list[tuple[str, Point]]) -> list[str]:
    """Return sentences that say which indexes ran as published and which in our tuned form.

    They keep a reader from quoting the wrong form of an index. `series` has each point with the label of its series.
    """
    experiment = results.experiment
    names = defaultdict(list)
    forms: dict[tuple[str, str], set[str]] = defaultdict(set)
    for label, point in series:
        for key in (("algorithm", point.algorithm), ("label", label)):
            forms[key].add(experiment.form_of(point))
    for label, point in series:
        if len(forms["algorithm", point.algorithm]) == 1:
            names[experiment.form_of(point)].append(experiment.name_shown(experiment.algorithms[point.spec]))
        elif len(forms["label", label]) == 1:  # Otherwise its form is what an axis changes.
            names[experiment.form_of(point)].append(label)
    return [f"{words}: {labels.listed(names[form])}" for form, words in _FORMS.items() if names[form]]


def forms_in(results: Results, plots: list[Plot]) -> list[str]:
    """Return sentences that say which indexes of these plots ran as published and which in our tuned form."""
    return forms_of(results, [(curve.label, dot.point) for curve in _by_label(plots) for dot in curve.dots])


def with_forms(caption: str, results: Results, series: list[tuple[str, Point]]) -> str:
    """Append to a caption the sentences that say which indexes ran as published and which in our tuned form."""
    return " ".join([caption, *(f"{sentence}." for sentence in forms_of(results, series))]).strip()


def recall_of(curve: Curve) -> str:
    """Describe the recall of an approximate index, as in "recall 0.950 to 0.990". An exact one gets ""."""
    if curve.is_exact:
        return ""
    recalls = sorted(dot.row["recall"] for dot in curve.drawn if dot.row["recall_queries"] > 0)
    if not recalls:
        return "recall not measured"
    return "recall " + " to ".join(dict.fromkeys(f"{recall:.3f}" for recall in (recalls[0], recalls[-1])))


def _by_label(plots: list[Plot]) -> list[Curve]:
    """Merge the curves that have the same label in any of the plots, so that each holds all its series' points."""
    found: dict[str, Curve] = {}
    for curve in (curve for plot in plots for curve in plot.curves):
        earlier = found[curve.label].dots if curve.label in found else []
        found[curve.label] = curve._replace(dots=[*earlier, *curve.dots])
    return list(found.values())


def _python_calls(results: Results, plots: list[Plot]) -> list[str]:
    """Return two remarks if Python calls some indexes for each query while others run in a compiled loop.

    The first names those that Python calls, and the second gives every index's time for a single call. This matters
    because a call from Python costs more than many a search does.
    """
    in_python: dict[str, list[float]] = defaultdict(list)
    compiled: dict[str, list[float]] = defaultdict(list)
    for curve in _by_label([plot for plot in plots if plot.panel.kind.is_of_batches]):
        for dot in curve.drawn:
            kinds = results.experiment.algorithms[dot.point.spec].in_python
            cell = dot.point.cell
            if kinds is not None and cell and not cell.is_of_calls:
                if cell.query in kinds or dot.row["changed_by"] == "LiveIndex":
                    in_python[curve.label].append(dot.call_us)
                else:
                    compiled[curve.label].append(dot.call_us)
    if not (in_python and compiled.keys() - in_python.keys()):
        return []
    means = (f"{label} {labels.number(geometric_mean(own).middle)}" for label, own in (in_python | compiled).items())
    return [
        f"Python calls {labels.listed(in_python)} for each query, but the rest run in a compiled loop",
        f"Single calls from Python, in µs as a geometric mean over all points: {', '.join(means)}",
    ]


def _service(plots: list[Plot]) -> list[str]:
    """Return remarks on values that were computed and not measured, and on indexes that `LiveIndex` wrapped."""
    remarks = []
    for method in filter(None, dict.fromkeys(plot.panel.kind.computed_from for plot in plots)):
        computed = [plot for plot in plots if plot.panel.kind.computed_from == method]
        counts = [dot.row["queries"] for plot in computed for dot in plot.dots if not dot.missing]
        remarks.append(f"{method}, at least {min(counts):,.0f} for each point" if counts else method)
    live = [
        curve.label for curve in _by_label(plots) if any(dot.row["changed_by"] == "LiveIndex" for dot in curve.drawn)
    ]
    if live:
        remarks.append(f"Once places change, Python calls these through LiveIndex: {labels.listed(live)}")
    return remarks


def _estimated_sizes(results: Results, plot: Plot) -> list[str]:
    """Return a remark that names the indexes whose plotted size is only the growth in resident memory, if any."""
    builds = {curve.label: results.build(curve.dots[0].point) or {} for curve in plot.curves}
    estimated = [label for label, build in builds.items() if build.get("size_from") == "resident memory"]
    is_said = estimated and plot.panel.kind.x_axis == "index size"
    return [f"{labels.listed(estimated)}: size is the growth in resident memory"] if is_said else []


def _query_log(results: Results, plots: list[Plot]) -> list[str]:
    """Return a remark on the user's file of queries, if any: its name, its size, and whether it is too short."""
    log = results.experiment.log
    timing = results.experiment.suite.timing
    if not log or not plots:
        return []
    usable = timing.heats * timing.passes * max(timing.per_pass(plot.panel.query)[1] for plot in plots)
    text = f"The queries are the {log['queries']:,} usable rows of {log['name']}"
    if log["queries"] < usable:
        text += f". It is short of the {usable:,} that {labels.counted(timing.heats, 'heat')} can use"
        if timing.heats > 1:
            text += ", so they share queries"
    return [text]


def _repeats(results: Results, drawn: list[Dot]) -> list[str]:
    """Return a remark on the share of queries that repeat an earlier one, if it is notable or they come from a log."""
    shares = [dot.row["repeats"] for dot in drawn if dot.row["repeats"] >= 0]
    if max(shares, default=0) >= _WORTH_SAYING:
        return [
            f"Up to {max(shares):.0%} of the queries repeat an earlier one in effect, so remembering answers would pay"
        ]
    return [f"{max(shares):.1%} of the queries repeat"] if shares and results.experiment.log else []


def _empty_answers(plots: list[Plot]) -> list[str]:
    """Return a remark on the share of answers that are empty, unless it is negligible.

    At each point, the share is that of the exact index that answered the most queries.
    """
    dots = [dot for curve in _by_label(plots) if curve.is_exact for dot in curve.drawn if dot.row["empty_answers"] >= 0]
    by_queries = sorted(dots, key=lambda dot: dot.row["queries"])
    shares = {(dot.point.index_key[:2], dot.point.cell): dot.row["empty_answers"] for dot in by_queries}.values()
    if max(shares, default=0) < _WORTH_SAYING:
        return []
    return [f"{' to '.join(dict.fromkeys([f'{min(shares):.0%}', f'{max(shares):.0%}']))} of the answers are empty"]


def _targets_found(results: Results, plot: Plot) -> list[str]:
    """Return a remark on how often the place that a search meant came first, or among the k, at each swept value.

    At each point, the shares are those of the exact index that answered the most queries.
    """
    dots = [dot for curve in plot.curves if curve.is_exact for dot in curve.drawn if dot.row["found_first"] >= 0]
    rows = {dot.x: dot.row for dot in sorted(dots, key=lambda dot: dot.row["queries"])}
    is_alike = len({(dot.x, dot.point.cell) for dot in dots}) == len(rows)  # Series may have queries of their own.
    if not rows or not is_alike or not (plot.panel.query == "search" or results.experiment.log):
        return []
    points = [dot.x for dot in plot.curves[0].dots if dot.x in rows]
    shares = labels.listed(f"{rows[x]['found_first']:.0%} ({rows[x]['found_in_k']:.0%}) at {x}" for x in points)
    return [f"The place that was meant came first (or among the k), by {plot.panel.axis}: {shares}"]


def _absent_targets(plot: Plot) -> list[str]:
    """Return a remark on how many of a log's searches had their target in the data, and what share did not."""
    rows = [dot.row for curve in plot.curves for dot in curve.drawn if dot.row.get("found_queries", -1) >= 0]
    if not rows:
        return []
    judged = [row["found_queries"] for row in rows]
    absent = [row["absent_targets"] / (row["absent_targets"] + row["found_queries"]) for row in rows]
    count = " to ".join(dict.fromkeys(f"{one:,.0f}" for one in (min(judged), max(judged))))
    text = f"Whether the place was found is judged on the searches whose target is present: {count} at each point"
    if max(absent) > 0:
        share = " to ".join(dict.fromkeys(f"{one:.0%}" for one in (min(absent), max(absent))))
        text += f". For {share} of those with a target, it was sampled away or is not in the data"
    return [text]


def _recalls(curves: list[Curve]) -> list[str]:
    """Return a remark that explains "≈" and gives the recall of each approximate index, if there is any."""
    approximate = [curve for curve in curves if not curve.is_exact and curve.drawn]
    counts = [dot.row["recall_queries"] for curve in approximate for dot in curve.drawn]
    listed = labels.listed(f"{curve.label.removesuffix(' ≈')} has {recall_of(curve)}" for curve in approximate)
    return [f"≈ marks an approximate index: {listed}, on at least {min(counts):,.0f} queries a point"] if counts else []
