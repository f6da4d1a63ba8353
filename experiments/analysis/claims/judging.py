"""Put each claim of the papers, and the same questions about each added index, to each data set of a run."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from tregion.experiments.analysis import labels
from tregion.experiments.analysis.claims.evidence import NOT_MEASURED, Evidence, UntestedError
from tregion.experiments.analysis.claims.leads import Lead, lead_of
from tregion.experiments.analysis.claims.rule import Verdict, deciding_choice, verdict_of
from tregion.experiments.analysis.results import Results
from tregion.experiments.papers.catalogue import COMPARISONS, PAPERS
from tregion.experiments.papers.records import Amount, Choice, Claim, Comparison, Paper, Side, ahead
from tregion.experiments.suites.points import Dataset, Experiment


class ClaimResult(NamedTuple):
    """What one data set says about one claim."""

    claim: Claim
    dataset: Dataset
    leads: list[Lead] = []  # Of a comparison, in each scenario that was measured.
    amount: float | None = None  # Of a claim about one index's own value.
    why_untested: str = ""
    tuned: "ClaimResult | None" = None  # The same claim on our tuned forms, where the run has those too.

    @property
    def verdict(self) -> Verdict | None:
        """None for a claim that was measured, but is only shown."""
        if self.why_untested:
            return "untested"
        if isinstance(self.claim, Amount) and self.claim.limit is not None and self.amount is not None:
            return "holds" if self.amount < self.claim.limit else "not reproduced here"
        if isinstance(self.claim, Comparison) and self.claim.is_graded:
            return verdict_of(lead.outcome for lead in self.leads)
        return None

    @property
    def usual_lead(self) -> Lead | None:
        """The lead in the scenario of the papers' figures."""
        usual = self.claim.usual_scenario if isinstance(self.claim, Comparison) else None
        return next((lead for lead in self.leads if lead.scenario == usual), None)

    @property
    def hangs_on(self) -> Choice | None:
        """The choice that most often changes the outcome, if any does."""
        choices = self.claim.choices if isinstance(self.claim, Comparison) else ()
        return deciding_choice(choices, [(lead.scenario, lead.outcome) for lead in self.leads])


class Judgement(NamedTuple):
    """All the results of one run, each list by claim and then by data set."""

    papers: dict[str, list[ClaimResult]]  # By the paper's name.
    added: dict[str, list[ClaimResult]]  # By the label of the added index. Only what was measured.

    @property
    def of_papers(self) -> list[ClaimResult]:
        return [result for results in self.papers.values() for result in results]

    @property
    def with_scenarios(self) -> dict[str, list[ClaimResult]]:
        """The measured headline comparisons of each paper, and then the rows of each added index."""
        groups = {}
        for name, results in [*self.papers.items(), *self.added.items()]:
            if measured := [result for result in results if result.claim.headline and result.leads]:
                groups[name] = measured
        return groups


def judge(results: Results) -> Judgement:
    """Judge every claim on every data set of a run."""
    evidences = [Evidence(results, dataset) for dataset in results.experiment.datasets]
    papers = {
        paper.name: [_judged(claim, paper, evidence) for claim in paper.claims for evidence in evidences]
        for paper in PAPERS.values()
    }
    added = {}
    for spec in results.experiment.added:
        label, questions = _questions_about(results.experiment, spec)
        found = [_compared(claim, evidence, claim.figures) for claim in questions for evidence in evidences]
        added[f"Your index, {label}"] = [result for result in found if result.leads]
    return Judgement(papers, added)


def _judged(claim: Claim, paper: Paper, evidence: Evidence) -> ClaimResult:
    if isinstance(claim, Amount):
        return _measured(claim, evidence)
    assert isinstance(claim, Comparison)
    tuned = _compared(_with_tuned_forms(claim), evidence, paper.tuned_figures)
    return _compared(claim, evidence, claim.figures)._replace(tuned=tuned if tuned.leads else None)


def _compared(claim: Comparison, evidence: Evidence, usual_figures: tuple[str, ...]) -> ClaimResult:
    """Find a comparison's leads. Only its own figure, of the suite `scenarios`, counts for the unusual scenarios."""
    own_figure = claim.measured_with or claim.id
    usual_figures = evidence.figures_for(usual_figures)
    leads, reasons = [], []
    for scenario in claim.scenarios:
        figures = [own_figure, *usual_figures] if scenario == claim.usual_scenario else [own_figure]
        try:
            leads.append(lead_of(claim, scenario, evidence, figures))
        except UntestedError as reason:
            reasons.append(str(reason))
    if leads:
        return ClaimResult(claim, evidence.dataset, leads)
    failures = [reason for reason in reasons if reason != NOT_MEASURED]
    return ClaimResult(claim, evidence.dataset, why_untested=failures[0] if failures else NOT_MEASURED)


def _measured(claim: Amount, evidence: Evidence) -> ClaimResult:
    """Test a claim of an amount, such as "at most 32 GB", on the greatest value that its index has in the run."""
    if evidence.places < claim.least_places:
        return ClaimResult(claim, evidence.dataset, why_untested=f"under {labels.compact(claim.least_places)} places")
    figures = evidence.figures_for(claim.figures)
    try:
        settings = [{**claim.fixed, **point} for point in claim.points]
        quantities = [evidence.quantity(claim.side, own, claim.column, figures) for own in settings]
    except UntestedError as reason:
        return ClaimResult(claim, evidence.dataset, why_untested=str(reason))
    greatest = max(evidence.value(quantity, figures) for quantity in quantities)
    return ClaimResult(claim, evidence.dataset, amount=greatest * claim.scale)


def nodes_in(lead: Lead, claim: Comparison, evidence: Evidence) -> dict[str, float]:
    """Return our counts of nodes a query for the indexes whose counts the paper gives, by their labels."""
    figures = [claim.measured_with or claim.id, *evidence.figures_for(claim.figures)]
    nodes = {}
    for side in claim.sides:
        if side.algorithm in claim.paper_nodes:
            variant = side.in_scenario(claim.choices, lead.scenario)
            with suppress(UntestedError):
                counted = evidence.quantity(variant, claim.settings_in(lead.scenario), "work_nodes", figures)
                nodes[side.label] = evidence.value(counted, figures)
    return nodes


def _with_tuned_forms(claim: Comparison) -> Comparison:
    def tuned(side: Side) -> Side:
        return replace(side, options={name: value for name, value in side.options.items() if name != "published"})

    return replace(claim, pairs=tuple((tuned(leader), tuned(rival)) for leader, rival in claim.pairs), choices=())


def _questions_about(experiment: Experiment, spec: str) -> tuple[str, list[Comparison]]:
    """Ask of an added index, for each kind of query, whether it is faster than all the papers' indexes.

    Returns the index's label, and the questions in the form of claims.
    """
    algorithm = experiment.algorithms[spec]
    follows_papers = experiment.added[spec]
    options = {name: value for name, value in algorithm.options.items() if algorithm.defaults.get(name) != value}
    name = algorithm.name
    if sum(experiment.algorithms[other].name == name for other in experiment.added) > 1:
        name = spec
    label = experiment.name_shown(algorithm) if name == algorithm.name else spec
    if not algorithm.exact:
        label += " (approximate)"
    own = Side(algorithm.name, label, options, open_options=())
    if follows_papers:
        open_options = tuple(algorithm.defaults.keys() - algorithm.options.keys())
        own = replace(own.but(label, published=True), open_options=open_options)

    questions = []
    for claim in COMPARISONS:
        if not claim.asked_of_added:
            continue
        question = replace(
            claim,
            id=f"{name}:{claim.id}",
            statement=f"{label} is the fastest for {claim.asked_of_added}.",
            headline=f"The fastest for {claim.asked_of_added}?",
            pairs=ahead(own, *claim.sides),
            is_always=False,
            amounts=(),
            measured_with=claim.measured_with or claim.id,
            paper_nodes={},
        )
        questions.append(question)
    return label, questions
