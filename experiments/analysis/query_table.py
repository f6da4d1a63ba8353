"""`queries.parquet`: a sample of each cell's queries, with the time that each index took on each of them."""

import math
from collections.abc import Collection
from itertools import groupby
from pathlib import Path

import numpy as np
import pandas as pd

from tregion.experiments.analysis.columns import CELL, INDEX, Row, key_of
from tregion.experiments.errors import UserError
from tregion.experiments.measuring.kept_queries import MOST_KEPT
from tregion.experiments.measuring.record import HeatRecord, KeptQueries
from tregion.experiments.suites.cells import Cell, fields_of_type
from tregion.system.drafts import atomically

FILE = "queries.parquet"
POINT = ["x", "y"]
BOX = ["west", "south", "east", "north"]
_MEASUREMENT = ["group", "heat", *INDEX, *CELL]
COLUMNS = [*_MEASUREMENT, "number", "text", *POINT, *BOX, "results", "us"]


def query_table(heats: list[tuple[str, HeatRecord]], sound: Collection[object]) -> pd.DataFrame:
    """Make the table of kept queries from the records of the heats, which come with the names of their races.

    Only the measurements whose keys are in `sound` get rows, since the time of a wrong answer is no result.
    """
    heat_counts = {race: len(list(own)) for race, own in groupby(sorted(race for race, _ in heats))}
    measurements: list[Row] = []
    reached: list[np.ndarray] = []  # For each of those, the positions of its queries among `texts`.
    numbers: list[np.ndarray] = []
    texts: list[str] = []
    positions = [np.empty((0, len(POINT) + len(BOX)))]
    results: list[int] = []
    times: list[float] = []
    for race, heat in heats:
        most = max(MOST_KEPT // heat_counts[race], 1)
        for cell, kept in heat["kept"].items():
            settings = Cell(*heat["cells"][cell])._asdict()
            for index, own in kept["times"].items():
                key = dict(zip(INDEX, heat["indexes"][index]["key"], strict=True))
                measurement = {"group": race, "heat": heat["heat"]} | key | settings
                if key_of(measurement) not in sound:
                    continue
                count = int(np.searchsorted(own["reached"], most))
                measurements.append(measurement)
                numbers.append(np.array(own["reached"][:count], np.int64))
                reached.append(numbers[-1] + len(texts))
                results += own["results"][:count]
                times += own["us"][:count]
            texts += kept["texts"]
            positions.append(_points_and_boxes(kept))
    if not measurements:
        return no_queries()

    asked = pd.DataFrame(np.concatenate(positions), columns=[*POINT, *BOX]).assign(text=texts)
    table = pd.concat(
        [
            _typed(pd.DataFrame(measurements))
            .take(np.repeat(range(len(reached)), list(map(len, reached))))
            .reset_index(),
            asked.take(np.concatenate(reached)).reset_index(drop=True),
        ],
        axis=1,
    )
    return table.assign(number=np.concatenate(numbers), results=np.array(results, np.int64), us=times)[COLUMNS]


def no_queries() -> pd.DataFrame:
    """Return a table with the usual columns and no rows."""
    return pd.DataFrame(columns=COLUMNS)


def write_queries(table: pd.DataFrame, folder: Path) -> None:
    with atomically(folder / FILE) as draft:
        table.to_parquet(draft, compression="zstd", index=False)


def read_queries(folder: Path) -> pd.DataFrame:
    """Read a folder's kept queries. The file is optional, so the table is empty without it."""
    if not (folder / FILE).exists():
        return no_queries()
    try:
        return pd.read_parquet(folder / FILE)
    except (OSError, ValueError) as error:
        raise UserError(f"{folder / FILE} is damaged: {error}. The other results open without that file") from None


def _points_and_boxes(kept: KeptQueries) -> np.ndarray:
    """Return a row of x, y, west, south, east and north for each query. A box's point is its middle."""
    where = np.array(kept["where"])
    if where.shape[1] == len(POINT):
        return np.hstack([where, np.full((len(where), len(BOX)), math.nan)])
    return np.hstack([where[:, :2] / 2 + where[:, 2:] / 2, where])


def _typed(measurements: pd.DataFrame) -> pd.DataFrame:
    """Give the cell's columns the types that they have in the other tables, where "" or NaN stands for no value."""
    texts = {field: measurements[field].fillna("").astype(str) for field in fields_of_type(str)}
    numbers = {field: measurements[field].astype(float) for field in fields_of_type(float) | fields_of_type(int)}
    return measurements.assign(**texts, **numbers)
