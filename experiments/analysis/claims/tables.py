"""Make the tables `claims.csv` and `scenarios.csv`. docs/results.md describes their columns."""

from typing import Any

import pandas as pd

from tregion.experiments.analysis import labels
from tregion.experiments.analysis.claims import wording
from tregion.experiments.analysis.claims.evidence import Evidence
from tregion.experiments.analysis.claims.judging import ClaimResult, Judgement, nodes_in
from tregion.experiments.analysis.claims.rule import outcome_of, verdict_of
from tregion.experiments.analysis.estimates import Quantity
from tregion.experiments.analysis.results import Results
from tregion.experiments.papers.catalogue import CHOICES
from tregion.experiments.papers.records import Comparison

SCENARIO_COLUMNS = ["claim", "dataset", *CHOICES, "lead", "low", "high", "worst", "outcome"]
SCENARIO_COLUMNS += ["rival", "worst_at", "in_figures", "paired_queries", "nodes_a_query"]


def claims_table(results: Results, judgement: Judgement) -> pd.DataFrame:
    """Make a row for each claim of the papers on each data set."""
    rows = [_claim_row(results, result) for result in judgement.of_papers]
    return pd.DataFrame(rows).astype({"paired_queries": "Int64"})


def scenarios_table(results: Results, judgement: Judgement) -> pd.DataFrame:
    """Make a row for each headline comparison and added index, on each data set, in each measured scenario."""
    evidences = {dataset["name"]: Evidence(results, dataset) for dataset in results.experiment.datasets}
    rows = []
    for result in (result for group in judgement.with_scenarios.values() for result in group):
        claim = result.claim
        assert isinstance(claim, Comparison)
        for lead in result.leads:
            factors = lead.interval.named("lead", "low", "high") | {"worst": lead.worst.interval.middle}
            nodes = nodes_in(lead, claim, evidences[result.dataset["name"]])
            row: dict[str, Any] = {"claim": claim.id, "dataset": result.dataset["name"]}
            row |= dict.fromkeys(CHOICES) | lead.scenario
            row |= {column: float(f"{factor:.4g}") for column, factor in factors.items()}
            row["outcome"] = lead.outcome
            row["rival"] = lead.rival.label
            row["worst_at"] = wording.point_in_words(lead.worst.point)
            row["in_figures"] = lead.scenario == claim.usual_scenario
            row["paired_queries"] = lead.paired_queries
            row["nodes_a_query"] = ", ".join(f"{label} {labels.number(count)}" for label, count in nodes.items())
            rows.append(row)
    table = pd.DataFrame(rows, columns=SCENARIO_COLUMNS, dtype=object)
    return table.convert_dtypes().astype(dict.fromkeys(["lead", "low", "high", "worst"], float))


def _claim_row(results: Results, result: ClaimResult) -> dict[str, Any]:
    claim, tuned = result.claim, result.tuned
    at_best = at_worst = result.verdict
    if result.verdict and result.leads:
        at_best = verdict_of(outcome_of(lead.interval.high, lead.interval.high) for lead in result.leads)
        at_worst = verdict_of(outcome_of(lead.interval.low, lead.interval.low) for lead in result.leads)
    return {
        "claim": claim.id,
        "dataset": result.dataset["name"],
        "paper": claim.paper,
        "measured": wording.measured(result),
        "verdict": result.verdict or "",
        "source": claim.source,
        "statement": claim.statement,
        "rule": wording.rule_of(claim),
        "counters": _counters(results, result),
        "at_best": at_best or "",
        "at_worst": at_worst or "",
        "why": wording.why(result),
        "settings": "" if result.why_untested else "as published",
        "verdict_with_additions": (tuned.verdict or "") if tuned else "",
        "measured_with_additions": wording.measured(tuned) if tuned else "",
        "headline": bool(claim.headline),
        "paired_queries": min((lead.paired_queries for lead in result.leads), default=0) or None,
    }


def _counters(results: Results, result: ClaimResult) -> str:
    """Give both sides' times and work at the worst point of the figures' scenario."""
    if not result.usual_lead:
        return ""
    worst = result.usual_lead.worst
    theirs, ours, race = worst.pair
    sides = []
    for side, quantity in ((worst.leader, ours), (worst.rival, theirs)):
        if quantity.point.cell is None:
            return ""
        values = []
        for column, unit in {"mean_us": "µs", "work_nodes": "nodes", "work_places": "places"}.items():
            value = results.estimates.value(Quantity(quantity.point, column), race).middle
            if value > 1e-9:
                values.append(f"{labels.number(value)} {unit}")
        where = wording.point_in_words({**worst.point, **side.settings})
        sides.append(f"{side.label}{' at ' + where if where else ''}: {', '.join(values)}")
    return "; ".join(sides)
