"""A cell is one point of one experiment. This module says what describes one, and where its files go."""

from pathlib import Path
from typing import NamedTuple

from tregion.queries import Kind


class Cell(NamedTuple):
    """The parameters of its queries. Those that do not apply to the kind are None."""

    query: Kind
    length: int | None
    range: float | None
    k: int | None
    tau: int  # `max_edits`, for keywords.
    alpha: float | None
    words: str | None  # "short" or "long" keywords.
    typing: str | None  # "resumed" or "afresh": time only the last keystroke.


class WorkFolder(NamedTuple):
    """Everything here is named by an identity that covers all it depends on, so nothing is ever stale."""

    root: Path

    def sample(self, sample: str) -> Path:
        return self.root / "samples" / sample

    def workload(self, cell: str) -> Path:
        return self.root / "workloads" / f"{cell}.npz"

    def reference(self, cell: str, code: str) -> Path:
        return self.root / "references" / f"{cell}-{code}.npz"

    def build(self, index: str) -> Path:
        return self.root / "indexes" / index / "build.json"

    def timing(self, index: str, cell: str) -> Path:
        return self.root / "indexes" / index / f"{cell}.json"

    def answers(self, index: str, cell: str) -> Path:
        return self.timing(index, cell).with_suffix(".npz")

    def verdicts(self, job: str) -> Path:
        return self.root / "verdicts" / f"{job}.json"

    def map(self, job: str) -> Path:
        return self.root / "maps" / f"{job}.json"


HERE = WorkFolder(Path())  # Jobs run inside the work folder.
