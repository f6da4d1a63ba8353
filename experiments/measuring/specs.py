"""What a heat is told to measure. The plan makes these specs, and each job gets its own as a parameter."""

from dataclasses import dataclass
from typing import NamedTuple

from tregion.experiments.data.query_log import Bounds, QueryLog
from tregion.experiments.suites.algorithm_spec import AlgorithmSpec
from tregion.experiments.suites.budgets import Limits, Timing
from tregion.experiments.suites.cells import Cell


class IndexSpec(NamedTuple):
    """Describes one index of a heat: how to build it, and in which cells to time it."""

    name: str
    key: tuple[str, int, str, str]  # The data set, size, algorithm and options that identify the index in the tables.
    algorithm: AlgorithmSpec
    code: str  # The hash that the algorithm's code had when the run began.
    cells: list[str]  # The names of the cells.
    log_file: str  # The path of the file that gets the output of the index's process.
    exact: bool = True
    is_plain: bool = False  # The index is built in and compiled, so it never waits, and starts no thread or process.
    least_checked: int = 0  # How many of the index's answers in each cell brute force must check.


@dataclass(frozen=True)
class HeatSpec:
    """Describes what every heat of one race measures: the indexes, the cells, the budgets and the limits."""

    indexes: list[IndexSpec]
    cells: dict[str, Cell]
    seed: int
    timing: Timing
    limits: Limits
    query_log: QueryLog | None = None  # The user's own queries.
    bounds: Bounds = (0, 0, 1, 1)  # Those of the whole data set, before its axes were scaled.
    on_cluster: bool = False
