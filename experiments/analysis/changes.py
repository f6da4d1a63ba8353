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

Meetings = dict[tuple[str, str], dict[Any, Pair]]  # For two indexes, by their names: each cell in which they met.


def keeps_all_of(now: Results, before: Results) -> bool:
    return before.run["format"] == now.run["format"] and _findings(before) <= _findings(now)


def movements(before: Results, now: Results, remeasured: Collection[str]) -> Iterator[str]:
    """For each changed index, its time over an unchanged rival's, then and now. The machine's drift cancels in each."""
    codes = {algorithm.name: algorithm.code for algorithm in before.experiment.algorithms.values()}
    algorithms = now.experiment.algorithms
    changed = {one.name for spec, one in algorithms.items() if codes.get(one.name) != one.code or spec in remeasured}
    changed |= {name.partition(":")[0] for name in remeasured}
    then, said = _meetings(before, changed), set()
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
    """Each heat's times, and each cell's status."""
    times = {(key_of(row), row["heat"], row["mean_us"]) for row in rows_of(results.heats)}
    builds = {(key_of(row), row["heat"], row["build_s"]) for row in rows_of(results.heat_builds)}
    return times | builds | {(key_of(row), row["status"]) for row in rows_of(results.measurements)}


def _meetings(results: Results, changed: set[str]) -> Meetings:
    checksums = {dataset["name"]: dataset["checksum"] for dataset in results.experiment.datasets}
    found: Meetings = defaultdict(dict)
    for first, second, group in pairs_of(results):
        one, rival = sorted([first, second], key=lambda point: point.algorithm not in changed)
        if one.algorithm in changed and rival.algorithm not in changed:
            where = checksums[one.dataset], one.objects, one.cell
            found[one.index_name, rival.index_name].setdefault(where, (Quantity(one), Quantity(rival), group))
    return found


def _shown(ratio: statistics.Interval) -> str:
    return number(ratio.middle) + (f" ({number(ratio.low)} to {number(ratio.high)})" if ratio.is_bounded else "")
