"""The ranking that `compare` prints."""

from itertools import product
from typing import Any

from tregion.experiments import terminal
from tregion.experiments.analysis import labels
from tregion.experiments.analysis.results import Results
from tregion.experiments.plotting.cell_outcomes import EXPLANATION, outcome_lines
from tregion.experiments.plotting.curves import Plot, curves_of
from tregion.experiments.plotting.data_titles import data_used
from tregion.experiments.plotting.few_queries import fewest_queries
from tregion.experiments.plotting.headings import sweeps_of
from tregion.experiments.plotting.ranking import (
    FOUND_EXPLAINED,
    SHARED_RANKS,
    Standing,
    build_cells,
    rank,
    remarks_on_ranking,
    shows_found,
)
from tregion.experiments.plotting.tables import blank_if_unknown, explain_marks, marked_if_few, shown
from tregion.experiments.plotting.times_table import times_of


def print_ranking(results: Results) -> None:
    """Print a comparison's ranking for each data set and sweep, and then its other tables.

    Each remark is printed only once, after the first table that it is about.
    """
    experiment = results.experiment
    remarks: list[str] = []
    figure = experiment.suite.figures["compare"]
    sweeps = list(zip(figure.timed, sweeps_of(figure.timed), strict=True))
    for dataset, (panel, sweep) in product(experiment.datasets, sweeps):
        plot = Plot(panel, dataset, curves_of(results, panel, dataset))
        topic = labels.topic(panel, figure.timed)
        terminal.say(f"\n{topic} on {data_used([plot])}: µs a query {sweep}, and their geometric mean")
        numbers = ["mean", "ratio", "95% interval", *map(str, panel.values)]
        numbers += ["fewest queries", "single call µs", "index MB", "build s"]
        standings = rank(results, plot)
        cells = [_row(results, standing) for standing in standings]
        is_estimated = any(shown(row[-2]).endswith("*") for row in cells)
        if shows_found(results, plot, standings):
            numbers.append("found")
            cells = [[*row, standing.found] for row, standing in zip(cells, standings, strict=True)]
        rows = [list(map(shown, row)) for row in cells]
        terminal.table(["rank", "algorithm", *numbers], rows, right=["rank", *numbers])
        sentences = [f"{sentence}." for sentence in remarks_on_ranking(results, [plot], [""], [standings])]
        if marks := explain_marks(cells):
            sentences.insert(0, marks)
        if "found" in numbers:
            sentences.insert(0, FOUND_EXPLAINED)
        if is_estimated:
            sentences.insert(0, "* growth in resident memory")
        ranks = [one.rank for one in standings if one.rank]
        if len(ranks) > len(set(ranks)):
            if experiment.suite.timing.heats == 1:
                advice = "One heat gives no intervals, so nothing is sure."
            else:
                advice = "More --heats narrow the intervals."
            sentences.append(f"{SHARED_RANKS} {advice}")
        for sentence in sentences:
            if sentence not in remarks:
                remarks.append(sentence)
                terminal.say(sentence)
    for panel in {(one.show, one.axis): one for one in figure.tabled if not one.kind.is_query_time}.values():
        table = times_of(results, [one for one in figure.panels if one.show == panel.show], panel.axis, None)
        terminal.say(f"\n{table.title}")
        terminal.table(
            table.header, [list(map(shown, row)) for row in table.rows], table.header[table.block_columns + 1 :]
        )
        terminal.say(table.caption)
    if lines := outcome_lines(results, figure):
        terminal.say("\n".join(["", EXPLANATION, *lines]))


def _row(results: Results, standing: Standing) -> list[Any]:
    """Make one algorithm's row of the printed ranking: its rank and ratio, its time at each point, and its build."""
    *cells, low, high = standing.cells()
    interval = f"{shown(low)} to {shown(high)}" if shown(low) else ""
    if interval and "unpaired" in standing.note:
        interval += " (unpaired)"
    times = [dot.gap if dot.missing else marked_if_few(dot.middle, dot.queries) for dot in standing.curve.dots]
    others = [*blank_if_unknown([standing.curve.call_us]), *build_cells(results, standing.curve)]
    return [*cells, interval, *times, fewest_queries(standing.curve.dots) or "", *others]
