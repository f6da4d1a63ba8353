"""The one scale on which measurements become a verdict, and the few shapes of rule that use it."""

import math
import statistics
from collections.abc import Callable, Iterable, Sequence
from typing import Literal, NamedTuple

from tregion.experiments.analysis.claims.evidence import Evidence, Measure
from tregion.experiments.analysis.labels import number

Verdict = Literal["holds", "partly", "fails", "not reproduced here", "unresolved", "not comparable", "untested"]
Pair = tuple[Measure, Measure]  # The first is claimed to be the smaller.

NEAR = 0.75  # The share of a claimed amount that counts as reaching it.
LARGE = 500_000  # Half of the papers' smallest data. An amount that less data misses may be met on theirs.
SCALE = (
    "A claim about several points holds if as many agree as it says, and partly holds if half of the points do. "
    "A claimed amount holds if three quarters of it is reached, and partly holds if half is, which for a factor is its "
    "square root. A factor of over twice the claimed one only partly holds. Below that a claim is not reproduced here, "
    "or fails if the run also tried what the paper leaves open, and no choice changed that."
)


class Finding(NamedTuple):
    verdict: Verdict
    measured: str
    counters: str = ""  # The work behind the point that decides it, or that is furthest from the claim.


Rule = Callable[[Evidence], Finding]


class Claim(NamedTuple):
    name: str
    source: str
    statement: str
    paper: str
    needs: int  # With fewer places, a miss says nothing.
    rule: Rule
    untried: str = ""  # A choice that may decide it, and that no run can make.

    @property
    def rule_text(self) -> str:
        return " ".join((self.rule.__doc__ or "").split())


def claims_into(claims: list[Claim]) -> Callable[..., Callable[[Rule], Rule]]:
    """A decorator that names a claim after its rule. The rule's docstring is printed beside the verdict."""

    def claim(source: str, statement: str, paper: str, needs: int = 0, untried: str = "") -> Callable[[Rule], Rule]:
        def register(rule: Rule) -> Rule:
            claims.append(Claim(rule.__name__.replace("_", "-"), source, statement, paper, needs, rule, untried))
            return rule

        return register

    return claim


def graded(holds: bool, partly: bool) -> Verdict:
    return "holds" if holds else "partly" if partly else "fails"


def every(checks: Sequence[bool], most: bool = False) -> Verdict:
    """With `most`, the claim asks only for over half of the points."""
    return graded(all(checks) or (most and 2 * sum(checks) > len(checks)), 2 * sum(checks) >= len(checks))


def reaches(measured: float, claimed: float) -> Verdict:
    return graded(measured >= NEAR * claimed, measured >= math.sqrt(claimed))


def times(factor: float) -> str:
    """Near 1 it has two decimals, since 5% decides a verdict."""
    if 0.95 <= factor < 1.1:
        return f"{factor:.2f}×"
    return f"{number(factor) if factor >= 10 else f'{factor:.1f}' if factor >= 1 else f'{factor:.2g}'}×"


def counted(agreed: Sequence[bool], unit: str, reversed_: int = 0) -> str:
    return f"{sum(agreed)} of {len(agreed)} {unit}" + (f", {reversed_} reversed" if reversed_ else "")


def work(*pairs: Pair) -> str:
    return "; ".join(filter(None, (one.work_beside(other) for one, other in pairs)))


def least(pairs: Iterable[Pair]) -> Pair:
    return min(pairs, key=lambda pair: pair[0].gain_over(pair[1]))


def span(pairs: Sequence[Pair]) -> str:
    gains = [fast.gain_over(slow) for fast, slow in pairs]
    return " to ".join(dict.fromkeys([times(min(gains)), times(max(gains))]))


def mean_gain(pairs: Sequence[Pair]) -> float:
    return statistics.geometric_mean(max(fast.gain_over(slow), 1e-12) for fast, slow in pairs)


def wins_everywhere(points: Sequence[Sequence[Pair]], unit: str, most: bool = False) -> Finding:
    """A point agrees if all its pairs are in order. Its gain is the least of theirs."""
    agreed = [all(fast.beats(slow) for fast, slow in pairs) for pairs in points]
    reversed_ = sum(any(slow.beats(fast) for fast, slow in pairs) for pairs in points)
    closest = [least(pairs) for pairs in points]
    return Finding(every(agreed, most), f"{counted(agreed, unit, reversed_)}; {span(closest)}", work(least(closest)))


def wins_each(pairs: Sequence[Pair], unit: str) -> Finding:
    return wins_everywhere([[pair] for pair in pairs], unit)


def wins(pair: Pair) -> Finding:
    return Finding(every([pair[0].beats(pair[1])]), span([pair]), work(pair))


def overshoots(pair: Pair, most: float) -> bool:
    return pair[0].contrary.gain_over(pair[1]) > pair[0].results.rulebook.far * most


def capped(finding: Finding, is_far_over: bool) -> Finding:
    if finding.verdict != "holds" or not is_far_over:
        return finding
    return finding._replace(verdict="partly", measured=f"{finding.measured}, over twice the paper's")


def gains_up_to(pairs: Sequence[Pair], claimed: float, most: float = 0) -> Finding:
    """`most` is the top of a claimed range."""
    fast, slow = best = max(pairs, key=lambda pair: pair[0].gain_over(pair[1]))
    gain = fast.gain_over(slow)
    finding = Finding(reaches(gain, claimed), f"{'up to ' * (len(pairs) > 1)}{times(gain)}", work(best))
    return capped(finding, any(overshoots(pair, most or claimed) for pair in pairs))


def gains_overall(pairs: Sequence[Pair], claimed: float, most: float) -> Finding:
    gain = mean_gain(pairs)
    finding = Finding(reaches(gain, claimed), f"{times(gain)} overall; {span(pairs)}", work(least(pairs)))
    return capped(finding, 2 * sum(overshoots(pair, most) for pair in pairs) > len(pairs))


def gains_everywhere(pairs: Sequence[Pair], claimed: float, unit: str, most: float = math.inf) -> Finding:
    agreed = [fast.gain_over(slow) >= NEAR * claimed for fast, slow in pairs]
    verdict, (fast, slow) = every(agreed), least(pairs)
    if (
        verdict == "fails" and fast.results.rulebook.grades_square_roots
    ):  # Every point may still reach half of the factor.
        verdict = reaches(fast.gain_over(slow), claimed)
    finding = Finding(verdict, f"{counted(agreed, unit)}; {span(pairs)}", work((fast, slow)))
    return capped(finding, any(overshoots(pair, most) for pair in pairs))


def are_alike(one: Measure, other: Measure) -> Finding:
    """Each reaches three quarters of the other."""
    widest = max(one.contrary.gain_over(other), other.contrary.gain_over(one))
    return Finding(every([NEAR * widest <= 1]), span([(one, other)]), work((one, other)))
