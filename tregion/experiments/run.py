"""A request in its results folder: the paths of its jobs, which the rules of the workflow ask for.

A path holds a short hash of the data, settings and code behind it, so a heat that exists is never out of date:

    work/geonames-200000.7c1e04b2/places/
    work/geonames-200000.7c1e04b2/range-by-length.inspire+mt+pr-tree+tregion.3fa9c2d1/heat-2.json
"""

import os
from functools import cache, cached_property
from typing import Any

from filelock import FileLock, Timeout

from tregion.experiments.errors import UserError
from tregion.experiments.files import identity, read_json, slug, write_text
from tregion.experiments.measuring.code_identity import code_of_modules
from tregion.experiments.measuring.loaded_files import have_changed
from tregion.experiments.measuring.machine import machine_kind
from tregion.experiments.previous import set_aside
from tregion.experiments.request import Request
from tregion.experiments.suites.model import Suite
from tregion.experiments.suites.order import COMPARISON, Order
from tregion.experiments.suites.points import Sample
from tregion.experiments.suites.races import Race
from tregion.kernels.jit import compile_settings

ORDER = "TREGION_ORDER"  # In the environment: what the `tregion` command was asked for, with the config applied.
FIGURE_FILES, TABLE_FILES = ("pdf", "png", "csv"), ("csv", "md", "tex")


def run_of(config: dict[str, Any]) -> "Run":
    return _run_of(os.environ.get(ORDER) or Order.of_config(config).model_dump_json())


@cache
def _run_of(order: str) -> "Run":
    return Run(Order.model_validate_json(order))


class Run:
    def __init__(self, order: Order) -> None:
        self.order, self.folder, self.request = order, order.cwd / order.folder, Request(order)
        self.suite, self.asked = self.request.suite, self.request.asked
        self.on_cluster = False
        self._homes = {race.group: f"{self.sample_of(race)}/{self._name_of(race)}" for race in self.request.races}
        self.races = {self._homes[race.group]: race for race in self.request.races}
        self.samples = {self.sample_of(race): race for race in self.request.races}
        self.kernels = {file: entry for race in self.request.races for file, entry in self.kernels_of(race).items()}
        self._lock = FileLock(self.folder / "work" / "run.lock", blocking=False, thread_local=False)
        self._checksums: dict[str, str] = {}

    def claim(self) -> None:
        """Until this process ends, however it ends. Results that were not measured here are never overwritten."""
        out, work = self.order.folder, self.folder / "work"
        has_results = any((self.folder / name).exists() for name in ("run.json", "measurements.csv", "builds.csv"))
        if has_results and not work.is_dir():
            raise UserError(
                f"{out} holds results without their work folder, and they would be lost; choose another --out"
            )
        try:
            work.mkdir(parents=True, exist_ok=True)
            self._lock.acquire()
        except Timeout:
            raise UserError(f"{out} is in use by another run; wait for it, or choose another --out") from None
        except OSError as error:
            raise UserError(f"cannot write results to {out}: {error.strerror}") from None
        if self.order.file:
            (self.folder / COMPARISON).unlink(missing_ok=True)
        else:
            write_text(self.folder / COMPARISON, self.order.model_dump_json(exclude={"remeasure", "retry_failed"}))

    def ask_for(self, outputs: list[str]) -> None:
        sheets = self.suite.sheets
        self.asked = self.request.known([sheets[name].output if name in sheets else name for name in outputs])
        vars(self).pop("outputs", None)

    def sample_of(self, race: Race) -> str:
        checksum = self.request.prepared[race.dataset].facts["checksum"]
        code = code_of_modules("tregion.experiments.data.sample", "tregion.experiments.data.store")
        name = f"{slug(race.dataset)}-{race.objects}{race.sample.suffix}"
        return f"work/{name}.{identity(checksum, self.suite.seed, code)[:8]}"

    def kernels_of(self, race: Race) -> dict[str, Any]:
        entries = self.request.compiled_entries(race)
        return {f"work/kernels/{slug(e.name)}.{identity(e.code, compile_settings())[:8]}.txt": e for e in entries}

    def heats(self, outputs: list[str]) -> list[tuple[str, str]]:
        """The race and the file of each heat behind these figures and tables."""
        shown = [race for race in self.request.races if set(outputs) & set(race.outputs)]
        return [(race.group, file) for race in shown for file in self._heats_of(race)]

    @cached_property
    def outputs(self) -> list[str]:
        """Those that were asked for, and those that were measured before: a shorter run loses nothing."""
        found = []
        for name in self.suite.outputs:
            races = [race for race in self.request.races if name in race.outputs]
            is_measured = all(map(self._heats_of, races)) if races else name in self.suite.tables
            if name in self.asked or is_measured:
                found.append(name)
        return found

    @property
    def figures(self) -> list[str]:
        return [name for name in self.outputs if name in self.suite.figures]

    def maps(self) -> dict[str, str]:
        """For each data set on the whole of which Tregion is timed."""
        found = {}
        for race in self.request.races:
            has_tregion = any(point.algorithm == "tregion" for point in race.points)
            is_whole = race.sample == Sample(self.request.objects(race.dataset))
            if has_tregion and is_whole and self._heats_of(race):
                found[race.dataset] = f"{self.sample_of(race)}/map.json"
        return found

    def drawings(self) -> list[str]:
        """The files of the figures and tables, but for those that the data is known not to support."""
        drawn = [name for name in self.outputs if not self.why_skipped(name)]
        files = [f"figures/{name}.{suffix}" for name in drawn if name in self.suite.figures for suffix in FIGURE_FILES]
        for name, source in self.suite.sheets.items():
            if source.output in drawn:
                files += [f"tables/{name}.{suffix}" for suffix in TABLE_FILES]
                files.append(f"work/tables/{name}.written")
        return files

    def why_skipped(self, figure: str) -> str:
        picture = self.folder / "work" / "figures" / f"{figure}.json"
        return str(read_json(picture)["skipped"]) if picture.exists() else ""

    def forced(self) -> list[str]:
        """The heats to run although they exist, for reasons that no path can hold."""
        found = []
        for race in filter(self._is_asked, self.request.races):
            for file in filter(self._exists, self._heats_of(race)):
                is_retried = self.order.retry_failed and _has_failed(read_json(self.folder / file))
                if is_retried or self.request.is_named_again(race) or not self._is_sound(file):
                    found.append(file)
        return found

    def discard(self, is_tabulating: bool) -> None:
        """What a run that is cut short must not leave behind as if it were new."""
        for home, race in self.races.items():
            if self._is_asked(race) and self.request.is_named_again(race):
                for file in (self.folder / home).glob("heat-*.json"):
                    file.unlink()
        if is_tabulating and self._exists("run.json"):
            set_aside(self.folder)
            before = Suite.model_validate(read_json(self.folder / "run.json")["suite"])
            sheets = [name for name, source in self.suite.sheets.items() if source.output in self.outputs]
            for name in {*before.figures, *before.sheets, "across-data-sets"} - {*self.outputs, *sheets}:
                for file in [*self.folder.glob(f"figures/{name}.*"), *self.folder.glob(f"tables/{name}.*")]:
                    file.unlink()

    def _name_of(self, race: Race) -> str:
        swept = race.swept()
        what = "-by-".join(filter(None, ["+".join(map(str, swept.pop("query", ["builds"]))), "+".join(swept)]))
        who = "+".join(sorted({slug(point.algorithm) for point in race.points}))
        lineup = sorted((e.name, e.code, e.cells) for e in self.request.card(race).entries)
        return f"{what}.{who[:80]}.{identity(race.dataset, lineup, self.request.method)[:8]}"

    def _heats_of(self, race: Race) -> list[str]:
        files = [f"{self._homes[race.group]}/heat-{number}.json" for number in range(1, race.heats + 1)]
        return files if self._is_asked(race) else [one for one in files if self._exists(one) and self._is_sound(one)]

    def _is_asked(self, race: Race) -> bool:
        return not set(self.asked).isdisjoint(race.outputs)

    def _exists(self, file: str) -> bool:
        return (self.folder / file).exists()

    def _is_sound(self, file: str) -> bool:
        """Was it measured on this kind of machine, and with the files that its indexes would load now?

        Which node will run a job is not known beforehand, so a cluster keeps whatever a cluster measured.
        """
        heat = read_json(self.folder / file)
        is_alike = heat["on_cluster"] if self.on_cluster else heat["machine"]["kind"] == machine_kind()
        return is_alike and not any(have_changed(index["files"], self._checksums) for index in heat["indexes"].values())


def _has_failed(heat: dict[str, Any]) -> bool:
    rows = [row for index in heat["indexes"].values() for row in (index["build"], *index["cells"].values())]
    return any(row["status"] not in ("ok", "unsupported") for row in rows)
