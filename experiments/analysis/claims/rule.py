"""The one rule by which leads become outcomes, and the outcomes of a claim's scenarios become its verdict.

The margin covers the change from one day or processor to another, which no interval does. It was chosen on the pairs
that earlier runs shared: with 1.05 a sure call sometimes changed its sign between two runs, and with 1.15 never.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import Literal

from tregion.experiments.papers.records import Choice, Scenario

MARGIN = 1.15

Outcome = Literal["ahead", "close", "behind"]
Verdict = Literal["holds", "partly", "not reproduced here", "unresolved", "untested"]

IN_WORDS = (
    "A scenario is one combination of the choices that a paper leaves open. In each, a claim's lead is the best "
    f"rival's time over that of the side that should be faster. That side is ahead if the whole 95% interval of the "
    f"lead is above {MARGIN}, behind if it is all below 1/{MARGIN}, and otherwise close. A claim holds if most "
    "scenarios are ahead and none is behind, and partly holds if some are ahead. It is not reproduced here if none is "
    "ahead and some are behind, and unresolved if all are close. A count of scenarios depends on the levels that we "
    "list, and is no probability. An amount that the paper gives is shown, and not graded."
)


def outcome_of(low: float, high: float) -> Outcome:
    """Give the outcome of a lead from the two ends of its interval."""
    if low > MARGIN:
        return "ahead"
    if high < 1 / MARGIN:
        return "behind"
    return "close"


def verdict_of(outcomes: Iterable[Outcome]) -> Verdict:
    """Give a claim's verdict from the outcome of each scenario that was measured."""
    counts = Counter(outcomes)
    if not counts:
        return "untested"
    if 2 * counts["ahead"] > counts.total() and not counts["behind"]:
        return "holds"
    if counts["ahead"]:
        return "partly"
    return "not reproduced here" if counts["behind"] else "unresolved"


def deciding_choice(choices: Iterable[Choice], outcomes: Sequence[tuple[Scenario, Outcome]]) -> Choice | None:
    """Find the choice that most often changes the outcome when nothing else changes. None if no choice ever does."""
    deciding, greatest_share = None, 0.0
    for choice in choices:
        changes = [
            outcome != other_outcome
            for (scenario, outcome), (other, other_outcome) in combinations(outcomes, 2)
            if [name for name in scenario if scenario[name] != other[name]] == [choice.name]
        ]
        share = sum(changes) / max(len(changes), 1)
        if share > greatest_share:
            deciding, greatest_share = choice, share
    return deciding
