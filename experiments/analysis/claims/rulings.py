"""Putting a claim to one data set: in both forms, and with each choice that the run tried where the paper is silent."""

from collections.abc import Iterator
from typing import NamedTuple

from tregion.experiments.analysis.claims.evidence import NOT_MEASURED, TOO_FEW, Evidence, Lean, UntestedError
from tregion.experiments.analysis.claims.grading import Claim, Finding, Verdict
from tregion.experiments.analysis.claims.readings import (
    WITH_LEAVES,
    WITHOUT_PUBLISHED_FORMS,
    Options,
    Reading,
    Settings,
    leaf_sizes,
)
from tregion.experiments.analysis.estimates import Pair, Quantity
from tregion.experiments.analysis.results import Results
from tregion.experiments.suites.points import Dataset

_GRADES = ("fails", "partly", "holds")
_NO_TYPOS, _TOPMOST = "texts without typos", "only Tregion's topmost active nodes"
_NO_SCORES = "no scores in PR-Tree's nodes"
_TOPMOST_AND_NO_SCORES = f"{_TOPMOST} and {_NO_SCORES}"


class Ruling(NamedTuple):
    """A claim is judged twice: with every interval read in its favour, and with every one read against it."""

    at_best: Verdict
    at_worst: Verdict
    measured: str  # From the middles of the intervals.
    counters: str
    settings: Settings
    times: list[Quantity] = []  # Those that its rule read.
    queries: int = 0  # The fewest paired queries behind any of its ratios.
    why: str = ""  # What the choices that the paper leaves open do to it.
    is_final: bool = False  # The run tried such choices, and none gave a better grade.
    is_too_small: bool = False  # It is untested because the data is.
    with_additions: "Ruling | None" = None  # Where the tuned forms were measured too.

    @property
    def grade(self) -> Verdict:
        return self.at_best if self.at_best == self.at_worst else "unresolved"

    @property
    def verdict(self) -> Verdict:
        return self._worded(self.grade)

    @property
    def said(self) -> str:
        """The verdict, for a reader."""
        return "too small to decide" if self.is_too_small else self.verdict

    @property
    def explained(self) -> str:
        both = f" ({self._worded(self.at_best)} at best, {self._worded(self.at_worst)} at worst)"
        return self.measured + (both if self.verdict == "unresolved" else "")

    def _worded(self, grade: Verdict) -> Verdict:
        return "not reproduced here" if grade == "fails" and not self.is_final else grade


class Bench:
    """The rulings on one data set."""

    def __init__(self, results: Results, dataset: Dataset) -> None:
        self.results, self.dataset = results, dataset
        self.leaves = {rival: leaf_sizes(results, dataset, rival) for rival in WITH_LEAVES}

    def both_forms(self, claim: Claim) -> Ruling:
        """A run that has only the library's defaults, as `compare` has without `--published`, is judged on those."""
        tuned = self._explained(claim, Reading("with additions"))
        reading = (
            self._with_fastest_leaves(claim) if self.results.rulebook.has_published_forms else WITHOUT_PUBLISHED_FORMS
        )
        published = self._explained(claim, reading)
        if published.measured == NOT_MEASURED != tuned.measured:
            return tuned
        return published._replace(with_additions=tuned) if tuned.times or tuned.verdict != "untested" else published

    def _with_fastest_leaves(self, claim: Claim) -> Reading:
        """Each rival gets the size, of those measured, with the least time on the queries that the claim is about."""
        first = Reading("as published", {rival: sizes[0] for rival, sizes in self.leaves.items() if sizes})
        chosen = dict(first.leaves)
        for rival in first.leaves:
            usual, least = self._times_of(rival, claim, first), 1.0
            for size in self.leaves[rival][1:] if usual else ():
                if times := self._times_of(rival, claim, first._replace(leaves=first.leaves | {rival: size})):
                    pairs: list[Pair] = [(one, other, None) for one, other in zip(times, usual, strict=True)]
                    if (ratio := self.results.estimates.overall(pairs).interval.middle) < least:
                        chosen[rival], least = size, ratio
        return first._replace(leaves=chosen)

    def _times_of(self, rival: str, claim: Claim, reading: Reading) -> list[Quantity]:
        times = self._finding(claim, reading, Lean.NEITHER)[1].times
        return [time for time in times if time.point.algorithm == rival]

    def _explained(self, claim: Claim, reading: Reading) -> Ruling:
        """With what the other choices that were measured would make of it."""
        ruling = self._ruling(claim, reading)
        is_small = self.results.experiment.objects(self.dataset) < claim.needs
        if is_small and ruling.times and ruling.grade in self.results.rulebook.undecided_if_small:
            measured = f"{ruling.measured}, but it needs {claim.needs:,} places"
            return ruling._replace(at_best="untested", at_worst="untested", measured=measured, is_too_small=True)
        ruling = ruling._replace(is_too_small=ruling.measured == TOO_FEW)
        choices = {said: self._ruling(claim, other) for said, other in self._other_choices(reading, ruling.times)}
        others = {said: other for said, other in choices.items() if other.grade != "untested"}
        changes = [
            f"With {said}: {one.verdict}, {one.measured}." for said, one in others.items() if one.grade != ruling.grade
        ]
        is_final = bool(others) and all(one.at_best == "fails" for one in others.values())
        if self.results.rulebook.asks_what_was_tried:
            is_final &= not claim.untried and self._has_tried_enough(ruling.times, choices.keys() - others.keys())
        if ruling.grade in ("partly", "fails") and not any(_is_better(one, ruling) for one in others.values()):
            alike = [said for said, one in others.items() if one.grade == ruling.grade]
            tried = f"It is no better with {'; '.join(alike)}. " if alike else ""
            untried = f" We have not tried {claim.untried}." if claim.untried else ""
            changes.append(f"{tried}Its cause is untested.{untried}")
        return ruling._replace(why=" ".join([*self._leaves_used(reading, ruling.times), *changes]), is_final=is_final)

    def _has_tried_enough(self, times: list[Quantity], untried: set[str]) -> bool:
        """With typos, a few choices bear most on a claim. Without them, any may, and so may the rivals' leaves."""
        if _has_typos(times):
            return untried.isdisjoint({_NO_TYPOS, _TOPMOST, _NO_SCORES, _TOPMOST_AND_NO_SCORES})
        rivals = WITH_LEAVES.keys() & {time.point.algorithm for time in times}
        return not untried and all(len(self.leaves[rival]) > 1 for rival in rivals)

    def _other_choices(self, reading: Reading, times: list[Quantity]) -> Iterator[tuple[str, Reading]]:
        if reading.settings != "as published":
            return
        kinds = {time.point.cell.query for time in times if time.point.cell}
        lengths = {time.point.cell.length for time in times if time.point.cell}
        algorithms = {time.point.algorithm for time in times}
        for rival in sorted(WITH_LEAVES.keys() & algorithms):
            for size in self.leaves[rival]:
                if size != reading.leaves[rival]:
                    yield self._leaves_in_words(rival, size), reading._replace(leaves=reading.leaves | {rival: size})
        if "top-k" in kinds and "pr-tree" in algorithms:
            without = reading.leaves | {"pr-tree": {"node_scores": False}}
            yield _NO_SCORES, reading._replace(leaves=without)
            if _has_typos(times) and "tregion" in algorithms:  # Either may hide what the other changes.
                yield _TOPMOST_AND_NO_SCORES, reading._replace(leaves=without, is_topmost=True)
        if lengths == {reading.length}:
            yield "texts of 2 letters", reading._replace(length=2)
        if "top-k" in kinds and not self.dataset["seeded_scores"]:
            yield "uniform scores", reading._replace(scores="uniform")
        if kinds & {"range", "top-k"}:
            yield "queries at uniform positions", reading._replace(origin="uniform")
        if _has_typos(times):
            yield _NO_TYPOS, reading._replace(typos=False)
        if _has_typos(times) and "tregion" in algorithms:
            yield _TOPMOST, reading._replace(is_topmost=True)
        if "keyword" in kinds:
            yield "words drawn by their frequency", reading._replace(pick="popular")
            for edits in (0, 1, 2, 4):
                yield f"an edit limit of {edits}", reading._replace(max_edits=edits)

    def _leaves_used(self, reading: Reading, times: list[Quantity]) -> list[str]:
        rivals = [rival for rival in reading.leaves if any(time.point.algorithm == rival for time in times)]
        sizes = [self._leaves_in_words(rival, reading.leaves[rival]) for rival in rivals]
        return [f"Judged with {' and '.join(sizes)}."] if sizes else []

    def _leaves_in_words(self, rival: str, size: Options) -> str:
        algorithm = next(one for one in self.results.experiment.algorithms.values() if one.name == rival)
        return f"{WITH_LEAVES[rival]} leaves of {(algorithm.defaults | size)['capacity']:,}"

    def _ruling(self, claim: Claim, reading: Reading) -> Ruling:
        (_, measured, counters), evidence = self._finding(claim, reading, Lean.NEITHER)
        at_best, at_worst = (self._finding(claim, reading, lean)[0].verdict for lean in (Lean.FOR, Lean.AGAINST))
        queries = min(filter(None, evidence.paired), default=0)
        return Ruling(at_best, at_worst, measured, counters, reading.settings, evidence.times, queries)

    def _finding(self, claim: Claim, reading: Reading, lean: Lean) -> tuple[Finding, Evidence]:
        evidence = Evidence(self.results, self.dataset, lean, reading)
        try:
            return claim.rule(evidence), evidence
        except UntestedError as reason:
            return Finding("untested", str(reason)), Evidence(self.results, self.dataset, lean, reading)


def _has_typos(times: list[Quantity]) -> bool:
    return any(cell.tau and cell.query != "keyword" for time in times if (cell := time.point.cell))


def _is_better(one: Ruling, other: Ruling) -> bool:
    return _GRADES.index(one.at_worst) > _GRADES.index(other.at_best)
