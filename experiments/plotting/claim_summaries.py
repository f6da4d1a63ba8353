"""Sum up a run's verdicts for a reader: one sentence for each paper, and one line for each claim."""

from typing import Any, NamedTuple

from tregion.experiments.analysis import labels
from tregion.experiments.analysis.claims import wording
from tregion.experiments.analysis.claims.verdicts import Verdicts
from tregion.experiments.analysis.columns import rows_of
from tregion.experiments.papers.catalogue import PAPERS
from tregion.experiments.papers.records import Claim, Paper

EARLIER = (
    "These verdicts were judged by the earlier rules, and are kept as this folder's claims.csv has them. "
    "Those rules tried the open choices one at a time, and graded the amounts that the papers give."
)
# For one claim, and for several.
_PREDICATES = {
    "holds": ("holds", "hold"),
    "partly": ("holds partly", "hold partly"),
    "mixed": ("differs between the data sets", "differ between the data sets"),
    "unresolved": ("is too close to call", "are too close to call"),
    "not reproduced here": ("was not reproduced", "were not reproduced"),
}
_SAME_AS = {"fails": "not reproduced here", "not comparable": "unresolved"}  # Words of the earlier rules.


class TestedClaim(NamedTuple):
    """A claim with its rows of `claims.csv`, for the data sets on which it was tested."""

    claim: Claim
    rows: list[dict[str, Any]]

    @property
    def overall(self) -> str:
        """The verdict that all the data sets share, or "mixed"."""
        verdicts = {_SAME_AS.get(row["verdict"], row["verdict"]) for row in self.rows}
        return verdicts.pop() if len(verdicts) == 1 else "mixed"


class TestedPaper(NamedTuple):
    paper: Paper
    claims: list[TestedClaim]

    @property
    def headlines(self) -> list[TestedClaim]:
        return [tested for tested in self.claims if tested.claim.headline]

    @property
    def lesser(self) -> list[TestedClaim]:
        return [tested for tested in self.claims if not tested.claim.headline]

    @property
    def sentence(self) -> str:
        """Count its headline claims by verdict, and name those that were not reproduced."""
        parts = []
        for verdict, (singular, plural) in _PREDICATES.items():
            names = [f"“{tested.claim.headline}”" for tested in self.headlines if tested.overall == verdict]
            if names:
                count = "all" if len(names) == len(self.headlines) > 1 else len(names)
                parts.append(f"{count} {singular if len(names) == 1 else plural}")
            if names and verdict == "not reproduced here":
                parts[-1] += f": {and_joined(names)}"
        return f"Of the {labels.counted(len(self.headlines), 'main claim')} that this run tests, {and_joined(parts)}."


def tested_papers(verdicts: Verdicts) -> list[TestedPaper]:
    """List the papers of which this run tests any claim."""
    rows = [row for row in rows_of(verdicts.claims) if row["verdict"] != "untested"]
    papers = []
    for paper in PAPERS.values():
        claims = [TestedClaim(claim, [row for row in rows if row["claim"] == claim.id]) for claim in paper.claims]
        if tested := [claim for claim in claims if claim.rows]:
            papers.append(TestedPaper(paper, tested))
    return papers


def lines_on_added(verdicts: Verdicts) -> dict[str, list[str]]:
    """For each added index, say for each kind of query in how many scenarios it is ahead of the papers' best."""
    lines: dict[str, list[str]] = {}
    for heading, results in verdicts.judgement.added.items():
        has_several_sets = len({result.dataset["name"] for result in results}) > 1
        for result in results:
            line = f"{result.claim.headline} "
            if has_several_sets:
                line += f"On {labels.dataset_name(result.dataset)}: "
            if len(result.leads) == 1:
                (lead,) = result.leads
                line += (
                    f"It is {lead.outcome}, at {wording.times(lead.interval.middle)} the speed of {lead.rival.label}."
                )
            else:
                line += f"It is {wording.counts(lead.outcome for lead in result.leads)} scenarios."
            if result.hangs_on:
                line += f" That hangs on {result.hangs_on.question}."
            lines.setdefault(heading, []).append(line)
    return lines


def and_joined(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))
