"""Gather the heats and the checks of their answers into the tables of a results folder."""

from argparse import Namespace
from collections.abc import Iterator
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import Any

from experiments.files import read_json, write_text
from experiments.results import FAILED, Row
from experiments.results.summary import summarised
from experiments.suites.cells import Cell


def run(files: Namespace, _settings: dict[str, Any]) -> None:
    request, folder = read_json(files.request), files.results
    read = cache(lambda path: read_json(folder / path))
    cells, builds, pairs, heats = list[Row](), list[Row](), list[Row](), list[Row]()
    for group in request["groups"]:
        built: dict[tuple[str, int], Row] = {}
        for source in group["sources"]:
            heats.append(heat := read(source["heat"]))
            cells += _cell_rows(group, source["cells"], heat, read(source["check"])[str(heat["heat"])])
            pairs += _pair_rows(group, source["cells"], heat)
            for name, index in heat["indexes"].items():  # Adding a cell later does not change a build's time.
                if built.get((name, heat["heat"]), {}).get("status") != "ok":
                    built[name, heat["heat"]] = _row(group, heat, name, index["build"])
        builds += built.values()
    for row in cells:
        if row["status"] == "wrong":
            _add_to_log(folder / row["log"], f"wrong: {row['note']}\n")

    record = request["run"] | {"written": datetime.now(UTC).isoformat(timespec="seconds")}
    record["maps"] = {name: read(path) for name, path in request["maps"].items()}
    if heats:  # The machine that measured, which on a cluster is not the one that planned.
        record["machine"], record["suite"]["limits"]["memory_gb"] = heats[0]["machine"], heats[0]["memory_gb"]
    summarised(record, cells + request["unsupported"], builds, pairs).save(folder)


def _cell_rows(group: Row, cells: dict[str, list[str]], heat: Row, verdicts: Row) -> Iterator[Row]:
    for cell, names in cells.items():
        for name in names:
            found = heat["indexes"][name]["cells"][cell]
            verdict = verdicts[cell][name] if found["status"] == "ok" else {}
            yield _row(group, heat, name, found | verdict) | Cell(*heat["batch"]["cells"][cell])._asdict()


def _pair_rows(group: Row, cells: dict[str, list[str]], heat: Row) -> Iterator[Row]:
    for pair in heat["pairs"]:
        if {pair["index"], pair["against"]} <= set(cells.get(pair["cell"], ())):
            one, other = (group["indexes"][pair[side]]["columns"] for side in ("index", "against"))
            yield (
                {"group": group["name"], "heat": heat["heat"]}
                | one
                | Cell(*heat["batch"]["cells"][pair["cell"]])._asdict()
                | {"against": other["algorithm"], "against_options": other["options"]}
                | {column: pair[column] for column in ("queries", "mean_us", "against_us")}
            )


def _row(group: Row, heat: Row, name: str, found: Row) -> Row:
    index = group["indexes"][name]
    where = {"group": group["name"], "heat": heat["heat"], "part": heat["indexes"][name]["part"]}
    row = where | index["columns"] | found | {"machine": heat["machine"]["kind"]}
    row.pop("is_fatal", None)
    return row | {"log": index["log"] if found["status"] in FAILED or "build_s" in found else ""}


def _add_to_log(log: Path, line: str) -> None:
    text = log.read_text(encoding="utf-8", errors="replace") if log.exists() else ""
    if line not in text:
        write_text(log, text + line)
