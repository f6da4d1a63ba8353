"""The papers' claims, as rules over the results tables."""

from typing import NamedTuple

from experiments.claims import regiontrie_paper, tregion_paper
from experiments.claims.evidence import Evidence, UntestedError
from experiments.claims.grading import Claim, Finding
from experiments.points import Dataset
from experiments.results import Results

CLAIMS = [*tregion_paper.CLAIMS, *regiontrie_paper.CLAIMS]


class Judged(NamedTuple):
    claim: Claim
    findings: list[tuple[Dataset, Finding]]

    @property
    def is_tested(self) -> bool:
        return any(finding.verdict != "untested" for _, finding in self.findings)


def judge(results: Results) -> list[Judged]:
    datasets = results.experiment.datasets
    return [Judged(claim, [(data, _finding(claim, Evidence(results, data))) for data in datasets]) for claim in CLAIMS]


def _finding(claim: Claim, evidence: Evidence) -> Finding:
    try:
        return claim.rule(evidence)
    except UntestedError as reason:
        return Finding("untested", str(reason))
