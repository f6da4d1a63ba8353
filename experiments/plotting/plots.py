"""Drawing one panel of a figure for one data set."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from tregion.experiments.analysis import labels
from tregion.experiments.analysis.results import Results
from tregion.experiments.plotting.curves import Curve, Plot, baseline_of, swept_options
from tregion.experiments.plotting.headings import series_labels
from tregion.experiments.plotting.style import FRONTIER, text_scale
from tregion.experiments.suites.model import Panel
from tregion.plugins.naming import options_text

_TAG: dict[str, Any] = {"textcoords": "offset points", "fontsize": "small", "ha": "center", "va": "center"}
_TAG["bbox"] = {"color": "white", "pad": 0}
_SHARES = [thousandths / 1000 for thousandths in (*range(0, 990, 10), *range(990, 1001))]  # Finer in the tail.
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Mark(NamedTuple):
    """A point as it is drawn, with the ends of its bar."""

    x: Any
    y: float
    low: float
    high: float
    tag: str = ""  # The text that is written beside the mark.
    setting: str = ""  # What tells the mark from the others of its curve, where `x` does not.


def marks_of(results: Results, panel: Panel, curve: Curve) -> list[Mark]:
    """List the marks to draw for a curve. Their x is the swept value, the index size, the recall or a query's time."""
    if panel.kind.x_axis == "query time":
        return _distribution(results, curve)
    if panel.kind.x_axis == "index size":
        return sorted(_sizes_and_times(results, curve))
    if panel.kind.x_axis == "recall":  # Exact indexes stand at 1.
        dots = {(dot.point.index_key, dot.point.cell): dot for dot in curve.drawn}.values()
        return [
            Mark(1 if curve.is_exact else dot.row["recall"], dot.middle, dot.low, dot.high, str(dot.x)) for dot in dots
        ]
    return [Mark(dot.x, dot.middle, dot.low, dot.high) for dot in curve.drawn]


def _distribution(results: Results, curve: Curve) -> list[Mark]:
    """Return marks at the quantiles of the times of a curve's kept queries.

    Each point of the sweep has the same weight, however many of its queries the index reached. A curve that lacks any
    of its points is left out, since a distribution over fewer points would not compare.
    """
    if curve.drawn != curve.dots:
        return []
    times = [results.query_times(dot.point, dot.group) for dot in curve.dots]
    weights = np.concatenate([np.full(len(own), 1 / len(own)) for own in times])
    quantiles = np.quantile(np.concatenate(times), _SHARES, weights=weights, method="inverted_cdf")
    return [Mark(time, share, math.nan, math.nan) for time, share in zip(quantiles.tolist(), _SHARES, strict=True)]


def _sizes_and_times(results: Results, curve: Curve) -> Iterator[Mark]:
    """Yield a mark for each index of a curve, at its size in megabytes and its mean time over the sweep.

    An index that lacks any of its points is left out, since a mean over fewer points would not compare.
    """
    options = swept_options(curve.dots)
    for key in dict.fromkeys(dot.point.index_key for dot in curve.dots):
        own = curve._replace(dots=[dot for dot in curve.dots if dot.point.index_key == key])
        point = own.dots[0].point
        build = results.build(point)
        if build and own.drawn == own.dots:
            values = results.experiment.algorithms[point.spec].defaults | point.options
            setting = options_text({name: values.get(name) for name in options})
            if own.dots[0].x == point.objects and len({dot.point.objects for dot in curve.dots}) > 1:
                setting = f"places={point.objects}"
            yield Mark(max(build["index_bytes"], 1) / 1e6, *own.overall, setting.partition("=")[2], setting)


def frontier_of(marks: list[Mark]) -> list[Mark]:
    """Return the Pareto frontier, in order of size: the marks that no other mark beats in both size and time."""
    found: list[Mark] = []
    for mark in sorted(marks):
        if not found or mark.y < found[-1].y:
            found.append(mark)
    return found


def y_label(results: Results, plot: Plot) -> str:
    """Return the label of a plot's vertical axis. For a speed-up, the label names the baseline."""
    if plot.panel.kind.is_speed_up:
        baseline = series_labels(results.experiment, plot.panel.algorithms)[baseline_of(plot.panel)]
        return f"{plot.panel.kind.y_label} {'of' if plot.panel.kind.is_inverse else 'over'} {baseline}"
    if plot.panel.kind.has_counter:
        label = plot.panel.kind.y_label.format(counter=plot.panel.counter.replace("_", " "))
        return label[0].upper() + label[1:]
    if _is_typing(plot) and plot.panel.kind.x_axis != "query time":
        return "Keystroke time (µs)"
    return plot.panel.kind.y_label


def draw_plot(results: Results, plot: Plot, axes: Axes, inches: float) -> None:
    """Draw a plot's curves and its x axis on Matplotlib Axes that are `inches` wide."""
    marks = [marks_of(results, plot.panel, curve) for curve in plot.curves]
    if not any(marks):
        axes.set(xticks=[], yticks=[])
        axes.text(0.5, 0.5, "no measurements", ha="center", va="center", transform=axes.transAxes, color="0.4")
        return
    if plot.panel.kind.x_axis == "query time":
        _draw_distribution(plot, marks, axes)
        return
    axes.set_yscale("log")
    if plot.panel.kind.x_axis != "sweep":
        _draw_scatter(plot, marks, axes)
        _tag(plot, marks, axes)
    else:
        _draw_sweep(plot, marks, axes, inches)


def scale_y(all_axes: list[Axes], plot: Plot) -> None:
    """Give several Axes one logarithmic y scale, wide enough that noise does not look like a trend."""
    lows, highs = zip(*(axes.get_ylim() for axes in all_axes), strict=True)
    limits = _widened((min(lows), max(highs)), 5.5 if plot.panel.kind.is_speed_up else 10)
    for axes in all_axes:
        axes.set_ylim(limits)
        _plain_log_ticks(axes.yaxis, limits)


def _draw_sweep(plot: Plot, marks: list[list[Mark]], axes: Axes, inches: float) -> None:
    """Draw each curve against the swept values, and choose the scale, the ticks and the label of the x axis."""
    values = [dot.x for dot in plot.curves[0].dots]
    is_numeric = plot.panel.is_numeric
    values = sorted(values) if is_numeric else values
    positions = values if is_numeric else list(range(len(values)))
    for layer, (curve, own) in enumerate(zip(plot.curves, marks, strict=True)):
        at = {mark.x: mark for mark in own}
        # A missing point becomes NaN, so that the line has a gap there.
        line = [at.get(value) or Mark(value, math.nan, math.nan, math.nan) for value in values]
        # Within a category the series stand side by side, so that no marker hides another.
        aside = 0 if is_numeric else (layer - (len(marks) - 1) / 2) * min(0.6 / len(marks), 0.15)
        _draw_marks(curve, [mark._replace(x=x + aside) for x, mark in zip(positions, line, strict=True)], axes, layer)
    if plot.panel.kind.is_inverse:  # Below this line, the index is slower than its rival.
        axes.axhline(1, color="0.4", linewidth=0.7, zorder=2)
    positive = [position for position in positions if position > 0]
    if is_numeric and len(positive) > 2 and all(b / a >= 1.9 for a, b in pairwise(positive)):
        if positive == positions:
            axes.set_xscale("log")
        else:  # A log axis has no zero.
            axes.set_xscale("symlog", linthresh=positive[0])
    if labels.wording_of(plot.panel.axis).has_compact_ticks:
        texts = [labels.compact(value) for value in values]
    elif is_numeric:
        texts = [f"{value:g}" for value in values]
    else:
        texts = [str(value) for value in values]
    letters = sum(map(len, texts)) if is_numeric else max(map(len, texts)) * len(texts)
    crowding = 0.07 * (letters + 0.8 * len(texts)) * text_scale() / (inches - 0.3)
    step = math.ceil(crowding) if is_numeric else 1
    slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if crowding > step else {}
    axes.set_xticks(positions[::step], texts[::step], **slant)
    if not is_numeric:
        axes.set_xlim(-0.5, len(values) - 0.5)
    axes.xaxis.set_minor_locator(ticker.NullLocator())
    is_position = _is_typing(plot) and plot.panel.axis == "length"
    axes.set_xlabel("Position in the word" if is_position else labels.wording_of(plot.panel.axis).label)


def _draw_distribution(plot: Plot, marks: list[list[Mark]], axes: Axes) -> None:
    """Draw the share of the queries that took at most each time. A few markers on each curve tell the curves apart."""
    for layer, (curve, own) in enumerate(zip(plot.curves, marks, strict=True)):
        times, shares = [mark.x for mark in own], [mark.y for mark in own]
        marked = [at for at, share in enumerate(shares) if share in (0.1, 0.5, 0.9, 0.99)]
        axes.plot(times, shares, zorder=4 - layer / 100, label=curve.label, markevery=marked, **curve.style.line())
    axes.set_xscale("log")
    axes.set_xlim(_widened(axes.get_xlim(), 5.5))
    _plain_log_ticks(axes.xaxis, axes.get_xlim())
    axes.set_xlabel("Query time (µs)")
    axes.set_ylim(0, 1.04)
    axes.yaxis.set_major_formatter(ticker.PercentFormatter(xmax=1))


def _draw_scatter(plot: Plot, marks: list[list[Mark]], axes: Axes) -> None:
    """Draw time against recall, or against index size with the Pareto frontier of the exact indexes."""
    for layer, (curve, own) in enumerate(zip(plot.curves, marks, strict=True)):
        _draw_marks(curve, own, axes, layer)
    if plot.panel.kind.x_axis == "recall":
        axes.margins(0.15)
        axes.set_xticks([tick for tick in axes.get_xticks() if max(axes.get_xlim()[0], 0) <= tick <= 1.0001])
        axes.set_xlabel(f"Recall, at each {labels.wording_of(plot.panel.axis).label}")
        return
    best = frontier_of([mark for curve, own in zip(plot.curves, marks, strict=True) for mark in own if curve.is_exact])
    axes.plot([mark.x for mark in best], [mark.y for mark in best], drawstyle="steps-post", zorder=1, **FRONTIER)
    axes.set_xscale("log")
    axes.margins(0.15)
    axes.set_xlim(_widened(axes.get_xlim(), 5.5))  # Two ticks at least, or Matplotlib crowds in its own.
    _plain_log_ticks(axes.xaxis, axes.get_xlim())
    axes.set_xlabel("Index size (MB)")


def _tag(plot: Plot, marks: list[list[Mark]], axes: Axes) -> None:
    """Write each mark's tag above or below the mark.

    A tag that would cover another mark or tag is left out. The figure's CSV file has them all.
    """
    axes.autoscale_view()
    in_axes = (axes.transScale + axes.transLimits).transform
    taken = [tuple(in_axes(mark[:2])) for own in marks for mark in own]
    for curve, own in zip(plot.curves, marks, strict=True):
        if len(own) < 2:
            continue
        for mark in own:
            x, y = in_axes(mark[:2])
            for side in (1, -1):
                if all(abs(x - across) > 0.1 or abs(y + 0.09 * side - up) > 0.06 for across, up in taken):
                    taken.append((x, y + 0.09 * side))
                    axes.annotate(mark.tag, mark[:2], (0, 9 * side), color=curve.style.colour, **_TAG)
                    break


def _draw_marks(curve: Curve, marks: list[Mark], axes: Axes, layer: int) -> None:
    """Draw one curve's markers, line and error bars. A curve with a lower `layer` lies on top."""
    x, y, lows, highs = ([mark[field] for mark in marks] for field in range(4))
    axes.plot(x, y, zorder=4 - layer / 100, label=curve.label, **curve.style.line())
    axes.vlines(x, lows, highs, color=curve.style.colour, linewidth=0.8, zorder=2)


def _widened(limits: tuple[float, float], factor: float) -> tuple[float, float]:
    """Widen the limits of a logarithmic axis at both ends, until the high one is at least `factor` times the low."""
    low, high = limits
    stretch = math.sqrt(max(factor * low / high, 1))
    return low / stretch, high * stretch


def _plain_log_ticks(axis: Any, limits: tuple[float, float]) -> None:
    """Label a logarithmic axis with plain numbers, or with powers of ten if it is long and its values are large."""
    is_by_decades = math.log10(limits[1] / limits[0]) > 2.2

    def tick(value: float) -> str:
        if is_by_decades and limits[1] >= 10_000:  # As powers, which take less room.
            return "10" + str(round(math.log10(value))).translate(_RAISED)
        return f"{value:,.0f}" if value >= 1000 else f"{value:g}"

    axis.set_major_locator(ticker.LogLocator(subs=(1,) if is_by_decades else (1, 2, 5), numticks=12))
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: tick(value)))
    axis.set_minor_formatter(ticker.NullFormatter())


def _is_typing(plot: Plot) -> bool:
    """Tell whether every point of a plot times a single keystroke, and not a whole query."""
    return all(dot.point.cell and dot.point.cell.typing for curve in plot.curves for dot in curve.dots)
