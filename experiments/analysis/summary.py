"""From what each heat found to the tables of a results folder."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

import numpy as np
import pandas as pd

from tregion.experiments.analysis import columns, statistics
from tregion.experiments.analysis.columns import AGAINST, CALL_TIMES, CELL, FAILED, FOUND, INDEX, LATENCIES, Row, key_of
from tregion.experiments.analysis.estimates import Estimates, Key
from tregion.experiments.analysis.results import FORMAT, Results
from tregion.experiments.suites.cells import Cell
from tregion.experiments.suites.points import Experiment

_ADDED = ("queries", "passes", "checked", "compared", "recall_queries", "found_queries", "absent_targets")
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


def from_heats(run: dict[str, Any], outputs: list[str], heats: list[tuple[str, Row]]) -> Results:
    """`heats` has the name of a race and what one of its heats found, with the races in the suite's order."""
    cells, builds, pairs = list[Row](), list[Row](), list[Row]()
    for race, heat in heats:
        settings = {name: Cell(*cell)._asdict() for name, cell in heat["cells"].items()}
        for index in heat["indexes"].values():
            builds.append(_row(race, heat, index, index["build"]))
            cells += [
                _with_qps(_row(race, heat, index, found) | settings[cell]) for cell, found in index["cells"].items()
            ]
        for pair in heat["pairs"]:
            one, other = (heat["indexes"][pair[side]]["key"] for side in ("index", "against"))
            row = {"group": race, "heat": heat["heat"]} | settings[pair["cell"]]
            row |= dict(zip([*INDEX, *AGAINST], [*one, *other[2:]], strict=True))
            pairs.append(row | {column: pair[column] for column in ("queries", "mean_us", "against_us")})
    run = {"format": FORMAT} | run | {"written": datetime.now(UTC).isoformat(timespec="seconds")}
    for _, heat in heats[:1]:  # The machine that measured, which on a cluster is not the one that was typed at.
        run["machine"], run["suite"]["limits"]["memory_gb"] = heat["machine"], heat["memory_gb"]
    return summarised(run, [*cells, *_unsupported(Experiment.of_record(run), outputs)], builds, pairs)


def _row(race: str, heat: Row, index: Row, found: Row) -> Row:
    row = {"group": race, "heat": heat["heat"], "part": index["part"]} | dict(zip(INDEX, index["key"], strict=True))
    row |= {column: value for column, value in found.items() if column != "is_fatal"}
    has_log = found["status"] in FAILED or "build_s" in found
    return row | {"machine": heat["machine"]["kind"], "log": index["log"] if has_log else ""}


def _with_qps(row: Row) -> Row:
    return row | {"qps": row["threads"] * 1e6 / row["mean_us"]} if "mean_us" in row else row


def _unsupported(experiment: Experiment, outputs: list[str]) -> Iterator[Row]:
    for point in (point for output in outputs for point in experiment.points(output)):
        if point.cell and not experiment.is_supported(point):
            row = dict(zip(INDEX, point.index_key, strict=True)) | point.cell._asdict()
            yield row | {
                "status": "unsupported",
                "note": f"{point.algorithm} does not answer {point.cell.query} queries",
            }


def summarised(run: dict[str, Any], cells: list[Row], builds: list[Row], pairs: list[Row]) -> Results:
    """`cells` and `builds` have a row for each heat, failures included, with the races in the suite's order.

    A summary is of the first race that has it. A failure in any heat of any race stands for the whole.
    """
    failures: dict[Key, Row] = {}
    for row in sorted(cells + builds, key=lambda row: (*FAILED, row["status"]).index(row["status"])):
        if row["status"] != "ok":
            failures.setdefault(key_of(row), row)
    cells_ok, builds_ok = ([row for row in rows if key_of(row) not in failures] for rows in (cells, builds))
    pairs = [row for row in pairs if not {key_of(row), key_of(row | _swapped(row))} & failures.keys()]
    estimates = Estimates({}, cells_ok + builds_ok, [])

    apart = {row.get("group") for row in cells if row["query"] == "search" or row["changed"]}

    def summaries(rows: list[Row]) -> pd.DataFrame:
        heats: dict[Key, list[Row]] = defaultdict(list)
        for row in rows:
            heats[key_of(row)].append(row)
        for key, own in heats.items():  # What is built for searches or changes is no part of a size elsewhere.
            heats[key] = [row for row in own if row.get("group") not in apart] or own
        found = [_failed(failures[key]) if key in failures else _summary(own, estimates) for key, own in heats.items()]
        return pd.DataFrame(found, columns=None if found else ["status"])

    not_kept = ["status", "checked", "compared"]
    return Results(
        run,
        summaries(cells),
        summaries(builds),
        pd.DataFrame(cells_ok or None, columns=None if cells_ok else ["heat"]).drop(columns=not_kept, errors="ignore"),
        pd.DataFrame(pairs),
        pd.DataFrame(builds_ok).reindex(columns=columns.HEAT_BUILDS.first),
    )


def _swapped(pair: Row) -> Row:
    return {"algorithm": pair["against"], "options": pair["against_options"]}


def _failed(row: Row) -> Row:
    """The time of a wrong answer is no result."""
    kept = (*INDEX, *CELL, "status", "note", "log", "group", "queries", "checked", "compared")
    return {column: row[column] for column in kept if column in row}


def _summary(rows: list[Row], estimates: Estimates) -> Row:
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
    if "query" not in first:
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
