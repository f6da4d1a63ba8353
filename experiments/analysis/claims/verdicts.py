"""The verdicts of a results folder: today's, or those that an earlier release stored there."""

from typing import NamedTuple

import pandas as pd

from tregion.experiments.analysis.claims.judging import Judgement, judge
from tregion.experiments.analysis.claims.tables import claims_table, scenarios_table
from tregion.experiments.analysis.earlier_verdicts import earlier_verdicts
from tregion.experiments.analysis.results import Results


class Verdicts(NamedTuple):
    claims: pd.DataFrame  # The content of `claims.csv`.
    scenarios: pd.DataFrame  # The content of `scenarios.csv`. The earlier rules had no scenarios, so it is then empty.
    judgement: Judgement  # What both tables were made from. It is empty too under the earlier rules.
    are_earlier: bool


def verdicts_of(results: Results) -> Verdicts:
    """Judge a run, unless its folder holds the verdicts of an earlier release. Those are kept as they are."""
    earlier = earlier_verdicts(results.folder)
    if earlier is None:
        judgement = judge(results)
        return Verdicts(claims_table(results, judgement), scenarios_table(results, judgement), judgement, False)
    shown = earlier["dataset"].isin([dataset["name"] for dataset in results.experiment.datasets])
    nothing = Judgement({}, {})
    return Verdicts(earlier[shown].reset_index(drop=True), scenarios_table(results, nothing), nothing, True)
