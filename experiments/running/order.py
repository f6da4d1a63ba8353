"""What a run was asked for, by the `tregion` command or by Snakemake's config. Both come to a request here."""

from pathlib import Path
from typing import Any, NamedTuple

from experiments.errors import UserError
from experiments.files import read_json, write_json
from experiments.running.invocation import Invocation
from experiments.running.plan import Again, check_names
from experiments.running.request import Request, resolve
from experiments.suites.model import DataSet
from experiments.suites.overrides import listed, overridden
from experiments.suites.reading import suite_file, suite_settings, validated

_COMPARISON = Path("work", "comparison.json")


class Order(NamedTuple):
    settings: dict[str, Any]  # The suite's, not yet checked.
    file: Path | None  # None for a suite made from the command line.
    home: Path  # Where the suite's relative paths start.
    folder: Path
    data: tuple[DataSet, ...] = ()  # In place of the suite's, with paths from the current folder.
    only: tuple[str, ...] = ()
    again: Again = Again()

    @classmethod
    def of_suite(cls, name: str, out: Path | None) -> "Order":
        file = suite_file(name)
        return cls(suite_settings(file), file, file.parent, out or Path("results") / file.stem)

    @classmethod
    def of_config(cls, config: dict[str, Any]) -> "Order":
        """With no suite named, a folder that `tregion compare` began goes on with that comparison."""
        out = Path(str(config["out"])) if config.get("out") else None
        if "suite" not in config and out and (out / _COMPARISON).exists():
            saved = read_json(out / _COMPARISON)
            return cls(saved["settings"], None, Path(saved["home"]), out)
        return cls.of_suite(str(config.get("suite", "quick")), out)

    def remember(self) -> None:
        if self.file:
            (self.folder / _COMPARISON).unlink(missing_ok=True)
        else:
            write_json(self.folder / _COMPARISON, {"settings": self.settings, "home": str(self.home.absolute())})

    def amended(self, invocation: Invocation) -> "Order":
        """With Snakemake's config and targets applied."""
        config = invocation.config
        order = self._replace(folder=Path(str(config.get("out") or self.folder)))
        settings = overridden(self.settings, config)
        data = tuple(validated(settings, "the config").data) if "data" in config else self.data
        if "queries" in config and (log := validated(settings, "the config").queries):
            settings["queries"] = log.model_dump() | {"file": str(Path(log.file).expanduser().absolute())}
        only = [*self.only, *map(str, listed(config.get("only")))] or invocation.outputs_in(order.folder)
        if (retry := config.get("retry_failed", False)) not in (True, False, "true", "false"):
            raise UserError(f"the config key retry_failed takes true or false, not {retry!r}")
        names = (*self.again.algorithms, *map(str, listed(config.get("remeasure"))))
        again = Again(names, self.again.failures or retry in (True, "true"))
        return order._replace(settings=settings, data=data, only=tuple(dict.fromkeys(only)), again=again)

    def request(self) -> Request:
        request = resolve(validated(self.settings, self.file), list(self.only), self.home, self.data)
        check_names(request, self.again)
        return request
