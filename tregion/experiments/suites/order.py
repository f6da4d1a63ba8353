"""What a run was asked for, by the `tregion` command or by Snakemake's config."""

from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, Field

from tregion.experiments.errors import UserError
from tregion.experiments.suites.model import Count, DataSet
from tregion.experiments.suites.overrides import listed, overridden
from tregion.experiments.suites.reading import suite_file, suite_settings, validated

COMPARISON = Path("work", "comparison.json")  # A suite that has no file is kept here, for Snakemake alone to find.


class Order(BaseModel):
    suite: str = "quick"
    settings: dict[str, Any] = {}  # The suite's, not yet checked. `compare` gives them, and `amended` reads any others.
    file: Path | None = None  # Where it read them.
    out: Path | None = None
    cwd: Path = Field(default_factory=Path.cwd)  # Where relative paths start.
    heats: Count | None = None
    data: list[DataSet] = []  # In place of the suite's.
    only: list[str] = []
    add: list[str] = []  # Algorithms that join the papers' own.
    remeasure: list[str] = []
    retry_failed: bool = False

    @classmethod
    def of_config(cls, config: dict[str, Any]) -> Self:
        """With no suite named, a folder that `tregion compare` began goes on with that comparison."""
        out = Path(str(config.get("out") or "")).absolute()
        if "suite" not in config and (out / COMPARISON).exists():
            return cls.model_validate_json((out / COMPARISON).read_bytes()).amended(config | {"out": out})
        return cls().amended(config)

    @property
    def folder(self) -> Path:
        """As the user would write it."""
        return self.out or Path("results", self.file.stem if self.file else self.suite)

    def amended(self, config: dict[str, Any]) -> Self:
        """With its suite read, and Snakemake's config applied."""
        if self.settings and "suite" in config:
            raise UserError("compare makes its own suite; to run another, use `tregion reproduce`")
        file = None if self.settings else suite_file(str(config.get("suite", self.suite)))
        heats = {"heats": self.heats} if self.heats else {}
        settings = overridden(suite_settings(file) if file else self.settings, heats | config)
        if "queries" in config and (log := validated(settings, "the config").queries):
            settings["queries"] = log.model_dump() | {"file": str(Path(log.file).expanduser().absolute())}
        if (retry := config.get("retry_failed", False)) not in (True, False, "true", "false"):
            raise UserError(f"the config key retry_failed takes true or false, not {retry!r}")
        changes = {
            "settings": settings,
            "file": file,
            "out": Path(str(config["out"])) if config.get("out") else self.out,
            "data": validated(settings, "the config").data if "data" in config else self.data,
            "only": [*self.only, *map(str, listed(config.get("only")))],
            "add": [*self.add, *map(str, listed(config.get("add")))],
            "remeasure": [*self.remeasure, *map(str, listed(config.get("remeasure")))],
            "retry_failed": self.retry_failed or retry in (True, "true"),
        }
        return self.model_copy(update=changes)
