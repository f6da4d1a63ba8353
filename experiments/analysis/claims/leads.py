"""Work out a claim's lead in one scenario: the best rival's time over that of the side that should be faster."""

from typing import Any, NamedTuple

from tregion.experiments.analysis.claims.evidence import Evidence
from tregion.experiments.analysis.claims.rule import Outcome, outcome_of
from tregion.experiments.analysis.estimates import Pair
from tregion.experiments.analysis.statistics import Interval
from tregion.experiments.papers.records import Comparison, Scenario, Side

_THE_SAME_IN_EVERY_HEAT = ("index_bytes", "nodes")


class Factor(NamedTuple):
    """A rival's time over a leader's, at one point of a claim."""

    leader: Side
    rival: Side
    point: dict[str, Any]
    interval: Interval
    pair: Pair  # The rival's quantity, the leader's, and their race.


class Lead(NamedTuple):
    """How a claim fares in one scenario."""

    scenario: Scenario
    interval: Interval
    rival: Side  # The one that the lead is over.
    factors: list[list[Factor]]  # For each pair of the claim, one at each point.
    paired_queries: int  # The fewest behind any of the factors, or 0 if none compares the same queries.

    @property
    def outcome(self) -> Outcome:
        return outcome_of(self.interval.low, self.interval.high)

    @property
    def by_point(self) -> list[Factor]:
        """The factor over the best rival at each point."""
        return [min(factors, key=_size) for factors in zip(*self.factors, strict=True)]

    @property
    def worst(self) -> Factor:
        return min(self.by_point, key=_size)


def lead_of(claim: Comparison, scenario: Scenario, evidence: Evidence, figures: list[str]) -> Lead:
    """Read a claim's lead in one scenario from these figures. Raise `UntestedError` if they lack any of its points.

    Where the paper says "always", the lead is the least factor at any point. Otherwise it is the geometric mean over
    the points, against the rival for which that mean is least.
    """
    estimates = evidence.results.estimates
    factors = []
    for pair in claim.pairs:
        leader, rival = (side.in_scenario(claim.choices, scenario) for side in pair)
        factors.append([_factor(claim, leader, rival, scenario, point, evidence, figures) for point in claim.points])
    every_factor = [factor for of_pair in factors for factor in of_pair]
    if claim.is_always or len(claim.points) == 1:
        candidates = [(factor.interval, factor.rival) for factor in every_factor]
    else:
        candidates = [(estimates.overall([one.pair for one in own]).interval, own[0].rival) for own in factors]
    interval, rival = min(candidates, key=lambda candidate: candidate[0].middle)
    counts = [estimates.paired_queries(*factor.pair) for factor in every_factor]
    return Lead(scenario, interval, rival, factors, min(filter(None, counts), default=0))


def _factor(
    claim: Comparison,
    leader: Side,
    rival: Side,
    scenario: Scenario,
    point: dict[str, Any],
    evidence: Evidence,
    figures: list[str],
) -> Factor:
    settings = claim.settings_in(scenario) | point
    ours = evidence.quantity(leader, settings, claim.column, figures)
    theirs = evidence.quantity(rival, settings, claim.column, figures)
    pair = evidence.pair(theirs, ours, figures)
    if claim.column in _THE_SAME_IN_EVERY_HEAT:
        ratio = evidence.value(theirs, figures) / evidence.value(ours, figures)
        return Factor(leader, rival, point, Interval(ratio, ratio, ratio), pair)
    return Factor(leader, rival, point, evidence.results.estimates.ratio(*pair).interval, pair)


def _size(factor: Factor) -> float:
    return factor.interval.middle
