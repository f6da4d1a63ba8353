"""Turning the records of the heats into the tables of a results folder."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from tregion.experiments.analysis import columns, statistics
from tregion.experiments.analysis.columns import (
    AGAINST,
    CALL_TIMES,
    CELL,
    FAILED,
    FOUND,
    INDEX,
    LATENCIES,
    Row,
    key_of,
    rows_of,
)
from tregion.experiments.analysis.estimates import Estimates, Key
from tregion.experiments.analysis.query_table import query_table
from tregion.experiments.analysis.results import FORMAT, Results
from tregion.experiments.measuring.record import BuildRecord, CellRecord, HeatRecord, IndexRecord
from tregion.experiments.suites.cells import Cell
from tregion.experiments.suites.points import Experiment

# The columns that are summed over the heats.
_ADDED = ("queries", "passes", "checked", "compared", "recall_queries", "found_queries", "absent_targets")
# The columns that are taken from one heat, or combined by a rule of their own.
_NOT_AVERAGED = {
    *INDEX,
    *CELL,
    "group",
    "heat",
    "part",
    "status",
    "note",
    "log",
    "machine",
    "size_from",
    "nodes",
    "recall",
    "changed_by",
    "utilisation",
    *LATENCIES,
}


def from_heats(run: dict[str, Any], outputs: list[str], heats: list[tuple[str, HeatRecord]]) -> Results:
    """Make a run's tables from the records of its heats. `run` is the content of `run.json`.

    `heats` pairs each record with the name of its race, with the races in the suite's order. `outputs` names the
    figures and tables whose unsupported points get a row.
    """
    cells = list[Row]()
    builds = list[Row]()
    pairs = list[Row]()
    for race, heat in heats:
        settings = {name: Cell(*cell)._asdict() for name, cell in heat["cells"].items()}
        for index in heat["indexes"].values():
            builds.append(_row(race, heat, index, index["build"]))
            for cell, found in index["cells"].items():
                cells.append(_with_qps(_row(race, heat, index, found) | settings[cell]))
        for pair in heat["pairs"]:
            one = heat["indexes"][pair["index"]]["key"]
            other = heat["indexes"][pair["against"]]["key"]
            row = {"group": race, "heat": heat["heat"]} | settings[pair["cell"]]
            row |= dict(zip([*INDEX, *AGAINST], [*one, *other[2:]], strict=True))
            row |= {"queries": pair["queries"], "mean_us": pair["mean_us"], "against_us": pair["against_us"]}
            pairs.append(row)
    run = {"format": FORMAT} | run | {"written": datetime.now(UTC).isoformat(timespec="seconds")}
    if heats:  # Record the machine that measured, which on a cluster is not the one that started the run.
        _, first_heat = heats[0]
        run["machine"] = first_heat["machine"]
        run["suite"]["limits"]["memory_gb"] = first_heat["memory_gb"]
    results = summarised(run, [*cells, *_unsupported(Experiment.of_record(run), outputs)], builds, pairs)
    sound = {key_of(row) for row in rows_of(results.measurements) if row["status"] == "ok"}
    return replace(results, find_queries=partial(query_table, heats, sound))


def _row(race: str, heat: HeatRecord, index: IndexRecord, found: BuildRecord | CellRecord) -> Row:
    """Make the table row for one build or one cell of an index in one heat."""
    row = {"group": race, "heat": heat["heat"], "part": index["part"]} | dict(zip(INDEX, index["key"], strict=True))
    row |= {column: value for column, value in found.items() if column != "is_fatal"}
    has_log = found["status"] in FAILED or "build_s" in found
    return row | {"machine": heat["machine"]["kind"], "log": index["log"] if has_log else ""}


def _with_qps(row: Row) -> Row:
    """Return the row with its queries a second added, if the row has a mean time."""
    return row | {"qps": row["threads"] * 1e6 / row["mean_us"]} if "mean_us" in row else row


def _unsupported(experiment: Experiment, outputs: list[str]) -> Iterator[Row]:
    """Yield a row for each point of these figures and tables whose algorithm does not answer that kind of query."""
    points = [point for output in outputs for point in experiment.points(output)]
    for point in points:
        if point.cell and not experiment.is_supported(point):
            row = dict(zip(INDEX, point.index_key, strict=True)) | point.cell._asdict()
            yield row | {
                "status": "unsupported",
                "note": f"{point.algorithm} does not answer {point.cell.query} queries",
            }


def summarised(run: dict[str, Any], cells: list[Row], builds: list[Row], pairs: list[Row]) -> Results:
    """Make a run's tables from the rows of its heats, with one summary row for each measurement and each build.

    `cells` and `builds` have a row for each heat, failures included, with the races in the suite's order. A summary
    comes from the first race that has such rows. A failure in any heat of any race replaces the whole summary.
    """
    failures: dict[Key, Row] = {}
    for row in sorted(cells + builds, key=lambda row: (*FAILED, row["status"]).index(row["status"])):
        if row["status"] != "ok":
            failures.setdefault(key_of(row), row)
    cells_ok = [row for row in cells if key_of(row) not in failures]
    builds_ok = [row for row in builds if key_of(row) not in failures]
    pairs = [row for row in pairs if not {key_of(row), key_of(row | _swapped(row))} & failures.keys()]
    estimates = Estimates({}, cells_ok + builds_ok, [])

    # An index may build more in a race with searches or changes, so other races are preferred for its size.
    apart = {row.get("group") for row in cells if row["query"] == "search" or row["changed"]}

    def summaries(rows: list[Row]) -> pd.DataFrame:
        """Make a table with one row for each measurement or build in `rows`, which is its summary or its failure."""
        heats: dict[Key, list[Row]] = defaultdict(list)
        for row in rows:
            heats[key_of(row)].append(row)
        for key, own in heats.items():
            heats[key] = [row for row in own if row.get("group") not in apart] or own
        found = [_failed(failures[key]) if key in failures else _summary(own, estimates) for key, own in heats.items()]
        return pd.DataFrame(found, columns=None if found else ["status"])

    not_kept = ["status", "checked", "compared"]
    cells_by_heat = pd.DataFrame(cells_ok) if cells_ok else pd.DataFrame(columns=["heat"])
    return Results(
        run,
        summaries(cells),
        summaries(builds),
        cells_by_heat.drop(columns=not_kept, errors="ignore"),
        pd.DataFrame(pairs),
        pd.DataFrame(builds_ok).reindex(columns=columns.HEAT_BUILDS.first),
    )


def _swapped(pair: Row) -> Row:
    """Return the columns that name a pair's second index, under the names that those of the first index have."""
    return {"algorithm": pair["against"], "options": pair["against_options"]}


def _failed(row: Row) -> Row:
    """Return the row of a failure without its times, since the time of a wrong answer is no result."""
    kept = (*INDEX, *CELL, "status", "note", "log", "group", "queries", "checked", "compared")
    return {column: row[column] for column in kept if column in row}


def _summary(rows: list[Row], estimates: Estimates) -> Row:
    """Combine the heats' rows of one measurement or build into one row, with its error bar.

    Only one race's rows are used.
    """
    first = rows[0]
    if first.get("size_from") == "index":  # Some queries make an index build more, such as its tables for typos.
        first = max(rows, key=lambda row: row["index_bytes"])
    rows = [row for row in rows if row["group"] == first["group"]]
    summary = {column: value for column, value in first.items() if column not in ("heat", "part")}
    for column in {column for row in rows for column in row} - _NOT_AVERAGED:
        values = [row.get(column, 0) for row in rows if column in row or column not in FOUND]
        if column in (*CALL_TIMES, "change_us"):
            summary[column] = statistics.geometric_mean(values).middle
        else:
            summary[column] = sum(values) if column in _ADDED else np.mean(values)
    summary |= {"heats": len(rows), "machine": "; ".join(sorted({row["machine"] for row in rows}))}
    if summary.get("recall_queries"):
        summary["recall"] = (
            sum((row["recall"] or 0) * row["recall_queries"] for row in rows) / summary["recall_queries"]
        )
    if summary.get("found_queries"):
        for column in FOUND:
            summary[column] = (
                sum(row.get(column, 0) * row.get("found_queries", 0) for row in rows) / summary["found_queries"]
            )
    if "query" not in first:  # The rows are of a build.
        build = statistics.geometric_mean([row["build_s"] for row in rows])
        sizes = {column: round(summary[column]) for column in ("index_bytes", "peak_bytes")}
        return summary | sizes | build.named("build_s", "build_low_s", "build_high_s")
    summary |= estimates.steady(key_of(first), "mean_us", first["group"]).named("mean_us", "low_us", "high_us")
    if "utilisation" in first:  # A latency needs every heat, or it would be of the quick ones alone.
        summary |= {
            column: statistics.geometric_mean([row.get(column, np.nan) for row in rows]).middle for column in LATENCIES
        }
        summary["utilisation"] = max(row["utilisation"] for row in rows)
        summary["note"] = "overloaded" if summary["utilisation"] >= 1 else ""
    return _with_qps(summary)
