"""A results folder: `run.json`, `measurements.csv` and `builds.csv`. All else in it derives from these."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.errors import UserError
from experiments.files import read_json, write_json, write_text
from experiments.measuring.cells import Cell
from experiments.points import Algorithm, Experiment, Point
from experiments.suite import Suite

FORMAT = 1
FAILED = ("wrong", "timeout", "out-of-memory", "error")

_INDEX = ["dataset", "objects", "algorithm", "options"]
_MEASUREMENTS = [
    *_INDEX, "query", "length", "range", "k", "tau", "alpha", "status", "queries", "mean_us", "low_us", "high_us",
    "passes", "call_us", "p50_us", "p95_us", "p99_us", "floor_us", "call_floor_us",
    "prepare_s", "results", "checked", "compared",
]  # fmt: skip
_BUILDS = [*_INDEX, "status", "build_s", "index_bytes", "peak_bytes", "size_from", "nodes"]
_LAST = ["machine", "note", "log"]
_TEXT = {"dataset", "algorithm", "options", "query", "words", "typing", "status", "size_from", *_LAST}
_WHOLE = {"objects", "length", "k", "tau", "queries", "passes", "checked", "compared"}
_WHOLE |= {"index_bytes", "peak_bytes", "nodes"}
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")

Row = dict[str, Any]


@dataclass
class Results:
    run: dict[str, Any]
    measurements: pd.DataFrame
    builds: pd.DataFrame

    def save(self, folder: Path) -> None:
        write_csv(folder / "measurements.csv", _arranged(self.measurements, _MEASUREMENTS, ["words", "typing", *_LAST]))
        write_csv(folder / "builds.csv", _arranged(self.builds, _BUILDS, _LAST))
        write_json(folder / "run.json", {"format": FORMAT} | self.run)

    @classmethod
    def load(cls, folder: Path) -> "Results":
        try:
            run = read_json(folder / "run.json")
            if run["format"] > FORMAT:
                raise UserError(f"{folder} has format {run['format']}, from a newer tregion; this one reads {FORMAT}")
            measurements = _read_csv(folder / "measurements.csv", [*_MEASUREMENTS, "words", "typing", *_LAST])
            results = cls(run, measurements, _read_csv(folder / "builds.csv", [*_BUILDS, *_LAST]))
            _ = results.experiment
        except FileNotFoundError as error:
            raise UserError(f"{folder} is not a results folder: it has no {Path(error.filename).name}") from error
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise UserError(f"the results in {folder} are damaged: {type(error).__name__}: {error}") from error
        return results

    @cached_property
    def experiment(self) -> Experiment:
        algorithms = {spec: Algorithm(**fields) for spec, fields in self.run["algorithms"].items()}
        return Experiment(Suite.model_validate(self.run["suite"]), self.run["datasets"], algorithms)

    def measurement(self, point: Point) -> Row | None:
        return self._measurements_by_point.get((*point.index_key, point.cell))

    def build(self, point: Point) -> Row | None:
        return self._builds_by_index.get(point.index_key)

    def failures(self) -> list[Row]:
        """One row for each index, status and log, with the number of cells it covers."""
        failed: dict[tuple[Any, ...], Row] = {}
        for table, cells in ((self.measurements, 1), (self.builds, 0)):
            for row in _rows(table[table["status"].isin(FAILED)]):
                failed.setdefault(tuple(row[c] for c in [*_INDEX, "status"]), row | {"cells": 0})["cells"] += cells
        return list(failed.values())

    @cached_property
    def _measurements_by_point(self) -> dict[tuple[Any, ...], Row]:
        return {
            (*(row[column] for column in _INDEX), Cell(*(_or_none(row[field]) for field in Cell._fields))): row
            for row in _rows(self.measurements)
        }

    @cached_property
    def _builds_by_index(self) -> dict[tuple[Any, ...], Row]:
        return {tuple(row[column] for column in _INDEX): row for row in _rows(self.builds)}


def write_csv(file: Path, table: pd.DataFrame) -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def guarded(value: Any) -> Any:
        return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value

    safe = table.astype(object).map(guarded).rename(columns=guarded).astype(object)
    for position, dtype in enumerate(table.dtypes):
        if pd.api.types.is_numeric_dtype(dtype):
            safe.isetitem(position, table.iloc[:, position])
    write_text(file, safe.to_csv(index=False, lineterminator="\n"))


def _arranged(table: pd.DataFrame, first: list[str], last: list[str]) -> pd.DataFrame:
    table = table.reindex(columns=[*first, *sorted(set(table.columns) - {*first, *last}), *last])
    for column in set(table.columns) - _TEXT - {"range", "alpha"}:
        numbers = pd.to_numeric(table[column])
        table[column] = numbers.astype("Int64") if column in _WHOLE else numbers.map(lambda n: float(f"{n:.5g}"))
    return table


def _read_csv(file: Path, required: list[str]) -> pd.DataFrame:
    table = pd.read_csv(file, dtype=str, keep_default_na=False, encoding="utf-8-sig")
    if missing := [column for column in required if column not in table.columns]:
        raise ValueError(f"{file.name} lacks the column {missing[0]}")
    for column in table.columns:
        if column in _TEXT:
            table[column] = table[column].str.removeprefix("'")
        else:
            table[column] = table[column].map(lambda text: float(text or "nan")).astype(float)
    return table


def _rows(table: pd.DataFrame) -> list[Row]:
    return list(table.to_dict("records"))


def _or_none(value: Any) -> Any:
    return None if value == "" or pd.isna(value) else value
