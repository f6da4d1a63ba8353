"""Pointing out the means that rest on few queries, as those of a slow index do within its budget of time."""

from collections.abc import Iterable

from tregion.experiments.plotting.curves import Dot, Plot

FEW = 100
MARK = "†"
MARK_EXPLAINED = f"{MARK} marks a value that rests on a mean of fewer than {FEW} queries."


def fewest_queries(dots: Iterable[Dot]) -> int:
    """Return the fewest queries behind the time of any of these points, or 0 if none has a time."""
    return min((dot.queries for dot in dots if not dot.missing), default=0)


def are_few(queries: int) -> bool:
    """Tell whether a mean of this many queries gets a mark. A count of 0 stands for no mean, and gets none."""
    return 0 < queries < FEW


def shows_means_of_queries(plot: Plot) -> bool:
    return plot.panel.kind.is_mean_of_queries


def few_queries_in(plots: list[Plot]) -> list[str]:
    """Return a sentence that names each series with a mean of few queries, or no sentence if there is none."""
    dots: dict[str, list[Dot]] = {}
    for plot in filter(shows_means_of_queries, plots):
        for curve in plot.curves:
            dots.setdefault(curve.label, []).extend(curve.dots)
    fewest = {label: fewest_queries(own) for label, own in dots.items()}
    named = [f"{count} for {label}" for label, count in fewest.items() if are_few(count)]
    return [f"Some means rest on few queries: as few as {'; '.join(named)}."] if named else []
