"""The few ways in which measurements become a verdict. Each claim's rule uses one of them."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Literal, NamedTuple

from experiments.claims.evidence import Evidence, Measure
from experiments.results.labels import number
from experiments.statistics import CONFIDENCE, MARGIN, SPREAD_MARGIN

Verdict = Literal["holds", "partly", "fails", "unresolved", "untested"]
Pair = tuple[Measure, Measure]  # The first is claimed to be the faster.

_GRADES = (
    "A claim about every point holds if all agree, and partly holds if half do. "
    "A claimed factor holds if three quarters of it is reached, and partly holds if its square root is."
)
METHOD = (
    f"One time beats another if it is smaller by over {MARGIN - 1:.0%}. {_GRADES} Each claim is judged twice, with "
    f"every {CONFIDENCE:.0%} interval read for it and then against it. If the two verdicts differ, it is unresolved."
)
UNPAIRED_METHOD = (
    "These results are unpaired: they have no heats, so a drift in the machine's speed may have decided a close call. "
    f"One time beats another if their spreads do not overlap and they differ by over {SPREAD_MARGIN - 1:.0%}. {_GRADES}"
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
    rule: Rule

    @property
    def rule_text(self) -> str:
        return " ".join((self.rule.__doc__ or "").split())


def claims_into(claims: list[Claim]) -> Callable[[str, str, str], Callable[[Rule], Rule]]:
    """A decorator that names a claim after its rule. The rule's docstring is printed beside the verdict."""

    def claim(source: str, statement: str, paper: str) -> Callable[[Rule], Rule]:
        def register(rule: Rule) -> Rule:
            claims.append(Claim(rule.__name__.replace("_", "-"), source, statement, paper, rule))
            return rule

        return register

    return claim


def graded(holds: bool, partly: bool) -> Verdict:
    return "holds" if holds else "partly" if partly else "fails"


def every(checks: Sequence[bool]) -> Verdict:
    return graded(all(checks), 2 * sum(checks) >= len(checks))


def reaches(measured: float, claimed: float) -> Verdict:
    return graded(measured >= 0.75 * claimed, measured >= math.sqrt(claimed))


def times(factor: float) -> str:
    return f"{number(factor) if factor >= 10 else f'{factor:.1f}'}×"


def counted(agreed: Sequence[bool], unit: str, reversed_: int) -> str:
    return f"{sum(agreed)} of {len(agreed)} {unit}" + (f", {reversed_} reversed" if reversed_ else "")


def work(involved: Iterable[Measure]) -> str:
    return "; ".join(time.work() for time in involved)


def least(pairs: Iterable[Pair]) -> Pair:
    return min(pairs, key=lambda pair: pair[1].middle / pair[0].middle)


def wins_everywhere(points: Sequence[Sequence[Pair]], unit: str, mostly: bool = False) -> Finding:
    """A point agrees if all its pairs are in order. With `mostly`, over half must agree, or any for partly."""
    agreed = [all(fast.beats(slow) for fast, slow in pairs) for pairs in points]
    reversed_ = sum(any(slow.beats(fast) for fast, slow in pairs) for pairs in points)
    verdict = graded(2 * sum(agreed) > len(agreed), any(agreed)) if mostly else every(agreed)
    return Finding(verdict, counted(agreed, unit, reversed_), work(least(pair for pairs in points for pair in pairs)))


def gains_up_to(pairs: Sequence[Pair], claimed: float) -> Finding:
    fast, slow = best = max(pairs, key=lambda pair: pair[0].gain_over(pair[1]))
    gain = fast.gain_over(slow)
    return Finding(reaches(gain, claimed), f"{'up to ' * (len(pairs) > 1)}{times(gain)} as fast", work(best))


def gains_at_least(pairs: Sequence[Pair], claimed: float) -> Finding:
    gains = [fast.gain_over(slow) for fast, slow in pairs]
    measured = f"{times(min(gains))} to {times(max(gains))} as fast"
    return Finding(every([gain >= claimed for gain in gains]), measured, work(least(pairs)))
