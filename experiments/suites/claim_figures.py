"""Turn a suite's key `claims_of` into figures that measure every scenario of those papers' headline claims."""

from itertools import product
from typing import Any

from tregion.experiments.errors import UserError, refuse_unknown
from tregion.experiments.papers.catalogue import PAPERS
from tregion.experiments.papers.records import Comparison
from tregion.plugins.naming import options_text


def figures_of_claims(papers: Any) -> dict[str, Any]:
    """Return a figure for each headline comparison of these papers, under the claim's id, as a suite would give it."""
    if not (isinstance(papers, list) and all(isinstance(paper, str) for paper in papers)):
        raise UserError(f"claims_of takes a list of papers, such as [{', '.join(PAPERS)}], not {papers!r}")
    refuse_unknown("claims_of: the benchmark has no paper", papers, PAPERS)
    claims = [claim for paper in papers for claim in PAPERS[paper].claims if isinstance(claim, Comparison)]
    return {claim.id: _figure(claim) for claim in claims if claim.headline and not claim.measured_with}


def _figure(claim: Comparison) -> dict[str, Any]:
    """A choice about the queries gets a panel for each level. A choice of an option gets a curve for each level."""
    series = {}
    for side, scenario in product(claim.sides, claim.scenarios):
        variant = side.in_scenario(claim.choices, scenario)
        series[f"{variant.algorithm}:{options_text(dict(variant.options))}".rstrip(":")] = variant.label
    algorithms = [{"algorithm": spec, "label": label} for spec, label in series.items()]

    *_, swept = claim.axes
    show = "fetch" if claim.column == "fetch_us" else "time"
    panels = []
    for point, scenario in product(claim.points, claim.scenarios):
        fixed = claim.settings_in(scenario) | point
        del fixed[swept]
        query = fixed.pop("query")
        sweep = {swept: list(claim.axes[swept])}
        panel = {"query": query, "show": show, "set": fixed, "sweep": sweep, "algorithms": algorithms}
        if panel not in panels:
            panels.append(panel)
    caption = f"The times behind a claim, in every scenario. {claim.statement}"
    return {"title": claim.headline, "caption": caption, "panels": panels}
