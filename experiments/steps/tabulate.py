"""Gather the jobs' results into the tables of a results folder. Every planned cell gets a row."""

import sys
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.files import read_json, write_text
from experiments.measuring.cells import HERE, Cell
from experiments.results import Results

_LOST = {"status": "error", "note": "its job ended without a result"}
_UNCHECKED = {"status": "error", "note": "its answers could not be checked"}


def tabulate(job: dict[str, Any], folder: Path) -> Results:
    builds, measurements = [], []
    for index in job["indexes"]:
        columns, name = index["columns"], index["index"]
        builds.append(columns | _read(HERE.build(name), _LOST) | {"log": index["log"]})
        verdicts = _read(HERE.verdicts(index["check"]), {}) if index["check"] else {}
        wrong = []
        for cell, parameters in index["cells"].items():
            row = _read(HERE.timing(name, cell), _LOST)
            if row["status"] == "ok":
                verdict = verdicts.get(cell, {}).get(name, _UNCHECKED)
                if "status" in verdict:  # The time of a wrong answer is no result.
                    row = {"queries": row["queries"]}
                    wrong.append(f"{verdict['status']}: {verdict['note']}\n")
                row |= verdict
            log = "" if row["status"] in ("ok", "unsupported") else index["log"]
            measurements.append(columns | Cell(*parameters)._asdict() | row | {"log": log})
        _add_to_log(folder / index["log"], wrong)
    run = job["run"] | {"written": datetime.now(UTC).isoformat(timespec="seconds")}
    run["maps"] = {name: read_json(HERE.map(one)) for name, one in job["maps"].items() if HERE.map(one).exists()}
    return Results(run, pd.DataFrame(measurements + job["unsupported"]), pd.DataFrame(builds))


def _read(file: Path, fallback: dict[str, Any]) -> dict[str, Any]:
    return read_json(file) if file.exists() else fallback


def _add_to_log(log: Path, lines: list[str]) -> None:
    text = log.read_text(encoding="utf-8", errors="replace") if log.exists() else ""
    if new := [line for line in lines if line not in text]:
        write_text(log, text + "".join(new))


if __name__ == "__main__":
    tabulate(read_json(Path(sys.argv[1])), Path("..")).save(Path(".."))
