"""`method.tex`: one paragraph for a paper on how a run was measured, so that no caption has to say it."""

import textwrap

from tregion.experiments.analysis import labels
from tregion.experiments.analysis.results import Results
from tregion.experiments.analysis.statistics import CONFIDENCE
from tregion.experiments.plotting.curves import plots_of
from tregion.experiments.plotting.latex_text import escaped, with_definitions
from tregion.experiments.plotting.remarks import details_of


def method_paragraph(results: Results) -> str:
    """Return the paragraph as LaTeX. It says only what is true of this run."""
    timed = results.measurements[results.measurements["status"] == "ok"]
    machines = sorted({one for row in timed["machine"] for one in row.split("; ")}) or [results.run["machine"]["kind"]]
    version = results.run["versions"].get("tregion", "")
    sentences = [f"We measured with the benchmark tregion {version}, on {'; '.join(machines)}."]
    if len(timed):
        if (timed["threads"] > 1).any():
            sentences.append("Each index ran on one thread unless more are stated.")
        else:
            sentences.append("Each index ran on one thread.")
        sentences += [results.estimates.caveat] if results.estimates.caveat else _repetitions(results)
        sentences += _queries(results)
        sentences.append(
            f"We timed {int(timed['queries'].sum()):,} queries in all. The indexes' answers were compared with each "
            f"other, and {int(timed['checked'].sum()):,} of them with those of brute force."
        )
    lines = textwrap.wrap(escaped(" ".join(sentences)), 100, break_long_words=False, break_on_hyphens=False)
    return with_definitions("\n".join(["{\\emergencystretch=3em", *lines, "\\par}\n"]))


def _repetitions(results: Results) -> list[str]:
    """Say how the indexes took turns, how often that was repeated, and how the times and their bars follow from it."""
    heats = results.heats
    counts = heats.groupby("group")["heat"].nunique()
    sentences = [
        "The indexes of a comparison took turns on the same queries, in shuffled order. Each had the same budget of "
        "time, so a slower one answered fewer queries, and a ratio of two times is over the queries that both answered."
    ]
    if (heats["part"] > 1).any():
        sentences.append("Some indexes did not fit in memory together, and their ratios are unpaired.")
    if counts.max() == 1:
        return [*sentences, "Each comparison was made once, so there are no confidence intervals."]
    times = " to ".join(dict.fromkeys(map(str, [counts.min(), counts.max()])))
    sentences.append(
        f"Each comparison was made {times} times, with fresh builds and new queries. A time is the geometric mean of "
        f"these repetitions' mean times, and an interval is Student's {CONFIDENCE:.0%} interval on the logarithms."
    )
    if drifts := [drift for drift in map(results.estimates.drift, counts.index) if drift > 0]:
        sentences.append(
            f"The machine's speed moved by up to {max(drifts) - 1:.0%} between repetitions. The bars on times leave "
            "out the part of that drift which all the indexes shared."
        )
    return sentences


def _queries(results: Results) -> list[str]:
    """Say where the queries came from, and how many repeat or find nothing."""
    figures = results.experiment.suite.figures.values()
    plots = [plot for figure in figures for panel in figure.panels for plot in plots_of(results, panel)]
    sentences = []
    if not results.experiment.log:
        kinds = labels.listed(results.measurements["query"].dropna())
        sentences.append(f"The queries ({kinds}) were drawn from the data at random, with a fixed seed.")
    measured = [plot for plot in plots if any(curve.drawn for curve in plot.curves)]
    return [*sentences, *(f"{detail}." for detail in details_of(results, measured))]
