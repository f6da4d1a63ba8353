"""Look after a results folder: let one run use it at a time, delete what is stale, and keep what a run replaces."""

import atexit
import shutil
from collections.abc import Collection
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from tregion.experiments import terminal
from tregion.experiments.errors import UserError
from tregion.experiments.files import lock, read_json_if_whole, write_json
from tregion.experiments.suites.config import SAVED
from tregion.experiments.suites.model import Suite
from tregion.system.drafts import atomically

if TYPE_CHECKING:
    from tregion.experiments.analysis.results import Results
    from tregion.experiments.plan import Plan

_ASIDE = Path("work", "before")  # Holds the earlier tables while a run writes new ones.


def claim(plan: "Plan") -> None:
    """Lock the results folder until this process ends, and save the run's config in it.

    Raise `UserError` if another run has the folder, or if the folder holds results that were not measured there, since
    those would be overwritten.
    """
    out = plan.out
    work = plan.folder / "work"
    has_results = any((plan.folder / name).exists() for name in ("run.json", "measurements.csv", "builds.csv"))
    if has_results and not work.is_dir():
        raise UserError(f"{out} holds results without their work folder, and they would be lost; choose another --out")
    try:
        work.mkdir(parents=True, exist_ok=True)
        _lock_until_exit(work)
    except BlockingIOError:
        raise UserError(f"{out} is in use by another run; wait for it, or choose another --out") from None
    except OSError as error:
        raise UserError(f"cannot write results to {out}: {error.strerror}") from None
    write_json(plan.folder / SAVED, plan.config)


def discard(plan: "Plan", is_tabulating: bool) -> None:
    """Delete the old files that this run replaces, so that a run which is cut short cannot pass them off as new.

    These are the heats that are to be measured again. If the stored tables are to be rewritten, they are first copied
    aside, and the figures and tables that the plan no longer has are deleted too.
    """
    folder = plan.folder
    for home in plan.remeasured():
        for file in (folder / home).glob("heat-*.json"):
            file.unlink()
    if is_tabulating and (folder / "run.json").exists():
        _set_aside(folder)
        run = read_json_if_whole(folder / "run.json")
        before = Suite.model_validate(run["suite"]) if run else plan.suite
        tables = [name for name, source in plan.suite.written_tables.items() if source.output in plan.outputs]
        for name in {*before.figures, *before.written_tables, "across-data-sets", "scenarios"} - {
            *plan.outputs,
            *tables,
        }:
            for file in [*folder.glob(f"figures/{name}.*"), *folder.glob(f"tables/{name}.*")]:
                file.unlink()


def remove_placeholders(plan: "Plan") -> None:
    """Delete the empty files that stand in for figures and tables which the data cannot support.

    The rules create those files because Snakemake insists on every output.
    """
    for file in [*plan.folder.glob("figures/*"), *plan.folder.glob("tables/*")]:
        if file.stem in [*plan.outputs, *plan.suite.written_tables] and not file.stat().st_size:
            file.unlink()


@cache
def _lock_until_exit(work: Path) -> None:
    """Lock the folder until this process ends. The cache lets the same process claim it again."""
    with ExitStack() as failing:
        lock_file = failing.enter_context((work / "run.lock").open("a"))
        if not lock(lock_file, wait=False):
            terminal.note(f"Warning: {work.parent} is on a file system without locks, so start no second run in it")
        atexit.register(failing.pop_all().close)


def _set_aside(folder: Path) -> None:
    """Copy `run.json` and the stored tables to `work/before`, before Snakemake deletes them to write new ones.

    If a run that was cut short has left a copy there, that older copy stays.
    """
    with atomically(folder / _ASIDE) as draft:
        draft.mkdir()
        for file in [folder / "run.json", *folder.glob("*.csv"), *folder.glob("*.csv.gz")]:
            shutil.copy2(file, draft)
        if (folder / "tables").is_dir():
            shutil.copytree(folder / "tables", draft / "tables")


def keep_if_replaced(folder: Path, results: "Results", remeasured: Collection[str]) -> None:
    """Move the earlier tables to `previous/` if this run replaced measurements, and say how the times changed.

    A run that only adds heats or figures replaces nothing, so its copy of the earlier tables is deleted.
    """
    from tregion.experiments.analysis.changes import keeps_all_of, movements
    from tregion.experiments.analysis.results import Results

    aside = folder / _ASIDE
    previous = folder / "previous"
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
    if before:
        for sentence in movements(before, results, remeasured):
            terminal.say(sentence)
