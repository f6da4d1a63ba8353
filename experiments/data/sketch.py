"""Summarise a data set for the report's map. The summary holds counts on a coarse raster, and no row of the data."""

from typing import Any

import numpy as np

import tregion
from tregion import Places
from tregion.structures.partition import partition_space

_RASTER = (150, 240)  # Rows and columns.
_LENGTH = 2  # The characters in the text of the example query.
_SIDE = 0.08  # The side of the example query's box.
_REGIONS = 64


def sketch(places: Places, seed: int) -> dict[str, Any]:
    """Return what the report's map shows: the places' density, Tregion's regions, and one range query's answers."""

    def raster(ids: Any) -> Any:
        return np.histogram2d(places.y[ids], places.x[ids], _RASTER, [[0, 1], [0, 1]])[0]

    place = int(np.random.default_rng(seed).integers(len(places)))
    text = places.keys[place][:_LENGTH]
    x, y = np.round([places.x[place], places.y[place]], 2).tolist()
    box = (x - _SIDE / 2, y - _SIDE / 2, x + _SIDE / 2, y + _SIDE / 2)
    answers = tregion.build(places, "brute-force").range(text, box).ids
    density = np.log1p(raster(slice(None)))
    return {
        "density": ["".join(map(str, row)) for row in np.ceil(density / density.max() * 9).astype(int)],
        "regions": partition_space(places, "quadtree", _REGIONS).boxes.tolist(),
        "text": text,
        "box": box,
        "answers": len(answers),
        "answer_cells": np.flatnonzero(raster(answers)).tolist(),
    }
