"""A plan: the jobs of a run, as the Snakefile, the steps and the progress display read them."""

from pathlib import Path
from typing import Any, NamedTuple

from experiments.files import read_json, write_json

TABLES, REPORT = "measurements.csv", "report.html"  # The outputs by which `tabulate` and `draw` are known.
PLANNED = "TREGION_PLANNED"  # In the environment: the results folder, if its plan is written already.


class Job(NamedTuple):
    rule: str
    title: str
    settings: dict[str, Any]
    inputs: dict[str, list[str]] = {}  # Those that its rule cannot tell from the wildcards.
    seconds: float = 2  # Rough, as are the next two.
    disk_bytes: float = 0
    memory_mb: int = 2000


class Plan(NamedTuple):
    """Paths start from the results folder."""

    jobs: dict[str, Job]  # By the output that each is known by.
    figures: list[str]  # The files that are to be drawn.
    tables: list[str]
    superseded: list[str]  # Heats that are to be measured again.
    on_cluster: bool
    slurm_extra: str

    def pending(self, folder: Path) -> dict[str, Job]:
        return {output: job for output, job in self.jobs.items() if not (folder / output).exists()}

    def save(self, folder: Path) -> None:
        jobs = {output: job._asdict() for output, job in self.jobs.items()}
        write_json(folder / "work" / "plan.json", self._asdict() | {"jobs": jobs})

    @classmethod
    def load(cls, folder: Path) -> "Plan":
        saved = read_json(folder / "work" / "plan.json")
        return cls(**saved | {"jobs": {output: Job(**job) for output, job in saved["jobs"].items()}})
