"""The record of one heat, key by key. `run_heat` returns a `HeatRecord`, and `heat-N.json` holds it.

`analysis/summary.py` turns the records into the stored tables. There, each key of a build's or a cell's record is a
column of the same name, except for `is_fatal`. A key that ends in `_s` is in seconds, and one in `_us` in microseconds.
"""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NotRequired, TypedDict

Status = Literal["ok", "wrong", "timeout", "out-of-memory", "error", "unsupported"]

# A cell's record has two families of keys whose names the algorithm chooses, so that no class can list them.
WORK_PREFIX = "work_"  # `work_NAME` is the mean of the index's counter NAME for one query.
PHASE_SUFFIX = "_share"  # `NAME_share` is the share of the search's time that went on the phase NAME.


class Outcome(TypedDict):
    """Says whether a build or a cell succeeded, and if not, why. Most failures have no other keys."""

    status: Status
    note: NotRequired[str]  # The cause of a failure, for the user to read.
    is_fatal: NotRequired[bool]  # The failure ended the index's process, so later heats do not try again.


class IndexSize(TypedDict, total=False):
    """The size of an index, taken after its first queries."""

    index_bytes: int  # The memory that the index holds.
    size_from: Literal["index", "resident memory"]  # Whether the index gave that number, or its processes grew by it.
    peak_bytes: int  # The most memory that the worker has held, plus the most that its helper processes were seen with.
    nodes: int | None  # The number of nodes, or None if the index is not a tree.


class BuildRecord(Outcome, IndexSize, total=False):
    """The result of building one index. A build that succeeded has all the sizes and times."""

    build_s: float  # The time of the build, which includes `deferred_s`.
    deferred_s: float  # The time of the building that the index put off until its first queries.


class QueryTimes(TypedDict, total=False):
    """The times of one index in one cell. Every cell that was timed has all these keys but the last."""

    queries: int  # How many queries were timed in the passes.
    passes: int  # In how many passes the index took part.
    prepare_s: float  # The time that the index took to prepare for the cell.
    mean_us: float  # The mean time of a query in the passes.
    call_us: float  # The mean time of a single call from Python. For a very slow index, the passes stand in for calls.
    p50_us: float  # The median of those calls.
    p95_us: float  # The 95th percentile of those calls.
    p99_us: float  # The 99th percentile of those calls.
    floor_us: float  # The time of a query in a batch on an index that does nothing.
    call_floor_us: float  # The time of a single call on an index that does nothing.
    results: float  # The mean number of places in an answer.
    repeats: float  # The share of the queries that had in effect been asked before.
    empty_answers: float  # The share of the queries that found nothing.
    time_lost: float  # With several threads only: the share of the cores' time that went to other processes.


class ChangeCost(TypedDict, total=False):
    """The cost of adding and removing places. Only a race on the axis `changed` has these keys."""

    change_us: float  # The mean time to add or remove one place.
    changed_by: Literal["hooks", "LiveIndex"]  # Whether the index changed itself in place, or `LiveIndex` did the work.


class CheckCounts(TypedDict, total=False):
    """How far the answers of one index in one cell were checked."""

    checked: int  # How many answers were compared with those of brute force.
    compared: int  # How many answers were compared with those of any other index, brute force included.
    recall: float | None  # For an approximate index only: the mean recall, or None if every right answer was empty.
    recall_queries: int  # For an approximate index only: how many queries are behind `recall`.


class SharesFound(TypedDict, total=False):
    """How often the answers had the place that a query meant. Only ranked queries with a target have these keys."""

    found_first: float  # The share of the queries whose target was the first result.
    found_in_k: float  # The share of the queries whose target was any of the k results.
    found_queries: int  # For a query log only: how many queries are behind the two shares.
    absent_targets: int  # For a query log only: how many were left out because the target is not among the places.


class LatencyUnderLoad(TypedDict, total=False):
    """The queue that is computed from a cell's times. Only a cell with a rate has these keys."""

    utilisation: float  # The share of the time for which the threads would be busy.
    latency_p50_us: float  # The median time from a request to its answer. Missing if `utilisation` is 1 or more.
    latency_p99_us: float  # The 99th percentile of that time. Also missing if too few queries were timed.


class CellRecord(Outcome, QueryTimes, ChangeCost, CheckCounts, SharesFound, LatencyUnderLoad):
    """The result of one index in one cell, with the keys of `WORK_PREFIX` and `PHASE_SUFFIX` besides these.

    A cell with a wrong answer keeps its times and its checks. Any other failure has only the keys of `Outcome`.
    """


class IndexRecord(TypedDict):
    """All that one heat found about one index."""

    key: Sequence[Any]  # The data set, size, algorithm and options that identify the index in the tables.
    log: str  # The file with the output of the index's process, as a path from the results folder.
    part: int  # The first part of the race that the index ran in, from 1. A race too large for memory has several.
    build: BuildRecord
    cells: dict[str, CellRecord]  # By the cell's name.
    files: dict[str, str]  # The checksum of each of the user's files that the algorithm loaded, by its path.


class PairedTimes(TypedDict):
    """The mean times of two indexes, on just the queries of the passes that both answered."""

    queries: int  # How many queries both answered.
    mean_us: float  # The mean time of the first index.
    against_us: float  # The mean time of the second index.


class PairRecord(PairedTimes):
    """Compares two indexes that took turns in one cell."""

    cell: str  # The cell's name.
    index: str  # The name of the first index, which is the one whose name sorts first.
    against: str  # The name of the second index.


class KeptTimes(TypedDict):
    """The times of one index on those of a cell's kept queries that it answered. The lists run in parallel."""

    reached: list[int]  # The position of each query among the kept ones, in rising order.
    us: list[float]  # The time of each.
    results: list[int]  # The number of places in each answer.


class KeptQueries(TypedDict):
    """A sample of one cell's queries, with those that the most indexes reach coming first."""

    texts: list[str]
    where: list[list[float]]  # In the data's own units: x and y, or for a range query west, south, east and north.
    times: dict[str, KeptTimes]  # By the index's name.


class Machine(TypedDict):
    """Describes a machine without naming its host."""

    kind: str  # The processor, the number of cores and the operating system.
    memory_gb: int  # The memory that the run may use.


class MachineRecord(Machine):
    """Describes the machine that measured a heat, and how well it can measure."""

    clock_ns: int  # The smallest step of the kernels' clock, in nanoseconds.
    is_pinned: bool  # Whether the system lets a process be kept on one core.


class HeatRecord(TypedDict):
    """All that one heat of one race found."""

    heat: int  # The heat's number, from 1.
    cells: Mapping[str, Sequence[Any]]  # The fields of each `Cell` in order, by the cell's name.
    machine: MachineRecord
    memory_gb: float  # The limit on the memory of one index.
    on_cluster: bool  # Whether the heat ran as a job on a cluster.
    indexes: dict[str, IndexRecord]  # By the index's name.
    pairs: list[PairRecord]  # One for each cell and each two indexes that were timed in it together.
    kept: dict[str, KeptQueries]  # By the cell's name. They become `queries.parquet`.
