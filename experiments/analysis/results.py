"""A results folder: `run.json`, five tables and an optional file of single queries. All else derives from these."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tregion.arrays import Array
from tregion.experiments.analysis import columns, labels, older_formats
from tregion.experiments.analysis.columns import CELL, FAILED, INDEX, Row, key_of, rows_of
from tregion.experiments.analysis.estimates import Estimates, Quantity
from tregion.experiments.analysis.query_table import no_queries, read_queries, write_queries
from tregion.experiments.analysis.statistics import MARGIN
from tregion.experiments.errors import UserError
from tregion.experiments.files import read_json, write_json
from tregion.experiments.suites.points import Experiment, Point
from tregion.system.clock import COARSE_NS

FORMAT = 5
NOTABLE_LOSS = MARGIN - 1  # A larger share of lost time can change the verdict on a pair.

_SUMMARIES = {"measurements": columns.MEASUREMENTS, "builds": columns.BUILDS}
# Format 1 lacks these. So does a copy of the summaries alone, which is then read in the same way.
_BY_HEAT = {"heats": columns.HEATS, "heat_pairs": columns.HEAT_PAIRS, "heat_builds": columns.HEAT_BUILDS}


@dataclass
class Results:
    """The content of a results folder: `run.json` as `run`, and each stored table as a data frame."""

    run: dict[str, Any]
    measurements: pd.DataFrame
    builds: pd.DataFrame
    heats: pd.DataFrame = field(default_factory=pd.DataFrame)
    heat_pairs: pd.DataFrame = field(default_factory=pd.DataFrame)
    heat_builds: pd.DataFrame = field(default_factory=pd.DataFrame)
    folder: Path | None = None  # Where it was loaded from.
    find_queries: Callable[[], pd.DataFrame] = no_queries  # That table is large, so it is made only when it is needed.

    @cached_property
    def queries(self) -> pd.DataFrame:
        """The kept queries, with a row for each index that answered each. It is empty if the run has none."""
        return self.find_queries()

    def query_times(self, point: Point, group: str) -> Array:
        """Return the microseconds of a point's index on each of its kept queries in one race."""
        assert point.cell is not None
        return self._query_times.get((group, point.index_key, point.cell.timed), np.empty(0))

    @cached_property
    def _query_times(self) -> dict[tuple[Any, ...], Array]:
        times = {}
        names = ["group", *INDEX, *CELL]
        for values, us in self.queries.groupby(names, dropna=False)["us"]:
            row = dict(zip(names, values, strict=True))
            times[row["group"], *key_of(row)] = us.to_numpy()
        return times

    def save(self, folder: Path) -> None:
        """Write the kept queries, the five tables and `run.json` into a folder."""
        write_queries(self.queries, folder)
        self.save_tables(folder)

    def save_tables(self, folder: Path) -> None:
        """Write the five tables and `run.json` into a folder."""
        for name, layout in (_SUMMARIES | _BY_HEAT).items():
            layout.write(folder / f"{name}.csv", getattr(self, name))
        write_json(folder / "run.json", self.run)

    @classmethod
    def load(cls, folder: Path | str) -> "Results":
        """Read a results folder of this or any older format. Raise `UserError` if it is missing, damaged or newer."""
        folder = Path(folder)
        if folder.is_file():
            raise UserError(f"{folder} is a file; give the results folder that holds it")
        if not folder.exists():
            raise UserError(f"there is no folder {folder}")
        try:
            run = read_json(folder / "run.json")
            if run["format"] > FORMAT:
                raise UserError(f"{folder} has format {run['format']}, from a newer tregion; this one reads {FORMAT}")
            has_heats = run["format"] > 1 and any(_file_of(name, folder).exists() for name in _BY_HEAT)
            layouts = _SUMMARIES | _BY_HEAT if has_heats else _SUMMARIES
            upgrade = partial(older_formats.with_later_columns, format_=run["format"])
            tables: dict[str, Any] = {name: one.read(_file_of(name, folder), upgrade) for name, one in layouts.items()}
            results = cls(run, **tables, find_queries=partial(read_queries, folder.absolute()))
            if run["format"] < 3:  # All the figures that compared the same indexes shared one race, with no owner.
                results.experiment = Experiment.of_record(run)
            results.folder = folder
            _ = results.experiment  # Built now, so that a damaged record is reported below.
            if not has_heats:
                results.estimates = older_formats.Spreads(results._summaries, [], [])
        except UserError:
            raise
        except FileNotFoundError as error:
            raise UserError(f"{folder} is not a results folder: it has no {Path(error.filename).name}") from error
        except (OSError, EOFError, zlib.error, ValueError, KeyError, TypeError) as error:
            raise UserError(f"the results in {folder} are damaged: {type(error).__name__}: {error}") from error
        return results

    @cached_property
    def experiment(self) -> Experiment:
        """The suite, data sets and algorithms of the run, with a distinct label for each data set."""
        experiment = Experiment.of_record(self.run).with_owners()
        return experiment._replace(datasets=labels.told_apart(experiment.datasets))

    @cached_property
    def estimates(self) -> Estimates:
        """The means, ratios and intervals that are computed from the run's heats."""
        return Estimates(self._summaries, [*rows_of(self.heats), *rows_of(self.heat_builds)], rows_of(self.heat_pairs))

    def measurement(self, point: Point) -> Row | None:
        """Return a point's row of `measurements.csv`, or None if it was not measured.

        A point without a cell gets its row of `builds.csv`.
        """
        return self._summaries.get((point.index_key, point.cell))

    def build(self, point: Point) -> Row | None:
        """Return the row of `builds.csv` for a point's index, or None if the index was not built.

        For a search or after changes, the size and the build time come from the point's own race, so that they include
        what the index built for that purpose.
        """
        summary = self._summaries.get((point.index_key, None))
        measured = self.measurement(point)
        has_own_build = point.is_search or point.sample.changed
        if not (has_own_build and summary and measured and measured["status"] == "ok"):
            return summary
        quantities = (Quantity(point._replace(cell=None), column) for column in ("index_bytes", "build_s"))
        return summary | {one.column: self.estimates.value(one, measured["group"]).middle for one in quantities}

    @property
    def clock_warning(self) -> str:
        """A sentence that warns of a coarse clock on the machine that measured, or "" if the clock was fine."""
        step = self.run["machine"].get("clock_ns", 0)
        if step < COARSE_NS:
            return ""
        return f"The clock moved in steps of {step:,} ns or more, so the times of the quickest queries are rough."

    def contention_warning(self, rows: list[Row] | None = None) -> str:
        """Return a warning if threads lost much of their time to other processes, or else "".

        It is about the given rows of measurements, or about all of them by default.
        """
        rows = rows_of(self.measurements) if rows is None else rows
        losses = [row["time_lost"] for row in rows if row.get("time_lost", 0) > NOTABLE_LOSS]
        if not losses:
            return ""
        return (
            f"The machine was busy: with several threads, up to {max(losses):.0%} of the time was lost to other "
            "processes. That loss is left out for one thread but not for several, so several look slower than they are."
        )

    def failures(self) -> list[Row]:
        """List one row for each index and way of failing, with the number of cells that failed so under `cells`."""
        failed: dict[tuple[Any, ...], Row] = {}
        for table, cells in ((self.measurements, 1), (self.builds, 0)):
            for row in rows_of(table[table["status"].isin(FAILED)]):
                key = tuple(row[column] for column in [*INDEX, "status"])
                failed.setdefault(key, row | {"cells": 0})
                failed[key]["cells"] += cells
        return list(failed.values())

    @cached_property
    def _summaries(self) -> dict[tuple[Any, ...], Row]:
        """Every row of `measurements.csv` and `builds.csv`, by its index and cell."""
        return {key_of(row): row for row in [*rows_of(self.measurements), *rows_of(self.builds)]}


def _file_of(table: str, folder: Path) -> Path:
    """Return the path of a table's CSV file, or of its compressed form if a published folder has only that."""
    plain = folder / f"{table}.csv"
    compressed = folder / f"{table}.csv.gz"
    return compressed if compressed.exists() and not plain.exists() else plain
