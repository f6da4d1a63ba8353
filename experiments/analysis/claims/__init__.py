"""The papers' claims, as rules over the results tables."""

from typing import NamedTuple

from experiments.analysis import Results
from experiments.analysis.claims import regiontrie_paper, tregion_queries, tregion_scaling
from experiments.analysis.claims.evidence import NOT_MEASURED, Evidence, Lean, UntestedError
from experiments.analysis.claims.grading import Claim, Finding, Verdict
from experiments.analysis.claims.sources import Settings
from experiments.suites.points import Dataset

CLAIMS = [*tregion_queries.CLAIMS, *tregion_scaling.CLAIMS, *regiontrie_paper.CLAIMS]


class Ruling(NamedTuple):
    """A claim is judged twice: with every interval read in its favour, and with every one read against it."""

    at_best: Verdict
    at_worst: Verdict
    measured: str  # From the middles of the intervals.
    counters: str
    settings: Settings
    doubt: str
    with_additions: "Ruling | None" = None  # Where both settings were measured.

    @property
    def verdict(self) -> Verdict:
        return self._worded(self.at_best) if self.at_best == self.at_worst else "unresolved"

    @property
    def why(self) -> str:
        return self.doubt if self.verdict in ("not reproduced here", "not comparable") else ""

    @property
    def explained(self) -> str:
        both = f" ({self._worded(self.at_best)} at best, {self._worded(self.at_worst)} at worst)"
        return self.measured + (both if self.verdict == "unresolved" else "")

    def _worded(self, grade: Verdict) -> Verdict:
        return "not reproduced here" if grade == "fails" and self.doubt else grade


class Judged(NamedTuple):
    claim: Claim
    findings: list[tuple[Dataset, Ruling]]

    @property
    def is_tested(self) -> bool:
        return any(ruling.verdict != "untested" for _, ruling in self.findings)


def judge(results: Results) -> list[Judged]:
    datasets = results.experiment.datasets
    return [Judged(claim, [(data, _both(claim, results, data)) for data in datasets]) for claim in CLAIMS]


def _both(claim: Claim, results: Results, dataset: Dataset) -> Ruling:
    """A run that has only the library's defaults, as `compare` and older suites do, is judged on those."""
    published, ours = (
        _ruling(claim, results, dataset, "as published"),
        _ruling(claim, results, dataset, "with additions"),
    )
    if published.measured == NOT_MEASURED != ours.measured:
        return ours
    return published if ours.verdict == "untested" else published._replace(with_additions=ours)


def _ruling(claim: Claim, results: Results, dataset: Dataset, settings: Settings) -> Ruling:
    def finding(lean: Lean) -> Finding:
        try:
            return claim.rule(Evidence(results, dataset, lean, settings))
        except UntestedError as reason:
            return Finding("untested", str(reason))

    _, measured, counters = finding(Lean.NEITHER)
    return Ruling(finding(Lean.FOR).verdict, finding(Lean.AGAINST).verdict, measured, counters, settings, claim.doubt)
