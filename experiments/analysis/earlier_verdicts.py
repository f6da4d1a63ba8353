"""Keep the verdicts of a results folder that an earlier release judged by other rules."""

from pathlib import Path

import pandas as pd

from tregion.experiments.analysis.claims.wording import RULE_OPENING
from tregion.experiments.analysis.older_formats import predates_scenarios
from tregion.experiments.errors import UserError

EARLIER_RULES = "Judged by the earlier rules:"
_NEEDED = ["claim", "dataset", "paper", "measured", "verdict", "source", "statement", "rule"]


def earlier_verdicts(folder: Path | None) -> pd.DataFrame | None:
    """Read a folder's own `claims.csv` if an earlier release wrote it, with each rule marked as an earlier one."""
    if folder is None or not (folder / "claims.csv").is_file() or not predates_scenarios(folder):
        return None
    file = folder / "claims.csv"
    try:
        table = pd.read_csv(file, dtype=str, keep_default_na=False, encoding="utf-8-sig")
        if missing := [column for column in _NEEDED if column not in table.columns]:
            raise ValueError(f"it lacks the column {missing[0]}")
        if "headline" in table.columns:
            table["headline"] = table["headline"].str.lower() == "true"
        if "paired_queries" in table.columns:
            table["paired_queries"] = pd.to_numeric(table["paired_queries"]).astype("Int64")
    except ValueError as error:
        raise UserError(f"{file} is damaged: {error}. Without it, the run is judged by today's rule") from None
    if table["rule"].str.startswith(RULE_OPENING).any():  # The folder had no such file, and today's rule wrote one.
        return None
    table["rule"] = f"{EARLIER_RULES} " + table["rule"].str.removeprefix(f"{EARLIER_RULES} ")
    return table
