"""The papers' claims, as rules over the results tables."""

from typing import NamedTuple

from experiments.analysis import Results
from experiments.analysis.claims import regiontrie_paper, tregion_queries, tregion_scaling
from experiments.analysis.claims.grading import Claim
from experiments.analysis.claims.questions import HEADLINES
from experiments.analysis.claims.rulings import Bench, Ruling
from experiments.suites.points import Dataset

CLAIMS = [*tregion_queries.CLAIMS, *tregion_scaling.CLAIMS, *regiontrie_paper.CLAIMS]


class Judged(NamedTuple):
    claim: Claim
    findings: list[tuple[Dataset, Ruling]]

    @property
    def is_headline(self) -> bool:
        return self.claim.name in HEADLINES

    @property
    def is_measured(self) -> bool:
        return any(ruling.times or ruling.verdict != "untested" for _, ruling in self.findings)


def judge(results: Results) -> list[Judged]:
    benches = [Bench(results, dataset) for dataset in results.experiment.datasets]
    return [Judged(claim, [(bench.dataset, bench.both_forms(claim)) for bench in benches]) for claim in CLAIMS]
