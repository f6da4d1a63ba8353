"""The papers' claims, as rules over the results tables."""

from typing import NamedTuple

import pandas as pd

from tregion.experiments.analysis.claims import regiontrie_paper, tregion_queries, tregion_scaling
from tregion.experiments.analysis.claims.grading import Claim
from tregion.experiments.analysis.claims.questions import HEADLINES
from tregion.experiments.analysis.claims.rulings import Bench, Ruling
from tregion.experiments.analysis.results import Results
from tregion.experiments.suites.points import Dataset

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


def claims_table(judged: list[Judged]) -> pd.DataFrame:
    return pd.DataFrame(
        {"claim": claim.name, "dataset": dataset["name"], "paper": claim.paper}
        | {"measured": finding.explained, "verdict": finding.verdict, "source": claim.source}
        | {"statement": claim.statement, "rule": claim.rule_text, "counters": finding.counters}
        | {"at_best": finding.at_best, "at_worst": finding.at_worst, "why": finding.why}
        | {"settings": finding.settings if finding.verdict != "untested" else ""}
        | {"verdict_with_additions": finding.with_additions.verdict if finding.with_additions else ""}
        | {"measured_with_additions": finding.with_additions.explained if finding.with_additions else ""}
        | {"headline": claim.name in HEADLINES, "paired_queries": finding.queries or None}
        for claim, findings in judged
        for dataset, finding in findings
    )
