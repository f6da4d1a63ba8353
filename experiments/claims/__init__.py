"""The papers' claims, as rules over the results tables."""

from typing import NamedTuple

from experiments.claims import regiontrie_paper, tregion_paper
from experiments.claims.evidence import Evidence, Lean, UntestedError
from experiments.claims.grading import Claim, Finding, Verdict
from experiments.results import Results
from experiments.suites.points import Dataset

CLAIMS = [*tregion_paper.CLAIMS, *regiontrie_paper.CLAIMS]


class Ruling(NamedTuple):
    """A claim is judged twice: with every interval read in its favour, and with every one read against it."""

    at_best: Verdict
    at_worst: Verdict
    measured: str  # From the middles of the intervals.
    counters: str = ""

    @property
    def verdict(self) -> Verdict:
        return self.at_best if self.at_best == self.at_worst else "unresolved"

    @property
    def explained(self) -> str:
        both = f" ({self.at_best} at best, {self.at_worst} at worst)"
        return self.measured + (both if self.verdict == "unresolved" else "")


class Judged(NamedTuple):
    claim: Claim
    findings: list[tuple[Dataset, Ruling]]

    @property
    def is_tested(self) -> bool:
        return any(ruling.verdict != "untested" for _, ruling in self.findings)


def judge(results: Results) -> list[Judged]:
    datasets = results.experiment.datasets
    return [Judged(claim, [(data, _ruling(claim, results, data)) for data in datasets]) for claim in CLAIMS]


def _ruling(claim: Claim, results: Results, dataset: Dataset) -> Ruling:
    def finding(lean: Lean) -> Finding:
        try:
            return claim.rule(Evidence(results, dataset, lean))
        except UntestedError as reason:
            return Finding("untested", str(reason))

    middle = finding(Lean.NEITHER)
    return Ruling(finding(Lean.FOR).verdict, finding(Lean.AGAINST).verdict, middle.measured, middle.counters)
