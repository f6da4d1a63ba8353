"""Keeping the results that a run replaces in `previous/`, and saying what has moved since."""

import shutil
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING

from tregion.experiments import terminal
from tregion.experiments.errors import UserError
from tregion.experiments.files import atomically

if TYPE_CHECKING:
    from tregion.experiments.analysis import Results

_ASIDE = Path("work", "before")


def set_aside(folder: Path) -> None:
    """Before Snakemake deletes the tables to write them anew. After a run that was cut short, the older copy stays."""
    with atomically(folder / _ASIDE) as draft:
        draft.mkdir()
        for file in [folder / "run.json", *folder.glob("*.csv"), *folder.glob("*.csv.gz")]:
            shutil.copy2(file, draft)
        if (folder / "tables").is_dir():
            shutil.copytree(folder / "tables", draft / "tables")


def keep_if_replaced(folder: Path, results: "Results", remeasured: Collection[str]) -> None:
    """A run that only adds heats or figures replaces nothing."""
    from tregion.experiments.analysis import Results
    from tregion.experiments.analysis.changes import keeps_all_of, movements

    aside, previous = folder / _ASIDE, folder / "previous"
    if not aside.exists():
        return
    try:
        before = Results.load(aside)
    except UserError:  # Whatever can be saved of a damaged copy is kept.
        before = None
    if before and keeps_all_of(results, before):
        shutil.rmtree(aside)
        return
    shutil.rmtree(previous / "tables", ignore_errors=True)
    shutil.copytree(aside, previous, dirs_exist_ok=True)  # Any files of the user's own stay there.
    shutil.rmtree(aside)
    terminal.note(f"This run replaced earlier measurements. Their tables are in {previous}")
    for sentence in movements(before, results, remeasured) if before else ():
        terminal.say(sentence)
