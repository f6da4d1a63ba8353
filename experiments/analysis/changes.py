"""What differs between two runs into one folder."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any

from tregion.experiments.analysis import statistics
from tregion.experiments.analysis.columns import key_of, rows_of
from tregion.experiments.analysis.comparisons import pairs_of
from tregion.experiments.analysis.estimates import Pair, Quantity
from tregion.experiments.analysis.labels import counted, number
from tregion.experiments.analysis.results import Results

# The names of a changed index and of a rival, mapped to their pair of times in each cell that they share.
Meetings = dict[tuple[str, str], dict[Any, Pair]]


def keeps_all_of(now: Results, before: Results) -> bool:
    """Tell whether the new results still hold every time and every status of the earlier ones, in one format."""
    return before.run["format"] == now.run["format"] and _findings(before) <= _findings(now)


def movements(before: Results, now: Results, remeasured: Collection[str]) -> Iterator[str]:
    """Yield a sentence for each changed index, which gives its time relative to an unchanged rival, then and now.

    An index has changed if its code differs or it was measured again. Each ratio comes from a single run, so the
    machine's drift between the runs cancels.
    """
    codes = {algorithm.name: algorithm.code for algorithm in before.experiment.algorithms.values()}
    algorithms = now.experiment.algorithms
    changed = {one.name for spec, one in algorithms.items() if codes.get(one.name) != one.code or spec in remeasured}
    changed |= {name.partition(":")[0] for name in remeasured}
    then = _meetings(before, changed)
    said = set()
    for (name, rival), cells in _meetings(now, changed).items():
        shared = [cell for cell in cells if cell in then[name, rival]]
        if shared and name not in said:
            said.add(name)
            was = before.estimates.overall([then[name, rival][cell] for cell in shared]).interval
            has_become = now.estimates.overall([cells[cell] for cell in shared]).interval
            yield (
                f"{name} took {_shown(was)} times as long as the unchanged {rival}, and now takes {_shown(has_become)} "
                f"times as long, on the {counted(len(shared), 'point')} that both runs have."
            )


def _findings(results: Results) -> set[Any]:
    """Return the set of all that a run found: each heat's query and build times, and each cell's status."""
    times = {(key_of(row), row["heat"], row["mean_us"]) for row in rows_of(results.heats)}
    builds = {(key_of(row), row["heat"], row["build_s"]) for row in rows_of(results.heat_builds)}
    return times | builds | {(key_of(row), row["status"]) for row in rows_of(results.measurements)}


def _meetings(results: Results, changed: set[str]) -> Meetings:
    """Find the cells in which each changed index was timed against each unchanged one."""
    checksums = {dataset["name"]: dataset["checksum"] for dataset in results.experiment.datasets}
    found: Meetings = defaultdict(dict)
    for first, second, group in pairs_of(results):
        one, rival = sorted([first, second], key=lambda point: point.algorithm not in changed)
        if one.algorithm in changed and rival.algorithm not in changed:
            where = checksums[one.dataset], one.objects, one.cell
            found[one.index_name, rival.index_name].setdefault(where, (Quantity(one), Quantity(rival), group))
    return found


def _shown(ratio: statistics.Interval) -> str:
    """Write a ratio as text, followed by its confidence interval if it has one."""
    if not ratio.is_bounded:
        return number(ratio.middle)
    return f"{number(ratio.middle)} ({number(ratio.low)} to {number(ratio.high)})"
