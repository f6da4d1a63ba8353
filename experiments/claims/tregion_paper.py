"""The claims of the Tregion paper, and one of the PR-Tree paper that seems to contradict it."""

from itertools import pairwise

from experiments.claims.evidence import Evidence, Measure, UntestedError, adds_less
from experiments.claims.grading import (
    Claim,
    Finding,
    Pair,
    claims_into,
    counted,
    every,
    gains_at_least,
    gains_up_to,
    graded,
    reaches,
    times,
    wins_everywhere,
    work,
)
from experiments.results.labels import number
from experiments.statistics import MARGIN
from tregion.queries import Kind

CLAIMS: list[Claim] = []
claim = claims_into(CLAIMS)

CLEARLY = 1.1
LENGTHS = range(1, 9)
KINDS: tuple[Kind, ...] = ("range", "top-k")
RIVALS = ("mt", "pr-tree", "inspire")
FOUR = ("tregion", *RIVALS)
LABELS = dict(zip(FOUR, ("Tregion", "MT", "PR-Tree", "INSPIRE"), strict=True))
NO_PRUNING = "tregion:region_pruning=false:subtree_pruning=false"


def _against(data: Evidence, query: Kind, rivals: tuple[str, ...] = RIVALS, tau: int = 0) -> list[list[Pair]]:
    """For each length, Tregion paired with each rival."""
    rows = ([data.time(name, query, length=n, tau=tau) for name in ("tregion", *rivals)] for n in LENGTHS)
    return [[(tregion, rival) for rival in others] for tregion, *others in rows]


def _each(values: dict[str, float], unit: str) -> str:
    return ", ".join(f"{LABELS[name]} {number(value)} {unit}" for name, value in values.items())


def _flat(points: list[list[Pair]]) -> list[Pair]:
    return [pair for pairs in points for pair in pairs]


def _in_order(data: Evidence, query: Kind, order: tuple[str, ...]) -> Finding:
    points = [list(pairwise(data.time(name, query, length=n) for name in order)) for n in LENGTHS]
    return wins_everywhere(points, "lengths", mostly=True)


def _node_ratio(data: Evidence, query: Kind, claimed: float) -> Finding:
    both = data.time("pr-tree", query), data.time("tregion", query)
    pr_tree, tregion = (time.of("work_nodes") for time in both)
    measured = f"PR-Tree {number(pr_tree.middle)} nodes, Tregion {number(tregion.middle)}"
    return Finding(reaches(tregion.gain_over(pr_tree), claimed), measured, work(both))


def _filter_share(data: Evidence, query: Kind, claimed: float) -> Finding:
    time = data.time("inspire", query, length=2)
    share = time.of("text_filter_share").value
    return Finding(graded(share >= claimed - 0.1, share > 0.5), f"{share:.0%} of its time", time.work())


def _helps_short_texts(short: list[Pair], long: list[Pair]) -> Finding:
    on_short = max(fast.gain_over(slow) for fast, slow in short)
    on_long = max(fast.contrary.gain_over(slow) for fast, slow in long)
    verdict = graded(on_short > CLEARLY * max(on_long, 1), on_short > MARGIN)
    best = max(short, key=lambda pair: pair[1].middle / pair[0].middle)
    return Finding(verdict, f"{times(on_short)} as fast on short texts, {times(on_long)} on long", work(best))


def _pruning_pairs(data: Evidence) -> list[Pair]:
    both, neither = (
        [data.time(name, "top-k", length=n).fetching() for n in LENGTHS] for name in ("tregion", NO_PRUNING)
    )
    return list(zip(both, neither, strict=True))


def _flat_and_growing(ends: dict[str, tuple[Measure, Measure]], flat: str, at_most: float) -> Finding:
    checks = [
        first.ties(last) if name == flat else first.beats(last) and first.contrary.gain_over(last) <= at_most
        for name, (first, last) in ends.items()
    ]
    measured = "time grows: " + ", ".join(
        f"{LABELS[name]} {times(first.gain_over(last))}" for name, (first, last) in ends.items()
    )
    return Finding(every(checks), measured, work(list(ends.values())[checks.index(False) if False in checks else 0]))


@claim("Tregion 6.2", "Range: Tregion is always the fastest of the four.", "every length")
def range_fastest(data: Evidence) -> Finding:
    """Tregion beats all three rivals at every length from 1 to 8."""
    return wins_everywhere(_against(data, "range"), "lengths")


@claim("Tregion 6.2", "Range: its lead reaches 10 to 100 times.", "10× to 100×")
def range_lead(data: Evidence) -> Finding:
    """Its greatest gain over any rival at any length reaches 10."""
    return gains_up_to(_flat(_against(data, "range")), 10)


@claim("Tregion 6.2", "Range: PR-Tree is second, INSPIRE third and MT last.", "most lengths")
def range_order(data: Evidence) -> Finding:
    """PR-Tree beats INSPIRE, and INSPIRE beats MT, at over half the lengths. Partly, at any."""
    return _in_order(data, "range", ("pr-tree", "inspire", "mt"))


@claim("Tregion 6.2", "Range: time falls as the text grows.", "all four")
def range_falls(data: Evidence) -> Finding:
    """Each of the four is faster at length 8 than at length 1."""
    points = [[(data.time(name, "range", length=8), data.time(name, "range", length=1))] for name in FOUR]
    return wins_everywhere(points, "indexes")


@claim(
    "Tregion 6.2",
    "Range: at length 4, PR-Tree touches far more nodes than Tregion.",
    "PR-Tree 154.3 nodes, Tregion 3.3",
)
def range_nodes(data: Evidence) -> Finding:
    """The ratio of their node counters reaches the paper's 46.8."""
    return _node_ratio(data, "range", 154.3 / 3.3)


@claim("Tregion 6.2", "Range: at length 2, INSPIRE's time goes to its text filter.", "87.9% of its time")
def range_filter(data: Evidence) -> Finding:
    """The filter's share of the time is at most 10 points below the paper's. Partly, if it is over half."""
    return _filter_share(data, "range", 0.879)


@claim("Tregion 6.3", "The two prunings gain 2 to 28 times.", "2× to 28×")
def prunings_gain(data: Evidence) -> Finding:
    """Fetching with both is at least twice as fast as with neither, at every length."""
    return gains_at_least(_pruning_pairs(data), 2)


@claim("Tregion 6.3", "The two prunings gain more on short texts.", "more on short")
def prunings_short(data: Evidence) -> Finding:
    """The best gain at lengths 1 to 4 is over 10% above both 1 and the best at 5 to 8. Partly, if it is a gain."""
    pairs = _pruning_pairs(data)
    return _helps_short_texts(pairs[:4], pairs[4:])


@claim("Tregion 6.3", "Top-k: Tregion is the fastest of the four.", "every length")
def top_k_fastest(data: Evidence) -> Finding:
    """Tregion beats all three rivals at every length from 1 to 8."""
    return wins_everywhere(_against(data, "top-k"), "lengths")


@claim("Tregion 6.3", "Top-k: it is up to 4 times as fast as MT.", "up to 4×")
def top_k_lead(data: Evidence) -> Finding:
    """Its greatest gain over MT at any length reaches 4."""
    return gains_up_to(_flat(_against(data, "top-k", ("mt",))), 4)


@claim("Tregion 6.3", "Top-k: MT is second, PR-Tree third and INSPIRE last.", "most lengths")
def top_k_order(data: Evidence) -> Finding:
    """MT beats PR-Tree, and PR-Tree beats INSPIRE, at over half the lengths. Partly, at any."""
    return _in_order(data, "top-k", RIVALS)


@claim("Tregion 6.3", "Top-k: PR-Tree and INSPIRE are 10 to 100 times slower.", "10× to 100×")
def top_k_others(data: Evidence) -> Finding:
    """Tregion gains at least 10 over each of the two, at every length."""
    return gains_at_least(_flat(_against(data, "top-k", ("pr-tree", "inspire"))), 10)


@claim(
    "Tregion 6.3",
    "Top-k: at length 4, PR-Tree touches far more nodes than Tregion.",
    "PR-Tree 289.3 nodes, Tregion 14.2",
)
def top_k_nodes(data: Evidence) -> Finding:
    """The ratio of their node counters reaches the paper's 20.4."""
    return _node_ratio(data, "top-k", 289.3 / 14.2)


@claim("Tregion 6.3", "Top-k: at length 2, INSPIRE's time goes to its text filter.", "90.5% of its time")
def top_k_filter(data: Evidence) -> Finding:
    """The filter's share of the time is at most 10 points below the paper's. Partly, if it is over half."""
    return _filter_share(data, "top-k", 0.905)


@claim("Tregion 6.4", "Range with typos: Tregion is the fastest.", "every length")
def typo_range_fastest(data: Evidence) -> Finding:
    """With tau 3, Tregion beats all three rivals at every length."""
    return wins_everywhere(_against(data, "range", tau=3), "lengths")


@claim("Tregion 6.4", "Range with typos: its lead reaches 100 times.", "up to 100×")
def typo_range_lead(data: Evidence) -> Finding:
    """With tau 3, its greatest gain over any rival at any length reaches 100."""
    return gains_up_to(_flat(_against(data, "range", tau=3)), 100)


@claim("Tregion 6.4", "Range with typos: Tregion's time grows with the text.", "grows")
def typo_range_grows(data: Evidence) -> Finding:
    """With tau 3, length 1 beats length 4, and length 4 beats length 8."""
    steps = pairwise(data.time("tregion", "range", length=n, tau=3) for n in (1, 4, 8))
    return wins_everywhere([[step] for step in steps], "steps")


@claim("Tregion 6.4", "Active node pruning helps short texts most.", "more on short")
def active_node_short(data: Evidence) -> Finding:
    """With tau 3, its best gain at lengths 1 to 4 is over 10% above 1 and the best at 5 to 8. Partly, if a gain."""
    pairs = _flat(_against(data, "top-k", ("tregion:active_node_pruning=false",), tau=3))
    return _helps_short_texts(pairs[:4], pairs[4:])


@claim("Tregion 6.4", "Top-k with typos: Tregion is first and MT second.", "every length")
def typo_top_k_order(data: Evidence) -> Finding:
    """With tau 3, Tregion beats MT, and MT beats the other two, at every length."""
    rows = ([data.time(name, "top-k", length=n, tau=3) for name in FOUR] for n in LENGTHS)
    return wins_everywhere([[(first, mt), (mt, third), (mt, last)] for first, mt, third, last in rows], "lengths")


@claim("Tregion 6.4", "Top-k with typos: both lead the others by up to 9 times.", "up to 9×")
def typo_top_k_lead(data: Evidence) -> Finding:
    """With tau 3, the greatest gain of the slower of the two over PR-Tree or INSPIRE reaches 9."""
    rows = ([data.time(name, "top-k", length=n, tau=3) for name in FOUR] for n in LENGTHS)
    return gains_up_to([(max(row[:2], key=lambda time: time.middle), rival) for row in rows for rival in row[2:]], 9)


@claim("Tregion 6.5", "Tregion is the fastest at every size.", "every size")
def size_fastest(data: Evidence) -> Finding:
    """On 20% to 100% of the data, Tregion beats all three rivals, for range and for top-k."""
    rows = ([data.time(name, kind, size) for name in FOUR] for kind in KINDS for size in (0.2, 0.4, 0.6, 0.8, 1))
    return wins_everywhere([[(tregion, rival) for rival in rivals] for tregion, *rivals in rows], "points")


@claim("Tregion 6.5", "Tregion's time grows slowest with the data.", "slowest")
def size_growth(data: Evidence) -> Finding:
    """From 20% to 100% of the data it adds fewer microseconds than each rival, for both kinds."""
    ends = {(name, kind): (data.time(name, kind, 0.2), data.time(name, kind)) for name in FOUR for kind in KINDS}
    pairs = [(ends["tregion", kind], ends[rival, kind]) for kind in KINDS for rival in RIVALS]
    checks, reversed_ = [adds_less(*pair) for pair in pairs], sum(adds_less(*pair[::-1]) for pair in pairs)
    ours, theirs = pairs[checks.index(False) if False in checks else 0]
    return Finding(every(checks), counted(checks, "pairs", reversed_), work(ours + theirs))


@claim("Tregion 6.5", "MT is flat in the side of the box, and the others grow.", "MT flat")
def box_side(data: Evidence) -> Finding:
    """Between sides 0.005 and 0.08, MT ties with itself and each of the others is slower."""
    ends = {name: (data.time(name, "range", range=0.005), data.time(name, "range", range=0.08)) for name in FOUR}
    return _flat_and_growing(ends, "mt", at_most=float("inf"))


@claim("Tregion 6.5", "INSPIRE is flat in k, and the others grow slightly.", "INSPIRE flat")
def k_growth(data: Evidence) -> Finding:
    """Between k 10 and 50, INSPIRE ties with itself and each of the others is slower, by at most 3 times."""
    ends = {name: (data.time(name, "top-k", k=10), data.time(name, "top-k", k=50)) for name in FOUR}
    return _flat_and_growing(ends, "inspire", at_most=3)


@claim("Tregion 6.6", "Size: MT > Tregion > PR-Tree ≈ INSPIRE.", "MT 8,600 MB, Tregion 1,400, the others 500")
def size_order(data: Evidence) -> Finding:
    """MT exceeds Tregion; Tregion exceeds both others; those two are within 25% of each other."""
    sizes = {name: data.built(name, "index_bytes").middle / 1e6 for name in ("mt", "tregion", *RIVALS[1:])}
    mt, tregion, *others = sizes.values()
    verdict = every([mt > tregion, tregion > max(others), max(others) <= 1.25 * min(others)])
    return Finding(verdict, _each(sizes, "MB"))


@claim(
    "Tregion 6.6", "Build time: MT > INSPIRE > Tregion > PR-Tree.", "MT 81.4 s, INSPIRE 12.7, Tregion 11.3, PR-Tree 4.7"
)
def build_order(data: Evidence) -> Finding:
    """Each takes over 10% longer than the next."""
    builds = [data.built(name, "build_s") for name in ("mt", "inspire", "tregion", "pr-tree")]
    verdict = every([fast.gain_over(slow) > CLEARLY for slow, fast in pairwise(builds)])
    return Finding(verdict, _each({build.quantity.point.algorithm: build.middle for build in builds}, "s"))


@claim("Tregion 4", "A quadtree beats a grid.", "quadtree")
def quadtree_beats_grid(data: Evidence) -> Finding:
    """With 64 regions the quadtree is the faster, for range and for top-k."""
    return wins_everywhere(
        [[(data.time("tregion", k), data.time("tregion:partition=grid", k))] for k in KINDS], "kinds"
    )


@claim("Tregion 6.1", "At most 64 regions is best.", "64 or fewer")
def at_most_64_regions(data: Evidence) -> Finding:
    """Neither 256 nor 1,024 quadtree regions beat the best of 4, 16 and 64, for range or for top-k."""

    def best(kind: Kind, *counts: int) -> Measure:
        names = ("tregion" if count == 64 else f"tregion:regions={count}" for count in counts)
        return min((data.time(name, kind) for name in names), key=lambda time: time.middle)

    pairs = [(best(kind, 256, 1024), best(kind, 4, 16, 64)) for kind in KINDS]
    measured = "more regions gain " + " and ".join(
        f"{times(many.gain_over(few))} for {kind}" for kind, (many, few) in zip(KINDS, pairs, strict=True)
    )
    return Finding(every([not many.contrary.beats(few) for many, few in pairs]), measured, work(pairs[0] + pairs[1]))


@claim("Tregion 1", "13M places fit in 32 GB and are answered in microseconds.", "32 GB, µs")
def thirteen_million(data: Evidence) -> Finding:
    """On at least 12M places, Tregion peaks under 32 GB and takes under a millisecond at every length."""
    if data.objects < 12_000_000:
        raise UntestedError("under 12M places")
    peak = data.built("tregion", "peak_bytes").middle / 1e9
    slowest = max((data.time("tregion", k, length=n) for k in KINDS for n in LENGTHS), key=lambda time: time.middle)
    verdict = every([peak < 32, slowest.contrary.value < 1000])
    return Finding(verdict, f"a peak of {number(peak)} GB, at most {number(slowest.middle)} µs a query", slowest.work())


@claim("PR-Tree", "Ranking by distance alone, PR-Tree is ahead of MT.", "far ahead")
def pr_tree_by_distance(data: Evidence) -> Finding:
    """At alpha 0 PR-Tree is at least twice as fast as MT. Partly, if it only beats it."""
    pr_tree, mt = data.time("pr-tree", "top-k", alpha=0), data.time("mt", "top-k", alpha=0)
    gain = pr_tree.gain_over(mt)
    return Finding(graded(gain >= 2, pr_tree.beats(mt)), f"{times(gain)} as fast", work([pr_tree, mt]))
