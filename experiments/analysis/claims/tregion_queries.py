"""The Tregion paper's claims about query times: sections 6.2 to 6.4."""

from itertools import pairwise

from tregion.experiments.analysis.claims.evidence import Evidence, UntestedError
from tregion.experiments.analysis.claims.grading import (
    LARGE,
    NEAR,
    Claim,
    Finding,
    Pair,
    capped,
    claims_into,
    every,
    gains_everywhere,
    gains_overall,
    gains_up_to,
    graded,
    least,
    mean_gain,
    overshoots,
    reaches,
    span,
    times,
    wins_each,
    wins_everywhere,
    work,
)
from tregion.experiments.analysis.claims.rivals import FOUR, LENGTHS, ahead, by_length, flat
from tregion.experiments.analysis.estimates import FETCH, WORK
from tregion.experiments.analysis.labels import number
from tregion.experiments.analysis.statistics import MARGIN
from tregion.queries import Kind

CLAIMS: list[Claim] = []
claim = claims_into(CLAIMS)

_BOTH, _REGION_ONLY, _SUBTREE_ONLY = "tregion", "tregion:subtree_pruning=false", "tregion:region_pruning=false"
_NEITHER = "tregion:region_pruning=false:subtree_pruning=false"
_GRAMS = "grams that match anywhere in a name, as in the paper's example"


def _node_ratio(data: Evidence, query: Kind, claimed: float) -> Finding:
    both = data.time("pr-tree", query), data.time("tregion", query)
    pr_tree, tregion = (time.of("work_nodes") for time in both)
    measured = f"PR-Tree {number(pr_tree.middle)} nodes, Tregion {number(tregion.middle)}"
    finding = Finding(reaches(tregion.gain_over(pr_tree), claimed), measured, work(both))
    return capped(finding, overshoots((tregion, pr_tree), claimed))


def _filter_share(data: Evidence, query: Kind, claimed: float) -> Finding:
    time = data.time("inspire", query, length=2)
    share = time.of("text_filter_share").value
    return Finding(graded(share >= NEAR * claimed, share >= claimed / 2), f"{share:.0%} of its time", time.work())


def _pruned(data: Evidence, prunings: str, column: str) -> list[Pair]:
    return [(one.of(column), other.of(column)) for one, other in flat(by_length(data, "top-k", [prunings], [_NEITHER]))]


def _gains_more_on_short(pairs: list[Pair]) -> Finding:
    short, long = mean_gain(pairs[:4]), mean_gain([(fast.contrary, slow) for fast, slow in pairs[4:]])
    measured = f"{times(short)} on short texts, {times(long)} on long"
    return Finding(every([short > MARGIN * max(long, 1)]), measured, work(pairs[0]))


@claim("Tregion 6.2", "Range: Tregion is always the fastest of the four.", "every length")
def range_fastest(data: Evidence) -> Finding:
    """Tregion beats all three rivals at every length from 1 to 8."""
    return wins_everywhere(by_length(data, "range"), "lengths")


@claim(
    "Tregion 6.2", "Range: its lead over the slowest rival is up to 10 to 100 times.", "up to 10× or more", needs=LARGE
)
def range_lead(data: Evidence) -> Finding:
    """Its greatest gain over any rival at any length reaches 10."""
    return gains_up_to(flat(by_length(data, "range")), 10, most=100)


@claim("Tregion 6.2", "Range: its lead over the runner-up is as large.", "up to 10× or more", needs=LARGE)
def range_lead_runner_up(data: Evidence) -> Finding:
    """At some length, its gain over the fastest rival there reaches 10. The paper does not say which rival it means."""
    return gains_up_to([least(pairs) for pairs in by_length(data, "range")], 10, most=100)


@claim("Tregion 6.2", "Range: PR-Tree is the fastest of the rivals.", "most lengths")
def range_order(data: Evidence) -> Finding:
    """PR-Tree beats MT and INSPIRE at over half the lengths."""
    return wins_everywhere(by_length(data, "range", ["pr-tree"], ["mt", "inspire"]), "lengths", most=True)


@claim("Tregion 6.2", "Range: MT is the slowest.", "most lengths")
def range_last(data: Evidence) -> Finding:
    """The other three beat MT at over half the lengths."""
    return wins_everywhere(by_length(data, "range", ["tregion", "pr-tree", "inspire"], ["mt"]), "lengths", most=True)


@claim("Tregion 6.2", "Range: time falls as the text grows.", "all four")
def range_falls(data: Evidence) -> Finding:
    """Each of the four is faster at length 8 than at length 1."""
    pairs = [(data.time(name, "range", length=8), data.time(name, "range", length=1)) for name in FOUR]
    return wins_each(pairs, "indexes")


@claim("Tregion 6.2", "Range: at length 4, PR-Tree touches far more nodes.", "PR-Tree 154.3, Tregion 3.3", needs=LARGE)
def range_nodes(data: Evidence) -> Finding:
    """The ratio of their node counters reaches the paper's 46.8."""
    return _node_ratio(data, "range", 154.3 / 3.3)


@claim("Tregion 6.2", "Range: at length 2, INSPIRE's time goes to its text filter.", "87.9% of its time", LARGE, _GRAMS)
def range_filter(data: Evidence) -> Finding:
    """The filter's share of the time reaches the paper's."""
    return _filter_share(data, "range", 0.879)


@claim("Tregion 6.3", "The two prunings gain 2 to 28 times in time.", "2× to 28×", needs=LARGE)
def prunings_gain(data: Evidence) -> Finding:
    """At every length, the gain in fetching time with both, over neither, reaches 2."""
    return gains_everywhere(_pruned(data, _BOTH, FETCH), 2, "lengths", most=28)


@claim("Tregion 6.3", "The two prunings gain as much in work.", "2× to 28× in time", needs=LARGE)
def prunings_gain_work(data: Evidence) -> Finding:
    """At every length, the gain in work with both, over neither, reaches 2. Work sums nodes, entries and places."""
    return gains_everywhere(_pruned(data, _BOTH, WORK), 2, "lengths", most=28)


@claim("Tregion 6.3", "The two prunings gain more time on short texts.", "more on short")
def prunings_short(data: Evidence) -> Finding:
    """The mean gain in fetching time at lengths 1 to 4 beats both 1 and the mean gain at 5 to 8."""
    return _gains_more_on_short(_pruned(data, _BOTH, FETCH))


@claim("Tregion 6.3", "The two prunings gain more work on short texts.", "more on short")
def prunings_short_work(data: Evidence) -> Finding:
    """The mean gain in work at lengths 1 to 4 beats both 1 and the mean gain at 5 to 8."""
    return _gains_more_on_short(_pruned(data, _BOTH, WORK))


@claim("Tregion 6.3", "Region pruning alone saves time.", "it saves time")
def prunings_region(data: Evidence) -> Finding:
    """Fetching with it beats fetching with neither, at every length."""
    return wins_each(_pruned(data, _REGION_ONLY, FETCH), "lengths")


@claim("Tregion 6.3", "Region pruning alone saves work.", "it saves time")
def prunings_region_work(data: Evidence) -> Finding:
    """The work with region pruning alone beats the work with neither, at every length."""
    return wins_each(_pruned(data, _REGION_ONLY, WORK), "lengths")


@claim("Tregion 6.3", "Subtree pruning alone saves time.", "it saves time")
def prunings_subtree(data: Evidence) -> Finding:
    """Fetching with it beats fetching with neither, at every length."""
    return wins_each(_pruned(data, _SUBTREE_ONLY, FETCH), "lengths")


@claim("Tregion 6.3", "Subtree pruning alone saves work.", "it saves time")
def prunings_subtree_work(data: Evidence) -> Finding:
    """The work with subtree pruning alone beats the work with neither, at every length."""
    return wins_each(_pruned(data, _SUBTREE_ONLY, WORK), "lengths")


@claim("Tregion 6.3", "Top-k: Tregion is the fastest of the four.", "every length")
def top_k_fastest(data: Evidence) -> Finding:
    """Tregion beats all three rivals at every length from 1 to 8."""
    return wins_everywhere(by_length(data, "top-k"), "lengths")


@claim("Tregion 6.3", "Top-k: it is up to 4 times as fast as MT.", "up to 4×", needs=LARGE)
def top_k_lead(data: Evidence) -> Finding:
    """Its greatest gain over MT at any length reaches 4."""
    return gains_up_to(flat(by_length(data, "top-k", lasts=["mt"])), 4)


@claim("Tregion 6.3", "Top-k: MT is the fastest of the rivals.", "most lengths")
def top_k_order(data: Evidence) -> Finding:
    """MT beats PR-Tree and INSPIRE at over half the lengths."""
    return wins_everywhere(by_length(data, "top-k", ["mt"], ["pr-tree", "inspire"]), "lengths", most=True)


@claim("Tregion 6.3", "Top-k: INSPIRE is the slowest.", "most lengths")
def top_k_last(data: Evidence) -> Finding:
    """The other three beat INSPIRE at over half the lengths."""
    return wins_everywhere(by_length(data, "top-k", FOUR[:3], ["inspire"]), "lengths", most=True)


@claim("Tregion 6.3", "Top-k: PR-Tree is 10 to 100 times slower than Tregion.", "10× to 100×", needs=LARGE)
def top_k_others(data: Evidence) -> Finding:
    """Tregion's gain over PR-Tree, as a geometric mean over the lengths, reaches 10."""
    return gains_overall(flat(by_length(data, "top-k", lasts=["pr-tree"])), 10, most=100)


@claim("Tregion 6.3", "Top-k: INSPIRE is 10 to 100 times slower than Tregion.", "10× to 100×", needs=LARGE)
def top_k_inspire(data: Evidence) -> Finding:
    """Tregion's gain over INSPIRE, as a geometric mean over the lengths, reaches 10."""
    return gains_overall(flat(by_length(data, "top-k", lasts=["inspire"])), 10, most=100)


@claim("Tregion 6.3", "Top-k: at length 4, PR-Tree touches far more nodes.", "PR-Tree 289.3, Tregion 14.2", needs=LARGE)
def top_k_nodes(data: Evidence) -> Finding:
    """The ratio of their node counters reaches the paper's 20.4."""
    return _node_ratio(data, "top-k", 289.3 / 14.2)


@claim("Tregion 6.3", "Top-k: at length 2, INSPIRE's time goes to its text filter.", "90.5% of its time", LARGE, _GRAMS)
def top_k_filter(data: Evidence) -> Finding:
    """The filter's share of the time reaches the paper's."""
    return _filter_share(data, "top-k", 0.905)


@claim("Tregion 6.4", "Range with typos: Tregion is the fastest.", "every length")
def typo_range_fastest(data: Evidence) -> Finding:
    """With tau 3, Tregion beats all three rivals at every length from 3. Shorter texts have the same answer."""
    return wins_everywhere(by_length(data, "range", tau=3), "lengths")


@claim("Tregion 6.4", "Range with typos: its lead is up to 100 times.", "up to 100×", needs=LARGE)
def typo_range_lead(data: Evidence) -> Finding:
    """With tau 3, its greatest gain over any rival at any length reaches 100."""
    return gains_up_to(flat(by_length(data, "range", tau=3)), 100)


@claim("Tregion 6.4", "Range with typos: Tregion's time grows with the text.", "grows")
def typo_range_grows(data: Evidence) -> Finding:
    """With tau 3, length 1 beats length 4, and length 4 beats length 8."""
    return wins_each(list(pairwise(data.time("tregion", "range", length=n, tau=3) for n in (1, 4, 8))), "steps")


@claim("Tregion 6.4", "Active node pruning helps short texts most.", "more on short")
def active_node_short(data: Evidence) -> Finding:
    """With tau 3, the mean gain in time at lengths 1 to 4 beats both 1 and the mean gain at 5 to 8."""
    names = ("tregion", "tregion:active_node_pruning=false")
    pairs = flat([ahead(data, "top-k", names[:1], names[1:], length=length, tau=3) for length in LENGTHS])
    if not data.rulebook.has_published_forms:  # A short text had one active node, the root, and so nothing to prune.
        return Finding("not comparable", f"{span(pairs[3:])} at lengths 4 to {LENGTHS[-1]}", work(pairs[0]))
    if data.reading.settings != "as published":
        raise UntestedError("the tuned form keeps only the topmost active nodes")
    return _gains_more_on_short(pairs)


@claim("Tregion 6.4", "Top-k with typos: Tregion is the fastest.", "every length")
def typo_top_k_fastest(data: Evidence) -> Finding:
    """With tau 3, Tregion beats all three rivals at every length from 3. Shorter texts have the same answer."""
    return wins_everywhere(by_length(data, "top-k", tau=3), "lengths")


@claim("Tregion 6.4", "Top-k with typos: MT is the fastest of the rivals.", "most lengths")
def typo_top_k_order(data: Evidence) -> Finding:
    """With tau 3, MT beats PR-Tree and INSPIRE at over half the lengths."""
    return wins_everywhere(by_length(data, "top-k", ["mt"], ["pr-tree", "inspire"], 3), "lengths", most=True)


@claim("Tregion 6.4", "Top-k with typos: both lead the other two by up to 9 times.", "up to 9×", needs=LARGE)
def typo_top_k_lead(data: Evidence) -> Finding:
    """With tau 3, the greatest gain of the slower of Tregion and MT over PR-Tree or INSPIRE reaches 9."""
    points = [pairs for rival in FOUR[2:] for pairs in by_length(data, "top-k", FOUR[:2], [rival], 3)]
    return gains_up_to([least(pairs) for pairs in points], 9)
