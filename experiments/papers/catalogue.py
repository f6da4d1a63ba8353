"""Find every paper of this package, so that a new one needs only its own file."""

import pkgutil
from importlib import import_module
from pathlib import Path

from tregion.experiments.papers.records import Comparison, Paper


def _papers() -> dict[str, Paper]:
    """Import each paper's file, and return the papers by id, with the newest first."""
    names = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
    papers = [import_module(f"{__package__}.{name}").PAPER for name in names if name.endswith("_paper")]
    return {paper.id: paper for paper in sorted(papers, key=lambda paper: -paper.year)}


PAPERS = _papers()
CLAIMS = {claim.id: claim for paper in PAPERS.values() for claim in paper.claims}
COMPARISONS = [claim for claim in CLAIMS.values() if isinstance(claim, Comparison)]
CHOICES = {choice.name: choice for claim in COMPARISONS for choice in claim.choices}
