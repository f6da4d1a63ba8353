"""Pairing Tregion and its three rivals, for the rules of the Tregion paper."""

from collections.abc import Iterable
from typing import Any

from tregion.experiments.analysis.claims.evidence import Evidence
from tregion.experiments.analysis.claims.grading import Pair
from tregion.queries import Kind

LENGTHS = range(1, 9)
RIVALS = ("mt", "pr-tree", "inspire")
FOUR = ("tregion", *RIVALS)


def ahead(data: Evidence, query: Kind, firsts: Iterable[str], lasts: Iterable[str], **setting: Any) -> list[Pair]:
    """Each of `firsts` paired with each of `lasts`, at one setting."""
    return [(data.time(a, query, **setting), data.time(b, query, **setting)) for a in firsts for b in lasts]


def by_length(
    data: Evidence, query: Kind, firsts: Iterable[str] = ("tregion",), lasts: Iterable[str] = RIVALS, tau: int = 0
) -> list[list[Pair]]:
    """Every text of up to `tau` letters matches all places, so those lengths count once."""
    lengths = [length for length in LENGTHS if length >= tau or not data.rulebook.counts_equal_lengths_once]
    return [ahead(data, query, firsts, lasts, length=length, tau=tau) for length in lengths]


def flat(points: list[list[Pair]]) -> list[Pair]:
    return [pair for pairs in points for pair in pairs]
