"""A log of the user's own queries, held as arrays."""

from typing import NamedTuple

import numpy as np

from tregion.arrays import Array
from tregion.experiments.data.targets import MeantPlaces
from tregion.geometry.globe import is_in_degrees
from tregion.text.strings import Strings

Bounds = tuple[float, float, float, float]


class QueryLog(NamedTuple):
    """The queries of a log, with one row in each array for each query. Positions are in the data's own coordinates."""

    texts: Strings  # Folded.
    words: Strings  # The one word of each text, or "" if the text has several.
    points: Array
    boxes: Array  # Empty if the file has none, and NaN where a row has none.
    targets: Array  # The positions of the places that were meant. Empty if the file has none.
    meant: MeantPlaces | None = None  # Set for one data set, if the log has targets and the data is in degrees.
    target_refs: Strings | None = None  # The refs of the places that were meant, with "" for none.

    def for_data_in(self, bounds: Bounds) -> "QueryLog":
        """Return the log with its longitudes in the convention of the data that has these bounds.

        A log's longitudes are read as lying within ±180, but the data's may run from 0 to 360.
        """
        if not is_in_degrees(bounds) or bounds[2] <= 180 or bounds[0] < 0:
            return self
        points = self.points + np.outer(self.points[:, 0] < 0, [360, 0])
        return self._replace(points=points, boxes=self.boxes + np.outer(self.boxes[:, 2] < 0, [360, 0, 360, 0]))
