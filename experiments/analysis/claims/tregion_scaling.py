"""The Tregion paper's claims about scale, cost and setup, and those that it takes from its rivals' papers."""

from collections.abc import Iterable

from tregion.experiments.analysis.claims.evidence import TOO_FEW, Evidence, Measure, UntestedError, adds_less
from tregion.experiments.analysis.claims.grading import (
    LARGE,
    Claim,
    Finding,
    Pair,
    are_alike,
    claims_into,
    counted,
    every,
    span,
    times,
    wins,
    wins_each,
    wins_everywhere,
    work,
)
from tregion.experiments.analysis.claims.rivals import FOUR, LENGTHS, RIVALS, ahead
from tregion.experiments.analysis.labels import number
from tregion.queries import Kind

CLAIMS: list[Claim] = []
claim = claims_into(CLAIMS)

_KINDS: tuple[Kind, ...] = ("range", "top-k")
_SIDES = (0.005, 0.01, 0.02, 0.04, 0.08)
_KS = (10, 20, 30, 40, 50)


def _fastest(data: Evidence, query: Kind, axis: str, values: Iterable[float], unit: str) -> Finding:
    return wins_everywhere([ahead(data, query, ["tregion"], RIVALS, **{axis: value}) for value in values], unit)


def _grows_slowest(data: Evidence, query: Kind) -> Finding:
    ours, *others = ((data.time(name, query, 0.2), data.time(name, query)) for name in FOUR)
    checks, reversed_ = (
        [adds_less(ours, theirs) for theirs in others],
        sum(adds_less(theirs, ours) for theirs in others),
    )
    decisive = others[checks.index(False) if False in checks else 0]
    measured = f"{counted(checks, 'rivals', reversed_)}; its time grows {span([ours])}, and theirs {span(others)}"
    return Finding(every(checks), measured, work(ours, decisive))


def _at_scale(data: Evidence) -> Evidence:
    if data.objects < 12_000_000:
        raise UntestedError(TOO_FEW)
    return data


def _from_side_to_side(data: Evidence, name: str) -> Pair:
    return data.time(name, "range", range=_SIDES[0]), data.time(name, "range", range=_SIDES[-1])


def _from_k_to_k(data: Evidence, name: str) -> Pair:
    return data.time(name, "top-k", k=_KS[0]), data.time(name, "top-k", k=_KS[-1])


def _below(data: Evidence, column: str, smaller: Iterable[str], larger: str) -> list[Pair]:
    return [(data.built(name, column), data.built(larger, column)) for name in smaller]


@claim("Tregion 6.5", "Range: Tregion is the fastest at every size.", "every size", needs=LARGE)
def size_fastest(data: Evidence) -> Finding:
    """On 20% to 100% of the data, Tregion beats all three rivals."""
    return _fastest(data, "range", "size", (0.2, 0.4, 0.6, 0.8, 1), "sizes")


@claim("Tregion 6.5", "Top-k: Tregion is the fastest at every size.", "every size", needs=LARGE)
def size_fastest_top_k(data: Evidence) -> Finding:
    """On 20% to 100% of the data, Tregion beats all three rivals."""
    return _fastest(data, "top-k", "size", (0.2, 0.4, 0.6, 0.8, 1), "sizes")


@claim("Tregion 6.5", "Range: Tregion's time grows slowest with the data.", "slowest", needs=LARGE)
def size_growth(data: Evidence) -> Finding:
    """From 20% to 100% of the data it adds fewer microseconds than each rival."""
    return _grows_slowest(data, "range")


@claim("Tregion 6.5", "Top-k: Tregion's time grows slowest with the data.", "slowest", needs=LARGE)
def size_growth_top_k(data: Evidence) -> Finding:
    """From 20% to 100% of the data it adds fewer microseconds than each rival."""
    return _grows_slowest(data, "top-k")


@claim("Tregion 1", "13M places fit in 32 GB.", "32 GB")
def thirteen_million(data: Evidence) -> Finding:
    """On at least 12M places, Tregion peaks under 32 GB."""
    peak = _at_scale(data).built("tregion", "peak_bytes").middle / 1e9
    return Finding(every([peak < 32]), f"a peak of {number(peak)} GB")


@claim("Tregion 1", "13M places are answered in microseconds.", "µs")
def thirteen_million_time(data: Evidence) -> Finding:
    """On at least 12M places and with no typos, Tregion takes under a millisecond at every length."""
    found = [_at_scale(data).time("tregion", kind, length=length) for kind in _KINDS for length in LENGTHS]
    slowest = max(found, key=lambda time: time.middle)
    verdict = every([time.contrary.value < 1000 for time in found])
    return Finding(verdict, f"at most {number(slowest.middle)} µs a query", slowest.work())


@claim("Tregion 6.5", "Tregion is the fastest at every side of the box.", "every side")
def box_fastest(data: Evidence) -> Finding:
    """Tregion beats all three rivals at every side from 0.005 to 0.08."""
    return _fastest(data, "range", "range", _SIDES, "sides")


@claim("Tregion 6.5", "MT is flat in the side of the box.", "flat")
def box_side(data: Evidence) -> Finding:
    """Of its times at sides 0.005 and 0.08, each reaches three quarters of the other."""
    return are_alike(*_from_side_to_side(data, "mt"))


@claim("Tregion 6.5", "The other three grow with the side of the box.", "they grow")
def box_others(data: Evidence) -> Finding:
    """For each, side 0.005 beats side 0.08."""
    return wins_each([_from_side_to_side(data, name) for name in FOUR if name != "mt"], "indexes")


@claim("Tregion 6.5", "Tregion is the fastest at every k.", "every k")
def k_fastest(data: Evidence) -> Finding:
    """Tregion beats all three rivals at every k from 10 to 50."""
    return _fastest(data, "top-k", "k", _KS, "values")


@claim("Tregion 6.5", "INSPIRE is flat in k.", "flat")
def k_growth(data: Evidence) -> Finding:
    """Of its times at k 10 and 50, each reaches three quarters of the other."""
    return are_alike(*_from_k_to_k(data, "inspire"))


@claim("Tregion 6.5", "The other three grow with k.", "slightly")
def k_others(data: Evidence) -> Finding:
    """For each, k 10 beats k 50. The paper gives no amount, so none is asked for."""
    return wins_each([_from_k_to_k(data, name) for name in FOUR[:3]], "indexes")


@claim("Tregion 6.6", "MT is the largest index.", "8,600 MB, against 1,400 or less")
def size_order(data: Evidence) -> Finding:
    """Each of the other three is smaller."""
    return wins_each(_below(data, "index_bytes", ["tregion", "pr-tree", "inspire"], "mt"), "indexes")


@claim("Tregion 6.6", "Tregion is larger than PR-Tree and INSPIRE.", "1,400 MB, against 500")
def size_tregion(data: Evidence) -> Finding:
    """Each of the two is smaller."""
    return wins_each(_below(data, "index_bytes", ["pr-tree", "inspire"], "tregion"), "indexes")


@claim("Tregion 6.6", "PR-Tree and INSPIRE are of similar size.", "500 MB each")
def size_similar(data: Evidence) -> Finding:
    """Each reaches three quarters of the other. The factor is INSPIRE's size over PR-Tree's."""
    return are_alike(data.built("pr-tree", "index_bytes"), data.built("inspire", "index_bytes"))


@claim("Tregion 6.6", "MT is the slowest to build.", "81.4 s, against 12.7 or less")
def build_order(data: Evidence) -> Finding:
    """Each of the other three beats it."""
    return wins_each(_below(data, "build_s", ["tregion", "pr-tree", "inspire"], "mt"), "indexes")


@claim("Tregion 6.6", "Tregion builds faster than INSPIRE.", "11.3 s against 12.7")
def build_tregion(data: Evidence) -> Finding:
    """Tregion's build beats INSPIRE's."""
    return wins(*_below(data, "build_s", ["tregion"], "inspire"))


@claim("Tregion 6.6", "PR-Tree builds faster than Tregion.", "4.7 s against 11.3")
def build_pr_tree(data: Evidence) -> Finding:
    """PR-Tree's build beats Tregion's."""
    return wins(*_below(data, "build_s", ["pr-tree"], "tregion"))


@claim("Tregion 4", "A quadtree beats a grid.", "quadtree")
def quadtree_beats_grid(data: Evidence) -> Finding:
    """With 64 regions the quadtree is the faster, for range and for top-k."""
    return wins_everywhere([ahead(data, kind, ["tregion"], ["tregion:partition=grid"]) for kind in _KINDS], "kinds")


@claim("Tregion 6.1", "At most 64 regions is best.", "64 or fewer")
def at_most_64_regions(data: Evidence) -> Finding:
    """Neither 256 nor 1,024 quadtree regions beat the best of 4, 16 and 64, for range or for top-k."""

    def best(kind: Kind, *counts: int) -> Measure:
        names = ("tregion" if count == 64 else f"tregion:regions={count}" for count in counts)
        return min((data.time(name, kind) for name in names), key=lambda time: time.middle)

    pairs = [(best(kind, 256, 1024), best(kind, 4, 16, 64)) for kind in _KINDS]
    measured = "more regions gain " + " and ".join(
        f"{times(many.gain_over(few))} for {kind}" for kind, (many, few) in zip(_KINDS, pairs, strict=True)
    )
    return Finding(every([not many.contrary.beats(few) for many, few in pairs]), measured, work(*pairs))


@claim("Tregion 6.1", "PR-Tree outperforms FEH.", "significantly")
def feh_pr_tree(data: Evidence) -> Finding:
    """On its own kind of query, top-k by distance alone, PR-Tree beats FEH at lengths 1, 2, 4 and 8."""
    points = [ahead(data, "top-k", ["pr-tree"], ["feh"], alpha=0, length=length) for length in (1, 2, 4, 8)]
    return wins_everywhere(points, "lengths")


@claim("Tregion 6.1", "INSPIRE outperforms FEH.", "significantly")
def feh_inspire(data: Evidence) -> Finding:
    """On its own kind of query, range, INSPIRE beats FEH at lengths 1, 2, 4 and 8."""
    points = [ahead(data, "range", ["inspire"], ["feh"], length=length) for length in (1, 2, 4, 8)]
    return wins_everywhere(points, "lengths")


@claim("PR-Tree", "Ranking by distance alone, PR-Tree is ahead of MT.", "far ahead")
def pr_tree_by_distance(data: Evidence) -> Finding:
    """At alpha 0 PR-Tree beats MT. No amount is asked for."""
    return wins(*ahead(data, "top-k", ["pr-tree"], ["mt"], alpha=0))
