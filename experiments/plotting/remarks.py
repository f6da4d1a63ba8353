"""What a reader of some times must know about the queries and the answers behind them, as sentences."""

from collections import defaultdict

from tregion.experiments.analysis import Results, labels
from tregion.experiments.plotting.curves import Curve
from tregion.experiments.suites.model import Panel
from tregion.experiments.suites.points import Point

_WORTH_SAYING = 0.005
_FORMS = {"as published": "As published", "tuned": "Tuned by us, not as published"}


def remarks_on(results: Results, panel: Panel, curves: list[Curve], with_times: bool = True) -> list[str]:
    """Without their full stops. `with_times` allows one that lists the times of single calls."""
    shown = [] if panel.axis == "up_to" else [(curve.label, curve.dots[0].point) for curve in curves]
    return [
        *forms_of(results, shown),
        *_loops(results, panel, curves)[: 2 if with_times else 1],
        *_log(results, panel),
        *_repeats(results, panel, curves),
        *_empty_answers(panel, curves),
        *_found(results, panel, curves),
        *_recalls(curves),
    ]


def recall_of(curve: Curve) -> str:
    """Empty for an exact index."""
    recalls = sorted(dot.row["recall"] for dot in curve.drawn if dot.row["recall_queries"] > 0)
    if curve.is_exact or not recalls:
        return "" if curve.is_exact else "recall not measured"
    return "recall " + " to ".join(dict.fromkeys(f"{recall:.3f}" for recall in (recalls[0], recalls[-1])))


def _loops(results: Results, panel: Panel, curves: list[Curve]) -> list[str]:
    """A call from Python costs more than many a search."""
    in_python, compiled = list[Curve](), list[Curve]()
    for curve in curves:
        point = curve.dots[0].point
        kinds = results.experiment.algorithms[point.spec].in_python
        if curve.drawn and kinds is not None and point.cell and not point.cell.typing:
            (in_python if panel.query in kinds else compiled).append(curve)
    if not in_python or not compiled or panel.show == "latency":
        return []
    calls = ", ".join(f"{curve.label} {labels.number(curve.call_us)}" for curve in [*in_python, *compiled])
    called = labels.listed(curve.label for curve in in_python)
    return [
        f"Python calls {called} for each query, but the rest run in a compiled loop",
        f"Single calls from Python, in µs as a geometric mean: {calls}",
    ]


def _log(results: Results, panel: Panel) -> list[str]:
    log, timing = results.experiment.log, results.experiment.suite.timing
    if not log:
        return []
    a_heat = timing.passes * (timing.keyword_queries if panel.query == "keyword" else timing.queries)
    text = f"The queries are the {log['queries']:,} usable rows of {log['name']}"
    if log["queries"] < a_heat * timing.heats:
        text += (
            f". It is short of the {a_heat * timing.heats:,} that {timing.heats} heats can use, so they share queries"
        )
    return [text]


def _repeats(results: Results, panel: Panel, curves: list[Curve]) -> list[str]:
    shares = [dot.row["repeats"] for curve in curves for dot in curve.drawn if dot.row["repeats"] >= 0]
    if max(shares, default=0) >= _WORTH_SAYING:
        points = [dot.x for curve in curves for dot in curve.drawn if dot.row["repeats"] >= _WORTH_SAYING]
        where = f" (at {panel.axis} {labels.listed(points)})" * (len(set(points)) < len(panel.values))
        return [
            f"Up to {max(shares):.0%} of the queries repeat an earlier one in effect{where}, "
            "so remembering answers would pay"
        ]
    return [f"{max(shares):.1%} of the queries repeat"] if shares and results.experiment.log else []


def _empty_answers(panel: Panel, curves: list[Curve]) -> list[str]:
    """At each point, by the exact index that answered most queries."""
    dots = [dot for curve in curves if curve.is_exact for dot in curve.drawn if dot.row["empty_answers"] >= 0]
    shares = {dot.x: dot.row["empty_answers"] for dot in sorted(dots, key=lambda dot: dot.row["queries"])}
    if max(shares.values(), default=0) < _WORTH_SAYING:
        return []
    points = [dot.x for dot in curves[0].dots if dot.x in shares]
    return [f"Empty answers, by {panel.axis}: " + ", ".join(f"{shares[x]:.0%} at {x}" for x in points)]


def _found(results: Results, panel: Panel, curves: list[Curve]) -> list[str]:
    """At each point, by the exact index that answered most queries."""
    dots = [dot for curve in curves if curve.is_exact for dot in curve.drawn if dot.row["found_first"] >= 0]
    rows = {dot.x: dot.row for dot in sorted(dots, key=lambda dot: dot.row["queries"])}
    is_alike = len({(dot.x, dot.point.cell) for dot in dots}) == len(rows)  # Series may have queries of their own.
    if not rows or not is_alike or not (panel.query == "search" or results.experiment.log):
        return []
    points = [dot.x for dot in curves[0].dots if dot.x in rows]
    shares = ", ".join(f"{rows[x]['found_first']:.0%} ({rows[x]['found_in_k']:.0%}) at {x}" for x in points)
    return [f"The place that was meant came first (or among the k), by {panel.axis}: {shares}"]


def _recalls(curves: list[Curve]) -> list[str]:
    approximate = [curve for curve in curves if not curve.is_exact and curve.drawn]
    counts = [dot.row["recall_queries"] for curve in approximate for dot in curve.drawn]
    listed = labels.listed(f"{curve.label.removesuffix(' ≈')} has {recall_of(curve)}" for curve in approximate)
    return [f"≈ marks an approximate index: {listed}, on at least {min(counts):,.0f} queries a point"] if counts else []


def forms_of(results: Results, series: list[tuple[str, Point]]) -> list[str]:
    """So that nobody publishes the wrong form of an index. From the label and a point of each series."""
    experiment, names = results.experiment, defaultdict(list)
    for label, point in series:
        forms = {experiment.form_of(other) for _, other in series if other.algorithm == point.algorithm}
        algorithm = experiment.algorithms[point.spec]
        name = experiment.name_shown(algorithm) if len(forms) == 1 else label
        names[experiment.form_of(point)].append(name)
    return [f"{words}: {labels.listed(names[form])}" for form, words in _FORMS.items() if names[form]]


def with_forms(caption: str, results: Results, series: list[tuple[str, Point]]) -> str:
    return " ".join([caption, *(f"{sentence}." for sentence in forms_of(results, series))]).strip()
