"""The stored run of the suite `scenarios`, which a run on small data is shown beside."""

from collections import Counter
from typing import NamedTuple

import pandas as pd

from tregion.experiments.analysis import labels
from tregion.experiments.analysis.claims.rule import verdict_of
from tregion.experiments.analysis.results import Results
from tregion.experiments.bundled import STORED_SCENARIOS
from tregion.experiments.files import read_json

SMALLEST_IN_PAPERS = 1_000_000  # Places.


class FullScale(NamedTuple):
    scenarios: pd.DataFrame  # Its `scenarios.csv`.
    datasets: list[str]  # Their titles, which call synthetic data so.

    def leads(self, claim: str) -> pd.DataFrame:
        return self.scenarios[self.scenarios["claim"] == claim]

    def verdicts(self, claim: str) -> str:
        """Give a claim's verdict, or count the data sets for each verdict if they differ. Empty if it has none."""
        found = Counter(verdict_of(rows["outcome"]) for _, rows in self.leads(claim).groupby("dataset"))
        if len(found) == 1:
            return next(iter(found))
        return ", ".join(f"{verdict} on {count}" for verdict, count in found.most_common())


def is_small(results: Results) -> bool:
    """Tell whether all of a run's data is smaller than any of the papers'."""
    experiment = results.experiment
    return max(map(experiment.objects, [*experiment.datasets, *experiment.hidden])) < SMALLEST_IN_PAPERS


def full_scale_beside(results: Results) -> FullScale | None:
    """Load the stored scenarios, if this run is small enough to need them beside it."""
    if not is_small(results):
        return None
    datasets = read_json(STORED_SCENARIOS / "run.json")["datasets"]
    titles = [labels.dataset_title(dataset, dataset["places"]) for dataset in datasets]
    return FullScale(pd.read_csv(STORED_SCENARIOS / "scenarios.csv"), titles)
