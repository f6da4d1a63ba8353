"""Finding the single queries on which an index loses the most time to its best rival."""

import pandas as pd

from tregion.experiments.analysis.columns import CELL
from tregion.experiments.analysis.query_table import BOX, POINT
from tregion.experiments.analysis.results import Results

_RACE_AND_CELL = ["group", "dataset", "objects", *CELL]
_SAME_QUERY = ["dataset", "objects", *CELL, "text", *POINT, *BOX]


def greatest_losses(results: Results, algorithm: str, count: int, rivals: set[str]) -> pd.DataFrame:
    """Return the kept queries on which an algorithm is the most microseconds behind its best rival, worst first.

    The best rival is chosen for each cell, as the index of one of the algorithms `rivals` with the least mean time.
    Each row has the query, `options` and `us` for the algorithm, and `rival`, `rival_options` and `rival_us`.
    A query that was asked more than once gets its median times.
    """
    queries = results.queries
    own = queries[queries["algorithm"] == algorithm]
    others = queries[queries["algorithm"].isin(rivals - {algorithm}) & queries["group"].isin(own["group"].unique())]
    index = [*_RACE_AND_CELL, "algorithm", "options"]
    means = others.groupby(index, dropna=False, as_index=False)["us"].mean()
    best = means.sort_values("us").drop_duplicates(_RACE_AND_CELL)
    of_best = others.merge(best[index])[[*index, "heat", "number", "us"]]
    pairs = own.merge(of_best.rename(columns={"algorithm": "rival", "options": "rival_options", "us": "rival_us"}))

    who = ["options", "rival", "rival_options"]
    medians = pairs.groupby([*_SAME_QUERY, *who], dropna=False, as_index=False)[["results", "us", "rival_us"]].median()
    losses = medians.assign(lost_us=medians["us"] - medians["rival_us"]).sort_values("lost_us", ascending=False)
    return losses[losses["lost_us"] > 0].drop_duplicates(_SAME_QUERY).head(count)
