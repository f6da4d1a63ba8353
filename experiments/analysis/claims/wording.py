"""Put what was found about a claim into words."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from tregion.experiments.analysis import labels
from tregion.experiments.analysis.claims.judging import ClaimResult
from tregion.experiments.analysis.claims.leads import Lead
from tregion.experiments.analysis.claims.rule import Outcome
from tregion.experiments.analysis.statistics import geometric_mean
from tregion.experiments.papers.records import Amount, Claim, Comparison, Scenario

# Every rule of today begins with these words, which is how a stored `claims.csv` shows by which rules it was judged.
RULE_OPENING = "By scenarios:"
_MEASURES = {"fetch_us": "fetching time", "work": "work", "work_nodes": "nodes a query", "build_s": "build time"}
_MEASURES |= {"index_bytes": "size", "nodes": "number of nodes"}


def times(factor: float) -> str:
    """Write a factor with two significant digits, or three near the margin, as in "2.4×"."""
    if factor >= 10:
        return f"{factor:,.0f}×"
    return f"{factor:.2f}×" if 0.1 <= factor < 1.3 else f"{factor:#.2g}×"


def span(factors: Iterable[float]) -> str:
    ordered = sorted(factors)
    return " to ".join(dict.fromkeys([times(ordered[0]), times(ordered[-1])]))


def counts(outcomes: Iterable[Outcome]) -> str:
    """Count outcomes, as in "ahead in 4, close in 2 and behind in 0"."""
    found = Counter(outcomes)
    return f"ahead in {found['ahead']}, close in {found['close']} and behind in {found['behind']}"


def point_in_words(point: dict[str, Any]) -> str:
    return ", ".join(str(value) if axis == "query" else labels.setting(axis, value) for axis, value in point.items())


def scenario_in_words(claim: Comparison, scenario: Scenario) -> str:
    return ", ".join(choice.levels[scenario[choice.name]] for choice in claim.choices)


def our_factor(claim: Comparison, lead: Lead) -> str:
    """Give the factor of ours that answers to the paper's own figure."""
    by_point = [factor.interval.middle for factor in lead.by_point]
    match claim.quoted:
        case "lead":
            return times(lead.interval.middle)
        case "greatest":
            return f"up to {times(max(by_point))}"
        case "range":
            return span(by_point)
        case "greatest over any":
            return f"up to {times(max(factor.interval.middle for own in lead.factors for factor in own))}"
        case "each point":
            return ", ".join(f"{times(one.interval.middle)} at {point_in_words(one.point)}" for one in lead.by_point)
        case "each pair":
            means = {own[0].leader.label: geometric_mean([one.interval.middle for one in own]) for own in lead.factors}
            return ", ".join(f"{label} {times(mean.middle)}" for label, mean in means.items())


def beside_the_paper(result: ClaimResult) -> str:
    """Set our factor in the figures' scenario beside the paper's, or return "" if the paper gives none."""
    claim, lead = result.claim, result.usual_lead
    if not (isinstance(claim, Comparison) and claim.amounts and lead):
        return ""
    return f"{our_factor(claim, lead)}; the paper has {claim.paper}"


def measured(result: ClaimResult) -> str:
    """Say what was found, in one line."""
    claim = result.claim
    if result.why_untested:
        return result.why_untested
    if isinstance(claim, Amount):
        assert result.amount is not None
        return claim.wording.format(labels.number(result.amount))
    assert isinstance(claim, Comparison)
    if not claim.is_graded:
        return our_factor(claim, result.leads[0])
    amount = beside_the_paper(result)
    if len(result.leads) > 1:
        text = f"{counts(lead.outcome for lead in result.leads)} scenarios"
        text += f", with leads of {span(lead.interval.middle for lead in result.leads)}"
        return f"{text}. In the figures' scenario: {amount}" if amount else text
    (lead,) = result.leads
    text = f"a lead of {times(lead.interval.middle)}"
    if lead.interval.is_bounded and times(lead.interval.low) != times(lead.interval.high):
        text += f" ({span(lead.interval.ends)})"
    if claim.is_always:
        text += f" at its worst, over {lead.rival.label} at {point_in_words(lead.worst.point)}"
    elif len(claim.points) > 1:
        text += f" overall, and {times(lead.worst.interval.middle)} at {point_in_words(lead.worst.point)}"
    if amount and claim.quoted == "lead":
        return f"{text}; the paper has {claim.paper}"
    return f"{text}. It is {amount}" if amount else text


def why(result: ClaimResult) -> str:
    """Say on which choice the outcome hangs, and whether any scenarios were not measured."""
    claim = result.claim
    if not (isinstance(claim, Comparison) and result.leads):
        return ""
    sentences = []
    if result.hangs_on:
        sentences.append(f"The outcome hangs on {result.hangs_on.question}.")
    if len(result.leads) < len(claim.scenarios):
        sentences.append(f"It was judged on {len(result.leads)} of its {len(claim.scenarios)} scenarios.")
    return " ".join(sentences)


def rule_of(claim: Claim) -> str:
    """Say how a claim is tested."""
    axes = " and ".join(f"{axis} {labels.listed(values)}" for axis, values in claim.axes.items())
    if isinstance(claim, Amount):
        limit = "is shown" if claim.limit is None else f"must be under {claim.limit:,g}"
        return f"{RULE_OPENING} the greatest value of {claim.side.label}{' over ' + axes if axes else ''} {limit}."
    assert isinstance(claim, Comparison)
    text = f"{RULE_OPENING} the lead in {_MEASURES.get(claim.column, 'query time')}"
    if axes:
        text += f" at the worst of {axes}" if claim.is_always else f", as a geometric mean over {axes}"
    if claim.choices:
        text += f", for each choice of {labels.listed(choice.question for choice in claim.choices)}"
    return f"{text}." if claim.is_graded else f"{text}. It is shown, and not graded."
